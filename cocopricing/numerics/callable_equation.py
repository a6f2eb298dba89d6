"""A backward equation with payments and an option to redeem, and its forward twin.

Space is a chain of nodes with three-point differences. Time steps are TR-BDF2, which is of second
order and damps the jump that each payment leaves at a barrier. Two claims are solved side by side,
one with the option and one without, because their recurrences then overlap in the processor.
"""

import math
from typing import NamedTuple

import numpy as np

from cocopricing.numerics.arrays import Floats, Integers
from cocopricing.numerics.compiled import inlined, kernel

_STAGE = 1 - math.sqrt(0.5)
_CARRY = 1 + math.sqrt(2)


class Chain(NamedTuple):
    """One equation a node, at the rate r.

    mass u' = (lower + r lower_rate) (u before - u) + likewise above - (kill + r mass) u + source

    A node of zero mass is a boundary, whose equation holds at every instant.
    """

    places: Floats
    mass: Floats
    lower: Floats
    upper: Floats
    lower_rate: Floats
    upper_rate: Floats
    kill: Floats
    source: Floats
    pays: Floats
    """The part of each coupon that is paid at the node."""
    redeemable: Floats
    """1 where the principal can be repaid."""
    barrier: int
    """The node of the barrier. Those after it are the live claim."""
    link_nodes: Integers
    """None, or two boundaries whose source is the solution elsewhere."""
    link_weights: Floats


class Events(NamedTuple):
    """Interval i ends at time i + 1. A price is infinite where there is no option."""

    times: Floats
    rates: Floats
    steps: Integers
    coupons: Floats
    prices: Floats
    """At the end of the interval, after its coupon."""
    accrued: Floats
    tolerances: Floats
    """How far below the price the claim may be worth and still be redeemed."""
    window_prices: Floats
    """At any time inside the interval."""
    window_accrued: Floats
    """One row an interval: at its start and at its end."""


@inlined
def _factorise(chain: Chain, rate: float, discount: float, span: float, factors: Floats) -> None:
    """Columns: the multiple of the row before, the pivot's inverse, that of the next row."""
    carried = 0.0
    for node in range(len(chain.mass)):
        lower = span * (chain.lower[node] + rate * chain.lower_rate[node])
        upper = span * (chain.upper[node] + rate * chain.upper_rate[node])
        own = chain.mass[node] * (1 + span * discount) + span * chain.kill[node]
        inverse = 1 / (own + upper + lower * (1 - carried))
        carried = upper * inverse
        factors[node, 0], factors[node, 1], factors[node, 2] = lower * inverse, inverse, carried


@inlined
def _sweep(chain: Chain, factors: Floats, values: Floats, price: float, accrued: float) -> None:
    """Solves in place. The first column is held under the price: Brennan and Schwartz (1977)."""
    first = second = 0.0
    for node in range(len(values)):
        # The term that waits on the last node comes first, so that it is the one that is fused.
        first = factors[node, 0] * first + values[node, 0] * factors[node, 1]
        second = factors[node, 0] * second + values[node, 1] * factors[node, 1]
        values[node, 0], values[node, 1] = first, second
    first = second = 0.0
    capped = price < math.inf
    for index in range(len(values)):
        # Unsigned, so that no check for a negative index is compiled in.
        row = np.uint32(len(values) - 1 - index)
        first = values[row, 0] + factors[row, 2] * first
        second = values[row, 1] + factors[row, 2] * second
        if capped and chain.redeemable[row]:
            first = min(first, price + accrued * chain.pays[row])
        values[row, 0], values[row, 1] = first, second


@inlined
def _dot(weights: Floats, values: Floats, column: int) -> float:
    total = 0.0
    for node in range(len(weights)):
        total += weights[node] * values[node, column]
    return total


@inlined
def _solve(
    chain: Chain, factors: Floats, responses: Floats, values: Floats, price: float, accrued: float
) -> None:
    if not len(chain.link_nodes):
        _sweep(chain, factors, values, price, accrued)
        return
    # Each linked boundary adds its own response, in the amount that makes both links hold.
    _sweep(chain, factors, values, math.inf, 0.0)
    one, other = chain.link_weights[0], chain.link_weights[1]
    across, back = _dot(one, responses, 1), _dot(other, responses, 0)
    for column in range(2):
        seen, other_seen = _dot(one, values, column), _dot(other, values, column)
        amount = (seen + across * other_seen) / (1 - across * back)
        other_amount = other_seen + back * amount
        for node in range(len(values)):
            values[node, column] += amount * responses[node, 0] + other_amount * responses[node, 1]
    for node in range(len(values)):
        if chain.redeemable[node]:
            values[node, 0] = min(values[node, 0], price + accrued * chain.pays[node])


@inlined
def _kept_between(chain: Chain, values: Floats, level: float, accrued: float, out: Floats) -> None:
    """The places between which the live claim is worth less than `level`, and so is kept."""
    first, last, places = chain.barrier + 1, len(values) - 1, chain.places
    out[0], out[1] = math.inf, -math.inf
    earlier = before = 0.0
    for node in range(first, last + 1):
        excess = values[node, 0] - level - accrued * chain.pays[node] + 1e-11
        if node == first and excess < 0:
            out[0] = -math.inf
        elif node > first and (excess < 0) != (before < 0):
            crossing = places[node] - (places[node] - places[node - 1]) * excess / (excess - before)
            if excess < 0:
                out[0] = min(out[0], crossing)
            elif excess < 1e-9 and earlier < before:
                # Held at the price, the value meets it tangentially: its gap is a square.
                spacing, gap = places[node - 1] - places[node - 2], math.sqrt(-before)
                reach = spacing * gap / (math.sqrt(-earlier) - gap)
                out[1] = places[node - 1] + min(reach, 2 * spacing)
            else:
                out[1] = crossing
        earlier, before = before, excess
    if before < 0:
        out[1] = math.inf


@inlined
def _redeem(chain: Chain, values: Floats, price: float, accrued: float, tolerance: float) -> None:
    """Averaged over each cell, so that the error does not depend on where the boundary falls."""
    before = 0.0
    for node in range(len(values)):
        value, paid = values[node, 0], price + accrued * chain.pays[node]
        inside = chain.barrier + 1 < node < len(values) - 1
        change = abs(values[node + 1, 0] - before) / 2 if inside else 0.0
        excess = value - paid + tolerance
        if excess >= change / 2:
            values[node, 0] += chain.redeemable[node] * (paid - value)
        elif excess > -change / 2:
            part = 0.5 + excess / change
            values[node, 0] = part * paid + (1 - part) * (value - part * change / 2)
        before = value


@kernel
def step_back(
    chain: Chain, events: Events, first: int, end: int, values: Floats, kept: Floats
) -> None:
    """From just after the event that ends interval `end` - 1, to just after time `first`.

    `kept` gets a row for each step: where the claim is not redeemed at the step's end.
    """
    count = len(chain.mass)
    factors, responses, stage = np.empty((count, 3)), np.zeros((count, 2)), np.empty((count, 2))
    row, last_span, last_rate = events.steps[:end].sum(), 0.0, 0.0
    for interval in range(end - 1, first - 1, -1):
        steps, rate = events.steps[interval], events.rates[interval]
        price, tolerance = events.prices[interval], events.tolerances[interval]
        if price < math.inf:
            _kept_between(chain, values, price - tolerance, events.accrued[interval], kept[row - 1])
            _redeem(chain, values, price, events.accrued[interval], tolerance)
        for node in range(count):
            values[node, 0] += events.coupons[interval] * chain.pays[node]
            values[node, 1] += events.coupons[interval] * chain.pays[node]

        span = _STAGE * (events.times[interval + 1] - events.times[interval]) / steps
        if abs(span - last_span) > 1e-13 or abs(rate - last_rate) > 1e-13:
            last_span, last_rate = span, rate
            _factorise(chain, rate, rate, span, factors)
            if len(chain.link_nodes):
                responses[:] = 0
                responses[chain.link_nodes[0], 0] = responses[chain.link_nodes[1], 1] = span
                _sweep(chain, factors, responses, math.inf, 0.0)
        price, opening = events.window_prices[interval], events.window_accrued[interval, 0]
        accrual = (events.window_accrued[interval, 1] - opening) / steps
        for step in range(steps - 1, -1, -1):
            for node in range(count):
                for column in range(2):
                    stage[node, column] = (
                        chain.mass[node] * values[node, column] + span * chain.source[node]
                    )
            _solve(chain, factors, responses, stage, price, opening + accrual * (step + 1 - _STAGE))
            for node in range(count):
                for column in range(2):
                    mixed = values[node, column] + _CARRY * (
                        stage[node, column] - values[node, column]
                    )
                    values[node, column] = chain.mass[node] * mixed + span * chain.source[node]
            _solve(chain, factors, responses, values, price, opening + accrual * step)
            row -= 1
            if step and price < math.inf:
                _kept_between(chain, values, price, opening + accrual * step, kept[row - 1])


@kernel
def step_forward(
    chain: Chain, events: Events, kept: Floats, start: Floats, margins: Floats
) -> tuple[Floats, float]:
    """After each event: the probabilities of redemption, of the barrier and of living on.

    Then the expected time lived. Inside a window the live range narrows by `margins`, which makes
    up for redeeming only once a step.
    """
    first = chain.barrier
    places, count = chain.places[first:], len(chain.mass) - first
    weights, stage, factors = start[first:].copy(), np.empty(count), np.empty((count, 3))
    outcomes, redeemed, life, row = np.zeros((len(events.rates), 3)), 0.0, 0.0, 0
    alive, edges = weights[1:].sum(), np.append((places[1:] + places[:-1]) / 2, places[-1])
    for interval in range(len(events.rates)):
        steps, rate = events.steps[interval], events.rates[interval]
        step = (events.times[interval + 1] - events.times[interval]) / steps
        _factorise_forward(chain, rate, _STAGE * step, factors)
        for number in range(steps if abs(alive) > 1e-10 else 0):
            _sweep_forward(factors, weights, stage)
            for node in range(count):
                weights[node] += _CARRY * (stage[node] - weights[node])
            before, alive = alive, _sweep_forward(factors, weights, weights) - weights[0]
            life += step * (before + alive) / 2
            low, high = kept[row + number, 0], kept[row + number, 1]
            if low > -math.inf or high < math.inf:
                margin = margins[interval] if number < steps - 1 else 0.0
                taken = 0.0
                for node in range(1, count):
                    left, right = edges[node - 1], edges[node]
                    inside = min(right, high - margin) - max(left, low + margin)
                    if inside < right - left:
                        lost = weights[node] * (1 - inside / (right - left) if inside > 0 else 1.0)
                        weights[node] -= lost
                        taken += lost
                redeemed, alive = redeemed + taken, alive - taken
        row += steps
        outcomes[interval, 0], outcomes[interval, 1], outcomes[interval, 2] = (
            redeemed,
            weights[0],
            alive,
        )
    return outcomes, life


@inlined
def _factorise_forward(chain: Chain, rate: float, span: float, factors: Floats) -> None:
    """The transpose on the live nodes, undiscounted, with a barrier that keeps what it gets."""
    inverse, last_upper = 1.0, 0.0
    factors[0, 0], factors[0, 1] = 0.0, 1.0
    for row in range(1, len(factors)):
        node = chain.barrier + row
        lower = span * (chain.lower[node] + rate * chain.lower_rate[node])
        upper = span * (chain.upper[node] + rate * chain.upper_rate[node])
        factors[row - 1, 2] = lower * inverse
        inverse = 1 / (1 + span * chain.kill[node] + upper + lower * (1 - last_upper * inverse))
        factors[row, 0], factors[row, 1], factors[row, 2] = last_upper * inverse, inverse, 0.0
        last_upper = upper


@inlined
def _sweep_forward(factors: Floats, given: Floats, weights: Floats) -> float:
    """Solves into `weights`, and returns their sum."""
    carried = 0.0
    for node in range(len(weights)):
        carried = factors[node, 0] * carried + given[node] * factors[node, 1]
        weights[node] = carried
    carried = total = 0.0
    for index in range(len(weights)):
        row = np.uint32(len(weights) - 1 - index)
        carried = weights[row] + factors[row, 2] * carried
        weights[row] = carried
        total += carried
    return total
