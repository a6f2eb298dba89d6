"""The terminal distribution of a jump diffusion, which prices a European digital option."""

import numpy as np
import scipy

from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.processes.jump_diffusion import JumpDiffusion


def probability_below(process: JumpDiffusion, distances: Floats, horizon: float) -> Floats:
    """Return the probability of ending each of `distances` or more below the start.

    It is a Poisson mixture of normal distributions: Merton (1976).
    """
    if process.volatility == 0 and not process.has_jumps:
        return np.asarray(distances + process.drift * horizon <= 0, dtype=np.float64)
    weights = process.jump_count_probabilities(horizon)
    counts = np.arange(len(weights))
    means = distances[:, None] + process.drift * horizon + counts * process.jump_mean
    deviations = np.hypot(process.volatility * horizon**0.5, np.sqrt(counts) * process.jump_std)
    return np.asarray(np.minimum(scipy.special.ndtr(-means / deviations) @ weights, 1.0))
