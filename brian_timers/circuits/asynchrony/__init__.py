"""Circuits that work whatever their latencies."""
