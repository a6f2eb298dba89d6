"""From a market quote to the value of one input at which the model gives it."""

from typing import NamedTuple

from cocopricing.analytics.request import PriceRequest, checked_bond, model_of
from cocopricing.analytics.search import Found, Search, doubt_of, search_for, searched
from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.cashflows.quotes import dirty_price_of
from cocopricing.cashflows.resolve import resolve
from cocopricing.contracts.base import Answer
from cocopricing.contracts.market import missing_fields
from cocopricing.contracts.notes import Note
from cocopricing.contracts.quote import Quote
from cocopricing.errors import InvalidRequestError, NoSolutionError
from cocopricing.models.bond_factors import COUPON
from cocopricing.models.risk_factors import RiskFactor
from cocopricing.progress import Progress


class Fitted(Answer):
    """What the model must believe to give the quote."""

    input: str
    """The input that was fitted. Any value that the request gave it was not used."""
    value: float
    """In that input's unit. Greeks, scenarios and stresses hold it."""
    other_values: list[float]
    """Any others that give the quote too, ascending."""


class Fit(NamedTuple):
    """A request with no quote left in it, and how it came to be. Only that, if it had none."""

    request: PriceRequest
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


def _search(request: PriceRequest) -> Search:
    model = model_of(request)
    if "bank" in model.required_market and not request.market.bank:
        raise InvalidRequestError(
            *missing_fields(request.market, model.required_market, model.name)
        )
    name = request.fit or model.usual_input(request.term_sheet, request.model)
    if name is None:
        raise InvalidRequestError.at("/fit", f"Required: {request.model.type} has no usual input.")
    return search_for(request, name, "/fit")


def before_fitting(request: PriceRequest) -> PriceRequest:
    """A request to check in its place: the input that a quote will set may be left out."""
    if request.quote is None:
        if request.fit:
            raise InvalidRequestError.at("/quote", "Required with /fit.")
        return request
    start, factor, _ = _search(request)
    clean_price_of(request.quote, start, factor)
    return start


def checked(request: PriceRequest, prices: float = 1) -> ResolvedBond:
    """`checked_bond`, for a request that may have a quote."""
    return checked_bond(before_fitting(request), prices)


def fit_of(request: PriceRequest, progress: Progress) -> Fit:
    if request.quote is None:
        return Fit(before_fitting(request))
    search, model = _search(request), model_of(request)
    start, factor, _ = search
    target, bond = clean_price_of(request.quote, start, factor), checked_bond(start)
    usual = factor.name == model.usual_input(request.term_sheet, request.model)
    if usual and (shortcut := model.shortcuts.usual_value):
        value = shortcut(bond, start.market, start.model, target + bond.accrued, progress)
        if value is not None:
            fitted = Fitted(input=factor.name, value=value, other_values=[])
            notes = _replaced(request, factor, value)
            return Fit(factor.moved(start, value), fitted, target + bond.accrued, notes)
    found = searched(search, target, progress)
    if not found.solutions:
        raise _out_of_reach(request, factor, found, target)
    doubts = {each: doubt_of(factor, factor.moved(found.start, each)) for each in found.solutions}
    # One that the market also quotes is read nearest to that. Any other, at its most remote.
    near = factor.value_in(request) if factor.role and factor.is_stated(request) else min(doubts)
    value = min(doubts, key=lambda each: (doubts[each] is not None, abs(each - near)))
    others = [each for each in found.solutions if each != value]
    notes = (
        *filter(None, [doubts[value]]),
        *found.unidentified,
        *_replaced(request, factor, value),
    )
    if others and not found.unidentified:
        detail = (
            f"{factor.name} was fitted at {value:.6g}. It also gives the quote at"
            f" {', '.join(f'{each:.6g}' for each in others)}, where the hedges would differ."
        )
        notes += (Note(code="several_solutions", detail=detail),)
    solved = factor.moved(found.start, value)
    fitted = Fitted(input=factor.name, value=value, other_values=others)
    return Fit(solved, fitted, target + checked_bond(solved).accrued, notes)


def _replaced(request: PriceRequest, factor: RiskFactor, value: float) -> tuple[Note, ...]:
    if not (factor.is_stated(request) and (given := factor.value_in(request))):
        return ()
    if abs(value - given) <= 1e-3 * abs(given):
        return ()
    detail = f"The request's {factor.name} of {given:.6g} is replaced by the fitted {value:.6g}."
    return (Note(code="input_replaced_by_fit", detail=detail),)


def _out_of_reach(
    request: PriceRequest, factor: RiskFactor, found: Found, target: float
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
    return NoSolutionError.at("/quote/value", " ".join((detail, *(n.detail for n in found.gaps))))
