"""From a market price to the value of an input that gives it."""
