"""Whether a price pins down the value that was implied from it."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from itertools import groupby

from cocopricing.contracts.notes import Note
from cocopricing.numerics.solvers.roots import Roots

PRICE_TOLERANCE = 1e-7
"""Per 100: how closely a root gives the price."""

_QUOTE_PRECISION = 0.01
# A value is not identified if moving it by this part moves the price by less than a quote shows.
_RELATIVE_MOVE = 0.1
_ADVICE = "Do not hedge on it: solve for an input that moves this bond's price more."


def identified_roots(
    found: Roots,
    target: float,
    grid: list[float],
    noise: float,
    clean_price: Callable[[float], float],
) -> tuple[list[float], list[Note]]:
    """The solutions worth listing, and a warning for each that the price hardly depends on.

    Over a stretch where the price is within the model's `noise` of the target, its crossings mean
    nothing. The stretch's ends are listed in their place.
    """
    solutions, notes = set(found.roots), []
    stretches = list(_stretches(found, target, grid, max(noise, PRICE_TOLERANCE)))
    for low, high in stretches:
        solutions = {each for each in solutions if not low <= each <= high} | {low, high}
        detail = (
            f"Every value from {low:.6g} to {high:.6g} gives this price. Those ends are listed."
        )
        notes.append(Note(code="not_identified", detail=f"{detail} {_ADVICE}"))
    for root in found.roots:
        if any(low <= root <= high for low, high in stretches):
            continue
        step = _step(root, grid)
        moves = [
            abs(clean_price(value) - target)
            for value in (root - step, root + step)
            if grid[0] <= value <= grid[-1]
        ]
        if max((move for move in moves if not math.isnan(move)), default=1) < _QUOTE_PRECISION:
            detail = f"The price is flat near {root:.6g}: a move of {step:.2g} is under a cent."
            notes.append(Note(code="not_identified", detail=f"{detail} {_ADVICE}"))
    return sorted(solutions), notes


def _step(value: float, grid: list[float]) -> float:
    """A tenth of the value, except near zero and where the whole range is narrower than that."""
    span = grid[-1] - grid[0]
    cell = min(max(bisect_left(grid, value), 1), len(grid) - 1)
    near_zero = grid[cell - 1] <= 0 <= grid[cell]
    return _RELATIVE_MOVE * (span / 10 if near_zero else min(abs(value), span))


def _stretches(
    found: Roots, target: float, grid: list[float], tolerance: float
) -> Iterator[tuple[float, float]]:
    def matches(value: float) -> bool:
        return abs(found.values[value] - target) <= tolerance

    for matching, group in groupby(sorted(found.values), matches):
        values = list(group)
        low, high = values[0], values[-1]
        if matching and len(set(values) & set(grid)) > 1 and high - low > _step(high, grid):
            yield low, high
