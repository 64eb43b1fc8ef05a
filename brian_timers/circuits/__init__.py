"""The constructions. Each function returns a `Circuit` that carries its contract."""
