"""The values of one input at which a model gives a market price."""

import math
from collections import Counter
from contextlib import suppress
from itertools import pairwise

import numpy as np
from pydantic import Field

from cocopricing.analytics.identification import PRICE_TOLERANCE, identified
from cocopricing.analytics.perturbation import bare, with_coupon, with_fixed_draws
from cocopricing.analytics.pricing import priced
from cocopricing.analytics.request import (
    PriceRequest,
    checked_bond,
    factor_of,
    price_cost,
    valuation_of,
)
from cocopricing.cashflows.resolve import resolve
from cocopricing.contracts.base import Answer, Document
from cocopricing.contracts.coupon import ZeroCoupon
from cocopricing.contracts.notes import Note
from cocopricing.errors import CocoError, InvalidRequestError, NoSolutionError
from cocopricing.models.bond_factors import COUPON
from cocopricing.models.risk_factors import RiskFactor
from cocopricing.models.unions import SolvableName
from cocopricing.numerics.solvers.roots import all_roots
from cocopricing.progress import Progress, counting, unwatched
from cocopricing.version import __version__

PRICES_FOR_IMPLIED = 25
"""What a search counts as. It takes up to three times as many prices."""

_GRID_NOISE = 0.005
"""How far a price can step where its grid changes."""
_CHEAP = 3

_STEP = Note(
    code="price_steps_over_target",
    detail="The model's price jumps past the target without meeting it.",
)


class ImpliedRequest(PriceRequest):
    """A price request, a market price, and the input to find. Its given value is not used."""

    solve_for: SolvableName
    """The input to find. `coupon` is the first fixed rate, or a floating coupon's margin."""
    clean_price: float = Field(gt=0, le=1e6)
    """The price to match, per 100."""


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


def check_implied(request: ImpliedRequest) -> tuple[PriceRequest, RiskFactor, list[float]]:
    """A request that can be priced whatever was given for the input, and the values to search."""
    start = bare(request)
    if request.solve_for == COUPON.name and isinstance(request.term_sheet.coupon, ZeroCoupon):
        start = with_coupon(start, 0.0)
    factor = factor_of(start, request.solve_for, "/solve_for")
    if factor.search is None:
        raise InvalidRequestError.at("/solve_for", f"{request.model.type} cannot solve for it.")
    bond = resolve(start.term_sheet, start.market).to_next_call()
    grid = np.unique(factor.search(bond, start.market, start.model)).tolist()
    start = _first_valid(start, factor, grid[len(grid) // 2 :: -1])
    if price_cost(request) <= _CHEAP:
        grid += [x for left, right in pairwise(grid) for x in np.linspace(left, right, 4)[1:-1]]
    return start, factor, sorted(grid)


def _first_valid(request: PriceRequest, factor: RiskFactor, values: list[float]) -> PriceRequest:
    errors = []
    for value in values:
        try:
            trial = factor.moved(request, value)
            checked_bond(trial, 3 * PRICES_FOR_IMPLIED)
        except CocoError as error:
            errors.append(error)
        else:
            return trial
    raise _blamed(errors)


def _blamed(errors: list[CocoError]) -> CocoError:
    """The faults that most trial values met. The rest come from the search itself."""
    counts = Counter(pointer for error in errors for pointer in {f.pointer for f in error.faults})
    common = {pointer for pointer in counts if counts[pointer] == max(counts.values())}
    error = next(each for each in errors if any(f.pointer in common for f in each.faults))
    return type(error)(*(fault for fault in error.faults if fault.pointer in common))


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
    start, factor, grid = check_implied(request)
    steps, target = counting(progress, 2 * len(grid)), request.clean_price
    errors: list[CocoError] = []
    noise = 0.0
    with suppress(CocoError):
        first = valuation_of(start, next(steps))
        if first.sampling:
            start, noise = (
                with_fixed_draws(start, first.sampling),
                first.sampling.standard_error / 10,
            )
        elif first.grid_level:
            noise = _GRID_NOISE

    def clean_price(value: float) -> float:
        try:
            valuation = valuation_of(factor.moved(start, value), next(steps))
        except CocoError as error:
            errors.append(error)
            return math.nan
        return valuation.dirty_price - valuation.accrued

    if len(grid) < 2:
        raise NoSolutionError.at("/solve_for", "This market leaves no room to search.")
    found = all_roots(
        clean_price, target, grid, PRICE_TOLERANCE, step_tolerance=max(noise, 1e-3), noise=noise
    )
    if not found.values:
        raise _blamed(errors)
    closest = min(found.values, key=lambda value: abs(found.values[value] - target))
    solutions, unidentified = identified(found, target, grid, noise, clean_price)
    solved = [factor.moved(start, value) for value in solutions or [closest]]
    answers = [priced(each, next(steps))[0] for each in solved]
    warnings = [note for each in answers for note in each["warnings"]] if solutions else []
    if solutions and factor.doubt:
        doubts = (factor.doubt(checked_bond(each), each.market, each.model) for each in solved)
        warnings += filter(None, doubts)
    reachable = ValueRange(low=min(found.values.values()), high=max(found.values.values()))
    warnings += unidentified
    if len(solutions) > 1 and not unidentified:
        detail = f"{len(solutions)} values give this price. The price alone cannot choose."
        warnings.append(Note(code="several_solutions", detail=detail))
    elif not solutions and reachable.low < target < reachable.high:
        warnings.append(_STEP)
    elif not solutions:
        detail = f"The model gives clean prices from {reachable.low:.6g} to {reachable.high:.6g}."
        warnings.append(Note(code="price_out_of_reach", detail=detail))
    if found.gaps:
        detail = f"Some values have no price, and were left out of the search. {_blamed(errors)}"
        warnings.append(Note(code="partly_searched", detail=detail))
    price_errors = [each.get("standard_error") or each["error_estimate"] for each in answers]
    return ImpliedResult(
        model=request.model.type,
        solve_for=factor.name,
        solutions=solutions,
        searched=ValueRange(low=min(found.values), high=max(found.values)),
        reachable_clean_prices=reachable,
        price_error=max(filter(None, price_errors), default=None),
        assumptions=list(dict.fromkeys(note for each in answers for note in each["assumptions"])),
        warnings=list(dict.fromkeys(warnings)),
        engine_version=__version__,
    )
