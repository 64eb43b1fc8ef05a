"""Deterministic circuits that keep time."""
