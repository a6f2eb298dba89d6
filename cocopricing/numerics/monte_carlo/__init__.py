"""Monte Carlo and randomised quasi-Monte Carlo simulation."""
