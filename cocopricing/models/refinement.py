"""Grid refinement: solving on finer and finer grids until they agree."""

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import Annotated, NamedTuple, TypeVar

import numpy as np
from pydantic import Field

from cocopricing.contracts.base import Contract
from cocopricing.contracts.fields import WHOLE
from cocopricing.contracts.notes import Note
from cocopricing.errors import AccuracyError
from cocopricing.numerics.arrays import Floats

Solution = TypeVar("Solution")
Figures = TypeVar("Figures", float, Floats)
FINEST_LEVEL = 4
# A price that misses its accuracy by no more than this factor is given, with a warning.
_TOLERATED = 10


class GridSettings(Contract):
    """The fineness of a grid."""

    grid_level: Annotated[int, Field(ge=1, le=FINEST_LEVEL), WHOLE] | None = None
    """Holds the grid at one level. If left out, it is refined until it is accurate enough."""


class Refined(NamedTuple):
    level: int
    error: float
    warnings: tuple[Note, ...]


def refine(
    solve: Callable[[int], tuple[Solution, Floats]],
    accuracy: float,
    held_level: int | None,
    advice: str,
    *,
    margin: float = 1.0,
) -> tuple[Solution, Refined]:
    """`solve(level)` also gives the figures that must agree with those of the level below.

    The error is `margin` times their largest gap.
    """
    levels = (held_level - 1, held_level) if held_level else range(FINEST_LEVEL + 1)
    solution, level, error = refined_until(solve, levels, accuracy, margin=margin)
    if error <= accuracy:
        return solution, Refined(level, error, ())
    return solution, _unconverged(level, error, accuracy, bool(held_level), advice)


def refined_until(
    solve: Callable[[int], tuple[Solution, Floats]],
    levels: Iterable[int],
    accuracy: float,
    *,
    margin: float,
) -> tuple[Solution, int, float]:
    """The first solution that is accurate enough, or else the last, with its level and error."""
    coarser, error = None, math.inf
    for level in levels:
        with np.errstate(all="ignore"):
            solution, figures = solve(level)
            if coarser is not None:
                error = margin * float(np.abs(figures - coarser).max())
        if error <= accuracy:
            break
        coarser = figures
    return solution, level, error


def confirmed_levels(
    solve: Callable[[int], Floats], first: int, last: int
) -> Iterator[tuple[int, Floats, Floats]]:
    """Each level from `first` to `last`, with its figures and their errors.

    Where an error can pass through zero, two levels can agree by accident. So an error is the
    larger of the last gap and a quarter of the gap before it, which is what second-order
    convergence would leave of that. Level 1 has no gap before its own, and doubles that.
    """
    found: list[Floats] = []
    for level in range(max(first - 2, 0), last + 1):
        with np.errstate(all="ignore"):
            found.append(solve(level))
            gaps = [abs(fine - coarse) for coarse, fine in pairwise(found[-3:])]
        if level >= first:
            yield level, found[-1], 2 * gaps[0] if level == 1 else np.maximum(gaps[1], gaps[0] / 4)


def refine_confirmed(
    solve: Callable[[int], Floats],
    accuracy: float,
    held_level: int | None,
    finest: int,
    advice: str,
) -> tuple[float, Refined]:
    """`solve(level)` gives a price, and then prices at nearby inputs.

    Level 1 rests on a single gap, so it is accepted only if those nearby agree too.
    """
    for level, prices, errors in confirmed_levels(solve, held_level or 1, held_level or finest):
        error = float(errors.max() if level == 1 else errors[0])
        if error <= accuracy:
            return prices.item(0), Refined(level, error, ())
    if held_level or not error <= _TOLERATED * accuracy:
        return prices.item(0), _unconverged(level, error, accuracy, bool(held_level), advice)
    detail = f"Even the finest grid may be {error:.2g} per 100 off. {advice}"
    return prices.item(0), Refined(level, error, (Note(code="coarse_grid", detail=detail),))


def richardson(coarse: Figures, fine: Figures) -> Figures:
    """Richardson extrapolation of a second-order method, from a grid and one twice as fine."""
    return fine + (fine - coarse) / 3


def _unconverged(level: int, error: float, accuracy: float, held: bool, advice: str) -> Refined:
    """A warning if the caller chose the level, and otherwise a refusal."""
    if held and error < 100:
        detail = f"This grid may be {error:.2g} per 100 off. Leave out /model/grid_level."
        return Refined(level, error, (Note(code="coarse_grid", detail=detail),))
    detail = f"The price cannot be computed to {accuracy} per 100: {shortfall(error)}. {advice}"
    raise AccuracyError.at("/model", detail)


def shortfall(error: float) -> str:
    return f"the finest grid may be {error:.2g} off" if error < 100 else "no grid resolves it"
