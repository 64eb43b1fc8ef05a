"""Small pieces of wiring that the constructions share."""
