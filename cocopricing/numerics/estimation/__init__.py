"""Statistical estimation: filters and maximum likelihood."""
