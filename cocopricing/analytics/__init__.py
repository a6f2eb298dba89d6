"""Calculations that work for any model."""
