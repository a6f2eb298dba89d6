"""The method of Erismann (2011), in plain NumPy: the peer for speed and for accuracy."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from cocopricing.numerics.arrays import Floats

STEPS_A_YEAR = 250


@dataclass(frozen=True)
class ThesisBank:
    """The benchmark of the thesis, in its symbols, converting at par."""

    sigma: float = 0.0045
    lam: float = 1
    mu_y: float = -0.01
    sigma_y: float = 0.02
    g: float = 0.5
    maturity: float = 5
    steps_between_tests: int = 1

    def simulate(self, x0: float, coupon: float, paths: int, seed: int) -> tuple[Floats, Floats]:
        """Each path's value per unit of par, and its annuity."""
        rng, dt = np.random.default_rng(seed), 1 / STEPS_A_YEAR
        x, b, r = np.full(paths, x0), np.full(paths, 0.02), np.full(paths, 0.03)
        discount, alive = np.ones(paths), np.ones(paths, dtype=bool)
        annuity, recovered = np.zeros(paths), np.zeros(paths)
        k = np.expm1(self.mu_y + self.sigma_y**2 / 2)
        for step in range(1, round(self.maturity * STEPS_A_YEAR) + 1):
            first, second, size = rng.standard_normal((3, paths))
            jump = (rng.random(paths) < self.lam * dt) * (self.mu_y + self.sigma_y * size)
            rate, d = np.maximum(r, 0), (np.log(x) + self.mu_y) / self.sigma_y
            h = self.lam * (ndtr(-d) - x * (1 + k) * ndtr(-d - self.sigma_y))
            drift = rate - self.lam * k - (rate + h + coupon * b) / x - self.g * (x - 1.064)
            move = (drift - self.sigma**2 / 2) * dt + self.sigma * dt**0.5 * first + jump
            x = np.where(alive, x * np.exp(move), x0)
            discount *= np.exp(-rate * dt)
            hit = alive & (x <= 1.01 + b) & (step % self.steps_between_tests == 0)
            recovered += hit * discount * np.clip((x - 1) / b, 0, 1)
            alive &= ~hit
            annuity += alive * discount * dt
            shock = -0.2 * first + (1 - 0.2**2) ** 0.5 * second
            r += 0.1104 * (0.0509 - rate) * dt + 0.0498 * np.sqrt(rate * dt) * shock
            b *= np.exp(-self.g * (x - 1.064) * dt)
        return coupon * annuity + recovered + alive * discount, annuity
