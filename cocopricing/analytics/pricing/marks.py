"""A bond at its quote, with no model."""

import math

from cocopricing.analytics.pricing.bond_warnings import (
    call_warnings,
    event_assumptions,
    quote_warnings,
    street_warnings,
)
from cocopricing.analytics.pricing.capital import capital_distances
from cocopricing.analytics.pricing.price import TRIGGERED, PriceSummary
from cocopricing.analytics.pricing.redemption import redemption_of
from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.cashflows.events import trigger_is_spent
from cocopricing.cashflows.quotes import dirty_price_of
from cocopricing.cashflows.resolve import curves_of, recent_bond
from cocopricing.cashflows.yields import yield_and_z_spread
from cocopricing.contracts.notes import Note
from cocopricing.errors import CocoError
from cocopricing.request import PriceRequest


def part_left(request: PriceRequest) -> float | None:
    """The part of the bond that survives, if the market alone shows that it has been triggered."""
    terms, share = request.term_sheet, request.market.share_price
    if terms.trigger.type != "share_price" or share is None:
        return None
    if share > terms.trigger.level / request.split_ratio:
        return None
    watched = terms.trigger.monitoring is None or terms.trigger.monitoring.type == "continuous"
    today = request.market.valuation_date
    spent = today is not None and trigger_is_spent(terms, today)
    return (1.0 if spent else 1 - terms.loss_absorption.fraction) if watched else None


def mark_without_model(
    request: PriceRequest, failure: CocoError, day: str = ""
) -> tuple[PriceSummary, ResolvedBond]:
    """The quote's figures, for a bond that its model has no price for, and that bond.

    Raises the model's `failure` if there is no quote, or if the quote gives no price either. `day`
    is where the request has this market and quote.
    """
    quote, left = request.quote, part_left(request)
    if quote is None or (left is not None and quote.type not in ("clean_price", "dirty_price")):
        raise failure
    try:
        bond = recent_bond(request.term_sheet, curves_of(request.market))
        dirty_price = dirty_price_of(quote, bond.life)
    except CocoError:
        raise failure from None
    bond_yield, z_spread = yield_and_z_spread(bond, dirty_price)
    capital, thin = capital_distances(bond.terms, request.market)
    reason = failure.under(day, only="/market").under(day, only="/quote")
    detail = (
        f"It is valued at its quote, and has no figure that needs {request.model.type}. Its"
        f" trigger_probability is only what its z-spread implies with no recovery. {reason}"
    )
    summary = PriceSummary(
        status="live",
        dirty_price=dirty_price,
        clean_price=dirty_price - bond.accrued,
        accrued=bond.accrued,
        # Released clients require one.
        trigger_probability=-math.expm1(-max(z_spread or 0.0, 0.0) * bond.maturity),
        yield_to_redemption=bond_yield,
        z_spread=z_spread,
        settlement_date=bond.life.settlement,
        redemption=redemption_of(bond),
        capital=capital,
        assumptions=event_assumptions(bond.life),
        warnings=[
            Note(code="model_risk_missing", detail=detail),
            *quote_warnings(bond.terms, quote),
            *call_warnings(bond.life),
            *street_warnings(bond, dirty_price, bond_yield),
            *thin,
        ],
    )
    if left is None:
        return summary, bond
    accrued = left * bond.accrued
    clean_price = quote.value - (accrued if quote.type == "dirty_price" else 0.0)
    triggered = summary.model_copy(
        update={
            "status": "triggered",
            "dirty_price": clean_price + accrued,
            "clean_price": clean_price,
            "accrued": accrued,
            "trigger_probability": 1.0,
            "yield_to_redemption": None,
            "z_spread": None,
            "warnings": [summary.warnings[0], TRIGGERED, *thin],
        }
    )
    return triggered, bond
