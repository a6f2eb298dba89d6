"""A book of positions: its value, risk and stresses."""
