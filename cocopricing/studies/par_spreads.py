"""The spreads of all tranches at issue, with and without the CoCo: Li (2015), chapters 2 and 4."""

from contextlib import suppress
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from cocopricing.analytics.scenarios.term_structure import at_maturity, new_issue_assumptions
from cocopricing.cashflows.bond import PAR, ResolvedBond
from cocopricing.contracts.base import Answer, Document, Items, Tabular
from cocopricing.contracts.fields import Years
from cocopricing.contracts.notes import Note, Problem
from cocopricing.errors import CocoError
from cocopricing.models.bank import balance_sheet
from cocopricing.models.bank.li import MODEL, issue
from cocopricing.models.bank.li.claims import coupons_without_coco
from cocopricing.models.bank.li.discretionary import Intensity
from cocopricing.models.bank.li.economy import DEPOSITS, JUNIOR, SENIOR, Economy
from cocopricing.models.refinement import refine
from cocopricing.numerics.arrays import Floats
from cocopricing.progress import Progress, each_part, unwatched
from cocopricing.studies import new_issue
from cocopricing.studies.new_issue import NewIssueRequest, StudyResult
from cocopricing.version import __version__

_QUANTILES = (0.05, 0.15, 0.5, 0.85, 0.95)


class ParSpreadsRequest(NewIssueRequest):
    """A new issue, at its own maturity or at several."""

    maturities: Annotated[Items[Years], Field(max_length=500)] = ()
    """Times to maturity, in years. If left out, the term sheet's own."""


class Spreads(Answer):
    """Continuous par coupons less the riskless rate, as decimals."""

    deposits: float
    """On deposits."""
    senior: float | None = None
    """On senior debt, if there is any."""
    junior: float
    """On the CoCo, or on the plain junior bond in its place."""
    weighted: float
    """On senior and junior debt together, by face."""


class Cet1Quantile(Answer):
    """One point of a distribution."""

    probability: float
    """The chance of a value at or below this one."""
    cet1: float
    """As a decimal."""


class ConversionDistribution(Answer):
    """The CET1 ratio at a discretionary conversion within the horizon. Risk-neutral."""

    peak_cet1: float
    """Where the intensity peaks, as given or as fitted."""
    horizon_years: float
    """The horizon."""
    probability: float
    """Of a conversion within it."""
    mean_cet1: float
    """As a decimal."""
    cet1_std: float
    """As a decimal."""
    quantiles: list[Cet1Quantile]
    """Ascending."""


class ParSpreads(Answer):
    """The bank at one maturity."""

    years: float | None = None
    """Time to maturity, in years. Left out for a perpetual."""
    with_coco: Spreads | None = None
    """Solved together, because each coupon drains the assets behind the others."""
    without_coco: Spreads | None = None
    """With a plain junior bond instead."""
    trigger_probability: float | None = None
    """Risk-neutral: by maturity, or ever."""
    effective_loss: float | None = None
    """The part of the CoCo's face that conversion costs its holders."""
    spread_error: float | None = None
    """The numerical error of the CoCo's spread, where it comes from a grid."""
    conversion: ConversionDistribution | None = None
    """For a discretionary trigger."""
    error: Problem | None = None
    """Why this maturity has no spreads."""


class ParSpreadsResult(StudyResult, Tabular):
    """Par spreads."""

    tables = ("points",)

    points: list[ParSpreads]
    """In the order asked."""


def par_spreads_cost(request: ParSpreadsRequest) -> float:
    return MODEL.cost(request.term_sheet, request.model) * max(3 * len(request.maturities), 1)


def check_par_spreads(request: ParSpreadsRequest) -> list[ResolvedBond]:
    given = new_issue.as_price_request(request)
    requests = [at_maturity(given, years) for years in request.maturities] or [given]
    return [new_issue.checked_issue(each) for each in requests]


def par_spreads(
    request: ParSpreadsRequest | Document, progress: Progress = unwatched
) -> ParSpreadsResult:
    """Solve the par coupons of deposits, senior debt and the CoCo, beside a bank with no CoCo.

    Args:
        request: A new issue under Li's model, and optionally `maturities` in years. A dict, or a
            `ParSpreadsRequest`.
        progress: Called between short batches with the part of the work done, from 0 to 1. It can
            raise to stop the work.

    Returns:
        Continuous spreads over the riskless rate, as decimals.

    Raises:
        CocoError: If the request is not valid or has no answer. Its `faults` point at the fields.

    Example:
        >>> import cocopricing as cp
        >>> (point,) = cp.par_spreads(cp.example("par-spreads/fixed-loss")).points
        >>> round(point.with_coco.junior, 4)
        0.0113
    """
    request = ParSpreadsRequest.parse(request)
    bonds, points, errors = check_par_spreads(request), [], []
    for bond, part in each_part(bonds, progress):
        years = None if bond.redemption == "perpetual" else bond.maturity
        try:
            points.append(_point(request, new_issue.solve_at_issue(bond, request, part), years))
        except CocoError as error:
            errors.append(error)
            points.append(ParSpreads(years=years, error=Problem.from_error(error)))
    if len(errors) == len(points):
        raise errors[0]
    solved = [point for point in points if point.with_coco]
    warnings = []
    if errors:
        detail = "Some maturities have no answer: see their errors."
        warnings.append(Note(code="points_failed", detail=detail))
    if not all(point.without_coco for point in solved):
        detail = "Without the CoCo, no par coupons could be found."
        warnings.append(Note(code="no_bank_without_coco", detail=detail))
    if request.term_sheet.trigger.type == "discretionary" and not solved[0].conversion:
        detail = "Conversion is too unlikely, or too sudden, to describe."
        warnings.append(Note(code="distribution_undefined", detail=detail))
    rewritten = new_issue_assumptions(request.term_sheet) if request.maturities else []
    return ParSpreadsResult(
        points=points,
        assumptions=new_issue.issue_assumptions(bonds[0], request) + rewritten,
        warnings=warnings,
        engine_version=__version__,
    )


def spreads_of(economy: Economy, coupons: Floats) -> Spreads:
    spreads, bonds = coupons - economy.rate, economy.weights[SENIOR:]
    return Spreads(
        deposits=spreads[DEPOSITS],
        senior=spreads[SENIOR] if bonds[0] else None,
        junior=spreads[JUNIOR],
        weighted=bonds @ spreads[SENIOR:] / bonds.sum(),
    )


def _point(request: ParSpreadsRequest, solved: issue.Solved, years: float | None) -> ParSpreads:
    economy, _, coupons, claims, error = solved

    def plain_coupons(level: int) -> tuple[Floats, Floats]:
        found = coupons_without_coco(replace(economy, level=level))
        return found, PAR * found * claims.annuities[DEPOSITS]

    without = None
    with suppress(CocoError):
        without = spreads_of(economy, refine(plain_coupons, issue.ACCURACY, None, "")[0])
    hit = claims.passage.conversion.hit
    return ParSpreads(
        years=years,
        with_coco=spreads_of(economy, coupons),
        without_coco=without,
        trigger_probability=economy.conversion_probability(coupons),
        effective_loss=1 - claims.received[JUNIOR] / hit if hit > 1e-5 else None,
        spread_error=error and error / PAR / claims.annuities[JUNIOR],
        conversion=_distribution(request, solved),
    )


def _distribution(
    request: ParSpreadsRequest, solved: issue.Solved
) -> ConversionDistribution | None:
    intensity, horizon = solved.economy.trigger, request.model.horizon_years
    if not isinstance(intensity, Intensity):
        return None
    law = issue.conversion_law(solved, request.market, horizon)
    total, first, second = (
        sum(weight * mass @ cet1**power for weight, cet1, mass in law) for power in range(3)
    )
    _, levels, masses = law[-1]
    # Negative probabilities are how the inversion in time shows that it has failed.
    if not total > 1e-6 or np.minimum(masses, 0).sum() < -1e-4 * total:
        return None
    masses = np.maximum(masses, 0)
    below = (np.cumsum(masses) - masses / 2) / masses.sum()
    peak = solved.economy.liquidation + intensity.peak_gap
    return ConversionDistribution(
        peak_cet1=float(balance_sheet.cet1_at(balance_sheet.bank_of(request.market), peak)),
        horizon_years=horizon,
        probability=min(total, 1),
        mean_cet1=first / total,
        cet1_std=max(second / total - (first / total) ** 2, 0) ** 0.5,
        quantiles=[
            Cet1Quantile(probability=p, cet1=np.interp(p, below, levels)) for p in _QUANTILES
        ],
    )
