"""The value of a cycle of `callable_equation` events that repeats for ever."""

import math

import numpy as np

from cocopricing.numerics import tridiagonal
from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.callable_equation import Chain, Events, step_back

_ROUNDS = 300


def endless_value(
    chain: Chain, events: Events, first: int, kept: Floats, tolerance: float
) -> Floats:
    """The fixed point of stepping back from the last event to time `first`. NaN if not found.

    One cycle shrinks an error of decay rate z by exp(-z length), which can be slow. So each round
    adds about 1 / (z length) times its change, which takes one steady-state solve.
    """
    end, length = len(events.rates), float(events.times[-1] - events.times[first])
    rate, rows = float(events.rates[-1]), slice(int(events.steps[:first].sum()), None)
    lower, upper = chain.lower + rate * chain.lower_rate, chain.upper + rate * chain.upper_rate
    diagonal = lower + upper + chain.kill + rate * chain.mass
    below, above = -lower[1:], -upper[:-1]

    income = chain.source + chain.pays * events.coupons[first:].sum() / length
    values: Floats = np.repeat(
        tridiagonal.solve(below, diagonal, above, income)[:, None], 2, axis=1
    )
    values[:, 0] = np.minimum(values[:, 0], events.prices[first:].min())
    chances, last = np.isfinite(events.prices[first:]).sum(), math.inf
    boost, threshold = 1.0, (events.prices - events.tolerances)[first:].min()
    for _ in range(_ROUNDS):
        moved = values.copy()
        step_back(chain, events, first, end, moved, kept)
        low, high = kept[rows, 0].max(), kept[rows, 1].min()
        redeemed = (chain.places < low) | (chain.places > high)
        # Nodes before the barrier have no place on that axis. A riskless claim is redeemed if dear.
        redeemed[: chain.barrier] = moved[: chain.barrier, 1] > threshold
        change = (moved - values) * chain.mass[:, None] / length
        extra = (2 * chances / length * chain.redeemable * redeemed, 0)
        slow = [
            tridiagonal.solve(below, diagonal + extra[n], above, change[:, n].copy())
            for n in range(2)
        ]
        correction = np.column_stack(slow) - length * change / 4
        error = float(np.abs(correction).max() + length * np.abs(change).max() / 4)
        if error > last:
            boost /= 2
        values[:], last = moved + boost * correction, error
        if error <= tolerance:
            return values
    values[:] = math.nan
    return values
