"""The chance of failure, estimated from trials."""
