"""The store: markets, instruments and books, with their versions. It runs no jobs."""
