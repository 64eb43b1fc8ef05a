"""How a circuit becomes Brian2 objects."""
