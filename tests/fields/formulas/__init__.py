"""Closed forms for the checks. They share no code with the product."""
