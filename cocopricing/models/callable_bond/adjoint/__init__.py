"""Every slope of a solved price, and its theta, from one more sweep over its grid."""
