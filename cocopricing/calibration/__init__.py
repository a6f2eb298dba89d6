"""From history to parameters, and back-tests."""
