"""Assets that a fixed outflow drains: dx = (growth x - outflow) dt + volatility x dW."""

import math
from typing import NamedTuple

import numpy as np

from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.compiled import kernel
from cocopricing.numerics.pde.chebyshev import Grid
from cocopricing.numerics.pde.rational_stepping import evolve


class FixedPayoutGbm(NamedTuple):
    growth: float
    outflow: float
    volatility: float

    def paid_at_hit(self, start: float, barrier: float, rate: float) -> float:
        """E[exp(-rate τ)] with no time limit: Li (2015), eq. B.15. At a zero rate, P(τ < ∞)."""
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
        """On log distances above the barrier, and the row that reads a solution at `start`."""
        volatility, distance = self.volatility, math.log(start / barrier)
        drift = self.growth - volatility**2 / 2
        at_barrier = drift - self.outflow / barrier
        reach = 7 * volatility * math.sqrt(horizon) + max(-at_barrier, -drift, 0) * horizon
        width = min(distance, reach) + min(reach, 7 * volatility * math.sqrt(horizon))
        layer = volatility / max(horizon**-0.5, max(at_barrier, 0) / volatility)
        grid = Grid.resolving(layer / 3, width, degree)
        slope, drifts = grid.slope(), drift - self.outflow / barrier * np.exp(-grid.distances)
        matrix = volatility**2 / 2 * slope @ slope + drifts[:, None] * slope
        # Nothing diffuses at the top, which therefore needs no boundary condition.
        matrix[-1] = min(drifts[-1], 0) * slope[-1]
        return matrix[1:], grid.reading(np.array([distance]))[0]


@kernel
def _log_kummer(a: float, b: float, z: float) -> float:
    """ln M(a, b, -z), from a series of positive terms that is rescaled before it can overflow."""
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
    """The assets fall through each stage's barrier in turn, and then follow the next stage.

    Row i is the value of 1 at the horizon, then of a rate of 1 until then, both lost at barrier i.
    """
    count, starts = len(stages), [start, *(barrier for _, barrier in stages)]
    system, sources = np.zeros((count * degree,) * 2), np.zeros((count * degree, 2 * count))
    initial, reader = np.zeros_like(sources), np.zeros(count * degree)
    for index in reversed(range(count)):
        assets, barrier = stages[index]
        matrix, reading = assets.generator(barrier, starts[index], horizon, degree)
        own = slice(index * degree, (index + 1) * degree)
        # At its barrier, a stage is worth what the next one is at its start.
        system[own] = np.outer(matrix[:, 0], reader)
        system[own, own] = matrix[:, 1:] - rate * np.eye(degree)
        reader *= reading[0]
        reader[own] = reading[1:]
        initial[own, 2 * index :: 2] = sources[own, 2 * index + 1 :: 2] = 1
    return (reader @ evolve(system, sources, initial, horizon, steps)).reshape(count, 2)
