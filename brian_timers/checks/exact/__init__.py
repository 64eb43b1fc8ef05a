"""The exact chance that a random timer fails."""
