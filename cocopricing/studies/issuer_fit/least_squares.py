"""What the fit of either model gives."""

import math
from typing import NamedTuple

import numpy as np

from cocopricing.contracts.notes import Note
from cocopricing.numerics.arrays import Floats
from cocopricing.studies.issuer_fit.schemas import PRICE_NOISE, IssuerFit


class BestFit(NamedTuple):
    values: dict[str, float]
    """By risk factor. The first is the intensity."""
    errors: dict[str, float] | None
    others: list[IssuerFit]
    warnings: list[Note]


def standard_errors(jacobian: Floats, rmse: float) -> Floats | None:
    (count, fitted), curvature = jacobian.shape, jacobian.T @ jacobian
    if np.linalg.cond(curvature) > 1e12:
        return None
    noise = max(rmse * math.sqrt(count / max(count - fitted, 1)), PRICE_NOISE)
    return np.asarray(noise * np.sqrt(np.diag(np.linalg.inv(curvature))))
