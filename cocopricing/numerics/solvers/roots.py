"""Every solution of f(x) = target, for an f that turns and is not defined everywhere."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import scipy

_EDGE_HALVINGS = 12


class Roots(NamedTuple):
    roots: list[float]
    values: dict[float, float]
    """Every point at which the function was found, turning points included."""
    gaps: bool
    """Whether it was undefined somewhere."""


class _UndefinedError(Exception):
    pass


def all_roots(
    function: Callable[[float], float],
    target: float,
    grid: Sequence[float],
    tolerance: float,
    *,
    step_tolerance: float,
    noise: float = 0.0,
    stops: bool = False,
) -> Roots:
    """Bracket every root on `grid`, and refine each by the method of Brent (1973).

    `function` gives NaN where it is undefined. It may turn once between grid points.

    Turning points are found first, so that two roots close together are both bracketed. A turning
    point within `tolerance` of the target is a root. A step across the target is one only if it
    lands within `step_tolerance`. A turn smaller than `noise` is not followed. Of a stretch
    that equals the target, only the ends are roots. With `stops`, for a costly function, a root
    is refined only until it is within `tolerance`.
    """
    known: dict[float, float] = {}

    def value(x: float) -> float:
        x = float(x)
        if x not in known:
            known[x] = function(x)
        return known[x]

    def excess(x: float) -> float:
        if math.isnan(value(x)):
            raise _UndefinedError
        return value(x) - target

    for left, right in pairwise(grid):
        if math.isnan(value(left)) != math.isnan(value(right)):
            _find_edge(value, left, right)
    points = sorted(known)
    for left, middle, right in zip(points, points[1:], points[2:], strict=False):
        before, after = value(middle) - value(left), value(right) - value(middle)
        if before * after < 0 and max(abs(before), abs(after)) > max(tolerance, noise):
            points.append(_turning_point(excess, left, middle, right))

    points = sorted(set(points))
    crossings = [
        (left, right)
        for left, right in pairwise(points)
        if (value(left) - target) * (value(right) - target) < 0
        and max(abs(excess(left)), abs(excess(right))) > tolerance
    ]

    def gap(x: float) -> float:
        return 0.0 if stops and abs(excess(x)) <= tolerance / 2 else excess(x)

    roots = [_crossing(gap, left, right, step_tolerance) for left, right in crossings]
    bracketing = {x for pair in crossings for x in pair}
    near = [abs(value(x) - target) <= tolerance for x in points]
    padded = [False, *near, False]
    roots += [
        x
        for index, x in enumerate(points)
        if near[index] and x not in bracketing and not (padded[index] and padded[index + 2])
    ]
    defined = {x: y for x, y in known.items() if not math.isnan(y)}
    distinct = sorted({root for root in roots if root is not None})
    return Roots(distinct, defined, gaps=len(defined) < len(known))


def _find_edge(value: Callable[[float], float], left: float, right: float) -> None:
    """Bisect towards the edge of the function's domain. `value` remembers the points tried."""
    for _ in range(_EDGE_HALVINGS):
        middle = (left + right) / 2
        if math.isnan(value(middle)) == math.isnan(value(left)):
            left = middle
        else:
            right = middle


def _turning_point(
    excess: Callable[[float], float], left: float, middle: float, right: float
) -> float:
    sign = 1 if excess(middle) < excess(left) else -1
    try:
        found = scipy.optimize.minimize_scalar(
            lambda x: sign * excess(x), (left, middle, right), method="brent", tol=1e-6
        )
    except _UndefinedError:
        return middle
    return float(found.x)


def _crossing(
    excess: Callable[[float], float], left: float, right: float, tolerance: float
) -> float | None:
    try:
        root = scipy.optimize.brentq(
            excess, left, right, xtol=1e-13 * (right - left), rtol=1e-13, disp=False
        )
        return float(root) if abs(excess(root)) <= tolerance else None
    except _UndefinedError:
        return None
