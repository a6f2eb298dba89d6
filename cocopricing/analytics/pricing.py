"""One bond's price under one model, with its yield and spread."""

import math
from collections.abc import Sequence
from datetime import date
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np
from pydantic import Field
from pydantic_core import to_json

from cocopricing.analytics.bond_warnings import street_warnings
from cocopricing.analytics.capital import CapitalDistances, capital_distances
from cocopricing.analytics.columns import in_columns, valued_together
from cocopricing.analytics.fitting import Fitted, fit_of
from cocopricing.analytics.notes import request_assumptions, request_warnings, unused_market
from cocopricing.analytics.redemption import Redemption, redemption_fields
from cocopricing.analytics.request import PriceRequest, checked_bond, model_of
from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.cashflows.columns import flows_of
from cocopricing.cashflows.yields import yields_and_z_spreads
from cocopricing.contracts.base import Answer, Document, written
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.errors import CocoError
from cocopricing.models.model import Model, Valuation
from cocopricing.models.unions import AnyBreakdown
from cocopricing.outcomes import in_order, or_raise
from cocopricing.progress import Progress, unwatched
from cocopricing.version import __version__

_TRIGGERED = Note(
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
    """The continuous spread over the riskless curve that gives the price, as a decimal."""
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
    request = PriceRequest.parse(request)
    return PriceResult(**priced(request, progress).fields)


class Priced(NamedTuple):
    fields: dict[str, Any]
    """Those of a `PriceResult`, from which any answer that shows a price takes its own."""
    request: PriceRequest
    """As it was priced, with any quote fitted."""
    bond: ResolvedBond
    valuation: Valuation

    @property
    def is_plain(self) -> bool:
        """Whether its figures are a column's, and so can be written with no validation."""
        return type(self.valuation.breakdown) is dict


def price_json(request: PriceRequest) -> bytes:
    """A `PriceResult`, without its object for a closed form."""
    answer = priced(request, unwatched)
    if answer.is_plain:
        return written(PriceResult, answer.fields)
    return to_json(PriceResult(**answer.fields), exclude_none=True)


def priced(request: PriceRequest, progress: Progress, *, breakdown: bool = True) -> Priced:
    """A bond with a quote is worth that quote, which the model meets to within its error."""
    if request.quote is None and not request.fit:
        return or_raise(priced_together([request], progress, breakdown=breakdown)[0])
    request, fitted, quoted, doubts = fit_of(request, progress)
    bond, model = checked_bond(request), model_of(request)
    value = model.price if breakdown else model.figures
    valuation = value(bond, request.market, request.model, lambda done: progress(0.99))
    assert quoted is not None
    shown = valuation._replace(dirty_price=quoted).warning(*doubts)
    return Priced(price_fields(request, bond, shown, fitted), request, bond, valuation)


def priced_each(
    requests: Sequence[PriceRequest | CocoError], progress: Progress, *, breakdown: bool
) -> list[Priced | CocoError]:
    """Under any models. Each fails alone."""
    return in_columns(requests, progress, priced_together, partial(priced, breakdown=breakdown))


def priced_together(
    requests: Sequence[PriceRequest], progress: Progress = unwatched, *, breakdown: bool = True
) -> list[Priced | CocoError]:
    """Under one model, and with no quotes."""
    model = model_of(requests[0])
    valid, bonds, flows, valuations, refused = valued_together(
        requests, model.price if breakdown else model.figures, progress
    )
    answers: list[Priced | CocoError] = []
    if flows:
        prices = [each.dirty_price if type(each) is Valuation else math.nan for each in valuations]
        yields = yields_and_z_spreads(bonds, flows, np.array(prices).reshape(-1, 1)).reshape(-1, 2)
        rows = zip(valid, bonds, valuations, yields.tolist(), strict=True)
        for request, bond, valuation, (bond_yield, z_spread) in rows:
            if isinstance(valuation, CocoError):
                answers.append(valuation)
            else:
                fields = _fields(model, bond, request.market, valuation, bond_yield, z_spread)
                answers.append(Priced(fields, request, bond, valuation))
    return in_order(answers, refused)


def price_fields(
    request: PriceRequest, bond: ResolvedBond, valuation: Valuation, fitted: Fitted | None = None
) -> dict[str, Any]:
    found = yields_and_z_spreads([bond], flows_of([bond]), np.array([[valuation.dirty_price]]))
    bond_yield, z_spread = found.ravel().tolist()
    return _fields(model_of(request), bond, request.market, valuation, bond_yield, z_spread, fitted)


def _fields(
    model: Model[Any],
    bond: ResolvedBond,
    market: Market,
    valuation: Valuation,
    bond_yield: float,
    z_spread: float,
    fitted: Fitted | None = None,
) -> dict[str, Any]:
    """In the answer's order, and without those that it leaves out."""
    dirty_price, settlement = valuation.dirty_price, bond.life.settlement
    warnings = [*valuation.warnings, *request_warnings(model, bond, market)]
    fields: dict[str, Any] = {
        "status": "triggered" if valuation.triggered else "live",
        "dirty_price": dirty_price,
        "clean_price": dirty_price - valuation.accrued,
        "accrued": valuation.accrued,
        "trigger_probability": valuation.trigger_probability,
    }
    if valuation.triggered:
        warnings.append(_TRIGGERED)
    else:
        if math.isnan(bond_yield + z_spread):
            warnings.append(_NO_YIELD)
        if not math.isnan(bond_yield):
            fields["yield_to_redemption"] = bond_yield
            warnings += street_warnings(bond, dirty_price, bond_yield) if settlement else ()
        if not math.isnan(z_spread):
            fields["z_spread"] = z_spread
    if valuation.sampling:
        fields |= valuation.sampling._asdict()
    if valuation.error_estimate is not None:
        fields["error_estimate"] = valuation.error_estimate
    if settlement:
        fields["settlement_date"] = settlement
    fields["redemption"] = redemption_fields(bond)
    if fitted:
        fields["fitted"] = fitted
    if market.capital:
        capital, thin = capital_distances(bond.terms, market)
        fields |= {"capital": capital} if capital else {}
        warnings += thin
    warnings += unused_market(model, bond, market)
    fields["assumptions"] = [*request_assumptions(model, bond, market), *valuation.assumptions]
    fields["warnings"], fields["model"] = warnings, model.name
    fields["breakdown"], fields["engine_version"] = valuation.breakdown, __version__
    return fields
