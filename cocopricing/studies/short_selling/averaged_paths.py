"""Monte Carlo paths of the assets, which pay a ratio of trailing averages at a barrier.

The assets are a geometric Brownian motion with a fixed payout, in Euler-Maruyama steps. A Brownian
bridge tests for a crossing within each step: Glasserman (2004), section 6.4.
"""

import math
from typing import NamedTuple

import numpy as np

from cocopricing.models.bank.li.asset_process import FixedPayoutGbm
from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.compiled import inlined, kernel
from cocopricing.numerics.monte_carlo.draws import normal_quantile, random_bits, uniform


class Averaging(NamedTuple):
    """The terms of the simulation. Arrays by time hold one value for the middle of each step."""

    step: float
    steps_a_day: int
    days: int
    floor: float
    discounts: Floats
    """By time: the quoted price over the true one."""
    stops: Floats
    """By time: the level at which the second payoff is fixed at `stopped_payoff`."""
    stopped_payoff: float
    hit_payoffs: Floats
    """By time: the second payoff, if the barrier comes first."""
    levels: Floats
    """Asset levels, from the barrier up."""
    prices: Floats
    """The true price at each level."""


@inlined
def _crosses(before: float, after: float, variance: float, draw: float) -> bool:
    """Draw whether a Brownian bridge between two distances from a level touches it."""
    product = 2 * before * after
    return after <= 0 or (product < 37 * variance and draw < math.exp(-product / variance))


@kernel
def simulate_averages(
    assets: FixedPayoutGbm, start: float, terms: Averaging, seed: int, first: int, end: int
) -> Floats:
    """Return each path's gain on the average, gain on the last price alone, and second payoff.

    The gain on the last price has a known mean, and serves as a control variate for the first.
    Before the start, the price is the starting one. A path that never hits gives zeros.
    """
    barrier, dt, stride = terms.levels[0], terms.step, terms.steps_a_day
    outcomes, history = np.zeros((end - first, 3)), np.empty(len(terms.discounts) + 1)
    for path in range(first, end):
        key, stopped = random_bits(np.uint64(seed), path), False
        history[0] = level = start
        for step in range(len(terms.discounts)):
            deviation, last = assets.volatility * level * math.sqrt(dt), level
            level += (assets.growth * level - assets.outflow) * dt
            level += deviation * normal_quantile(uniform(key, 2 * step))
            history[step + 1], draw = level, uniform(key, 2 * step + 1)
            top = terms.stops[step]
            stopped = stopped or _crosses(top - last, top - level, deviation**2, 1 - draw)
            if _crosses(last - barrier, level - barrier, deviation**2, draw):
                true, quoted = terms.prices[0], terms.prices[0] * terms.discounts[step]
                alone = max(true, terms.floor) / max(quoted, terms.floor) - 1
                for then in range(step - stride, step - stride * terms.days, -stride):
                    past = (history[then] + history[then + 1]) / 2 if then >= 0 else start
                    price = np.interp(past, terms.levels, terms.prices)
                    true += price
                    quoted += price * (terms.discounts[then] if then >= 0 else 1.0)
                floor, row = terms.floor * terms.days, outcomes[path - first]
                row[0], row[1] = max(true, floor) / max(quoted, floor) - 1, alone
                row[2] = terms.stopped_payoff if stopped else terms.hit_payoffs[step]
                break
    return outcomes
