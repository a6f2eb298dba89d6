"""Three-point differences on an uneven grid, and the systems that they give."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.compiled import kernel


class Stencil(NamedTuple):
    """At each inner node: lower (u before - u) + upper (u after - u)."""

    lower: Floats
    upper: Floats


def stencil(nodes: Floats, diffusion: Floats | float, drift: Floats | float) -> Stencil:
    """For diffusion u'' + drift u', with the coefficients given at the inner nodes."""
    before, after = nodes[1:-1] - nodes[:-2], nodes[2:] - nodes[1:-1]
    span = before + after
    return Stencil(
        (2 * diffusion - drift * after) / (before * span),
        (2 * diffusion + drift * before) / (after * span),
    )


@kernel
def solve(lower: Floats, diagonal: NDArray[Any], upper: Floats, right: Floats) -> NDArray[Any]:
    """Thomas's algorithm, for a diagonal that may be complex. The off-diagonals are one shorter."""
    pivots, values = diagonal.copy(), np.zeros_like(diagonal)
    values[0] = right[0]
    for row in range(1, len(values)):
        factor = lower[row - 1] / pivots[row - 1]
        pivots[row] -= factor * upper[row - 1]
        values[row] = right[row] - factor * values[row - 1]
    values[-1] /= pivots[-1]
    for row in range(len(values) - 2, -1, -1):
        values[row] = (values[row] - upper[row] * values[row + 1]) / pivots[row]
    return values


def cubic_weights(nodes: Floats, target: float) -> Floats:
    """The weight of each node in the cubic through the four nodes around `target`."""
    first = min(max(int(np.searchsorted(nodes, target)) - 2, 0), len(nodes) - 4)
    near, weights = nodes[first : first + 4].tolist(), np.zeros(len(nodes))
    for index, node in enumerate(near):
        weights[first + index] = math.prod((target - x) / (node - x) for x in near if x != node)
    return weights
