"""The search for every value of one input at which a model gives a price."""

import math
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy

from cocopricing.analytics.fitting.identification import PRICE_TOLERANCE, identified_roots
from cocopricing.cashflows.resolve import curves_of, recent_bond
from cocopricing.contracts.coupon import ZeroCoupon
from cocopricing.contracts.notes import Note
from cocopricing.cost import PRICES_FOR_IMPLIED, price_cost
from cocopricing.errors import CocoError, InvalidRequestError, NoSolutionError
from cocopricing.models.bond_factors import COUPON
from cocopricing.models.risk_factors import Request, RiskFactor
from cocopricing.models.solution import Solution
from cocopricing.numerics.solvers.roots import Roots, all_roots
from cocopricing.progress import Progress, counting
from cocopricing.request import PriceRequest, case_of, factor_of, plain_request, solve, with_coupon

_GRID_NOISE = 0.005
"""How far a price can step where its grid changes."""
_CHEAP = 3
# Per 100, on the coarsest grids: a move that is surely real, and how far off a price usually is.
_CLEAR_MOVE, _BRACKET = 0.1, 0.03


class Search(NamedTuple):
    start: PriceRequest
    """A request that can be priced, whatever was given for the input."""
    factor: RiskFactor
    grid: list[float]
    tied: bool = False
    """Whether the settings that a fit ties to the input follow it."""

    def request_at(self, start: Request, value: float) -> Request:
        return (self.factor.with_fit if self.tied else self.factor.with_value)(start, value)


class Found(NamedTuple):
    start: PriceRequest
    """On the random numbers that the search held."""
    near: Solution | None
    """The last that it solved."""
    solutions: list[float]
    clean_prices: dict[float, float]
    """At every value that was tried and has a price."""
    unidentified: list[Note]
    gaps: list[Note]


def search_for(request: PriceRequest, name: str, pointer: str) -> Search:
    """Where to search for the input of this name, which the field at `pointer` gave."""
    start = plain_request(request)
    if name == COUPON.name and isinstance(request.term_sheet.coupon, ZeroCoupon):
        start = with_coupon(start, 0.0)
    factor = factor_of(start, name, pointer)
    if factor.search is None:
        raise InvalidRequestError.at(pointer, f"{request.model.type} cannot solve for it.")
    bond = recent_bond(start.term_sheet, curves_of(start.market))
    grid = np.unique(factor.search(bond, start.market, start.settings)).tolist()
    start = _first_valid(start, factor, grid[len(grid) // 2 :: -1])
    if len(grid) < 2:
        raise NoSolutionError.at(pointer, "This market leaves no room to search.")
    if price_cost(request) <= _CHEAP:
        grid += [x for left, right in pairwise(grid) for x in np.linspace(left, right, 4)[1:-1]]
    return Search(start, factor, sorted(grid))


def _first_valid(request: PriceRequest, factor: RiskFactor, values: list[float]) -> PriceRequest:
    errors = []
    for value in values:
        try:
            trial = factor.with_value(request, value)
            case_of(trial, 3 * PRICES_FOR_IMPLIED)
        except CocoError as error:
            errors.append(error)
        else:
            return trial
    raise _common_faults(errors)


def _common_faults(errors: list[CocoError]) -> CocoError:
    """The faults that most trial values met. The rest come from the search itself."""
    counts = Counter(pointer for error in errors for pointer in {f.pointer for f in error.faults})
    common = {pointer for pointer in counts if counts[pointer] == max(counts.values())}
    error = next(each for each in errors if any(f.pointer in common for f in each.faults))
    return type(error)(*(fault for fault in error.faults if fault.pointer in common))


def search_roots(search: Search, target: float, progress: Progress) -> Found:
    """Every value at which the clean price is `target`, and the prices that were met."""
    start, grid = search.start, search.grid
    steps, errors = counting(progress, 2 * len(grid)), list[CocoError]()
    near = rough = narrowed = None
    noise = 0.0
    with suppress(CocoError):
        near = solve(start, next(steps))
        rough = _rough_prices(near, search, progress)
        narrowed = rough and _around_the_root(rough, grid, target)
        first = None if narrowed else near.price()
        if first and first.sampling:
            start = plain_request(near.inputs_on_same_draws)
            noise = first.sampling.standard_error / 10
        elif not first or first.grid_level:
            noise = _GRID_NOISE

    def clean_price(value: float) -> float:
        nonlocal near
        try:
            near = solve(search.request_at(start, value), next(steps), near)
            return near.price().clean_price
        except CocoError as error:
            errors.append(error)
            return math.nan

    def roots_on(values: list[float]) -> Roots:
        limits = {"step_tolerance": max(noise, 1e-3), "noise": noise}
        return all_roots(clean_price, target, values, PRICE_TOLERANCE, **limits, stops=bool(noise))

    found = roots_on(narrowed or grid)
    if narrowed and (found.gaps or len(found.roots) != 1):
        found, narrowed = roots_on(grid), None
    if not found.values:
        raise _common_faults(errors)
    solutions, unidentified = identified_roots(
        found, target, grid, noise, rough if rough and narrowed else clean_price
    )
    gaps = []
    if found.gaps:
        detail = (
            f"Some values have no price, and were left out of the search. {_common_faults(errors)}"
        )
        gaps.append(Note(code="partly_searched", detail=detail))
    return Found(start, near, solutions, found.values, unidentified, gaps)


def _rough_prices(
    solution: Solution, search: Search, progress: Progress
) -> Callable[[float], float] | None:
    """Clean prices on the solution's coarsest grids, or NaN. None if it has no such grids."""
    if (coarse := solution.on_fixed_grid(0)) is None:
        return None

    @cache
    def clean_price(value: float) -> float:
        try:
            trial = search.request_at(solution.case.inputs, value)
            return coarse.at(trial, lambda done: progress(0.0)).price().clean_price
        except CocoError:
            return math.nan

    return clean_price


def _around_the_root(
    rough: Callable[[float], float], grid: list[float], target: float
) -> list[float] | None:
    """The ends and a close bracket, if the price runs one way by far more than it may be off."""
    excess = np.array([rough(value) for value in grid]) - target
    moves = np.diff(excess) * np.sign(excess[-1])
    if not ((moves > _CLEAR_MOVE).all() and excess[0] * excess[-1] < 0):
        return None
    cell = int(np.argmax(excess * excess[-1] > 0))
    low, high = grid[cell - 1 : cell + 1]
    width = _BRACKET * (high - low) / moves[cell - 1]
    try:
        root = scipy.optimize.brentq(lambda x: rough(x) - target, low, high, xtol=width / 4)
    except ValueError:
        return None
    return sorted({grid[0], max(root - width, grid[0]), min(root + width, grid[-1]), grid[-1]})


def doubt_of(factor: RiskFactor, solved: PriceRequest) -> Note | None:
    return factor.doubt and factor.doubt(case_of(solved).bond, solved.market, solved.settings)
