"""Conversion at a hazard rate that depends on the assets: Li (2015), chapter 4.

The hazard rate peaks so close to the liquidation barrier that the finite-difference grid is
geometric in the gap above it. One solve of the adjoint (Fokker-Planck) equation, Laplace
transformed in time, gives the weight of converting at every node, and so the value of any payoff
there.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cocopricing.models.bank.li.asset_process import FixedPayoutGbm
from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.pde import tridiagonal

_MAX_GAP = 1e5


class Intensity(NamedTuple):
    """A hazard rate shaped as a lognormal density in the gap above the barrier.

    Li (2015), eqs. 4.11 and 4.13.
    """

    peak_gap: float
    width: float
    scale: float
    unbounded: bool
    """Whether it goes on rising below the peak, as the inverse square of the gap."""

    def at(self, gaps: Floats) -> Floats:
        logs = np.log(gaps / self.peak_gap)
        exponent = -(logs**2) / (2 * self.width**2)
        if self.unbounded:
            exponent = np.where(logs < 0, -2 * logs, exponent)
        peak = self.scale / (math.sqrt(2 * math.pi) * self.width * self.peak_gap)
        return np.asarray(peak * np.exp(exponent - self.width**2 / 2))


class DiscretionaryGrid:
    """A grid whose node 0 is the barrier. The last node, far above, is left out of every array."""

    def __init__(self, intensity: Intensity, barrier: float, start: float, log_step: float) -> None:
        peak = intensity.peak_gap
        min_gap = min(1e-8, 1e-4 * peak, 1e-3 * (start - barrier))
        lowest, highest = math.log(min_gap / peak), math.log(_MAX_GAP / peak)
        powers = np.arange(lowest // log_step, highest / log_step)
        self._gaps = np.append(0, peak * np.exp(log_step * powers))
        self.levels = barrier + self._gaps[:-1]
        self._hazard_rates, self._unbounded = intensity.at(self._gaps[1:-1]), intensity.unbounded
        first, weights = tridiagonal.cubic_interpolation(self._gaps[1:-1], start - barrier)
        self._start = np.zeros(len(self._gaps) - 2)
        self._start[first : first + len(weights)] = weights

    def weights(self, assets: FixedPayoutGbm, rate: complex) -> tuple[NDArray[Any], Any]:
        """Return E[exp(-rate τ)] for conversion at each node, and for liquidation before it."""
        lower, upper = self._stencil(assets)
        diagonal = lower + upper + self._hazard_rates + rate
        time_spent = tridiagonal.solve(-upper[:-1], diagonal, -lower[1:], self._start)
        at_barrier = time_spent[0] * lower[0]
        conversions = time_spent * self._hazard_rates
        if self._unbounded:
            # The hazard rate is infinite at the barrier, so whatever reaches it converts there.
            return np.append(at_barrier, conversions), 0.0
        return np.append(0.0, conversions), at_barrier

    def talbot_inversion(self, assets: FixedPayoutGbm, horizon: float, terms: int = 16) -> Floats:
        """Return the probability of conversion at each node by `horizon`.

        The Laplace transform is inverted on the contour of Talbot (1979), with the fixed parameters
        of Abate and Valkó (2004).
        """
        angles = np.pi * np.arange(1, terms) / terms
        cotangents, radius = 1 / np.tan(angles), 2 * terms / (5 * horizon)
        points = radius * np.append(1, angles * (cotangents + 1j))
        factors = np.append(0.5, 1 + 1j * (angles + (angles * cotangents - 1) * cotangents))
        factors *= radius / terms * np.exp(horizon * points) / points
        pairs = zip(factors, points, strict=True)
        return np.real(sum((f * self.weights(assets, point)[0] for f, point in pairs), np.zeros(1)))

    def paid_at_barrier(self, assets: FixedPayoutGbm, rate: float) -> Floats:
        """Return E[exp(-rate τ)] for reaching the barrier from each node, with no hazard rate."""
        lower, upper = self._stencil(assets)
        right = np.zeros(len(lower))
        right[0] = lower[0]
        return np.append(1, tridiagonal.solve(-lower[1:], lower + upper + rate, -upper[:-1], right))

    def _stencil(self, assets: FixedPayoutGbm) -> tuple[Floats, Floats]:
        levels = self.levels[1:]
        diffusion = (assets.volatility * levels) ** 2 / 2
        return tridiagonal.stencil(self._gaps, diffusion, assets.growth * levels - assets.outflow)
