"""Where a jump diffusion ends, without regard to the path."""

import numpy as np
from scipy.special import ndtr

from cocopricing.numerics.processes.jump_diffusion import JumpDiffusion


def probability_below(process: JumpDiffusion, distance: float, horizon: float) -> float:
    """The probability of ending `distance` or more under the start: Merton's (1976) series."""
    if process.volatility == 0 and not process.has_jumps:
        return float(distance + process.drift * horizon <= 0)
    weights = process.jump_count_probabilities(horizon)
    counts = np.arange(len(weights))
    means = distance + process.drift * horizon + counts * process.jump_mean
    deviations = np.hypot(process.volatility * horizon**0.5, np.sqrt(counts) * process.jump_std)
    return min(float(weights @ ndtr(-means / deviations)), 1.0)
