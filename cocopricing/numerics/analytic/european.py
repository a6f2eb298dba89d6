"""The terminal distribution of a jump diffusion, which prices a European digital option."""

import numpy as np
import scipy

from cocopricing.numerics.processes.jump_diffusion import JumpDiffusion


def probability_below(process: JumpDiffusion, distance: float, horizon: float) -> float:
    """Return the probability of ending `distance` or more below the start.

    It is a Poisson mixture of normal distributions: Merton (1976).
    """
    if process.volatility == 0 and not process.has_jumps:
        return float(distance + process.drift * horizon <= 0)
    weights = process.jump_count_probabilities(horizon)
    counts = np.arange(len(weights))
    means = distance + process.drift * horizon + counts * process.jump_mean
    deviations = np.hypot(process.volatility * horizon**0.5, np.sqrt(counts) * process.jump_std)
    return min(float(weights @ scipy.special.ndtr(-means / deviations)), 1.0)
