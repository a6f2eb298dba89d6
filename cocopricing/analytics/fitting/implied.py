"""The values of one input at which a model gives a market price."""

from typing import Annotated

from pydantic import Field

from cocopricing.analytics.fitting.quotes import clean_price_of
from cocopricing.analytics.fitting.search import Search, doubt_of, search_for, search_roots
from cocopricing.analytics.pricing.bond_warnings import quote_warnings
from cocopricing.analytics.pricing.price import pricing_of
from cocopricing.contracts.base import Answer, Document
from cocopricing.contracts.notes import Note
from cocopricing.contracts.quote import one_quote
from cocopricing.errors import InvalidRequestError
from cocopricing.models.unions import SolvableName
from cocopricing.progress import Progress, unwatched
from cocopricing.request import PriceRequest
from cocopricing.version import __version__

_STEP = Note(
    code="price_steps_over_target",
    detail="The model's price jumps past the target without meeting it.",
)


class ImpliedRequest(PriceRequest):
    """A price request, a market price, and the input to find. Its given value is not used."""

    solve_for: SolvableName
    """The input to find. `coupon` is the first fixed rate, or a floating coupon's margin."""
    clean_price: Annotated[float, Field(gt=0, le=1e6)] | None = None
    """The price to match, per 100. Or give `quote`."""


class ValueRange(Answer):
    """From one number to another."""

    low: float
    """The lower end."""
    high: float
    """The upper end."""


class ImpliedResult(Answer):
    """Every value that gives the price."""

    model: str
    """The model that was solved."""
    solve_for: str
    """The input that was found."""
    solutions: list[float]
    """Ascending. Empty if the model cannot reach the price."""
    searched: ValueRange
    """The values of the input that were searched and have a price."""
    reachable_clean_prices: ValueRange
    """The lowest and highest clean price over those values, per 100."""
    price_error: float | None = None
    """The standard error or error estimate of the model's price at the solutions, per 100."""
    assumptions: list[Note]
    """Terms and inputs that were approximated."""
    warnings: list[Note]
    """Reasons to look twice."""
    engine_version: str
    """The version of the library."""


def check_implied(request: ImpliedRequest) -> tuple[Search, float]:
    """The search, and the clean price that it is for."""
    quote = one_quote(request.clean_price, request.quote)
    if request.fit not in (None, request.solve_for):
        raise InvalidRequestError.at("/fit", "Contradicts /solve_for. Leave it out.")
    search = search_for(request, request.solve_for, "/solve_for")
    return search, clean_price_of(quote, search.start, search.factor)


def implied(request: ImpliedRequest | Document, progress: Progress = unwatched) -> ImpliedResult:
    """Find every value of one input at which the model gives a clean price.

    Args:
        request: A price request, with the input to `solve_for` and the `clean_price` per 100 to
            match. A dict, or a `ImpliedRequest`.
        progress: Called between short batches with the part of the work done, from 0 to 1. It can
            raise to stop the work.

    Returns:
        The solutions in the unit of that input, ascending, and the prices that the model can reach.

    Raises:
        CocoError: If the request is not valid or has no answer. Its `faults` point at the fields.

    Example:
        >>> import cocopricing as cp
        >>> request = cp.example("prices/equity-derivative")
        >>> result = cp.implied(request | {"solve_for": "coupon", "clean_price": 100})
        >>> [round(rate, 5) for rate in result.solutions]
        [0.0485]
    """
    request = ImpliedRequest.parse(request)
    result = implied_values(*check_implied(request), progress)
    doubts = quote_warnings(request.term_sheet, one_quote(request.clean_price, request.quote))
    return result.model_copy(update={"warnings": [*result.warnings, *doubts]})


def implied_values(search: Search, target: float, progress: Progress) -> ImpliedResult:
    """Every value of a search at which the clean price is `target`."""
    start, near, solutions, prices, unidentified, gaps = search_roots(search, target, progress)
    factor, closest = search.factor, min(prices, key=lambda value: abs(prices[value] - target))
    solved = [search.request_at(start, value) for value in solutions or [closest]]
    answers = [pricing_of(each, lambda done: progress(0.99), near).summary for each in solved]
    warnings = [note for each in answers for note in each.warnings] if solutions else []
    if solutions:
        warnings += filter(None, (doubt_of(factor, each) for each in solved))
    reachable = ValueRange(low=min(prices.values()), high=max(prices.values()))
    warnings += unidentified
    if len(solutions) > 1 and not unidentified:
        detail = f"{len(solutions)} values give this price. The price alone cannot choose."
        warnings.append(Note(code="several_solutions", detail=detail))
    elif not solutions and reachable.low < target < reachable.high:
        warnings.append(_STEP)
    elif not solutions:
        detail = f"The model gives clean prices from {reachable.low:.6g} to {reachable.high:.6g}."
        warnings.append(Note(code="price_out_of_reach", detail=detail))
    warnings += gaps
    price_errors = [each.standard_error or each.error_estimate for each in answers]
    return ImpliedResult(
        model=start.model.type,
        solve_for=factor.name,
        solutions=solutions,
        searched=ValueRange(low=min(prices), high=max(prices)),
        reachable_clean_prices=reachable,
        price_error=max(filter(None, price_errors), default=None),
        assumptions=list(dict.fromkeys(note for each in answers for note in each.assumptions)),
        warnings=list(dict.fromkeys(warnings)),
        engine_version=__version__,
    )
