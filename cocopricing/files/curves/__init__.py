"""Yields by maturity, and the par curves that they make."""
