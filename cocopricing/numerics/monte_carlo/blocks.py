"""Monte Carlo means and standard errors from independent blocks of paths, in constant memory.

Paths within a block may be dependent, as antithetic pairs and quasi-Monte Carlo points are. So the
error is estimated from the scatter between blocks: Glasserman (2004), chapter 5.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache

import numpy as np

from cocopricing.numerics.arrays import Floats, Integers

BLOCK_PATHS = 256
SOBOL_DIMENSIONS = 16

Segment = list[list[list[float]]]


class BlockMeans:
    """Running means of several outputs, and their covariance between blocks.

    Each block gives the sum of every output over its paths, and then its number of paths.
    """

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

    def state(self) -> list[list[float]]:
        """Return the running sums as plain lists, for `absorb`."""
        return [*self._moments.tolist(), [*self._centre.tolist(), self.paths]]

    def absorb(self, state: list[list[float]]) -> None:
        """Add the blocks that another instance has seen, moving its sums to this one's centre."""
        *centre, paths = state[-1]
        if self.paths == 0:
            self._centre = np.array(centre)
        shift = np.eye(len(self._moments))
        shift[: self._outputs, -2] = centre - self._centre
        self._moments += shift @ np.array(state[:-1]) @ shift.T
        self.paths += int(paths)

    @property
    def means(self) -> Floats:
        return np.asarray(self._centre + self._moments[: self._outputs, -1] / self.paths)

    def standard_error(self, weights: Floats) -> float:
        """Return the standard error of `weights @ means`, from the scatter between blocks."""
        residual = np.append(weights, [float(-weights @ (self.means - self._centre)), 0.0])
        blocks = self._moments[-1, -1]
        scatter = max(float(residual @ self._moments @ residual), 0.0)
        return math.sqrt(scatter * blocks / (blocks - 1)) / self.paths


class BlockRun(ABC):
    """A Monte Carlo run of several scenarios on common random numbers, in constant memory."""

    def __init__(self, scenarios: int, outputs: int, batch_paths: int) -> None:
        self._shape, self._batch_paths = (scenarios, outputs), batch_paths
        self.sums = [BlockMeans(outputs) for _ in range(scenarios)]

    @abstractmethod
    def blocks(self, first_path: int, end_path: int) -> Floats:
        """Return sums by block, scenario and output. `first_path` must start a block."""

    @property
    def paths(self) -> int:
        return self.sums[0].paths

    def run_to(self, total_paths: int, after_batch: Callable[[int], None]) -> None:
        """Add paths until there are `total_paths`. Only a run's last block may be left short."""
        self._run(self.sums, self.paths, total_paths, after_batch)

    def segment(
        self, first_path: int, end_path: int, after_batch: Callable[[int], None]
    ) -> Segment:
        """Simulate a stretch of the run on its own, and return its sums for `absorb`."""
        sums = [BlockMeans(self._shape[1]) for _ in range(self._shape[0])]
        self._run(sums, first_path, end_path, after_batch)
        return [each.state() for each in sums]

    def absorb(self, segment: Segment) -> None:
        for sums, state in zip(self.sums, segment, strict=True):
            sums.absorb(state)

    def _run(
        self, sums: list[BlockMeans], first: int, end: int, after: Callable[[int], None]
    ) -> None:
        for start in range(first, end, self._batch_paths):
            stop = min(start + self._batch_paths, end)
            blocks = self.blocks(start, stop)
            for scenario, each in enumerate(sums):
                each.add(blocks[:, scenario])
            after(stop)


@cache
def sobol_cells(size: int) -> Integers:
    """Return the first `size` points of Sobol (1967), as whole cells of width 1 / `size`."""
    # Imported here: scipy.stats is large, and a process that never simulates can do without it.
    from scipy.stats import qmc

    net = qmc.Sobol(SOBOL_DIMENSIONS, scramble=False).random(size)
    return (net * size).astype(np.int64)
