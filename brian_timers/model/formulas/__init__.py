"""The language of rules: how a formula is read, and what it means."""
