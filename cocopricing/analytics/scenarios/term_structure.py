"""The same bond at several maturities, or several capital ratios."""

from contextlib import suppress
from typing import Annotated

import numpy as np
from pydantic import Field

from cocopricing.analytics.fitting.fair_coupons import fair_coupons
from cocopricing.analytics.fitting.quotes import Fitted, before_fitting, fit_to_quote
from cocopricing.analytics.pricing.price import PriceFigures, price_summary
from cocopricing.analytics.pricing.redemption import redemption_of
from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.cashflows.measures import accrues_on_360
from cocopricing.cashflows.resolve import resolve
from cocopricing.cashflows.yields import riskless_par_yield
from cocopricing.contracts.base import Answer, Document, Items, Tabular
from cocopricing.contracts.coupon import FixedCoupon, quoted_rate
from cocopricing.contracts.fields import AsDecimal, Years
from cocopricing.contracts.notes import Note, Problem
from cocopricing.contracts.schedule import TenorSchedule
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.cost import Workload, work_of
from cocopricing.errors import CocoError, InvalidRequestError
from cocopricing.models.case import Case, limit_simulation
from cocopricing.progress import Progress, each_part, unwatched
from cocopricing.request import (
    PriceRequest,
    case_of,
    model_of,
    plain_request,
)
from cocopricing.version import __version__

_NO_FAIR_COUPON = Note(
    code="fair_coupon_undefined",
    detail="Under this model, no coupon brings the clean price to 100.",
)
_NEW_ISSUE = Note(
    code="priced_as_new_issue",
    detail="Each point is a new issue with this bond's coupon and trigger, and no calls or resets.",
)
_NOT_ON_360 = Note(
    code="day_count_not_kept",
    detail="A new issue pays its yearly rate in equal parts, where this bond's ACT/360 pays 365/360"
    " of it. For a coupon or margin on ACT/360, multiply the fair one by 360/365.",
)


class TermStructureRequest(PriceRequest):
    """A price request, and the maturities or capital ratios to price it at. Give either or both."""

    maturities: Annotated[Items[Years], Field(max_length=500)] = ()
    """Times to maturity, in years. If left out, the bond's own."""
    capital_ratios: Annotated[
        Items[Annotated[float, AsDecimal(ge=0, lt=1)]], Field(max_length=200)
    ] = ()
    """For a structural model: equity and CoCo over deposits and senior debt.

    Each sets the assets.
    """


class TermStructurePlace(Answer):
    """Where a point lies."""

    years: float | None = None
    """Time to maturity, in years. Left out for a perpetual."""
    capital_ratio: float | None = None
    """As asked."""


class TermStructurePoint(PriceFigures, TermStructurePlace):
    """The bond at one maturity and capital ratio."""

    fair_coupon: float | None = None
    """The coupon rate or floating margin that gives a clean price of 100, as a decimal."""
    fair_coupon_error: float | None = None
    """Its standard error or error estimate, as a decimal."""
    riskless_par_yield: float | None = None
    """The fair fixed coupon of the same bond with no trigger, as a decimal."""
    warnings: list[Note]
    """Reasons to look twice, and why anything was left out."""


class TermStructureFailure(TermStructurePlace):
    """A point at which the model has no answer."""

    error: Problem
    """Why."""


class TermStructureResult(Tabular):
    """Price, yield, spread, fair coupon and trigger probability by maturity."""

    tables = ("points", "failures")

    model: str
    """The model that gave the prices."""
    fitted: Fitted | None = None
    """Given a `quote`, which is that of the bond as it stands."""
    points: list[TermStructurePoint]
    """In the order asked. The capital ratio moves fastest."""
    failures: list[TermStructureFailure]
    """The points that have no answer."""
    assumptions: list[Note]
    """Terms and inputs that were approximated."""
    warnings: list[Note]
    """Warnings about the curve as a whole. Each point has its own."""
    engine_version: str
    """The version of the library that gave the prices."""


def term_structure_work(request: TermStructureRequest) -> Workload:
    """One price a point, since a price is linear in its coupon."""
    issues = [at_maturity(request, years) for years in request.maturities]
    ratios = max(len(request.capital_ratios), 1)
    return work_of([(request, 0 if issues else ratios), *((each, ratios) for each in issues)])


def check_term_structure(
    request: TermStructureRequest, fitted: PriceRequest | None = None
) -> list[tuple[PriceRequest, ResolvedBond]]:
    if not (request.maturities or request.capital_ratios):
        raise InvalidRequestError.at("/maturities", "Required, unless there are /capital_ratios.")
    if request.capital_ratios and "bank" not in model_of(request).required_market:
        detail = f"{request.model.type} has no balance sheet. Use a structural model."
        raise InvalidRequestError.at("/capital_ratios", detail)
    start = plain_request(fitted or before_fitting(request))
    requests = [at_maturity(start, years) for years in request.maturities] or [start]
    bonds = [case_of(each).bond for each in requests]
    path_steps = sum(model_of(request).simulation.path_steps(bond, request.model) for bond in bonds)
    limit_simulation(path_steps * max(len(request.capital_ratios), 1))
    return list(zip(requests, bonds, strict=True))


def term_structure(
    request: TermStructureRequest | Document, progress: Progress = unwatched
) -> TermStructureResult:
    """Price each maturity and capital ratio. One that has no answer fails alone, unless all do.

    Args:
        request: A price request, with `maturities` in years, `capital_ratios` as decimals, or both.
            A dict, or a `TermStructureRequest`.
        progress: Called between short batches with the part of the work done, from 0 to 1. It can
            raise to stop the work.

    Returns:
        At each point the price per 100, and the yield, spread and fair coupon as decimals.

    Raises:
        CocoError: If the request is not valid or has no answer. Its `faults` point at the fields.

    Example:
        >>> import cocopricing as cp
        >>> request = cp.example("prices/equity-derivative") | {"maturities": [1, 5]}
        >>> [round(point.fair_coupon, 4) for point in cp.term_structure(request).points]
        [0.0359, 0.0485]
    """
    request = TermStructureRequest.parse(request)
    points: list[TermStructurePoint] = []
    failures: list[tuple[TermStructurePlace, CocoError]] = []
    assumptions = dict.fromkeys(
        new_issue_assumptions(request.term_sheet) if request.maturities else ()
    )
    fit = fit_to_quote(request, lambda done: progress(0.0))
    for (issue, bond), part in each_part(check_term_structure(request, fit.request), progress):
        prior_debt = issue.market.bank.prior_debt if issue.market.bank else 0.0
        ratios = request.capital_ratios
        banks = [issue.with_inputs(assets=(1 + ratio) * prior_debt) for ratio in ratios] or [issue]
        par_yield = riskless_par_yield(
            bond, continuous=model_of(issue).conventions.continuous_coupons
        )
        for ratio, fair in zip(ratios or [None], fair_coupons(banks, bond, part), strict=True):
            place = TermStructurePlace(years=redemption_of(bond).years, capital_ratio=ratio)
            if isinstance(fair, CocoError):
                failures.append((place, fair))
                continue
            summary = price_summary(Case(model_of(issue), issue, bond), fair.valuation)
            undefined = fair.rate is None and not fair.valuation.triggered
            point = TermStructurePoint.from_parts(
                summary,
                place,
                fair_coupon=fair.rate,
                fair_coupon_error=fair.error,
                riskless_par_yield=par_yield,
                warnings=[*summary.warnings, _NO_FAIR_COUPON] if undefined else summary.warnings,
            )
            points.append(point)
            assumptions |= dict.fromkeys(summary.assumptions)
    if not points:
        raise failures[0][1]
    warnings, count = [*fit.warnings], len(failures) + len(points)
    if failures:
        detail = f"{len(failures)} of {count} points have no answer: see failures."
        warnings.append(Note(code="points_failed", detail=detail))
    return TermStructureResult(
        model=request.model.type,
        fitted=fit.fitted,
        points=points,
        failures=[
            TermStructureFailure.from_parts(at, error=Problem.from_error(e)) for at, e in failures
        ],
        assumptions=list(assumptions),
        warnings=warnings,
        engine_version=__version__,
    )


def new_issue_assumptions(sheet: TermSheet) -> list[Note]:
    if _is_bullet(sheet):
        return []
    return [_NEW_ISSUE, _NOT_ON_360] if accrues_on_360(sheet) else [_NEW_ISSUE]


def _is_bullet(sheet: TermSheet) -> bool:
    resets = sheet.coupon.type not in ("fixed", "zero", "floating")
    return isinstance(sheet.schedule, TenorSchedule) and not (sheet.calls or resets)


def _rate_in_force(request: PriceRequest) -> float:
    """The coupon rate after any step or reset that has passed, if the bond as it stands can say."""
    with suppress(CocoError):
        rates = resolve(request.term_sheet, request.market).rates
        if rates and 0 <= (rate := rates.at(np.zeros(1)).item()) < 1:
            return rate
    return quoted_rate(request.term_sheet.coupon)


def at_maturity(request: PriceRequest, years: float) -> PriceRequest:
    """The request for a new issue of this maturity, with no calls, resets or events."""
    pattern = request.without_events()
    sheet, coupon = pattern.term_sheet, pattern.term_sheet.coupon
    if coupon.type == "floating" and not _is_bullet(sheet):
        undated = {"lookback_days": 0, "observation_shift": False}
        coupon = coupon.model_copy(update={"current_fixing": None, "fixings": ()} | undated)
    elif coupon.type not in ("zero", "floating"):
        coupon = FixedCoupon(rate=_rate_in_force(request))
    schedule = TenorSchedule(type="tenor", years=years, frequency=sheet.schedule.frequency)
    sheet = sheet.model_copy(update={"schedule": schedule, "coupon": coupon, "calls": ()})
    return PriceRequest(term_sheet=sheet, market=request.market, model=pattern.model)
