"""A mesher that concentrates nodes at critical points. Tavella and Randall (2000), chapter 5."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cocopricing.numerics.arrays import Floats

_NEWTON_STEPS = 3


class Focus(NamedTuple):
    """The spacing is about even within `scale` of `centre`, and grows with distance beyond it."""

    centre: float
    scale: float


@lru_cache(maxsize=256)
def sinh_grid(
    low: float,
    high: float,
    concentration_points: tuple[Focus, ...],
    cells: int,
    overhang: tuple[float, float] = (0.0, 0.0),
) -> Floats:
    """Lay `cells` cells from `low` to `high`, evenly in the sum of asinh((x - centre) / scale).

    Further cells of the same mapping reach at least `overhang` below and above. The nodes between
    `low` and `high` do not depend on it, so grids stay nested for Richardson extrapolation while
    their domain grows. The array is shared: never write to it.
    """
    centres, scales = np.array(concentration_points).T[:, :, None]

    def coordinate(nodes: Floats) -> Floats:
        return np.asarray(np.arcsinh((nodes - centres) / scales).sum(axis=0))

    ends = np.array([low - overhang[0], low, high, high + overhang[1]])
    lowest, first, last, highest = coordinate(ends).tolist()
    spacing = (last - first) / cells
    below, above = (math.ceil(gap / spacing) for gap in (first - lowest, highest - last))
    targets = first + spacing * np.arange(-below, cells + above + 1)

    reach = np.arcsinh((ends[-1] - ends[0]) / scales) + spacing
    samples = np.sort((centres + scales * np.sinh(reach * np.linspace(-1, 1, 200))).ravel())
    nodes: Floats = np.interp(targets, coordinate(samples), samples)
    for _ in range(_NEWTON_STEPS):
        nodes -= (coordinate(nodes) - targets) / (1 / np.hypot(nodes - centres, scales)).sum(axis=0)
    nodes[below], nodes[below + cells] = low, high
    return nodes
