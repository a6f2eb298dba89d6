"""The laws of stochastic processes."""
