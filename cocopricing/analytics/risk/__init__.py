"""Greeks, and the slope in every input."""
