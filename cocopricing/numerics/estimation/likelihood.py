"""Maximum likelihood within bounds, from several starts, with standard errors."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from cocopricing.numerics.arrays import Flags, Floats

_STEP = 1e-3


class Maximum(NamedTuple):
    """A maximum likelihood estimate, with its covariance from the observed information."""

    point: Floats
    log_likelihood: float
    converged: bool
    at_bound: Flags
    covariance: Floats | None
    """Zero for a parameter at its bound. None if the likelihood is flat in some direction."""

    def standard_error(self, gradient: Floats) -> float | None:
        """Return the delta method's standard error of a function that has this gradient."""
        if self.covariance is None or not gradient[~self.at_bound].any():
            return None
        return float(np.sqrt(gradient @ self.covariance @ gradient))


def maximise(
    log_likelihood: Callable[[Floats], float], starts: Sequence[Floats], bounds: Floats
) -> Maximum:
    """Maximise by L-BFGS-B from each start, and keep the best: Byrd et al. (1995).

    Parameters should be scaled so that a change of 1 in each is large.
    """

    def loss(point: Floats) -> float:
        with np.errstate(all="ignore"):
            value = log_likelihood(point)
        return -value if np.isfinite(value) else 1e30

    limits = [(low, high) for low, high in bounds.tolist()]

    def descend(start: Floats) -> tuple[float, Floats]:
        found = scipy.optimize.minimize(
            loss,
            np.clip(start, *bounds.T),
            method="L-BFGS-B",
            bounds=limits,
            options={"ftol": 1e-13, "eps": 1e-7},
        )
        return float(found.fun), found.x

    value, point = min(map(descend, starts), key=lambda found: found[0])
    # It has converged when a fresh descent from its own answer gains nothing.
    for _ in range(5):
        last, (value, point) = value, descend(point)
        if last - value < 1e-4:
            break
    at_bound = np.abs(point[:, None] - bounds).min(axis=1) < 2 * _STEP
    covariance = _covariance(loss, point, np.flatnonzero(~at_bound).tolist())
    return Maximum(point, -value, last - value < 1e-4 and value < 1e30, at_bound, covariance)


def _covariance(loss: Callable[[Floats], float], point: Floats, free: list[int]) -> Floats | None:
    """Invert the finite-difference Hessian of the loss in the `free` parameters."""
    steps = _STEP * np.eye(len(point))[free]
    hessian = np.zeros((len(free), len(free)))
    for row, first in enumerate(steps):
        for column, second in enumerate(steps[: row + 1]):
            corners = sum(
                a * b * loss(point + a * first + b * second) for a in (1, -1) for b in (1, -1)
            )
            hessian[row, column] = hessian[column, row] = corners / (4 * _STEP**2)
    if not free or np.linalg.eigvalsh(hessian).min() < 1e-3:
        return None
    covariance = np.zeros((len(point), len(point)))
    covariance[np.ix_(free, free)] = np.linalg.inv(hessian)
    return covariance
