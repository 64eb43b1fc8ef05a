"""Proofs, cross-validation and failure rates. The package root exports the public names."""
