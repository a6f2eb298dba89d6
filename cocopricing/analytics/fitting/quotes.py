"""From a market quote to the value of one input at which the model gives it."""

from contextlib import suppress
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import scipy

from cocopricing.analytics.fitting.search import Found, Search, doubt_of, search_for, search_roots
from cocopricing.analytics.pricing.bond_warnings import quote_warnings
from cocopricing.cashflows.quotes import dirty_price_of
from cocopricing.cashflows.resolve import curves_of, recent_bond, resolve
from cocopricing.contracts.base import Answer
from cocopricing.contracts.market import missing_fields
from cocopricing.contracts.notes import Note
from cocopricing.contracts.quote import Quote
from cocopricing.errors import CocoError, InvalidRequestError, NoSolutionError
from cocopricing.models.bond_factors import COUPON
from cocopricing.models.inputs import Inputs
from cocopricing.models.risk_factors import RiskFactor, with_anchors
from cocopricing.models.solution import Solution
from cocopricing.models.terms import CASH_ONLY, Term, terms_of
from cocopricing.progress import Progress
from cocopricing.request import PriceRequest, case_of, model_of, solve


class Fitted(Answer):
    """What the model must believe to give the quote."""

    input: str
    """The input that was fitted. Any value that the request gave it was not used."""
    value: float
    """In that input's unit. Greeks, scenarios and stresses hold it."""
    other_values: list[float]
    """Any others that give the quote too, ascending."""
    settings: dict[str, Any] | None = None
    """Each model setting that the fit chose or pinned. Laid over `model`, they hold the fit."""


class QuoteFit(NamedTuple):
    """A request with no quote left in it, and how it came to be. Only that, if it had none."""

    request: PriceRequest
    near: Solution | None = None
    """A solution that the fit made, to solve the request from."""
    fitted: Fitted | None = None
    dirty_price: float | None = None
    """The quote's."""
    warnings: tuple[Note, ...] = ()


def clean_price_of(quote: Quote, request: PriceRequest, factor: RiskFactor) -> float:
    if factor is COUPON and quote.type != "clean_price":
        detail = "Must be clean_price to find a coupon, which every other quote depends on."
        raise InvalidRequestError.at("/quote/type", detail)
    if quote.type == "clean_price":
        return quote.value
    life = resolve(request.term_sheet, request.market)
    return dirty_price_of(quote, life) - life.interest(0, 0.0)


def _usual_search(request: PriceRequest) -> Search:
    model = model_of(request)
    if "bank" in model.required_market and not request.market.bank:
        raise InvalidRequestError(
            *missing_fields(request.market, model.required_market, model.name)
        )
    name = request.fit or model.usual_input(request.term_sheet, request.model)
    if name is None:
        raise InvalidRequestError.at("/fit", f"Required: {request.model.type} has no usual input.")
    return search_for(request, name, "/fit")._replace(tied=True)


def before_fitting(request: PriceRequest) -> PriceRequest:
    """A request to check in its place: the input that a quote will set may be left out."""
    if request.quote is None:
        if request.fit:
            raise InvalidRequestError.at("/quote", "Required with /fit.")
        return request
    start, factor, *_ = _usual_search(request)
    clean_price_of(request.quote, start, factor)
    return start


def check_request(request: PriceRequest, prices: float = 1) -> None:
    """Raise for every fault that needs no price to find, in a request that may have a quote."""
    case_of(before_fitting(request), prices)


def fit_to_quote(request: PriceRequest, progress: Progress) -> QuoteFit:
    """The request with one input at the value that gives its quote."""
    if request.quote is None:
        return QuoteFit(before_fitting(request))
    search = start, factor, *_ = _usual_search(request)
    target = clean_price_of(request.quote, start, factor)
    per_bond = tuple(
        quote_warnings(
            recent_bond(request.term_sheet, curves_of(request.market)).terms, request.quote
        )
    )
    if factor.name in model_of(request).states and (read := _read_off(search, target, progress)):
        value, solution = read
        solved, notes = search.request_at(start, value), _replacement_notes(request, factor, value)
        notes += _tie_notes(request, solved, factor)
        fitted = fitted_of(request, solved, factor, value, [])
        return QuoteFit(
            solved, solution, fitted, target + solution.case.bond.accrued, per_bond + notes
        )
    found = search_roots(search, target, progress)
    if not found.solutions:
        raise _out_of_reach_error(request, factor, found, target, per_bond)
    doubts = {
        each: doubt_of(factor, search.request_at(found.start, each)) for each in found.solutions
    }
    # One that the market also quotes is read nearest to that. Any other, at its most remote.
    stated = factor.value_in(request) if factor.role and factor.is_stated(request) else min(doubts)
    value = min(doubts, key=lambda each: (doubts[each] is not None, abs(each - stated)))
    others = [each for each in found.solutions if each != value]
    notes = (
        *per_bond,
        *filter(None, [doubts[value]]),
        *found.unidentified,
        *_replacement_notes(request, factor, value),
    )
    if others and not found.unidentified:
        detail = (
            f"{factor.name} was fitted at {value:.6g}. It also gives the quote at"
            f" {', '.join(f'{each:.6g}' for each in others)}, where the hedges would differ."
        )
        notes += (Note(code="several_solutions", detail=detail),)
    solved = search.request_at(found.start, value)
    notes += _tie_notes(request, solved, factor)
    fitted = fitted_of(request, solved, factor, value, others)
    return QuoteFit(solved, found.near, fitted, target + case_of(solved).bond.accrued, notes)


def fitted_of(
    asked: Inputs, solved: Inputs, factor: RiskFactor, value: float, others: list[float]
) -> Fitted:
    """The fit as an answer shows it, with the settings in which `solved` differs from `asked`."""
    pinned = with_anchors(solved, model_of(solved).risk_factors)
    before, after = (each.model.model_dump(exclude_none=True) for each in (asked, pinned))
    settings = {
        name: after.get(name) for name in before | after if before.get(name) != after.get(name)
    }
    if factor.tie and not factor.tie.factor.is_stated(asked):
        settings[factor.tie.factor.name] = factor.tie.rule(value)
    return Fitted(input=factor.name, value=value, other_values=others, settings=settings)


def _read_off(search: Search, target: float, progress: Progress) -> tuple[float, Solution] | None:
    """The value of a state at a clean price, and a solution that holds it. None leaves a search.

    One solution gives every value that leaves a tied factor alone. Below those, the price still
    falls as the value rises, and each trial is solved.
    """
    start, factor, grid, _ = search
    solution = solve(start, progress)
    dirty_price = target + solution.case.bond.accrued

    def is_tied(value: float) -> bool:
        return factor.tie is not None and factor.tie.value_at(start, value) is not None

    @cache
    def excess(value: float) -> float:
        nonlocal solution
        solution = solution.at(search.request_at(start, value))
        return solution.price().dirty_price - dirty_price

    if (value := solution.implied_state(dirty_price)) is not None and not is_tied(value):
        return value, solution
    with suppress(CocoError):
        for high, low in pairwise(reversed(grid) if solution.has_one_state_at(dirty_price) else ()):
            if is_tied(low) and excess(low) >= 0 >= excess(high):
                return scipy.optimize.brentq(excess, low, high, xtol=1e-14, rtol=1e-9), solution
    return None


def _tie_notes(asked: Inputs, solved: Inputs, factor: RiskFactor) -> tuple[Note, ...]:
    if factor.tie is None or factor.tie.factor.is_stated(asked):
        return ()
    return tuple(filter(None, [factor.tie.doubt(solved)]))


def _replacement_notes(request: PriceRequest, factor: RiskFactor, value: float) -> tuple[Note, ...]:
    if not (factor.is_stated(request) and (given := factor.value_in(request))):
        return ()
    if abs(value - given) <= 1e-3 * abs(given):
        return ()
    detail = f"The request's {factor.name} of {given:.6g} is replaced by the fitted {value:.6g}."
    return (Note(code="input_replaced_by_fit", detail=detail),)


def _out_of_reach_error(
    request: PriceRequest, factor: RiskFactor, found: Found, target: float, hints: tuple[Note, ...]
) -> NoSolutionError:
    prices = found.clean_prices
    low, high = min(prices.values()), max(prices.values())
    others = [
        each.name
        for each in model_of(request).risk_factors
        if each.search and each is not factor and each.applies_to(request)
    ]
    detail = (
        f"No {factor.name} gives a clean price of {target:.6g} under {request.model.type}. From"
        f" {min(prices):.4g} to {max(prices):.4g} it reaches {low:.6g} to {high:.6g}"
        f"{', but jumps past this price' if low < target < high else ''}. Check the quote, or"
        f" name another input in /fit: {', '.join(others)}."
    )
    if Term.FRANKED_COUPON in terms_of(resolve(request.term_sheet, request.market).to_end()):
        hints += (CASH_ONLY,)
    notes = (note.detail for note in (*found.gaps, *hints))
    return NoSolutionError.at("/quote/value", " ".join((detail, *notes)))
