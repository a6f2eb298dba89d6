"""The engine version that every result carries."""

__version__ = "0.3.0"
