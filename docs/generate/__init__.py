"""The pictures and measured tables of the manual. Run ``python -m docs.generate``."""
