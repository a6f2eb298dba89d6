"""Yields and spreads from a price. No model is involved."""

import math
from collections.abc import Iterator
from datetime import date

import numpy as np
from pydantic import Field

from cocopricing.analytics.bond_warnings import call_warnings, coupon_warnings
from cocopricing.analytics.cash_flows import NO_CURVE, BondRequest, life_of
from cocopricing.analytics.redemption import Redemption, redemption_fields
from cocopricing.cashflows.bond import BondLife, ResolvedBond
from cocopricing.cashflows.yields import yield_and_z_spread
from cocopricing.contracts.base import Answer, Document
from cocopricing.contracts.notes import Note
from cocopricing.errors import InvalidRequestError
from cocopricing.models.terms import PROJECTED_COUPONS
from cocopricing.progress import Progress, unwatched
from cocopricing.version import __version__

_NO_YIELD = Note(
    code="yield_undefined",
    detail="No finite yield gives this price to at least one redemption, so that one is left out.",
)


class YieldsRequest(BondRequest):
    """A bond and its price."""

    clean_price: float = Field(gt=0, le=1e6)
    """Per 100 of current principal, without accrued interest."""


class RedemptionYield(Answer):
    """The yield if the bond is redeemed in one way."""

    redemption: Redemption
    """The call, the maturity, or none."""
    yield_to_redemption: float | None = None
    """As a decimal, compounded at the coupon frequency, and simple in the last period."""
    z_spread: float | None = None
    """The continuous spread over `market.rates`, as a decimal."""


class YieldsResult(Answer):
    """Yields are decimals, compounded at the coupon frequency, and simple in the last period."""

    settlement_date: date | None = None
    """The date that the price is for."""
    clean_price: float
    """As given, per 100."""
    accrued: float
    """Interest earned in the current period, per 100."""
    dirty_price: float
    """The clean price plus accrued interest, per 100."""
    yield_to_maturity: float | None = None
    """For a bond that matures."""
    yield_to_perpetuity: float | None = None
    """For a perpetual that is never called."""
    yield_to_next_call: float | None = None
    """For a bond with a call ahead."""
    yield_to_worst: float | None = None
    """The lowest of all the yields."""
    z_spread: float | None = None
    """To maturity or perpetuity: the continuous spread over `market.rates`, as a decimal."""
    worst: RedemptionYield | None = None
    """The redemption with the lowest yield, and the z-spread to it."""
    calls: list[RedemptionYield]
    """To each call date, and to the first day, the coupon dates and the last day of each window."""
    assumptions: list[Note]
    """What was projected."""
    warnings: list[Note]
    """Reasons to look twice, and why anything was left out."""
    engine_version: str
    """The version of the library."""


def yields(request: YieldsRequest | Document, progress: Progress = unwatched) -> YieldsResult:
    """The yield to maturity or perpetuity, to each call and to worst.

    Args:
        request: The term sheet, the settlement date and the clean price per 100. Resets and spreads
            need a curve. A dict, or a `YieldsRequest`.
        progress: Called between short batches with the part of the work done, from 0 to 1. It can
            raise to stop the work.

    Returns:
        Yields as decimals at the coupon frequency, continuous z-spreads, and accrued interest per
        100.

    Raises:
        CocoError: If the request is not valid or has no answer. Its `faults` point at the fields.

    Example:
        >>> import cocopricing as cp
        >>> round(cp.yields(cp.example("yields/bond-with-a-maturity")).yield_to_maturity, 5)
        0.06416
    """
    request = YieldsRequest.parse(request)
    life = life_of(request)
    whole = life.whole()
    if math.isnan(whole.accrued):
        raise InvalidRequestError.at("/market/rates", "Required: the current coupon is not fixed.")
    dirty_price = request.clean_price + whole.accrued
    bonds = [*(life.to_call(time, price, whole) for time, price in _call_days(life)), whole]
    known = [bond for bond in bonds if not np.isnan(bond.coupons).any()]
    found = [_to_redemption(bond, dirty_price) for bond in known]

    complete = len(known) == len(bonds)
    final = found[-1] if complete else None
    calls = found[:-1] if complete else found
    defined = [each for each in found if each.yield_to_redemption is not None]
    worst = min(defined, key=lambda each: each.yield_to_redemption or 0, default=None)
    worst = worst if complete else None
    warnings = ([] if complete else [NO_CURVE]) + ([_NO_YIELD] if len(defined) < len(found) else [])
    warnings += call_warnings(life)
    if known:
        warnings += coupon_warnings(known[-1], life.settlement)
    if request.clean_price < 2 and whole.coupons.any():
        detail = (
            f"Prices are per 100, so {request.clean_price:g} is {request.clean_price:g}% of par."
        )
        warnings.append(Note(code="unusual_input", detail=detail))
    to_end = final.yield_to_redemption if final else None
    perpetual = whole.redemption == "perpetual"
    return YieldsResult(
        settlement_date=life.settlement,
        clean_price=request.clean_price,
        accrued=whole.accrued,
        dirty_price=dirty_price,
        yield_to_maturity=None if perpetual else to_end,
        yield_to_perpetuity=to_end if perpetual else None,
        yield_to_next_call=calls[0].yield_to_redemption if calls else None,
        yield_to_worst=worst.yield_to_redemption if worst else None,
        z_spread=final.z_spread if final else None,
        worst=worst,
        calls=calls,
        assumptions=[PROJECTED_COUPONS] if any(bond.projected for bond in known) else [],
        warnings=warnings,
        engine_version=__version__,
    )


def _call_days(life: BondLife) -> Iterator[tuple[float, float]]:
    ends, cheapest = life.timetable.ends, dict[float, float]()
    for call in life.calls:
        inside = ends[(ends > call.start) & (ends < call.end)].tolist()
        for time in (call.start, *inside, call.end):
            if time < ends[-1]:
                cheapest[time] = min(call.price, cheapest.get(time, math.inf))
    yield from sorted(cheapest.items())


def _to_redemption(bond: ResolvedBond, dirty_price: float) -> RedemptionYield:
    bond_yield, z_spread = yield_and_z_spread(bond, dirty_price)
    redemption = Redemption(**redemption_fields(bond))
    return RedemptionYield(redemption=redemption, yield_to_redemption=bond_yield, z_spread=z_spread)
