"""The search for every value of one input at which a model gives a price."""

import math
from collections import Counter
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cocopricing.analytics.identification import PRICE_TOLERANCE, identified
from cocopricing.analytics.perturbation import bare, with_coupon, with_fixed_draws
from cocopricing.analytics.request import (
    PriceRequest,
    checked_bond,
    factor_of,
    price_cost,
    valuation_of,
)
from cocopricing.cashflows.resolve import resolve
from cocopricing.contracts.coupon import ZeroCoupon
from cocopricing.contracts.notes import Note
from cocopricing.errors import CocoError, InvalidRequestError, NoSolutionError
from cocopricing.models.bond_factors import COUPON
from cocopricing.models.risk_factors import RiskFactor
from cocopricing.numerics.solvers.roots import all_roots
from cocopricing.progress import Progress, counting

PRICES_FOR_IMPLIED = 25
"""What a search counts as. It takes up to three times as many prices."""

_GRID_NOISE = 0.005
"""How far a price can step where its grid changes."""
_CHEAP = 3


class Search(NamedTuple):
    start: PriceRequest
    """A request that can be priced, whatever was given for the input."""
    factor: RiskFactor
    grid: list[float]


class Found(NamedTuple):
    start: PriceRequest
    """On the random numbers that the search held."""
    solutions: list[float]
    clean_prices: dict[float, float]
    """At every value that was tried and has a price."""
    unidentified: list[Note]
    gaps: list[Note]


def search_for(request: PriceRequest, name: str, pointer: str) -> Search:
    """`pointer` is the field that named the input."""
    start = bare(request)
    if name == COUPON.name and isinstance(request.term_sheet.coupon, ZeroCoupon):
        start = with_coupon(start, 0.0)
    factor = factor_of(start, name, pointer)
    if factor.search is None:
        raise InvalidRequestError.at(pointer, f"{request.model.type} cannot solve for it.")
    bond = resolve(start.term_sheet, start.market).to_next_call()
    grid = np.unique(factor.search(bond, start.market, start.model)).tolist()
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


def searched(search: Search, target: float, progress: Progress) -> Found:
    """For a clean price of `target`."""
    start, factor, grid = search
    steps = counting(progress, 2 * len(grid))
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

    found = all_roots(
        clean_price, target, grid, PRICE_TOLERANCE, step_tolerance=max(noise, 1e-3), noise=noise
    )
    if not found.values:
        raise _blamed(errors)
    solutions, unidentified = identified(found, target, grid, noise, clean_price)
    gaps = []
    if found.gaps:
        detail = f"Some values have no price, and were left out of the search. {_blamed(errors)}"
        gaps.append(Note(code="partly_searched", detail=detail))
    return Found(start, solutions, found.values, unidentified, gaps)


def doubt_of(factor: RiskFactor, solved: PriceRequest) -> Note | None:
    return factor.doubt(checked_bond(solved), solved.market, solved.model) if factor.doubt else None
