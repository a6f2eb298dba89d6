"""Positions and term sheets, with one row a bond."""
