"""Yields and spreads from a price. No model is involved."""

import math
from datetime import date
from typing import Annotated

import numpy as np
from pydantic import Field

from cocopricing.analytics.pricing.bond_warnings import (
    call_warnings,
    coupon_warnings,
    curve_warnings,
    event_assumptions,
    quote_warnings,
    street_warnings,
)
from cocopricing.analytics.pricing.capital import CapitalDistances, capital_distances
from cocopricing.analytics.pricing.cash_flows import NO_CURVE, BondRequest, life_of
from cocopricing.analytics.pricing.redemption import Redemption, redemption_of
from cocopricing.cashflows.bond import BondLife, ResolvedBond
from cocopricing.cashflows.measures import (
    asset_swap_spread,
    par_yield,
    price_at_spread,
    price_at_yield,
)
from cocopricing.cashflows.quotes import dirty_price_of, redemptions
from cocopricing.cashflows.yields import yield_and_z_spread
from cocopricing.contracts.base import Answer, Document
from cocopricing.contracts.notes import Note
from cocopricing.contracts.quote import Quote, one_quote
from cocopricing.errors import InvalidRequestError
from cocopricing.models.terms import CASH_ONLY, PROJECTED_COUPONS, Term, terms_of
from cocopricing.progress import Progress, unwatched
from cocopricing.version import __version__

_NO_YIELD = Note(
    code="yield_undefined",
    detail="No finite yield gives this price to at least one redemption, so that one is left out.",
)


class YieldsRequest(BondRequest):
    """A bond and its price."""

    clean_price: Annotated[float, Field(gt=0, le=1e6)] | None = None
    """Per 100 of current principal, without accrued interest."""
    quote: Quote | None = None
    """In place of `clean_price`: any price, yield or spread."""


class RedemptionYield(Answer):
    """The yield if the bond is redeemed in one way."""

    redemption: Redemption
    """The call, the maturity, or none."""
    yield_to_redemption: float | None = None
    """As a decimal, compounded at the coupon frequency, and simple in the last period."""
    z_spread: float | None = None
    """Over `market.rates`, as a decimal, compounded as `market.z_spread_compounding` says."""
    modified_duration: float | None = None
    """Of the dirty price to this yield, in years."""
    convexity: float | None = None
    """The dirty price's second derivative in this yield over that price, in years squared."""
    spread_duration: float | None = None
    """Of the dirty price to this z-spread, in years."""
    par_spread: float | None = None
    """The G- or I-spread: this yield less the curve's par rate to the same day, as a decimal."""
    asset_swap_spread: float | None = None
    """Of a par asset swap that pays ACT/360 on the bond's own dates, as a decimal."""


class ResetSignal(Answer):
    """The everyday sign of extension: an issuer gains by calling if the margin is the dearer."""

    reset_margin: float
    """What it pays over its index if it is not called, in cash and valued credits, as a decimal."""
    spread_to_next_call: float
    """The yield to the next call less the index curve's par rate, as a decimal."""
    margin_less_spread: float
    """The further below zero, the likelier is extension."""


class YieldsResult(Answer):
    """Yields are decimals, compounded at the coupon frequency, and simple in the last period."""

    settlement_date: date | None = None
    """The date that the price is for."""
    clean_price: float
    """As given or as the quote implies, per 100."""
    accrued: float
    """Interest earned in the current period, per 100."""
    dirty_price: float
    """The clean price plus accrued interest, per 100."""
    yield_to_maturity: float | None = None
    """For a bond that matures, or whose end has been announced."""
    yield_to_perpetuity: float | None = None
    """For a perpetual that is never called."""
    yield_to_next_call: float | None = None
    """For a bond with a call ahead."""
    yield_to_worst: float | None = None
    """The lowest of all the yields."""
    z_spread: float | None = None
    """To maturity or perpetuity: the z-spread over `market.rates`, as a decimal."""
    worst: RedemptionYield | None = None
    """The redemption with the lowest yield, and the z-spread to it."""
    uncalled: RedemptionYield | None = None
    """To maturity or perpetuity, unless the bond has been called."""
    reset_signal: ResetSignal | None = None
    """For a callable bond whose coupon resets or floats, given a curve."""
    capital: CapitalDistances | None = None
    """Given `market.capital`."""
    calls: list[RedemptionYield]
    """To each call date, and to the first day, the coupon dates and the last day of each window."""
    assumptions: list[Note]
    """What was projected, or not counted."""
    warnings: list[Note]
    """Reasons to look twice, and why anything was left out."""
    engine_version: str
    """The version of the library."""


def check_yields(request: YieldsRequest) -> tuple[BondLife, float]:
    """The bond and its dirty price."""
    quote, life = one_quote(request.clean_price, request.quote), life_of(request)
    if math.isnan(life.interest(0, 0.0)):
        raise InvalidRequestError.at("/market/rates", "Required: the current coupon is not fixed.")
    return life, dirty_price_of(quote, life)


def yields(request: YieldsRequest | Document, progress: Progress = unwatched) -> YieldsResult:
    """The yield to maturity or perpetuity, to each call and to worst, with spreads and durations.

    Args:
        request: The term sheet, the settlement date and a price, yield or spread. Resets and
            spreads need a curve. A dict, or a `YieldsRequest`.
        progress: Called between short batches with the part of the work done, from 0 to 1. It can
            raise to stop the work.

    Returns:
        Yields as decimals at the coupon frequency, z-spreads, and accrued interest per 100.

    Raises:
        CocoError: If the request is not valid or has no answer. Its `faults` point at the fields.

    Example:
        >>> import cocopricing as cp
        >>> round(cp.yields(cp.example("yields/bond-with-a-maturity")).yield_to_maturity, 5)
        0.06416
    """
    request = YieldsRequest.parse(request)
    life, dirty_price = check_yields(request)
    bonds = redemptions(life)
    whole = bonds[-1]
    stated = request.quote.value if request.quote and request.quote.type == "clean_price" else None
    clean_price = request.clean_price or stated or dirty_price - whole.accrued
    known = [bond for bond in bonds if not np.isnan(bond.coupons).any()]
    found = [_to_redemption(bond, dirty_price) for bond in known]

    complete = len(known) == len(bonds)
    final = found[-1] if complete else None
    called = whole.redemption == "call"
    calls = found[:-1] if complete and not called else found
    defined = [each for each in found if each.yield_to_redemption is not None]
    worst = min(defined, key=lambda each: each.yield_to_redemption or 0, default=None)
    worst = worst if complete else None
    warnings = ([] if complete else [NO_CURVE]) + ([_NO_YIELD] if len(defined) < len(found) else [])
    capital, thin = capital_distances(life.terms, request.market)
    warnings += call_warnings(life) + curve_warnings(life) + thin
    if known:
        warnings += coupon_warnings(known[-1], life.settlement)
        warnings += street_warnings(known[0], dirty_price, found[0].yield_to_redemption)
    per_bond = quote_warnings(life.terms, one_quote(request.clean_price, request.quote))
    warnings += per_bond
    if clean_price < 2 and not per_bond and whole.coupons.any():
        detail = f"Prices are per 100, so {clean_price:g} is {clean_price:g}% of par."
        warnings.append(Note(code="unusual_input", detail=detail))
    assumptions = [PROJECTED_COUPONS] if any(bond.reads_curve for bond in known) else []
    if Term.FRANKED_COUPON in terms_of(whole):
        assumptions.append(CASH_ONLY)
    to_end = final.yield_to_redemption if final else None
    perpetual = whole.redemption == "perpetual"
    return YieldsResult(
        settlement_date=life.settlement,
        clean_price=clean_price,
        accrued=whole.accrued,
        dirty_price=dirty_price,
        yield_to_maturity=None if perpetual else to_end,
        yield_to_perpetuity=to_end if perpetual else None,
        yield_to_next_call=calls[0].yield_to_redemption if calls else None,
        yield_to_worst=worst.yield_to_redemption if worst else None,
        z_spread=final.z_spread if final else None,
        worst=worst,
        uncalled=None if called else final,
        reset_signal=None
        if called or not calls
        else _reset_signal(known[0], calls[0].yield_to_redemption),
        capital=capital,
        calls=calls,
        assumptions=assumptions + event_assumptions(life),
        warnings=warnings,
        engine_version=__version__,
    )


def _to_redemption(bond: ResolvedBond, dirty_price: float) -> RedemptionYield:
    bond_yield, z_spread = yield_and_z_spread(bond, dirty_price)
    figures = {}
    if bond_yield is not None:
        _, figures["modified_duration"], figures["convexity"] = price_at_yield(bond, bond_yield)
        if bond.life.curve:
            figures["par_spread"] = bond_yield - par_yield(bond, bond.curve)
    if z_spread is not None:
        figures["spread_duration"] = price_at_spread(bond, z_spread).time
        figures["asset_swap_spread"] = asset_swap_spread(bond, dirty_price)
    return RedemptionYield(
        redemption=redemption_of(bond),
        yield_to_redemption=bond_yield,
        z_spread=z_spread,
        **{name: value for name, value in figures.items() if math.isfinite(value)},
    )


def _reset_signal(bond: ResolvedBond, bond_yield: float | None) -> ResetSignal | None:
    rates, curve = bond.life.rates, bond.life.index_curve
    if bond_yield is None or curve is None or rates is None:
        return None
    index = par_yield(bond, curve)
    valued = getattr(bond.terms.coupon, "cash_fraction", 1.0) * bond.life.gross_up
    margin = valued * rates.margin_at(bond.maturity) - (1 - valued) * index
    spread = bond_yield - index
    return ResetSignal(
        reset_margin=margin, spread_to_next_call=spread, margin_less_spread=margin - spread
    )
