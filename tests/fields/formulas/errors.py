"""Judging an estimate of error against the error itself."""

import numpy as np


def same_order(estimate, actual):
    """Within a factor of three, which is all that a few seeds or one grid can show."""
    return actual / 3 < estimate < 3 * actual


def describes_scatter(standard_errors, values):
    """Of runs that differ only in their seed."""
    return same_order(np.mean(standard_errors), np.std(values, ddof=1))
