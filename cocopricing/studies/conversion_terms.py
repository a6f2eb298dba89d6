"""Conversion terms that respect seniority and do not reward shareholders: Li (2015), eq. 2.39."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import pairwise, product
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.contracts.base import Answer, Document, Items, Tabular
from cocopricing.contracts.fields import Fraction
from cocopricing.contracts.notes import Note
from cocopricing.errors import Fault, InvalidRequestError, NoSolutionError
from cocopricing.models.bank import balance_sheet
from cocopricing.models.bank.li import issue
from cocopricing.models.bank.li.claims import Entitlement, coupons_without_coco
from cocopricing.models.bank.li.economy import DEPOSITS, JUNIOR, SENIOR, Economy
from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.solvers.roots import all_roots
from cocopricing.progress import Progress, each_part, unwatched
from cocopricing.studies import new_issue
from cocopricing.studies.new_issue import NewIssueRequest, StudyResult
from cocopricing.studies.par_spreads import Spreads, spreads_of
from cocopricing.studies.recoveries import ObservedSpreads
from cocopricing.version import __version__

_LOSSES = (-0.5, -0.1, -0.02, 0.0, 0.02, 0.06, 0.12, 0.25, 0.5, 0.75, 0.99)
_MAX_DESIGNS = 2500

_EMPTY = Note(
    code="empty_interval", detail="No terms meet both conditions for at least one design."
)


class ConversionTermsRequest(NewIssueRequest):
    """A perpetual new issue. With both lists, the answer maps a region of designs."""

    senior_fractions: Annotated[Items[Fraction], Field(max_length=200)] = ()
    """Parts of the senior bond that convert too. That of `model.senior_bail_in`, if left out."""
    senior_ratios: Annotated[Items[Annotated[float, Field(gt=0, le=1)]], Field(max_length=200)] = ()
    """The senior bond's conversion price or imposed loss over the CoCo's.

    That of `model.senior_bail_in`, if left out.
    """
    benchmark_spreads: ObservedSpreads | None = None
    """What the bank pays without a CoCo. Its par spreads, if left out."""


class TermsBound(Answer):
    """One CoCo, as a loss and as a price."""

    imposed_loss: float
    """The part of its face lost at conversion, as a decimal. Negative for a gain."""
    conversion_price_ratio: float | None = None
    """The conversion price that causes that loss, over the share price at issue."""
    spreads: Spreads
    """The par spreads on those terms."""


class ReasonableTerms(Answer):
    """The reasonable losses for one way of bailing in the senior bond."""

    senior_fraction: float
    """The part that converts."""
    senior_ratio: float | None = None
    """Its price or loss over the CoCo's."""
    status: Literal["interval", "empty"]
    """`empty` if no loss meets both conditions."""
    low: TermsBound | None = None
    """The least reasonable loss."""
    high: TermsBound | None = None
    """The greatest."""
    seniority_bound: TermsBound | None = None
    """Where the CoCo and the senior bond pay the same spread."""
    reward_bound: TermsBound | None = None
    """Where old shareholders are as well off at conversion as they would be without a CoCo."""
    deposit_bound: TermsBound | None = None
    """Where a senior bond that converts pays the same spread as deposits."""


class ConversionTermsResult(StudyResult, Tabular):
    """Reasonable conversion terms."""

    tables = ("designs",)

    designs: list[ReasonableTerms]
    """The senior ratio moves fastest."""


def conversion_terms_cost(request: ConversionTermsRequest) -> float:
    designs = max(len(request.senior_fractions), 1) * max(len(request.senior_ratios), 1)
    return math.inf if request.term_sheet.trigger.type == "discretionary" else 1000 * designs


def check_conversion_terms(
    request: ConversionTermsRequest,
) -> tuple[ResolvedBond, list[tuple[float, float | None]]]:
    bond = new_issue.checked_issue(new_issue.as_price_request(request), perpetual=True)
    absorption, bail_in = request.term_sheet.loss_absorption, request.model.senior_bail_in
    faults, own_ratio = [], None
    if not balance_sheet.bank_of(request.market).senior_debt:
        detail = "Required: seniority is judged against it."
        faults.append(Fault("/market/bank/senior_debt", detail))
    if absorption.type == "conversion":
        if bail_in and bail_in.conversion_price:
            terms = issue.terms_of(bond, request.market, request.model)
            own_ratio = (terms.senior.price or 0) / (terms.coco.price or 1)
    elif (
        absorption.type != "market_conversion" or absorption.floor_price or absorption.other_floors
    ):
        detail = "Must be a conversion, or a market_conversion with no floor."
        faults.append(Fault("/term_sheet/loss_absorption", detail))
    elif absorption.multiplier != 1:
        detail = "Leave it out: the search is over imposed_loss, which is the same lever."
        faults.append(Fault("/term_sheet/loss_absorption/multiplier", detail))
    elif bail_in and bail_in.imposed_loss is not None and absorption.imposed_loss:
        own_ratio = bail_in.imposed_loss / absorption.imposed_loss
    fractions = request.senior_fractions or [bail_in.fraction if bail_in else 0.0]
    designs = list(product(fractions, request.senior_ratios or [own_ratio]))
    if any(fraction and ratio is None for fraction, ratio in designs):
        detail = "Required, unless /model/senior_bail_in converts in the same way as the CoCo."
        faults.append(Fault("/senior_ratios", detail))
    if len(designs) > _MAX_DESIGNS:
        detail = f"{len(designs):,} designs are over {_MAX_DESIGNS:,}."
        faults.append(Fault("/senior_ratios", detail))
    if faults:
        raise InvalidRequestError(*faults)
    return bond, designs


def conversion_terms(
    request: ConversionTermsRequest | Document, progress: Progress = unwatched
) -> ConversionTermsResult:
    """Find the conversion terms that respect seniority and do not reward shareholders.

    Args:
        request: A perpetual new issue under Li's model, and optionally ways to bail in the senior
            bond. A dict, or a `ConversionTermsRequest`.
        progress: Called between short batches with the part of the work done, from 0 to 1. It can
            raise to stop the work.

    Returns:
        The least and the greatest reasonable loss, as decimals of face, with the spreads at each.

    Raises:
        CocoError: If the request is not valid or has no answer. Its `faults` point at the fields.

    Example:
        >>> import cocopricing as cp
        >>> (design,) = cp.conversion_terms(cp.example("conversion-terms/fixed-loss")).designs
        >>> design.status, round(design.high.imposed_loss, 3)
        ('interval', 0.06)
    """
    request = ConversionTermsRequest.parse(request)
    bond, designs = check_conversion_terms(request)
    economy = issue.economy_of(bond, request.market, request.model)
    if not economy.is_exact or issue.is_triggered(economy):
        economy = new_issue.solve_at_issue(bond, request, lambda done: progress(0.0)).economy
    observed = request.benchmark_spreads
    benchmark = observed.coupons(economy.rate) if observed else _benchmark_coupons(economy)
    found = []
    for (fraction, ratio), part in each_part(designs, progress):
        bailed_in = replace(economy, senior_fraction=fraction)
        found.append(_reasonable_terms(request, bond, bailed_in, ratio, benchmark, part))
    return ConversionTermsResult(
        designs=found,
        assumptions=new_issue.issue_assumptions(bond, request),
        warnings=[_EMPTY] if any(design.status == "empty" for design in found) else [],
        engine_version=__version__,
    )


def _benchmark_coupons(economy: Economy) -> Floats:
    try:
        return coupons_without_coco(economy)
    except NoSolutionError:
        raise NoSolutionError.at(
            "/benchmark_spreads",
            "Required for this bank. Shareholders are compared with the same bank without a CoCo,"
            " and no coupons bring that bank's debt to par. Give the spreads that it would pay as"
            " benchmark_spreads, or raise /market/bank/junior_recovery.",
        ) from None


def _reasonable_terms(
    request: ConversionTermsRequest,
    bond: ResolvedBond,
    economy: Economy,
    ratio: float | None,
    benchmark: Floats,
    progress: Progress,
) -> ReasonableTerms:
    """The range of reasonable losses. On a perpetual, a price is another name for a loss."""
    terms = issue.terms_of(bond, request.market, request.model)
    bank = balance_sheet.bank_of(request.market)
    coupons = [bank.deposit_coupon, bank.senior_coupon, None]
    by_price = bond.terms.loss_absorption.type == "conversion"

    @cache
    def solve_at(loss: float) -> issue.Solved | None:
        progress(0.0)
        senior = (1 - loss) / (ratio or 1) if by_price else 1 - (ratio or 0) * loss
        trial = terms._replace(coco=Entitlement(value=1 - loss), senior=Entitlement(value=senior))
        try:
            solved = issue.solve_at_par(economy, trial, coupons)
        except NoSolutionError:
            return None
        return solved if solved.claims.old_equity_at_conversion > 0 else None

    def condition(
        margin: Callable[[issue.Solved], float],
    ) -> tuple[Callable[[float], float], list[float]]:
        def value(loss: float) -> float:
            return margin(solved) if (solved := solve_at(loss)) else math.nan

        return value, all_roots(value, 0.0, _LOSSES, 1e-13, step_tolerance=1e-7).roots

    def bound(loss: float | None) -> TermsBound | None:
        if loss is None or (solved := solve_at(loss)) is None:
            return None
        claims = solved.claims
        price = claims.old_equity_at_conversion / claims.received[JUNIOR] / claims.equity_at_par
        return TermsBound(
            imposed_loss=loss,
            conversion_price_ratio=price if price > 0 else None,
            spreads=spreads_of(economy, solved.coupons),
        )

    seniority, equal_spreads = condition(lambda s: float(s.coupons[JUNIOR] - s.coupons[SENIOR]))
    punishment, equal_equity = condition(lambda s: _punishment(s, benchmark))
    above_deposits: list[float] = []
    if economy.senior_fraction:
        _, above_deposits = condition(lambda s: float(s.coupons[SENIOR] - s.coupons[DEPOSITS]))
    edges = sorted({*_LOSSES, *equal_spreads, *equal_equity})
    inside = []
    for low, high in pairwise(edges):
        middle = (low + high) / 2
        if solve_at(low) and solve_at(high) and seniority(middle) > 0 and punishment(middle) > 0:
            inside += [low, high]
    return ReasonableTerms(
        senior_fraction=economy.senior_fraction,
        senior_ratio=ratio,
        status="interval" if inside else "empty",
        low=bound(min(inside, default=None)),
        high=bound(max(inside, default=None)),
        seniority_bound=bound(min(equal_spreads, key=abs, default=None)),
        reward_bound=bound(min(equal_equity, key=abs, default=None)),
        deposit_bound=bound(min(above_deposits, key=abs, default=None)),
    )


def _punishment(solved: issue.Solved, benchmark: Floats) -> float:
    """Equity without a CoCo less the old holders' equity, at the moment of conversion."""
    economy, passage = solved.economy, solved.claims.passage
    bill = float(economy.weights @ benchmark)
    recovered = float(economy.weights @ economy.recoveries)
    hit, liquidated = passage.conversion.hit, passage.liquidation_value(bill)
    at_failure = 1 if economy.deducts_cost else recovered
    debt = bill / economy.rate * (hit - liquidated) + at_failure * liquidated
    excess = passage.assets_at_conversion - debt - solved.claims.old_equity_at_conversion
    return excess / hit if hit > 0 else np.nan
