"""Solving on finer and finer grids until two agree."""

import math
from collections.abc import Callable
from typing import Annotated, NamedTuple, TypeVar

import numpy as np
from pydantic import Field

from cocopricing.contracts.base import Contract
from cocopricing.contracts.fields import WHOLE
from cocopricing.contracts.notes import Note
from cocopricing.errors import AccuracyError
from cocopricing.numerics.arrays import Floats

Solution = TypeVar("Solution")
FINEST_LEVEL = 4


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
    coarser, error = None, math.inf
    for level in levels:
        with np.errstate(all="ignore"):
            solution, figures = solve(level)
            if coarser is not None:
                error = margin * float(np.abs(figures - coarser).max())
        if error <= accuracy:
            return solution, Refined(level, error, ())
        coarser = figures
    if held_level and error < 100:
        detail = f"This grid may be {error:.2g} per 100 off. Leave out /model/grid_level."
        return solution, Refined(held_level, error, (Note(code="coarse_grid", detail=detail),))
    reached = f"the finest grid may be {error:.2g} off" if error < 100 else "no grid resolves it"
    detail = f"The price cannot be computed to {accuracy} per 100: {reached}. {advice}"
    raise AccuracyError.at("/model", detail)
