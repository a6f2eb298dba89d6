"""The fit, each bond against it, and the coupon of a new issue."""

import math
from collections.abc import Iterator

import numpy as np

from cocopricing.analytics.portfolio.shared_data import shared_data_warnings, split_warnings
from cocopricing.analytics.pricing.price import Pricing, pricing_of
from cocopricing.cashflows.quotes import dirty_price_of
from cocopricing.cashflows.yields import yield_and_z_spread
from cocopricing.contracts.base import Document
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.contracts.quote import one_quote
from cocopricing.errors import CocoError, Fault, InvalidRequestError
from cocopricing.models.share.at1.settings import At1
from cocopricing.progress import Progress, part_of, unwatched
from cocopricing.request import PriceRequest, case_of
from cocopricing.studies.issuer_fit.barrier import TYPICAL_POINT, fit_barrier, inputs_at
from cocopricing.studies.issuer_fit.credit import fit_credit
from cocopricing.studies.issuer_fit.new_issue import new_issue
from cocopricing.studies.issuer_fit.schemas import (
    PRICE_NOISE,
    FittedBond,
    IssuerFitErrors,
    IssuerFitRequest,
    IssuerFitResult,
    QuotedBond,
)
from cocopricing.version import __version__


def check_issuer_fit(request: IssuerFitRequest) -> tuple[list[PriceRequest], list[float]]:
    """Each bond at a typical value of what is fitted, and its clean price."""
    faults = [*_disagreements(request)]
    requests, quotes, barrier = [], [], isinstance(request.model, At1)
    if request.market.share_price == 0:
        raise InvalidRequestError.at("/market/share_price", "Must be above 0.")
    for index, bond in enumerate(request.bonds):
        market = request.market.overridden_by(_own_market(bond))
        each = PriceRequest(term_sheet=bond.term_sheet, market=market, model=request.model)
        try:
            if barrier and bond.term_sheet.trigger.type == "share_price":
                detail = "Must be cet1: a trigger share price that is stated cannot be fitted."
                raise InvalidRequestError.at("/term_sheet/trigger/type", detail)
            quote = one_quote(bond.clean_price, bond.quote)
            typical = inputs_at(each, TYPICAL_POINT) if barrier else {"intensity": 0.04}
            each = each.with_inputs(**typical)
            resolved = case_of(each).bond
            dirty = dirty_price_of(quote, resolved.life)
            requests.append(each)
            quotes.append(quote.value if quote.type == "clean_price" else dirty - resolved.accrued)
        except CocoError as error:
            given = [f"/market/{name}" for name, value in bond.market or () if value]
            for own in ("/term_sheet", "/quote", "/clean_price", *given):
                error = error.under(f"/bonds/{index}", only=own)
            faults += error.faults
    today = requests[0].market.valuation_date if requests else None
    mixed = split_warnings(request.model, (each.term_sheet for each in request.bonds), today)
    faults += (Fault("/model", note.detail) for note in mixed)
    if barrier and request.also_fit:
        faults.append(Fault("/also_fit", "Only when /model/type is at1_credit."))
    if faults:
        raise InvalidRequestError(*dict.fromkeys(faults))
    return requests, quotes


def _own_market(bond: QuotedBond) -> Market:
    """What the bond lays over the request's market."""
    curves = Market(rates=bond.rates, reset_rates=bond.reset_rates)
    return bond.market.overridden_by(curves) if bond.market else curves


def _disagreements(request: IssuerFitRequest) -> Iterator[Fault]:
    """A fault wherever a bond's own market is of another day, or has another share price."""
    for name in ("valuation_date", "share_price"):
        agreed = getattr(request.market, name)
        for index, bond in enumerate(request.bonds):
            pointer = f"/bonds/{index}/market/{name}"
            if (own := getattr(bond.market, name, None)) is None:
                continue
            if own == 0:
                yield Fault(pointer, "Must be above 0.")
            elif own != (agreed := agreed or own):
                yield Fault(pointer, f"Must be {agreed}: a fit is of one issuer on one day.")


def issuer_fit(
    request: IssuerFitRequest | Document, progress: Progress = unwatched
) -> IssuerFitResult:
    """Fit one credit to several bonds of an issuer, and say which are rich or cheap.

    Args:
        request: An issuer's AT1s with their prices per 100 or other quotes, one market, and the
            at1_credit or at1 settings to hold. A dict, or a `IssuerFitRequest`.
        progress: Called between short batches with the part of the work done, from 0 to 1. It can
            raise to stop the work.

    Returns:
        The intensity a year and whatever else was fitted, how rich or cheap each bond is per 100
        and in spread, and the fair coupon of a new issue as a decimal.

    Raises:
        CocoError: If the request is not valid or has no answer. Its `faults` point at the fields.

    Example:
        >>> import cocopricing as cp
        >>> request = cp.example("jobs/at1-credit-issuer-fit")["request"]
        >>> [bond.verdict for bond in cp.issuer_fit(request).bonds]
        ['cheap', 'cheap', 'rich', 'rich']
    """
    request = IssuerFitRequest.parse(request)
    (requests, quotes), barrier = check_issuer_fit(request), isinstance(request.model, At1)
    fitting = part_of(progress, 0, 2 if request.new_issue_years else 1)
    if barrier:
        fit = fit_barrier(requests, np.array(quotes), fitting)
    else:
        fit = fit_credit(requests, np.array(quotes), request.also_fit, fitting)
    answers = [
        pricing_of(each.with_inputs(**fit.values), unwatched, calls=True) for each in requests
    ]
    bonds = [
        _fitted_bond(bond.id, quote, answer)
        for bond, quote, answer in zip(request.bonds, quotes, answers, strict=True)
    ]
    assumptions = [*dict.fromkeys(note for each in answers for note in each.summary.assumptions)]
    warnings = [*dict.fromkeys(note for each in answers for note in each.summary.warnings)]
    owns = [(bond.term_sheet, _own_market(bond)) for bond in request.bonds]
    warnings += shared_data_warnings(request.market, owns)
    new_issues, usual = [], () if barrier else (5.0,)
    for years in usual if request.new_issue_years is None else request.new_issue_years:
        try:
            like = answers[0].solution.case
            new_issues.append(new_issue(like, years, lambda done: progress(0.99)))
        except CocoError as error:
            detail = f"A new issue with a first call in {years:g} years is left out. {error}"
            warnings.append(Note(code="fair_coupon_undefined", detail=detail))
    return IssuerFitResult(
        **_as_barrier_fit(fit.values),
        rmse=math.sqrt(sum(bond.price_gap**2 for bond in bonds) / len(bonds)),
        fitted=fit.values,
        fitted_errors=fit.errors,
        standard_errors=IssuerFitErrors(**_as_barrier_fit(fit.errors)) if fit.errors else None,
        bonds=bonds,
        new_issues=new_issues,
        other_fits=fit.others,
        assumptions=assumptions,
        warnings=[*fit.warnings, *warnings],
        engine_version=__version__,
    )


def _as_barrier_fit(values: dict[str, float]) -> dict[str, float]:
    return {
        "non_viability_intensity": next(iter(values.values())),
        "trigger_share_price": values.get("trigger_share_price", 0.0),
    }


def _fitted_bond(name: str | None, quote: float, answer: Pricing) -> FittedBond:
    price, z_spread = answer.summary.clean_price, answer.summary.z_spread
    bond = answer.solution.case.bond
    gap, (_, quoted) = quote - price, yield_and_z_spread(bond, quote + bond.accrued)
    return FittedBond(
        id=name,
        clean_price=quote,
        model_clean_price=price,
        price_gap=gap,
        spread_gap=None if quoted is None or z_spread is None else quoted - z_spread,
        verdict="fair" if abs(gap) <= PRICE_NOISE else "rich" if gap > 0 else "cheap",
    )
