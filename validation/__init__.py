"""The papers' published figures, recomputed through the public request types."""
