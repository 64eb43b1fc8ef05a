"""Circuits that count spikes."""
