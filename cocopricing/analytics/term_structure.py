"""The same bond at several maturities, or several capital ratios."""

from contextlib import suppress
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from cocopricing.analytics.fair_coupons import fair_coupons
from cocopricing.analytics.fitting import Fitted, before_fitting, fit_of
from cocopricing.analytics.perturbation import bare
from cocopricing.analytics.pricing import PriceFigures, price_fields
from cocopricing.analytics.redemption import redemption_fields
from cocopricing.analytics.request import (
    PriceRequest,
    checked_bond,
    limit_simulation,
    model_of,
)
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
from cocopricing.errors import CocoError, InvalidRequestError
from cocopricing.progress import Progress, each_part, unwatched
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


def check_term_structure(
    request: TermStructureRequest, fitted: PriceRequest | None = None
) -> list[tuple[PriceRequest, ResolvedBond]]:
    if not (request.maturities or request.capital_ratios):
        raise InvalidRequestError.at("/maturities", "Required, unless there are /capital_ratios.")
    if request.capital_ratios and "bank" not in model_of(request).required_market:
        detail = f"{request.model.type} has no balance sheet. Use a structural model."
        raise InvalidRequestError.at("/capital_ratios", detail)
    start = bare(fitted or before_fitting(request))
    requests = [at_maturity(start, years) for years in request.maturities] or [start]
    bonds = [checked_bond(each) for each in requests]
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
    failures: list[tuple[dict[str, Any], CocoError]] = []
    assumptions = dict.fromkeys(
        new_issue_assumptions(request.term_sheet) if request.maturities else ()
    )
    fit = fit_of(request, lambda done: progress(0.0))
    for (issue, bond), part in each_part(check_term_structure(request, fit.request), progress):
        prior_debt = issue.market.bank.prior_debt if issue.market.bank else 0.0
        ratios = request.capital_ratios
        banks = [issue.with_inputs(assets=(1 + ratio) * prior_debt) for ratio in ratios] or [issue]
        par_yield = riskless_par_yield(
            bond, continuous=model_of(issue).conventions.continuous_coupons
        )
        for ratio, fair in zip(ratios or [None], fair_coupons(banks, bond, part), strict=True):
            place: dict[str, Any] = {
                "years": redemption_fields(bond).get("years"),
                "capital_ratio": ratio,
            }
            if isinstance(fair, CocoError):
                failures.append((place, fair))
                continue
            fields = price_fields(issue, bond, fair.valuation) | place
            if fair.rate is None and not fair.valuation.triggered:
                fields["warnings"].append(_NO_FAIR_COUPON)
            fields |= {"fair_coupon": fair.rate, "fair_coupon_error": fair.error}
            points.append(TermStructurePoint(**fields, riskless_par_yield=par_yield))
            assumptions |= dict.fromkeys(fields["assumptions"])
    if not points:
        raise failures[0][1]
    detail = (
        f"{len(failures)} of {len(failures) + len(points)} points have no answer: see failures."
    )
    return TermStructureResult(
        model=request.model.type,
        fitted=fit.fitted,
        points=points,
        failures=[TermStructureFailure(**at, error=Problem.from_error(e)) for at, e in failures],
        assumptions=list(assumptions),
        warnings=[*fit.warnings, *[Note(code="points_failed", detail=detail)] * bool(failures)],
        engine_version=__version__,
    )


def new_issue_assumptions(sheet: TermSheet) -> list[Note]:
    return [] if _is_bullet(sheet) else [_NEW_ISSUE, *[_NOT_ON_360] * accrues_on_360(sheet)]


def _is_bullet(sheet: TermSheet) -> bool:
    resets = sheet.coupon.type not in ("fixed", "zero", "floating")
    return isinstance(sheet.schedule, TenorSchedule) and not (sheet.calls or resets)


def _rate_in_force(request: PriceRequest) -> float:
    """After any step or reset that has passed, if the bond as it stands can say."""
    with suppress(CocoError):
        rates = resolve(request.term_sheet, request.market).rates
        if rates and 0 <= (rate := rates.at(np.zeros(1)).item()) < 1:
            return rate
    return quoted_rate(request.term_sheet.coupon)


def at_maturity(request: PriceRequest, years: float) -> PriceRequest:
    sheet = request.term_sheet
    coupon = sheet.coupon
    if coupon.type == "floating" and not _is_bullet(sheet):
        coupon = coupon.model_copy(update={"current_fixing": None, "fixings": ()})
    elif coupon.type not in ("zero", "floating"):
        coupon = FixedCoupon(rate=_rate_in_force(request))
    schedule = TenorSchedule(type="tenor", years=years, frequency=sheet.schedule.frequency)
    sheet = sheet.model_copy(update={"schedule": schedule, "coupon": coupon, "calls": ()})
    return PriceRequest(term_sheet=sheet, market=request.market, model=request.model)
