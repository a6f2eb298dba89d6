"""The law of a log price: Brownian motion with drift, plus normal jumps at Poisson times."""

import math
from typing import NamedTuple

import numpy as np

from cocopricing.numerics.arrays import Floats


class JumpDiffusion(NamedTuple):
    """The jump diffusion of Merton (1976). With no jumps, the price is lognormal.

    `drift` and `volatility` are those of the log price between jumps, where the price is a
    geometric Brownian motion.
    """

    drift: float
    volatility: float
    jump_intensity: float = 0.0
    jump_mean: float = 0.0
    jump_std: float = 0.0

    @property
    def has_jumps(self) -> bool:
        return self.jump_intensity > 0

    def with_growth(self, growth: float) -> "JumpDiffusion":
        """Set the drift, jump compensator included, so that the mean price grows at `growth`."""
        mean_jump = math.expm1(self.jump_mean + self.jump_std**2 / 2)
        drift = growth - self.volatility**2 / 2 - self.jump_intensity * mean_jump
        return JumpDiffusion(drift, *self[1:])

    def jump_count_probabilities(self, horizon: float) -> Floats:
        """Return the Poisson probabilities of 0, 1, 2, ... jumps, leaving out under 1e-20."""
        mean = self.jump_intensity * horizon
        if mean == 0:
            return np.ones(1)
        counts = np.arange(1, math.ceil(mean + 10 * math.sqrt(mean) + 30))
        logs = np.concatenate(([0.0], np.cumsum(np.log(mean) - np.log(counts))))
        weights = np.exp(logs - logs.max())
        return np.asarray(weights / weights.sum())
