"""Means and standard errors from independent blocks of paths, in constant memory."""

import math
from functools import cache

import numpy as np

from cocopricing.numerics.arrays import Floats, Integers

BLOCK_PATHS = 256
SOBOL_DIMENSIONS = 16


class BlockMeans:
    """Each block gives the sum of every output over its paths, and then its number of paths."""

    def __init__(self, outputs: int) -> None:
        self._outputs = outputs
        # Sums of products of (block sums less the centre's share, block paths, 1).
        self._moments = np.zeros((outputs + 2, outputs + 2))
        self._centre = np.zeros(outputs)
        self.paths = 0

    def add(self, blocks: Floats) -> None:
        sums, counts = blocks[:, :-1], blocks[:, -1:]
        if self.paths == 0:
            self._centre = sums[0] / counts[0]
        rows = np.hstack((sums - counts * self._centre, counts, np.ones_like(counts)))
        products = rows[:, :, None] * rows[:, None, :]
        # Added strictly block by block, so that rounding does not depend on the batches.
        products[0] += self._moments
        self._moments = np.add.accumulate(products)[-1].copy()
        self.paths += int(counts.sum())

    @property
    def means(self) -> Floats:
        return np.asarray(self._centre + self._moments[: self._outputs, -1] / self.paths)

    def standard_error(self, weights: Floats) -> float:
        """The standard error of `weights @ means`, from the scatter between blocks."""
        residual = np.append(weights, [float(-weights @ (self.means - self._centre)), 0.0])
        blocks = self._moments[-1, -1]
        scatter = max(float(residual @ self._moments @ residual), 0.0)
        return math.sqrt(scatter * blocks / (blocks - 1)) / self.paths


@cache
def sobol_cells(size: int) -> Integers:
    # Imported here: scipy.stats is large, and a process that never simulates can do without it.
    from scipy.stats import qmc

    net = qmc.Sobol(SOBOL_DIMENSIONS, scramble=False).random(size)
    return (net * size).astype(np.int64)
