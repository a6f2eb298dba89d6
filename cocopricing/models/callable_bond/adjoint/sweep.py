"""The discrete adjoint of `backward`: its steps transposed, and taken in the other order.

One sweep gives the price's derivative in every number that the steps read: Giles and Glasserman
(2006). It needs the values that they passed through, which `backward_sweep` writes on a tape.
"""

import math
from typing import NamedTuple

import numpy as np

from cocopricing.models.callable_bond.backward import Events, NodeTerms, averaging_correction
from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.compiled import inlined, kernel
from cocopricing.numerics.pde.tr_bdf2 import (
    CARRY,
    STAGE,
    Factors,
    Operator,
    factorise,
    solve_transposed,
)

_LOWER, _UPPER, _DECAY, _LOWER_RATE, _UPPER_RATE, _DECAY_RATE, _SOURCE, _COUPON_WEIGHT = range(8)
COUPON, _ACCRUED, _REPUTATION_COST, _OPENING, _CLOSING = range(5)


class Gradient(NamedTuple):
    """The price's derivative in each number, or else the numbers themselves."""

    by_node: Floats
    """Rows: the operator's arrays from `lower` to `source`, and the coupon weights."""
    links: Floats
    rates: Floats
    by_interval: Floats
    """Rows: coupons, accrued, reputation costs, and a window's accrued at its start and end."""
    goodwill: Floats


@kernel
def adjoint_sweep(
    operator: Operator,
    terms: NodeTerms,
    events: Events,
    rates: Floats,
    first: int,
    end: int,
    tape: Floats,
    factors: Factors,
    adjoint: Floats,
    work: Floats,
    found: Gradient,
    adds: bool,
) -> None:
    """Takes `adjoint`, in place, from the start of interval `first` to just before `end`.

    It is the price's derivative in the values there. If `adds`, the rest is added to `found`.
    """
    count, row, mark, last_span, last_rate = len(adjoint), 0, 0, 0.0, 0.0
    stage, multipliers = work[0], work[1]
    for interval in range(first):
        row += events.steps[interval]
    for interval in range(first, end):
        steps, window = events.steps[interval], events.window_prices[interval] < math.inf
        span = STAGE * (events.times[interval + 1] - events.times[interval]) / steps
        for node in range(count):
            multipliers[node] = 0.0
        for step in range(steps):
            if abs(span - last_span) > 1e-13 or abs(rates[row] - last_rate) > 1e-11:
                last_span, last_rate = span, rates[row]
                factorise(operator, last_rate, span, factors)
            for node in range(count):
                stage[node], adjoint[node] = adjoint[node], 0.0
            for second in (True, False):
                if window:
                    accrued = _constraint_adjoint(terms, tape[mark], stage, multipliers) * adds
                    part = (step if second else step + 1 - STAGE) / steps
                    found.by_interval[_OPENING, interval] += accrued * (1 - part)
                    found.by_interval[_CLOSING, interval] += accrued * part
                    mark += 1
                solve_transposed(operator, factors, stage)
                if adds:
                    found.rates[row] += _add_stage(
                        operator, tape[mark], stage, span, last_rate, found.by_node, found.links
                    )
                mark += 1
                own = 1 - CARRY if second else 1.0
                for node in range(count):
                    multipliers[node] += stage[node]
                    adjoint[node] += own * operator.mass[node] * stage[node]
                    stage[node] *= CARRY * operator.mass[node]
            row += 1
        for node in range(count if adds else 0):
            found.by_interval[COUPON, interval] += adjoint[node] * terms.coupon_weights[node]
            found.by_node[_COUPON_WEIGHT, node] += adjoint[node] * events.coupons[interval]
        if interval == events.goodwill_interval:
            _goodwill_adjoint(terms, events, interval, tape[mark], adjoint, found, 1.0 * adds)
            mark += 1
        if events.call_prices[interval] < math.inf:
            for node in range(count):
                stage[node], adjoint[node] = adjoint[node], 0.0
            _exercise_adjoint(
                terms, events, interval, tape[mark], stage, adjoint, found, 1.0 * adds
            )
        mark += 1


@inlined
def _constraint_adjoint(
    terms: NodeTerms, binding: Floats, stage: Floats, multipliers: Floats
) -> float:
    """Returns the derivative in the accrued interest."""
    accrued = 0.0
    for node in range(len(stage)):
        if binding[node]:
            accrued += (stage[node] + multipliers[node]) * (terms.coupon_weights[node] >= 0.5)
            stage[node] = -multipliers[node]
        else:
            multipliers[node] = -stage[node]
    return accrued


@inlined
def _add_stage(
    operator: Operator,
    values: Floats,
    stage: Floats,
    span: float,
    rate: float,
    by_node: Floats,
    links: Floats,
) -> float:
    """Returns the derivative in the short rate."""
    by_rate, last, before, value = 0.0, len(stage) - 1, values[0], values[0]
    for index in range(len(stage)):
        node = np.uint32(index)
        after, weight = values[np.uint32(min(index + 1, last))], span * stage[node]
        lower, upper, decay = weight * (before - value), weight * (after - value), -weight * value
        by_node[_LOWER, node] += lower
        by_node[_UPPER, node] += upper
        by_node[_DECAY, node] += decay
        by_node[_LOWER_RATE, node] += rate * lower
        by_node[_UPPER_RATE, node] += rate * upper
        by_node[_DECAY_RATE, node] += rate * decay
        by_node[_SOURCE, node] += weight
        by_rate += (
            lower * operator.lower_rate[node]
            + upper * operator.upper_rate[node]
            + decay * operator.decay_rate[node]
        )
        before, value = value, after
    for link in range(len(operator.links)):
        for read in range(links.shape[1]):
            at_row = span * stage[operator.links[link, 0]]
            links[link, read] += at_row * values[operator.links[link, 1] + read]
    return by_rate


@inlined
def _goodwill_adjoint(
    terms: NodeTerms,
    events: Events,
    interval: int,
    values: Floats,
    adjoint: Floats,
    found: Gradient,
    adds: float,
) -> None:
    price, accrued = events.call_prices[interval], events.accrued[interval]
    for node in range(len(values)):
        paying = terms.coupon_weights[node]
        gain = (price + accrued * paying - values[node]) / events.goodwill
        if gain > 0:
            calling = adjoint[node] * math.exp(-gain)
            adjoint[node] -= calling * (1 - gain)
            found.by_interval[_ACCRUED, interval] += adds * calling * (1 - gain) * paying
            found.by_node[_COUPON_WEIGHT, node] += adds * calling * (1 - gain) * accrued
            found.goodwill[0] += adds * calling * gain**2


@inlined
def _exercise_adjoint(
    terms: NodeTerms,
    events: Events,
    interval: int,
    values: Floats,
    given: Floats,
    adjoint: Floats,
    found: Gradient,
    adds: float,
) -> None:
    price, accrued = events.call_prices[interval], events.accrued[interval]
    cost, last = events.reputation_costs[interval], len(values) - 1
    for node in range(len(values)):
        if not terms.redeemable[node]:
            adjoint[node] += given[node]
            continue
        for paid in (1.0, 0.0):
            paying, redeemed = terms.coupon_weights[node], price + paid * accrued
            weight, level = given[node] * (paying if paid else 1 - paying), redeemed - cost
            excess = values[node] - level
            result, by_redeemed = (redeemed, weight) if excess >= 0 else (values[node], 0.0)
            adjoint[node] += weight - by_redeemed
            for side in range(-1, 2 if events.kinked[interval] and weight else -1, 2):
                near, far = min(max(node + side, 0), last), min(max(node - side, 0), last)
                neighbour = values[near] - level if terms.redeemable[near] else math.nan
                if not (neighbour < 0 <= excess or excess < 0 <= neighbour):
                    continue
                opposite = (
                    values[far] - level if terms.redeemable[far] and far != node else math.nan
                )
                result += averaging_correction(excess, neighbour, opposite, cost)
                own, by_near, by_far, by_step = _averaging_slopes(excess, neighbour, opposite, cost)
                adjoint[node] += weight * own
                adjoint[near] += weight * by_near
                adjoint[far] += weight * by_far
                by_level = -weight * (own + by_near + by_far)
                by_redeemed += by_level
                found.by_interval[_REPUTATION_COST, interval] += adds * (
                    weight * by_step - by_level
                )
            found.by_interval[_ACCRUED, interval] += adds * paid * by_redeemed
            found.by_node[_COUPON_WEIGHT, node] += adds * given[node] * (2 * paid - 1) * result


@inlined
def _averaging_slopes(
    excess: float, neighbour: float, opposite: float, cost: float
) -> tuple[float, float, float, float]:
    """The derivatives of `averaging_correction` in its four arguments."""
    sign = 1.0 if excess >= 0 else -1.0
    size, gap = sign * excess, sign * (excess - neighbour)
    slope, slope_by_size, slope_by_gap, slope_by_far = gap, 0.0, 1.0, 0.0
    if not math.isnan(opposite):
        part, bend = (1 - size / gap) / 2, abs(excess - opposite) - gap
        slope += part * bend
        slope_by_size, slope_by_gap = -bend / (2 * gap), 1 - part + size * bend / (2 * gap**2)
        slope_by_far = -math.copysign(part, excess - opposite)
    beyond = 1 - size / slope
    by_beyond = -beyond * (sign * cost + slope * beyond / 2)
    by_slope = by_beyond * size / slope**2 - beyond**3 / 6
    by_near, by_far = -sign * by_slope * slope_by_gap, by_slope * slope_by_far
    own = sign * (by_slope * slope_by_size - by_beyond / slope) - by_near - by_far
    return own, by_near, by_far, -sign * beyond**2 / 2
