"""Circuits as Brian2 objects. Physical units live only here."""
