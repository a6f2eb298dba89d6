"""Grids that crowd around chosen points."""

from functools import lru_cache

import numpy as np

from cocopricing.numerics.arrays import Floats


@lru_cache(maxsize=256)
def clustered(
    low: float, high: float, centres: tuple[float, ...], scale: float, cells: int
) -> Floats:
    """The spacing grows with the distance from each centre, once that is over `scale`."""
    points = np.array(centres)[:, None]

    def position(places: Floats) -> Floats:
        return np.asarray(np.arcsinh((places - points) / scale).sum(axis=0))

    reach = np.arcsinh((high - low) / scale)
    samples = np.sort((points + scale * np.sinh(np.linspace(-reach, reach, 200))).ravel())
    first, last = position(np.array([low, high])).tolist()
    targets = np.linspace(first, last, cells + 1)
    places: Floats = np.interp(targets, position(samples), samples)
    for _ in range(2):
        places -= (position(places) - targets) / (1 / np.hypot(places - points, scale)).sum(axis=0)
    places[0], places[-1] = low, high
    return places
