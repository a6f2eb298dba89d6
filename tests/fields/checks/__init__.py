"""The checks, in one file for each family of answers."""
