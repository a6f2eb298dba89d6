"""The backward PDE between a bond's events, with coupons and calls as step conditions.

Column 0 of the values is the callable bond, and column 1 the same bond if it is never called. In a
window the call is an American option, whose complementarity problem is solved by the operator
splitting of Ikonen and Toivanen (2004).
"""

import math
from typing import NamedTuple

import numpy as np

from cocopricing.models.callable_bond.mesh import Mesh
from cocopricing.numerics.arrays import Flags, Floats, Integers
from cocopricing.numerics.compiled import inlined, kernel
from cocopricing.numerics.pde.tr_bdf2 import (
    STAGE,
    Factors,
    Operator,
    empty_factors,
    factorise,
    solve_stage,
)


class Events(NamedTuple):
    """Interval i runs from time i to time i + 1. A price is infinite where there is no call."""

    times: Floats
    steps: Integers
    coupons: Floats
    """Paid at the end of the interval."""
    call_prices: Floats
    """At the end of the interval, after its coupon."""
    accrued: Floats
    """Paid with that call."""
    reputation_costs: Floats
    """How far below that price the bond may be worth and still be called."""
    kinked: Flags
    """Whether that call leaves a kink or a step in the value."""
    window_prices: Floats
    """At any time inside the interval."""
    window_accrued: Floats
    """One row an interval: at its start and at its end."""
    forced: bool
    """Whether the issuer calls inside a window whatever the bond is worth."""
    goodwill: float = 0.0
    """The mean of an exponential cost to the issuer of skipping one call."""
    goodwill_interval: int = -1
    """The interval that ends on that call's last day."""


def step_back(
    mesh: Mesh,
    events: Events,
    rates: Floats,
    intervals: range,
    values: Floats,
    continuation: Floats,
    skipping: Floats,
    tape: Floats | None = None,
) -> Floats:
    """From `values` just after the last of `intervals`, to those just before the first.

    `rates` has the forward rate of each step. `continuation` gets a row for each step: the ends of
    the continuation region at the step's end, and those of any pocket inside it that is called.
    It may be empty. `skipping` gets, at each node, the probability that goodwill does not bring a
    call about. `tape` gets column 0 wherever the adjoint reads it, in `tape_rows` rows an interval.
    """
    count, rows = len(values), int(events.steps[: intervals.stop].sum())
    work = (empty_factors(count), values.copy(), np.empty((count, 2)), np.zeros(count))
    return backward_sweep(
        mesh.operator,
        node_terms(mesh, skipping),
        events,
        rates[:rows],
        intervals.start,
        intervals.stop,
        continuation,
        *work,
        np.empty((0, count)) if tape is None else tape,
    )


def tape_rows(events: Events) -> Integers:
    """In order of time: each stage's multipliers in a window, its values, and those at the end."""
    rows = np.where(np.isfinite(events.window_prices), 4, 2) * events.steps + 1
    rows[max(events.goodwill_interval, 0)] += events.goodwill_interval >= 0
    return np.asarray(rows)


class NodeTerms(NamedTuple):
    nodes: Floats
    coupon_weights: Floats
    redeemable: Floats
    first_live: int
    skipping: Floats


def node_terms(mesh: Mesh, skipping: Floats) -> NodeTerms:
    first_live = mesh.live if mesh.redeemable[mesh.live] else mesh.live + 1
    return NodeTerms(mesh.nodes, mesh.coupon_weights, mesh.redeemable, first_live, skipping)


@kernel
def backward_sweep(
    operator: Operator,
    terms: NodeTerms,
    events: Events,
    rates: Floats,
    first: int,
    end: int,
    continuation: Floats,
    factors: Factors,
    values: Floats,
    stage: Floats,
    multipliers: Floats,
    tape: Floats,
) -> Floats:
    """The kernel of `step_back`. It returns `values` or `stage`, having written over both.

    `multipliers` are the Lagrange multipliers of a window's constraint, times the span.
    """
    row, mark, last_span, last_rate = len(rates), len(tape), 0.0, 0.0
    for interval in range(end - 1, first - 1, -1):
        mark = _write_tape(tape, mark, values)
        price, accrued = events.call_prices[interval], events.accrued[interval]
        if price < math.inf:
            cost = events.reputation_costs[interval]
            if len(continuation):
                _continuation_region(terms, values, price - cost, accrued, continuation, row - 1)
            smooth = events.kinked[interval] and cost < math.inf
            _exercise(terms, values, price, accrued, cost, smooth)
            if interval == events.goodwill_interval:
                mark = _write_tape(tape, mark, values)
                _call_for_goodwill(terms, values, price, accrued, events.goodwill)
        for node in range(len(values)):
            coupon = events.coupons[interval] * terms.coupon_weights[node]
            values[node, 0] += coupon
            values[node, 1] += coupon
            multipliers[node] = 0.0

        steps, price = events.steps[interval], events.window_prices[interval]
        span = STAGE * (events.times[interval + 1] - events.times[interval]) / steps
        opening = events.window_accrued[interval, 0]
        accrual = (events.window_accrued[interval, 1] - opening) / steps
        for step in range(steps - 1, -1, -1):
            row -= 1
            if abs(span - last_span) > 1e-13 or abs(rates[row] - last_rate) > 1e-11:
                last_span, last_rate = span, rates[row]
                factorise(operator, last_rate, span, factors)
            for second in (False, True):
                solve_stage(operator, factors, span, values, multipliers, stage, second)
                mark = _write_tape(tape, mark, stage)
                if price < math.inf:
                    accrued = opening + accrual * (step if second else step + 1 - STAGE)
                    _constrain(terms, stage, multipliers, price, accrued, events.forced)
                    for node in range(len(stage) if mark else 0):
                        tape[mark - 1, node] = multipliers[node]
                    mark = max(mark - 1, 0)
            values, stage = stage, values
            if step and price < math.inf and len(continuation):
                _continuation_region(terms, values, price, accrued, continuation, row - 1)
    return values


@inlined
def _write_tape(tape: Floats, mark: int, values: Floats) -> int:
    """Writes the row before `mark`, if there is one, and returns the next mark."""
    for node in range(len(values) if mark else 0):
        tape[mark - 1, node] = values[node, 0]
    return max(mark - 1, 0)


@inlined
def _constrain(
    terms: NodeTerms,
    values: Floats,
    multipliers: Floats,
    price: float,
    accrued: float,
    forced: bool,
) -> None:
    for node in range(len(values)):
        if terms.redeemable[node]:
            free = values[node, 0] - multipliers[node]
            redeemed = price + accrued if terms.coupon_weights[node] >= 0.5 else price
            values[node, 0] = redeemed if forced or redeemed < free else free
            multipliers[node] = values[node, 0] - free


@inlined
def _exercise(
    terms: NodeTerms, values: Floats, price: float, accrued: float, cost: float, smooth: bool
) -> None:
    """The issuer calls wherever the bond is worth at least the price less the reputation cost.

    That leaves a kink, or with a cost a step. With `smooth` it is averaged against the hat
    functions of the two nodes beside it, so that the error is second order wherever it falls:
    Pooley, Vetzal and Forsyth (2003).
    """
    before = math.nan
    for node in range(len(values)):
        value = values[node, 0] if terms.redeemable[node] else math.nan
        ends = node + 1 == len(values) or not terms.redeemable[node + 1]
        after = math.nan if ends else values[node + 1, 0]
        if terms.redeemable[node]:
            # Where coupons are cancelled, so is the interest accrued to a call.
            mixed, paying = 0.0, terms.coupon_weights[node]
            for weight, redeemed in ((paying, price + accrued), (1 - paying, price)):
                level = redeemed - cost
                result = redeemed if value >= level else value
                if smooth and weight:
                    result += averaging_correction(
                        value - level, before - level, after - level, cost
                    )
                    result += averaging_correction(
                        value - level, after - level, before - level, cost
                    )
                mixed += weight * result
            values[node, 0] = mixed
        before = value


@inlined
def _call_for_goodwill(
    terms: NodeTerms, values: Floats, price: float, accrued: float, goodwill: float
) -> None:
    """The issuer also calls where what it would gain by skipping is less than skipping costs."""
    for node in range(len(values)):
        redeemed = price + accrued * terms.coupon_weights[node]
        gain = max(redeemed - values[node, 0], 0.0)
        terms.skipping[node] = -math.expm1(-gain / goodwill)
        values[node, 0] += gain * (1 - terms.skipping[node])


@inlined
def averaging_correction(excess: float, neighbour: float, opposite: float, cost: float) -> float:
    """What averaging adds at a node, if the exercise boundary lies between it and `neighbour`.

    The slope is that of the parabola through three nodes, so that the sum is continuous as the
    boundary passes a node.
    """
    if not (neighbour < 0 <= excess or excess < 0 <= neighbour):
        return 0.0
    slope = abs(neighbour - excess)
    if not math.isnan(opposite):
        slope += (1 - abs(excess) / slope) * (abs(excess - opposite) - slope) / 2
    beyond = 1 - abs(excess) / slope
    step = -cost if excess >= 0 else cost
    return beyond**2 * (step / 2 - slope * beyond / 6)


@inlined
def _continuation_region(
    terms: NodeTerms, values: Floats, level: float, accrued: float, ends: Floats, row: int
) -> None:
    """The states between which the live bond is worth less than `level`, and so is not called."""
    nodes, first = terms.nodes, terms.first_live
    low, high, pocket_low, pocket_high = math.inf, -math.inf, math.inf, -math.inf
    earlier = before = 0.0
    for node in range(first, len(values)):
        paid = accrued if terms.coupon_weights[node] >= 0.5 else 0.0
        excess = values[node, 0] - level - paid + 1e-11
        if node == first and excess < 0:
            low = -math.inf
        elif node > first and (excess < 0) != (before < 0):
            crossing = nodes[node] - (nodes[node] - nodes[node - 1]) * excess / (excess - before)
            if excess < 0 and high > -math.inf:
                pocket_low, pocket_high = min(pocket_low, high), crossing
            elif excess < 0:
                low = crossing
            elif excess < 1e-9 and earlier < before:
                # Smooth pasting: the gap to the price is the square of the distance.
                spacing, gap = nodes[node - 1] - nodes[node - 2], math.sqrt(-before)
                reach = spacing * gap / (math.sqrt(-earlier) - gap)
                high = nodes[node - 1] + min(reach, 2 * spacing)
            else:
                high = crossing
        earlier, before = before, excess
    ends[row, 0], ends[row, 1] = low, math.inf if before < 0 else high
    ends[row, 2], ends[row, 3] = pocket_low, pocket_high
