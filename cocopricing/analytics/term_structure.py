"""The same bond at several maturities."""

from typing import Annotated

from pydantic import Field

from cocopricing.analytics.pricing import PriceFigures, price_result
from cocopricing.analytics.request import PriceRequest, checked_bond, excess_simulation, model_of
from cocopricing.cashflows.resolve import PAR, ResolvedBond
from cocopricing.contracts.base import Answer
from cocopricing.contracts.fields import Years
from cocopricing.contracts.notes import Note, Problem
from cocopricing.contracts.schedule import FixedCoupon
from cocopricing.errors import CocoError, InvalidRequestError
from cocopricing.models.model import Valuation
from cocopricing.progress import Progress, part_of, unwatched
from cocopricing.version import __version__

_NO_FAIR_COUPON = Note(
    code="fair_coupon_undefined",
    detail="No coupon brings the clean price to 100: coupons are too unlikely to be paid.",
)
# Below this value of a 100% coupon, per 100, a fair coupon would be mostly rounding.
_LEAST_ANNUITY = 1e-6


class TermStructureRequest(PriceRequest):
    """A price request, and the maturities that replace the term sheet's own."""

    maturities: Annotated[tuple[Years, ...], Field(min_length=1, max_length=500, strict=False)]
    """Times to maturity, in years."""


class TermStructurePoint(PriceFigures):
    """The bond at one maturity."""

    years: float
    """Time to maturity, in years."""
    fair_coupon: float | None = None
    """The fixed coupon rate that gives a clean price of 100, as a decimal."""
    warnings: list[Note]
    """Reasons to look twice, and why anything was left out."""


class TermStructureFailure(Answer):
    """A maturity at which the model has no answer."""

    years: float
    """Time to maturity, in years."""
    error: Problem
    """Why."""


class TermStructureResult(Answer):
    """Price, yield, spread, fair coupon and trigger probability by maturity."""

    model: str
    """The model that gave the prices."""
    points: list[TermStructurePoint]
    """The maturities that were priced, in the order asked."""
    failures: list[TermStructureFailure]
    """The maturities that were not."""
    assumptions: list[Note]
    """Terms and inputs that were approximated."""
    warnings: list[Note]
    """Warnings about the curve as a whole. Each point has its own."""
    engine_version: str
    """The version of the library that gave the prices."""


def checked_maturities(request: TermStructureRequest) -> list[tuple[PriceRequest, ResolvedBond]]:
    requests = [_at_maturity(request, years) for years in request.maturities]
    bonds = [checked_bond(each) for each in requests]
    work = sum(model_of(request).path_steps(bond, request.model) for bond in bonds)
    if faults := excess_simulation(work):
        raise InvalidRequestError(*faults)
    return list(zip(requests, bonds, strict=True))


def term_structure(
    request: TermStructureRequest, progress: Progress = unwatched
) -> TermStructureResult:
    """Price each maturity. One that has no answer fails alone, unless all do."""
    model, maturities = model_of(request), checked_maturities(request)
    points: list[TermStructurePoint] = []
    errors: list[tuple[float, CocoError]] = []
    assumptions: dict[Note, None] = {}
    for index, (each, bond) in enumerate(maturities):
        part = part_of(progress, index, len(maturities))
        try:
            valuation = model.price(bond, each.market, each.model, part)
        except CocoError as error:
            errors.append((bond.maturity, error))
        else:
            result = price_result(each, bond, valuation)
            fair_coupon = _fair_coupon(bond, valuation)
            unexplained = fair_coupon is None and not valuation.triggered
            points.append(
                TermStructurePoint(
                    **{name: getattr(result, name) for name in PriceFigures.model_fields},
                    years=bond.maturity,
                    fair_coupon=fair_coupon,
                    warnings=result.warnings + ([_NO_FAIR_COUPON] if unexplained else []),
                )
            )
            assumptions |= dict.fromkeys(result.assumptions)
        part(1.0)
    if not points:
        raise errors[0][1]
    detail = f"{len(errors)} of {len(maturities)} maturities have no answer: see failures."
    return TermStructureResult(
        model=model.name,
        points=points,
        failures=[TermStructureFailure(years=y, error=Problem.from_error(e)) for y, e in errors],
        assumptions=list(assumptions),
        warnings=[Note(code="maturities_failed", detail=detail)] if errors else [],
        engine_version=__version__,
    )


def _at_maturity(request: TermStructureRequest, years: float) -> PriceRequest:
    schedule = request.term_sheet.schedule.model_copy(update={"years": years})
    sheet = request.term_sheet.model_copy(update={"schedule": schedule})
    return PriceRequest(term_sheet=sheet, market=request.market, model=request.model)


def _fair_coupon(bond: ResolvedBond, valuation: Valuation) -> float | None:
    if valuation.annuity is None or valuation.annuity < _LEAST_ANNUITY:
        return None
    coupon = bond.terms.coupon
    rate = coupon.rate if isinstance(coupon, FixedCoupon) else 0.0
    return rate + (PAR - valuation.dirty_price + valuation.accrued) / valuation.annuity
