"""With no volatility the intensity has one path, so the bond needs no grid.

A grid would have no diffusion to smooth the kink of a call in.
"""

import math
from typing import NamedTuple

import numpy as np

from cocopricing.cashflows.bond import PAR, ResolvedBond
from cocopricing.errors import NoSolutionError
from cocopricing.models.at1_credit.grid import UNBOUNDED
from cocopricing.models.at1_credit.settings import MAX_HAZARD, Dynamics
from cocopricing.models.callable_bond.engine import CallFigures
from cocopricing.models.callable_bond.events import CallPolicy, Life, whole_life
from cocopricing.models.callable_bond.layout import layout_of
from cocopricing.models.callable_bond.outcomes import Outcomes, outcome_summary
from cocopricing.numerics.arrays import Floats

_PARTS = 16
"""Of each interval, for the integrals over it."""


class PathValue(NamedTuple):
    price: float
    error: float
    lost: float
    """The probability of a loss by the next call, or else by the end."""
    calls: CallFigures
    outcomes: Outcomes


class _Legs(NamedTuple):
    """One entry an interval, from its start and given no loss by then."""

    survival: Floats
    discount: Floats
    """With the survival."""
    recovered: Floats
    lived: Floats
    paying: Floats
    """Whether a coupon due at its end is paid."""


def value_on_path(bond: ResolvedBond, dynamics: Dynamics, state: float) -> PathValue:
    """Later windows are tried on the days of other events, where a sure path's optimum lies."""
    policy, stops = CallPolicy(goodwill=dynamics.goodwill), math.isfinite(dynamics.stop)
    life = whole_life(bond.life, policy, layout_of, cancels_coupons=stops, early_tail=False)
    events, legs = life.events, _legs(bond, life, dynamics, state, _PARTS)
    (price, never_called), skips = _values_and_skips(life, legs)
    rough = _values_and_skips(life, _legs(bond, life, dynamics, state, _PARTS // 2))[0][0]
    called = None
    if life.is_callable:
        called = _values_and_skips(life.until_first_call(), legs)[0][0]

    alive = np.cumprod(legs.survival * skips)
    before = np.append(1, alive[:-1])
    redeemed = np.cumsum(before * legs.survival * (1 - skips))
    regions = np.where(skips[:, None] > 0, [-np.inf, np.inf], [np.inf, -np.inf])
    table = np.column_stack((redeemed, 0 * alive, alive))
    outcomes = outcome_summary(bond.life, life, table, regions, float(before @ legs.lived))
    # The tail holds the intensity still, and this is the most that it has left to move.
    moves = abs(state - dynamics.level) * math.exp(-dynamics.speed * events.times[-1])
    tail = PAR * float(np.prod(legs.discount * skips)) if life.cycle and dynamics.speed else 0.0
    error = abs(price - rough) + tail * min(moves, 1) + 1e-9
    first = life.call_events.item(0, 0) if life.is_callable else -1
    lost = min(max(1 - table[first].sum(), 0.0), 1.0)
    return PathValue(price, error, lost, CallFigures(never_called, called, 1, ()), outcomes)


def _legs(bond: ResolvedBond, life: Life, dynamics: Dynamics, state: float, parts: int) -> _Legs:
    """Simpson's rule for the hazard, and then a flat hazard and rate within each part."""
    times = life.events.times
    grid = times[:-1, None] + np.outer(np.diff(times), np.linspace(0, 1, 2 * parts + 1))
    states = dynamics.level + (state - dynamics.level) * np.exp(-dynamics.speed * grid)
    rates, width = np.minimum(np.exp(states), MAX_HAZARD), np.diff(times)[:, None] / parts
    hazards = width * (rates[:, :-1:2] + 4 * rates[:, 1::2] + rates[:, 2::2]) / 6
    decays = hazards - np.diff(bond.curve.log_discounts(grid[:, ::2]))

    def mean(exponents: Floats) -> Floats:
        """Of the factor that they accumulate to, over each part."""
        own = np.where(np.abs(exponents) < 1e-12, 1e-12, exponents)
        return np.asarray(np.exp(own - np.cumsum(own, axis=1)) * -np.expm1(-own) / own)

    return _Legs(
        survival=np.exp(-hazards.sum(axis=1)),
        discount=np.exp(-decays.sum(axis=1)),
        recovered=PAR * dynamics.recovery * (hazards * mean(decays)).sum(axis=1),
        lived=(width * mean(hazards)).sum(axis=1),
        paying=(states[:, -1] <= dynamics.stop).astype(np.float64),
    )


def _values_and_skips(life: Life, legs: _Legs) -> tuple[tuple[float, float], Floats]:
    """The value with calls and without, and the probability of no call at each interval's end."""
    events, count = life.events, len(life.events.steps)
    paying = legs.paying[:count]
    coupons = (events.coupons * paying).tolist()
    redeemed = (events.call_prices + events.accrued * paying).tolist()
    discounts, recovered, skips = legs.discount.tolist(), legs.recovered.tolist(), np.ones(count)

    def back(first: int, end: int, value: float, plain: float) -> tuple[float, float]:
        for n in range(end - 1, first - 1, -1):
            gain = redeemed[n] - value
            skips[n] = gain > 1e-11
            if n == events.goodwill_interval and gain > 0:
                skips[n] = -math.expm1(-gain / events.goodwill)
            if skips[n] < 1:
                value = redeemed[n] - gain * skips[n] if skips[n] else redeemed[n]
            value = recovered[n] + discounts[n] * (value + coupons[n])
            plain = recovered[n] + discounts[n] * (plain + coupons[n])
        return float(value), plain

    if life.cycle is None:
        repaid = life.principal + life.final_accrued * paying.item(-1)
        return back(0, count, repaid, repaid), skips
    # The cycle maps a value to the lesser of a line and a cap, so its fixed point is the lesser.
    start, time_scale, coupon_scale = life.cycle
    decay = math.prod(discounts[start:]) ** time_scale
    if decay > 1 - 1e-6:
        raise NoSolutionError(UNBOUNDED)
    for_ever = coupon_scale * back(start, count, 0.0, 0.0)[1] / (1 - decay)
    tail = min(for_ever, back(start, count, for_ever, 0.0)[0]) if life.is_callable else for_ever
    return back(0, count, tail, for_ever), skips
