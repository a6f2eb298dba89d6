"""One bond's price under one model, with its yield and spread."""

import math
from collections.abc import Sequence
from datetime import date
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field

from cocopricing.analytics.fitting.quotes import Fitted, fit_to_quote
from cocopricing.analytics.pricing.bond_warnings import street_warnings
from cocopricing.analytics.pricing.capital import CapitalDistances, capital_distances
from cocopricing.analytics.pricing.notes import (
    request_assumptions,
    request_warnings,
    restated_assumptions,
    second_loss_warnings,
    unused_market,
)
from cocopricing.analytics.pricing.redemption import Redemption, redemption_of
from cocopricing.cashflows.columns import flows_of
from cocopricing.cashflows.yields import yield_and_z_spread, yields_and_z_spreads
from cocopricing.contracts.base import Answer, Document
from cocopricing.contracts.notes import Note
from cocopricing.models.case import Case
from cocopricing.models.solution import Solution
from cocopricing.models.unions import AnyBreakdown
from cocopricing.models.valuation import Valuation
from cocopricing.progress import Progress, unwatched
from cocopricing.request import PriceRequest, solve
from cocopricing.version import __version__

TRIGGERED = Note(
    code="triggered",
    detail="The bond is already triggered and is priced at what the holder is left with. It has no"
    " yield, spread or fair coupon, because its promised payments no longer stand.",
)
_NO_YIELD = Note(
    code="yield_undefined",
    detail="No finite yield gives this price, so none is given.",
)


class PriceFigures(Answer):
    """What every model says about a price."""

    status: Literal["live", "triggered"]
    """`triggered` if the trigger has already fired."""
    dirty_price: float
    """The value per 100 of principal, accrued interest included."""
    clean_price: float
    """The dirty price less accrued interest, per 100."""
    accrued: float
    """Interest earned in the current period, per 100."""
    trigger_probability: float = Field(ge=0, le=1)
    """The risk-neutral probability of a trigger by redemption."""
    yield_to_redemption: float | None = None
    """As a decimal, compounded at the coupon frequency, and simple in the last period."""
    z_spread: float | None = None
    """Over the riskless curve, as a decimal, compounded as `market.z_spread_compounding` says."""
    standard_error: float | None = None
    """Of a simulated price, per 100."""
    paths: int | None = None
    """The number of paths simulated."""
    seed: int | None = None
    """The seed of the simulation."""
    error_estimate: float | None = None
    """The numerical error of a price from a grid or a series, per 100."""


class PriceSummary(PriceFigures):
    """A price with the fields that all models have in common."""

    settlement_date: date | None = None
    """The date that the price is for, if the request has a valuation date."""
    redemption: Redemption
    """The repayment that was priced."""
    fitted: Fitted | None = None
    """Given a `quote`."""
    capital: CapitalDistances | None = None
    """Given `market.capital`."""
    assumptions: list[Note]
    """Terms and inputs that were approximated."""
    warnings: list[Note]
    """Reasons to look twice, and why anything was left out."""


class PriceResult(PriceSummary):
    """A price, how accurate it is and what it assumed. What is undefined is left out."""

    model: str
    """The model that gave the price."""
    breakdown: AnyBreakdown
    """The parts of the price, in the model's own terms."""
    engine_version: str
    """The version of the library that gave the price."""


def price(request: PriceRequest | Document, progress: Progress = unwatched) -> PriceResult:
    """Price a bond. Raises a `CocoError` where there is no answer to trust.

    Args:
        request: The bond, the market and the model, and any `quote` to fit it to. Rates and
            volatilities are decimals (0.07 is 7%). A dict, or a `PriceRequest`.
        progress: Called between short batches with the part of the work done, from 0 to 1. It can
            raise to stop the work.

    Returns:
        Prices per 100 of current principal, the yield and z-spread as decimals, the trigger
        probability, and what was assumed.

    Raises:
        CocoError: If the request is not valid or has no answer. Its `faults` point at the fields.

    Example:
        >>> import cocopricing as cp
        >>> result = cp.price(cp.example("prices/equity-derivative"))
        >>> round(result.dirty_price, 4), result.status
        (107.9979, 'live')
    """
    return price_result(pricing_of(PriceRequest.parse(request), progress, calls=True))


class Pricing(NamedTuple):
    """A price as answers show it, and the solution that it came from, with any quote fitted."""

    summary: PriceSummary
    solution: Solution
    valuation: Valuation
    """The model's own, which meets a quote only to within its error."""


def price_result(pricing: Pricing) -> PriceResult:
    model, breakdown = pricing.solution.case.model.name, pricing.solution.breakdown()
    return PriceResult.from_parts(
        pricing.summary, model=model, breakdown=breakdown, engine_version=__version__
    )


def pricing_of(
    request: PriceRequest, progress: Progress, near: Solution | None = None, *, calls: bool = False
) -> Pricing:
    """The request's price, with the odds of a call if `calls`. A quoted bond is worth its quote."""
    fit = fit_to_quote(request, progress)
    last_part = (lambda done: progress(0.99)) if fit.fitted else progress
    solution = solve(fit.request, last_part, fit.near or near)
    shown = valuation = solution.call_figures() if calls else solution.figures()
    if fit.dirty_price is not None:
        dirty_price = fit.dirty_price
        if valuation.triggered and request.quote and request.quote.type == "clean_price":
            # Interest accrues only on what the trigger leaves.
            dirty_price = request.quote.value + valuation.accrued
        shown = valuation._replace(dirty_price=dirty_price).with_warnings(*fit.warnings)
    return Pricing(price_summary(solution.case, shown, fit.fitted), solution, valuation)


def pricings_of(solutions: Sequence[Solution]) -> list[Pricing]:
    """The price of each, with their yields found in one pass."""
    bonds, valuations = [each.case.bond for each in solutions], [e.figures() for e in solutions]
    prices = np.array([[each.dirty_price] for each in valuations])
    found = yields_and_z_spreads(bonds, flows_of(bonds), prices).reshape(-1, 2).tolist()
    pricings = []
    for solution, valuation, pair in zip(solutions, valuations, found, strict=True):
        bond_yield, z_spread = (None if math.isnan(each) else each for each in pair)
        summary = _summary(solution.case, valuation, bond_yield, z_spread, None)
        pricings.append(Pricing(summary, solution, valuation))
    return pricings


def price_summary(case: Case, valuation: Valuation, fitted: Fitted | None = None) -> PriceSummary:
    """A valuation with its yield and spread, and all that there is to say about it."""
    return _summary(case, valuation, *yield_and_z_spread(case.bond, valuation.dirty_price), fitted)


def _summary(
    case: Case,
    valuation: Valuation,
    bond_yield: float | None,
    z_spread: float | None,
    fitted: Fitted | None,
) -> PriceSummary:
    model, bond, market = case.model, case.bond, case.market
    warnings = [*valuation.warnings, *request_warnings(model, bond, market)]
    if valuation.triggered:
        bond_yield = z_spread = None
        warnings.append(TRIGGERED)
    elif bond_yield is None or z_spread is None:
        warnings.append(_NO_YIELD)
    capital, thin = capital_distances(bond.terms, market)
    standard_error, paths, seed = valuation.sampling or (None, None, None)
    return PriceSummary(
        status="triggered" if valuation.triggered else "live",
        dirty_price=valuation.dirty_price,
        clean_price=valuation.clean_price,
        accrued=valuation.accrued,
        trigger_probability=valuation.trigger_probability,
        yield_to_redemption=bond_yield,
        z_spread=z_spread,
        standard_error=standard_error,
        paths=paths,
        seed=seed,
        error_estimate=valuation.error_estimate,
        settlement_date=bond.life.settlement,
        redemption=redemption_of(bond),
        fitted=fitted,
        capital=capital,
        assumptions=[
            *request_assumptions(model, bond, market),
            *restated_assumptions(case.inputs),
            *valuation.assumptions,
        ],
        warnings=[
            *warnings,
            *street_warnings(bond, valuation.dirty_price, bond_yield),
            *(second_loss_warnings(case) if valuation.triggered else ()),
            *thin,
            *unused_market(case),
        ],
    )
