"""The AT1 credit model as a Markov chain in the log intensity, on a flat rate with one call."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import expm

STATES = np.arange(-7, 1.5, 0.04)
HAZARDS = np.exp(STATES)


@dataclass(frozen=True)
class Chain:
    level: float = 0.05
    speed: float = 0.3
    volatility: float = 0.5
    recovery: float = 0.2

    @cache  # noqa: B019 - a few chains, kept for the whole run
    def over(self, days, rate):
        """Discounting with survival, and in two last columns the recovery and the time lived."""
        if days > 1:
            return np.linalg.matrix_power(self.over(1, rate), days)
        drift = self.speed * (np.log(self.level) - STATES) / 0.08
        diffusion = self.volatility**2 / (2 * 0.04**2)
        moves = np.diag((diffusion + drift)[:-1], 1) + np.diag((diffusion - drift)[1:], -1)
        generator = np.zeros((len(STATES) + 2,) * 2)
        generator[:-2, :-2] = moves - np.diag(moves.sum(axis=1) + HAZARDS + rate)
        generator[:-2, -2:] = np.column_stack((100 * self.recovery * HAZARDS, 0 * HAZARDS + 1))
        return expm(generator / 365)

    def back(self, values, days, rate, *, recovered=0, lived=0):
        return (self.over(days, rate) @ np.append(values, (recovered, lived)))[:-2]

    def value(self, case, last=None):
        """In each state today. `last` is what the maturity pays beside its coupon."""
        days = np.diff(np.round(365 * case.times).astype(int), prepend=0).tolist()
        values = np.full(len(STATES), 100.0) if last is None else last
        for step in reversed(days):
            values = self.back(values + 50 * case.coupon, step, *case.zero_rates, recovered=1)
        return values


def at(intensity, values):
    return float(CubicSpline(STATES, values)(np.log(intensity)))
