"""Histories of prices, accounts and yields, with one row a date."""
