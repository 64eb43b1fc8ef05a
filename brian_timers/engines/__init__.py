"""The ways to turn a circuit and its inputs into a `Trace`, one in each file."""
