"""Checks of what was read. They refuse a doubtful result, and never choose a reading."""
