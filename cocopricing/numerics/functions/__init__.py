"""Special functions that compile into vectorised loops."""
