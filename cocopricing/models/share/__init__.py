"""Models in which the share price stands for the bank's health."""
