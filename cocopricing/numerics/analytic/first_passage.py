"""First passage of a Brownian motion with drift through a lower barrier, in closed form."""

import math

import numpy as np
import scipy

from cocopricing.numerics.arrays import Floats, Integers
from cocopricing.numerics.compiled import kernel
from cocopricing.numerics.functions.special import erfcx, exp
from cocopricing.numerics.processes.jump_diffusion import JumpDiffusion

# Below this the path is a straight line to machine precision.
_NO_VOLATILITY = 1e-16


def paid_at_hit(process: JumpDiffusion, distances: Floats, times: Floats, rate: float) -> Floats:
    """Return E[exp(-rate τ); τ <= t], with one row a time and one column a distance.

    This is a one-touch option, and at a zero rate the first-passage probability. The formula is
    that of Reiner and Rubinstein (1991), with distance x above the barrier, drift b, volatility s
    and g² = b² + 2 rate s², rearranged so that no factor can overflow:

        exp(-(x + bt)² / 2s²t - rate t) [erfcx((x + gt) / s√2t) + erfcx((x - gt) / s√2t)] / 2
    """
    drift, volatility = process.drift, process.volatility
    if volatility < _NO_VOLATILITY:
        return _straight_line_hits(drift, distances, times, rate)
    if drift**2 + 2 * rate * volatility**2 < 0:
        return _imaginary_root_hits(drift, volatility, distances, times, rate)
    values = np.empty((len(times), len(distances)))
    _real_root_hits(drift, volatility, distances, times, rate, values)
    return values


def hits_by_column(
    processes: Floats, distances: Floats, bounds: Integers, times: Floats
) -> tuple[Floats, Floats]:
    """Return the first-passage probability by each time, and `paid_at_hit` by each process's last.

    A row of `processes` starts with a drift, a volatility and a rate. It has that row of
    `distances`, and the `times` from its bound to the next. Each result has a column a distance.
    """
    probabilities, paid = np.empty((len(times), distances.shape[1])), np.empty(distances.shape)
    if _fill_columns(processes, distances, bounds, times, probabilities, paid):
        for row in np.flatnonzero(np.isnan(paid[:, 0])):
            drift, volatility, rate = processes[row, :3].tolist()
            process, own = JumpDiffusion(drift, volatility), slice(bounds[row], bounds[row + 1])
            probabilities[own] = paid_at_hit(process, distances[row], times[own], 0.0)
            paid[row] = paid_at_hit(process, distances[row], times[own][-1:], rate)[0]
    return probabilities, paid


@kernel
def _fill_columns(
    processes: Floats,
    distances: Floats,
    bounds: Integers,
    times: Floats,
    probabilities: Floats,
    paid: Floats,
) -> int:
    """Return how many rows need a special case. Those start with NaN in `paid`."""
    special = 0
    for row in range(len(processes)):
        drift, volatility, rate = processes[row, 0], processes[row, 1], processes[row, 2]
        first, end, own = bounds[row], bounds[row + 1], distances[row]
        if volatility < _NO_VOLATILITY or drift**2 + 2 * rate * volatility**2 < 0:
            paid[row, 0], special = math.nan, special + 1
        else:
            _real_root_hits(drift, volatility, own, times[first:end], 0.0, probabilities[first:end])
            _real_root_hits(drift, volatility, own, times[end - 1 : end], rate, paid[row : row + 1])
    return special


@kernel
def _real_root_hits(
    drift: float, volatility: float, distances: Floats, times: Floats, rate: float, values: Floats
) -> None:
    variance = volatility * volatility
    root = math.sqrt(max(drift * drift + 2 * rate * variance, 0.0))
    # Two forms of (b + g) / s², each free of cancellation on its side.
    decay = (drift + root) / variance if drift >= 0 else 2 * rate / (root - drift)
    for row in range(len(times)):
        time = times[row]
        scale = 1 / (volatility * math.sqrt(2 * time))
        for column in range(len(distances)):
            distance = distances[column]
            centre = (distance + drift * time) * scale
            half_density = 0.5 * exp(-centre * centre - rate * time)
            outer = erfcx((distance + root * time) * scale)
            inner_argument = (distance - root * time) * scale
            inner = erfcx(abs(inner_argument))
            # erfcx(-z) = 2 exp(z²) - erfcx(z), and the first term is the value with no time limit.
            reflected = exp(-decay * distance) + half_density * (outer - inner)
            direct = half_density * (outer + inner)
            values[row, column] = reflected if inner_argument < 0 else direct


def _imaginary_root_hits(
    drift: float, volatility: float, distances: Floats, times: Floats, rate: float
) -> Floats:
    """`paid_at_hit` for the imaginary g of a negative rate, where the two terms are conjugates."""
    root = 1j * math.sqrt(-(drift**2 + 2 * rate * volatility**2))
    time = times[:, None]
    scale = 1 / (volatility * np.sqrt(2 * time))
    density = np.exp(-(((distances + drift * time) * scale) ** 2) - rate * time)
    return np.asarray(density * scipy.special.erfcx((distances + root * time) * scale).real)


def _straight_line_hits(drift: float, distances: Floats, times: Floats, rate: float) -> Floats:
    """`paid_at_hit` with no volatility, when the path is straight and its hitting time known."""
    values = np.zeros((len(times), len(distances)))
    rows, columns = np.nonzero(distances + drift * times[:, None] <= 0)
    values[rows, columns] = np.exp(rate * distances[columns] / drift)
    return values
