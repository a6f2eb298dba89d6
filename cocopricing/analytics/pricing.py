"""One bond's price under one model, with its yield and spread."""

from typing import Literal

from pydantic import Field

from cocopricing.analytics.request import (
    PriceRequest,
    approximated_terms,
    checked_bond,
    model_of,
    unusual_inputs,
)
from cocopricing.cashflows.curves import curve_from
from cocopricing.cashflows.resolve import PAR, ResolvedBond
from cocopricing.cashflows.yields import yield_from_dirty_price, z_spread_from_dirty_price
from cocopricing.contracts.base import Answer
from cocopricing.contracts.notes import Note
from cocopricing.models.model import Valuation
from cocopricing.models.registry import AnyBreakdown
from cocopricing.progress import Progress, unwatched
from cocopricing.version import __version__

_TRIGGERED = Note(
    code="triggered",
    detail="The bond is already triggered and is priced at what the holder is left with. It has no"
    " yield, spread or fair coupon, because its promised payments no longer stand.",
)
_NO_YIELD = Note(
    code="yield_undefined",
    detail="The price is too close to zero for a finite yield, so none is given.",
)


class Redemption(Answer):
    """The repayment that the probability, yield and spread run to."""

    kind: str
    """`maturity`. Later releases add kinds."""
    years: float
    """Time until it, in years."""
    price: float
    """The amount repaid, per 100."""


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


class PriceResult(PriceFigures):
    """A price, how accurate it is and what it assumed. What is undefined is left out."""

    model: str
    """The model that gave the price."""
    redemption: Redemption
    """The repayment that was priced."""
    breakdown: AnyBreakdown
    """The parts of the price, in the model's own terms."""
    assumptions: list[Note]
    """Terms and inputs that were approximated."""
    warnings: list[Note]
    """Reasons to look twice, and why anything was left out."""
    engine_version: str
    """The version of the library that gave the price."""


def price(request: PriceRequest, progress: Progress = unwatched) -> PriceResult:
    """Price a bond. Raises a `CocoError` where there is no answer to trust."""
    bond = checked_bond(request)
    valuation = model_of(request).price(bond, request.market, request.model, progress)
    return price_result(request, bond, valuation)


def price_result(request: PriceRequest, bond: ResolvedBond, valuation: Valuation) -> PriceResult:
    dirty_price, sampling = valuation.dirty_price, valuation.sampling
    warnings = [*valuation.warnings, *unusual_inputs(request)]
    bond_yield = z_spread = None
    if valuation.triggered:
        warnings.append(_TRIGGERED)
    else:
        assert request.market.rates is not None
        bond_yield = yield_from_dirty_price(bond, dirty_price)
        z_spread = z_spread_from_dirty_price(bond, curve_from(request.market.rates), dirty_price)
        if bond_yield is None or z_spread is None:
            warnings.append(_NO_YIELD)
    return PriceResult(
        model=request.model.type,
        status="triggered" if valuation.triggered else "live",
        dirty_price=dirty_price,
        clean_price=dirty_price - valuation.accrued,
        accrued=valuation.accrued,
        trigger_probability=valuation.trigger_probability,
        yield_to_redemption=bond_yield,
        z_spread=z_spread,
        redemption=Redemption(kind="maturity", years=bond.maturity, price=PAR),
        standard_error=sampling.standard_error if sampling else None,
        paths=sampling.paths if sampling else None,
        seed=sampling.seed if sampling else None,
        error_estimate=valuation.error_estimate,
        breakdown=valuation.breakdown,
        assumptions=[*approximated_terms(request), *valuation.assumptions],
        warnings=warnings,
        engine_version=__version__,
    )
