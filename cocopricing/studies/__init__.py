"""What each paper asks of its own model, beyond a price."""
