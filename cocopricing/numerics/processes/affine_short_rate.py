"""One-factor affine short rates: dr = (pull - speed r) dt + volatility [√r] dW."""

import math
from typing import NamedTuple

import numpy as np

from cocopricing.numerics.arrays import Floats

# Below this the square-root formula cancels badly, and the rate is as good as certain.
_NO_VOLATILITY = 1e-5


class ShortRate(NamedTuple):
    """The Cox, Ingersoll and Ross (1985) process if `square_root`, else that of Vasicek (1977)."""

    start: float
    speed: float = 0.0
    pull: float = 0.0
    volatility: float = 0.0
    square_root: bool = False
    shift: float = 0.0
    """A constant added to r to give the rate that is paid (CIR++): Brigo and Mercurio (2001)."""

    def affine_coefficients(self, times: Floats) -> tuple[Floats, Floats]:
        """Return the affine coefficients A and B of ln E[exp(-∫r dt)] = A - B r, with no shift."""
        _, speed, pull, volatility, square_root, _ = self
        variance = volatility**2
        if square_root and volatility > _NO_VOLATILITY:
            root = math.sqrt(speed**2 + 2 * variance)
            wide = root + abs(speed)
            plus, minus = (wide, 2 * variance / wide) if speed > 0 else (2 * variance / wide, wide)
            gone = -np.expm1(-root * times)
            scale = plus * gone + 2 * root * np.exp(-root * times)
            level = 2 * pull / variance * (np.log(2 * root / scale) - minus * times / 2)
            return level, 2 * gone / scale
        speed = speed if abs(speed) > 1e-7 else 1e-7
        loading = -np.expm1(np.minimum(-speed * times, 100)) / speed
        integral = (times - loading) / speed
        convexity = 0 if square_root else variance / speed * (integral / 2 - loading**2 / 4)
        return convexity - pull * integral, loading

    def span(self, horizon: float, deviations: float) -> tuple[float, float]:
        """Return the range within `deviations` of the rate's mean at any time up to `horizon`."""
        speed = self.speed if abs(self.speed) > 1e-7 else 1e-7
        times = np.linspace(0, horizon, 9)
        decay = np.exp(np.minimum(-speed * times, 20))
        reach = (1 - decay) / speed
        mean = self.start * decay + self.pull * reach
        if self.square_root:
            variance = reach * (self.start * decay + self.pull * reach / 2)
        else:
            variance = reach * (1 + decay) / 2
        spread = deviations * self.volatility * np.sqrt(variance)
        low = float((mean - spread).min())
        return max(low, 0.0) if self.square_root else low, float((mean + spread).max())
