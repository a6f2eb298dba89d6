"""Laws that hold for every model on every bond of `corpus.py` that it can price."""
