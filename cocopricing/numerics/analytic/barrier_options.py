"""Down-and-out and one-touch options on a geometric Brownian motion.

The closed forms are those of Merton (1973) and Reiner and Rubinstein (1991).
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from cocopricing.numerics.analytic.first_passage import paid_at_hit
from cocopricing.numerics.processes.jump_diffusion import JumpDiffusion


class Lognormal(NamedTuple):
    """A price that follows a risk-neutral geometric Brownian motion, with no payout.

    A barrier of zero is no barrier, and one at or above the price has been hit.
    """

    price: float
    rate: float
    volatility: float
    years: float

    @property
    def discount(self) -> float:
        return math.exp(-self.rate * self.years)

    def failure_probability(self, barrier: float, strike: float) -> float:
        """Return the probability of hitting the barrier or ending below the strike."""
        if barrier >= self.price:
            return 1.0
        score, reflected = self._tails(-1, barrier, strike)
        return min(float(scipy.special.ndtr(-score)) + reflected, 1.0)

    def call(self, barrier: float, strike: float) -> float:
        """Value a down-and-out call.

        If the strike is below the barrier, every surviving path pays the price less the strike.
        """
        asset, cash = (self._survival(sign, barrier, strike) for sign in (1, -1))
        return self.price * asset - strike * self.discount * cash

    def no_touch(self, barrier: float) -> float:
        """Value 1 paid at expiry if the barrier has not been hit."""
        return self.discount * self._survival(-1, barrier, barrier)

    def one_touch(self, barrier: float) -> float:
        """Value 1 paid at the moment when the barrier is hit, if that is before expiry."""
        if not barrier:
            return 0.0
        process = JumpDiffusion(self.rate - self.volatility**2 / 2, self.volatility)
        distance, time = np.log([self.price / barrier]), np.array([self.years])
        return paid_at_hit(process, distance, time, self.rate).item()

    def _survival(self, sign: int, barrier: float, strike: float) -> float:
        if barrier >= self.price:
            return 0.0
        score, reflected = self._tails(sign, barrier, strike)
        return max(float(scipy.special.ndtr(score)) - reflected, 0.0)

    def _tails(self, sign: int, barrier: float, strike: float) -> tuple[float, float]:
        """Return the normal score of ending in the money, and the reflection principle's term.

        The numeraire is the price itself if `sign` is 1, and cash if it is -1.
        """
        variance, floor = self.volatility**2, max(barrier, strike)
        drift, deviation = self.rate + sign * variance / 2, math.sqrt(variance * self.years)
        distance = math.log(self.price / floor) if floor else math.inf
        score = (distance + drift * self.years) / deviation
        if not barrier:
            return score, 0.0
        height = math.log(barrier / self.price)
        # In logarithms, because the power of the barrier overflows at a small volatility.
        log_tail = scipy.special.log_ndtr(score + 2 * height / deviation)
        return score, math.exp(2 * drift * height / variance + log_tail)
