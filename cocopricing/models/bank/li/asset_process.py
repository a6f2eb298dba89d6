"""Geometric Brownian motion with a fixed payout, and its first passage to a barrier.

dx = (growth x - outflow) dt + volatility x dW
"""

import math
from typing import NamedTuple

import numpy as np

from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.compiled import kernel
from cocopricing.numerics.pde.chebyshev import Grid
from cocopricing.numerics.pde.rational_stepping import evolve


class FixedPayoutGbm(NamedTuple):
    """Assets that pay `outflow` a year in coupons, whatever their level."""

    growth: float
    outflow: float
    volatility: float

    def paid_at_hit(self, start: float, barrier: float, rate: float) -> float:
        """Return E[exp(-rate τ)], the Laplace transform of the first-passage time τ.

        At a zero rate it is P(τ < ∞). Li (2015), eq. B.15.
        """
        variance = self.volatility**2
        slope = 1 - 2 * self.growth / variance
        root = math.sqrt(slope**2 + 8 * rate / variance)
        power = 4 * rate / variance / (root + slope) if slope > 0 else (root - slope) / 2
        scale = 2 * self.outflow / variance
        logs = [_log_kummer(power, 2 * power + 1 + slope, scale / x) for x in (start, barrier)]
        return math.exp(power * math.log(barrier / start) + logs[0] - logs[1])

    def generator(
        self, barrier: float, start: float, horizon: float, degree: int
    ) -> tuple[Floats, Floats]:
        """Return the backward PDE's generator, and the weights that interpolate at `start`.

        The grid is of Chebyshev points in the log distance above the barrier.
        """
        volatility, distance = self.volatility, math.log(start / barrier)
        drift = self.growth - volatility**2 / 2
        at_barrier = drift - self.outflow / barrier
        reach = 7 * volatility * math.sqrt(horizon) + max(-at_barrier, -drift, 0) * horizon
        width = min(distance, reach) + min(reach, 7 * volatility * math.sqrt(horizon))
        layer = volatility / max(horizon**-0.5, max(at_barrier, 0) / volatility)
        grid = Grid.for_boundary_layer(layer / 3, width, degree)
        derivative = grid.differentiation_matrix()
        drifts = drift - self.outflow / barrier * np.exp(-grid.distances)
        matrix = volatility**2 / 2 * derivative @ derivative + drifts[:, None] * derivative
        # Nothing diffuses at the top, which therefore needs no boundary condition.
        matrix[-1] = min(drifts[-1], 0) * derivative[-1]
        return matrix[1:], grid.interpolation_matrix(np.array([distance]))[0]


@kernel
def _log_kummer(a: float, b: float, z: float) -> float:
    """Return ln M(a, b, -z), where M is Kummer's confluent hypergeometric function.

    Kummer's transformation gives a series of positive terms, which is rescaled before it can
    overflow: Abramowitz and Stegun (1964), chapter 13.
    """
    top, size = (b - a, z) if z > 0 else (a, -z)
    term = total = 1.0
    logs, count = -max(z, 0.0), 0
    while term > 1e-17 * total or count < size:
        term *= (top + count) * size / ((b + count) * (count + 1))
        total += term
        count += 1
        if total > 1e200:
            logs, term, total = logs + math.log(total), term / total, 1.0
    return logs + math.log(total)


def survival_values(
    stages: list[tuple[FixedPayoutGbm, float]],
    start: float,
    rate: float,
    horizon: float,
    degree: int,
    steps: int,
) -> Floats:
    """Solve the backward PDE for assets that fall through each stage's barrier in turn.

    After a barrier they follow the next stage's process. Row i holds the value of 1 at the horizon
    and of a rate of 1 until then, both lost at barrier i.
    """
    count, starts = len(stages), [start, *(barrier for _, barrier in stages)]
    system, sources = np.zeros((count * degree,) * 2), np.zeros((count * degree, 2 * count))
    initial, next_start = np.zeros_like(sources), np.zeros(count * degree)
    for index in reversed(range(count)):
        assets, barrier = stages[index]
        matrix, at_start = assets.generator(barrier, starts[index], horizon, degree)
        own = slice(index * degree, (index + 1) * degree)
        # At its barrier, a stage is worth what the next one is at its start.
        system[own] = np.outer(matrix[:, 0], next_start)
        system[own, own] = matrix[:, 1:] - rate * np.eye(degree)
        next_start *= at_start[0]
        next_start[own] = at_start[1:]
        initial[own, 2 * index :: 2] = sources[own, 2 * index + 1 :: 2] = 1
    return (next_start @ evolve(system, sources, initial, horizon, steps)).reshape(count, 2)
