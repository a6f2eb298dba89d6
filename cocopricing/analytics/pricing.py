"""One bond's price under one model, with its yield and spread."""

from datetime import date
from typing import Any, Literal, NamedTuple

from pydantic import Field

from cocopricing.analytics.bond_warnings import street_warnings
from cocopricing.analytics.capital import CapitalDistances, capital_distances
from cocopricing.analytics.fitting import Fitted, fit_of
from cocopricing.analytics.notes import request_assumptions, request_warnings, unused_market
from cocopricing.analytics.redemption import Redemption, redemption_fields
from cocopricing.analytics.request import PriceRequest, checked_bond, model_of
from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.cashflows.yields import yield_and_z_spread
from cocopricing.contracts.base import Answer, Document
from cocopricing.contracts.notes import Note
from cocopricing.models.model import Valuation
from cocopricing.models.unions import AnyBreakdown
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


def priced(request: PriceRequest, progress: Progress, *, breakdown: bool = True) -> Priced:
    """A bond with a quote is worth that quote, which the model meets to within its error."""
    request, fitted, quoted, doubts = fit_of(request, progress)
    bond, rest = checked_bond(request), (lambda done: progress(0.99)) if fitted else progress
    model = model_of(request)
    valuation = (model.price if breakdown else model.figures)(
        bond, request.market, request.model, rest
    )
    if quoted is None:
        return Priced(price_fields(request, bond, valuation), request, bond, valuation)
    shown = valuation._replace(dirty_price=quoted).warning(*doubts)
    return Priced(price_fields(request, bond, shown) | {"fitted": fitted}, request, bond, valuation)


def price_fields(request: PriceRequest, bond: ResolvedBond, valuation: Valuation) -> dict[str, Any]:
    dirty_price = valuation.dirty_price
    warnings = [*valuation.warnings, *request_warnings(request, bond)]
    bond_yield = z_spread = None
    if valuation.triggered:
        warnings.append(_TRIGGERED)
    else:
        bond_yield, z_spread = yield_and_z_spread(bond, dirty_price)
        if bond_yield is None or z_spread is None:
            warnings.append(_NO_YIELD)
        warnings += street_warnings(bond, dirty_price, bond_yield)
    capital, thin = capital_distances(bond.terms, request.market)
    warnings += (*thin, *unused_market(request, bond))
    fields = {
        "model": request.model.type,
        "status": "triggered" if valuation.triggered else "live",
        "dirty_price": dirty_price,
        "clean_price": dirty_price - valuation.accrued,
        "accrued": valuation.accrued,
        "trigger_probability": valuation.trigger_probability,
        "yield_to_redemption": bond_yield,
        "z_spread": z_spread,
        "settlement_date": bond.life.settlement,
        "redemption": redemption_fields(bond),
        "capital": capital,
        "error_estimate": valuation.error_estimate,
        "breakdown": valuation.breakdown,
        "assumptions": [*request_assumptions(request, bond), *valuation.assumptions],
        "warnings": warnings,
        "engine_version": __version__,
    }
    return fields | valuation.sampling._asdict() if valuation.sampling else fields
