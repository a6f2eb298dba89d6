"""One credit for several AT1s of an issuer: which are rich or cheap, and what a new one costs."""
