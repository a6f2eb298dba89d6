"""The same bond at several maturities."""

from typing import Annotated

from pydantic import Field

from cocopricing.analytics.pricing import PriceFigures, priced
from cocopricing.analytics.request import PriceRequest, checked_bond, limit_simulation, model_of
from cocopricing.cashflows.bond import PAR
from cocopricing.contracts.base import Answer, Items
from cocopricing.contracts.coupon import (
    FixedCoupon,
    FixedToResetCoupon,
    FloatingCoupon,
    quoted_rate,
)
from cocopricing.contracts.fields import Years
from cocopricing.contracts.notes import Note, Problem
from cocopricing.contracts.schedule import TenorSchedule
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import CocoError
from cocopricing.models.model import Valuation
from cocopricing.progress import Progress, each_part, unwatched
from cocopricing.version import __version__

_NO_FAIR_COUPON = Note(
    code="fair_coupon_undefined",
    detail="No coupon brings the clean price to 100: coupons are too unlikely to be paid.",
)
_NEW_ISSUE = Note(
    code="priced_as_new_issue",
    detail="Each point is a new issue with this bond's coupon and trigger, and no calls or resets.",
)
# Below this value of a 100% coupon, per 100, a fair coupon would be mostly rounding.
_LEAST_ANNUITY = 1e-6


class TermStructureRequest(PriceRequest):
    """A price request, and the maturities that replace the term sheet's own."""

    maturities: Annotated[Items[Years], Field(min_length=1, max_length=500)]
    """Times to maturity, in years."""


class TermStructurePoint(PriceFigures):
    """The bond at one maturity."""

    years: float
    """Time to maturity, in years."""
    fair_coupon: float | None = None
    """The coupon rate or floating margin that gives a clean price of 100, as a decimal."""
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


def check_term_structure(request: TermStructureRequest) -> None:
    bonds = [checked_bond(_at_maturity(request, years)) for years in request.maturities]
    limit_simulation(sum(model_of(request).path_steps(bond, request.model) for bond in bonds))


def term_structure(
    request: TermStructureRequest, progress: Progress = unwatched
) -> TermStructureResult:
    """Price each maturity. One that has no answer fails alone, unless all do."""
    check_term_structure(request)
    points: list[TermStructurePoint] = []
    errors: list[tuple[float, CocoError]] = []
    assumptions = {} if _is_bullet(request.term_sheet) else {_NEW_ISSUE: None}
    for years, part in each_part(request.maturities, progress):
        each = _at_maturity(request, years)
        try:
            fields, valuation = priced(each, part)
        except CocoError as error:
            errors.append((years, error))
            continue
        fair_coupon = _fair_coupon(each, valuation)
        if fair_coupon is None and not valuation.triggered:
            fields["warnings"].append(_NO_FAIR_COUPON)
        points.append(TermStructurePoint(**fields, years=years, fair_coupon=fair_coupon))
        assumptions |= dict.fromkeys(fields["assumptions"])
    if not points:
        raise errors[0][1]
    detail = f"{len(errors)} of {len(request.maturities)} maturities have no answer: see failures."
    return TermStructureResult(
        model=request.model.type,
        points=points,
        failures=[TermStructureFailure(years=y, error=Problem.from_error(e)) for y, e in errors],
        assumptions=list(assumptions),
        warnings=[Note(code="maturities_failed", detail=detail)] if errors else [],
        engine_version=__version__,
    )


def _is_bullet(sheet: TermSheet) -> bool:
    resets = isinstance(sheet.coupon, FixedToResetCoupon)
    return isinstance(sheet.schedule, TenorSchedule) and not (sheet.calls or resets)


def _at_maturity(request: TermStructureRequest, years: float) -> PriceRequest:
    sheet = request.term_sheet
    coupon = sheet.coupon
    if isinstance(coupon, FixedToResetCoupon):
        coupon = FixedCoupon(type="fixed", rate=coupon.rate)
    elif isinstance(coupon, FloatingCoupon) and not _is_bullet(sheet):
        coupon = FloatingCoupon(type="floating", margin=coupon.margin)
    schedule = TenorSchedule(type="tenor", years=years, frequency=sheet.schedule.frequency)
    sheet = sheet.model_copy(update={"schedule": schedule, "coupon": coupon, "calls": ()})
    return PriceRequest(term_sheet=sheet, market=request.market, model=request.model)


def _fair_coupon(request: PriceRequest, valuation: Valuation) -> float | None:
    if valuation.annuity is None or valuation.annuity < _LEAST_ANNUITY:
        return None
    below_par = PAR - valuation.dirty_price + valuation.accrued
    return quoted_rate(request.term_sheet.coupon) + below_par / valuation.annuity
