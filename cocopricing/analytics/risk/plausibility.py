"""A model's durations, held against those that a desk reads off the bond's yields."""

import math
from dataclasses import replace

from cocopricing.analytics.pricing.price import PriceSummary
from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.cashflows.measures import price_at_spread, price_at_yield
from cocopricing.cashflows.yields import yield_and_z_spread
from cocopricing.contracts.notes import Note

_MARGIN = 0.05
_NEAR_PAR = 95.0
_LOWEST_FLOATING_DURATION = -0.5


def duration_warnings(
    bond: ResolvedBond, price: PriceSummary, duration: float | None, spread_duration: float | None
) -> list[Note]:
    """Warnings of a callable bond's durations that lie outside what its redemptions suggest."""
    if not bond.life.calls:
        return []
    notes = []
    to_call, to_end = (
        _spread_duration(each, price.dirty_price) for each in (bond, bond.life.to_end())
    )
    low, high = sorted((to_call, to_end))
    usual = (
        spread_duration is None or (1 - _MARGIN) * low <= spread_duration <= (1 + _MARGIN) * high
    )
    if not (usual or math.isnan(low + high)):
        detail = (
            f"The spread duration is {spread_duration:.3g}, where the price gives {to_call:.3g} to"
            f" the next call and {to_end:.3g} if never called. The model's settings drive cs01"
            " here, so check them before you hedge on it."
        )
        notes.append(Note(code="unusual_spread_duration", detail=detail))
    if duration is None or price.yield_to_redemption is None:
        return notes
    fixed = price_at_yield(bond, price.yield_to_redemption).modified_duration
    short = duration < fixed / 2 and (price.clean_price >= _NEAR_PAR or duration < 0)
    if duration < _LOWEST_FLOATING_DURATION if bond.reads_curve else short:
        norm = "a floater's is about 0" if bond.reads_curve else f"that to the call is {fixed:.3g}"
        detail = (
            f"The effective duration is {duration:.3g}, where {norm}. The model gives weight to"
            " the bond's life after the call, at coupons that follow rates. If you expect the"
            " call, hedge rates to that alone."
        )
        notes.append(Note(code="unusual_duration", detail=detail))
    return notes


def _spread_duration(bond: ResolvedBond, dirty_price: float) -> float:
    """The duration to a continuous z-spread, which is the kind that `cs01` moves."""
    bond = replace(bond, life=replace(bond.life, spread_frequency=0))
    _, z_spread = yield_and_z_spread(bond, dirty_price)
    return math.nan if z_spread is None else price_at_spread(bond, z_spread).time
