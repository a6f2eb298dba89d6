"""Three-point finite differences on an uneven grid, and the tridiagonal systems they give."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.compiled import kernel


def stencil(
    nodes: Floats, diffusion: Floats | float, drift: Floats | float, exponent: float = 0.0
) -> tuple[Floats, Floats]:
    """Discretise diffusion u'' + drift u' by central differences, at the inner nodes.

    The results are the weights of lower (u before - u) + upper (u after - u).
    They are exact for 1, x and x², or with an `exponent` p for 1, x and exp(px). That exponential
    fitting keeps a solution that grows like exp(px) accurate where the cells are wide.
    """
    before, after = nodes[1:-1] - nodes[:-2], nodes[2:] - nodes[1:-1]
    left, right = (_exp_remainder(step, exponent) for step in (-before, after))
    determinant = before * right + after * left
    lower = (diffusion * after - drift * right) / determinant
    upper = (diffusion * before + drift * left) / determinant
    return lower, upper


def _exp_remainder(steps: Floats, exponent: float) -> Floats:
    """Return (exp(ph) - 1 - ph) / p², which tends to h² / 2 as p vanishes."""
    if not exponent:
        return steps**2 / 2
    z = exponent * steps
    series = steps**2 / 2 * (1 + z / 3 * (1 + z / 4 * (1 + z / 5)))
    return np.where(np.abs(z) < 1e-3, series, (np.expm1(z) - z) / exponent**2)


@kernel
def solve(lower: Floats, diagonal: NDArray[Any], upper: Floats, right: Floats) -> NDArray[Any]:
    """Solve a tridiagonal system by the Thomas algorithm: Thomas (1949).

    The diagonal may be complex. The off-diagonals are one shorter than it.
    """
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


class Interpolation(NamedTuple):
    """A value between nodes, as weights on the four nodes from `first`."""

    first: int
    weights: Floats

    def of(self, values: Floats) -> Floats:
        return self.weights @ values[self.first : self.first + len(self.weights)]


def cubic_interpolation(nodes: Floats, target: float, offset: int = 0) -> Interpolation:
    """Return the weights of Lagrange's cubic through the four nodes around `target`.

    `offset` is the index of `nodes[0]` in the values that will be interpolated.
    """
    first = min(max(int(np.searchsorted(nodes, target)) - 2, 0), len(nodes) - 4)
    near = nodes[first : first + 4].tolist()
    weights = [math.prod((target - x) / (node - x) for x in near if x != node) for node in near]
    return Interpolation(offset + first, np.array(weights))


def share_above(nodes: Floats, level: float) -> Floats:
    """Smooth a unit step at `level` by averaging it against each node's hat function.

    The error is then second order wherever the step falls. Pooley, Vetzal and Forsyth (2003).
    """
    if not nodes[0] < level < nodes[-1]:
        return np.full(len(nodes), float(level <= nodes[0]))
    indices = np.arange(len(nodes))
    above = np.clip(indices - np.interp(level, nodes, indices), -1, 1)
    return np.asarray(0.5 + above * (1 - np.abs(above) / 2))


def kink_averaging(nodes: Floats, level: float) -> Floats:
    """Return what the same averaging adds to a function whose slope rises by 1 at `level`."""
    if not nodes[0] < level < nodes[-1]:
        return np.zeros(len(nodes))
    indices = np.arange(len(nodes))
    place = np.interp(level, nodes, indices)
    spacing = np.interp(place, indices, np.gradient(nodes))
    return np.asarray(spacing * np.maximum(1 - np.abs(indices - place), 0) ** 3 / 6)
