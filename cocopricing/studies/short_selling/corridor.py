"""Expected payoffs when the assets leave a corridor: a double barrier whose top moves.

The assets are a geometric Brownian motion with a fixed payout. A change of variable fixes the
moving boundary, and the backward PDE is stepped by the Crank-Nicolson scheme: Crank and
Nicolson (1947).
"""

from typing import NamedTuple

import numpy as np

from cocopricing.models.bank.li.asset_process import FixedPayoutGbm
from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.compiled import kernel
from cocopricing.numerics.pde import tridiagonal


class Corridor(NamedTuple):
    """The two barriers and the grid between them. Nothing changes after the last time."""

    times: Floats
    bottom: float
    widths: Floats
    """The log of the top over the bottom, at each time."""
    places: Floats
    """The grid's nodes, from 0 at the bottom to 1 at the top."""


@kernel
def expected_payoff(
    assets: FixedPayoutGbm, corridor: Corridor, at_bottom: Floats, at_top: Floats, probes: Floats
) -> tuple[Floats, Floats]:
    """Return the expected payoff at each node now, and at the log height `probes` at each time."""
    times, widths, nodes = corridor.times, corridor.widths, corridor.places
    inner, last = nodes[1:-1], len(times) - 1
    before, after = inner - nodes[:-2], nodes[2:] - inner
    values, probed = np.zeros(len(nodes)), np.zeros(len(times))
    for index in range(last, -1, -1):
        later = min(index + 1, last)
        step, width = times[later] - times[index], (widths[index] + widths[later]) / 2
        widening = (widths[later] - widths[index]) / step if step else 0.0
        drift = assets.growth - assets.volatility**2 / 2 - inner * widening
        drift = (drift - assets.outflow / corridor.bottom * np.exp(-inner * width)) / width
        variance = (assets.volatility / width) ** 2
        lower = (variance - drift * after) / (before * (before + after))
        upper = (variance + drift * before) / (after * (before + after))
        # The first pass has no step, and finds the steady state.
        inertia, middle = 2 / step if step else 0.0, values[1:-1]
        right = inertia * middle + lower * (values[:-2] - middle) + upper * (values[2:] - middle)
        right[0] += lower[0] * at_bottom[index]
        right[-1] += upper[-1] * at_top[index]
        values[1:-1] = tridiagonal.solve(-lower[1:], inertia + lower + upper, -upper[:-1], right)
        values[0], values[-1] = at_bottom[index], at_top[index]
        probed[index] = np.interp(probes[index] / widths[index], nodes, values)
    return values, probed
