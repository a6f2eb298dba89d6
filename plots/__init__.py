"""The manual's plots, drawn from the example requests through the library's public API."""
