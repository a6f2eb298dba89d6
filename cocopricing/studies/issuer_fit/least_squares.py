"""What the fit of either model gives."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy

from cocopricing.contracts.notes import Note
from cocopricing.numerics.arrays import Floats
from cocopricing.studies.issuer_fit.schemas import PRICE_NOISE, IssuerFit


class BestFit(NamedTuple):
    values: dict[str, float]
    """By risk factor. The first is the intensity."""
    errors: dict[str, float] | None
    others: list[IssuerFit]
    warnings: list[Note]


def local_fit(gaps: Callable[[Floats], Floats], start: Floats, bounds: Any, **options: Any) -> Any:
    """SciPy's bounded least squares from one start."""
    options |= {"diff_step": np.full(len(start), 1e-3), "max_nfev": 60}
    return scipy.optimize.least_squares(gaps, start, bounds=bounds, **options)


def standard_errors(jacobian: Floats, rmse: float) -> Floats | None:
    (count, fitted), curvature = jacobian.shape, jacobian.T @ jacobian
    if np.linalg.cond(curvature) > 1e12:
        return None
    noise = max(rmse * math.sqrt(count / max(count - fitted, 1)), PRICE_NOISE)
    return np.asarray(noise * np.sqrt(np.diag(np.linalg.inv(curvature))))
