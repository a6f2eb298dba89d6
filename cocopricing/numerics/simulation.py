"""Runs of simulated paths, and their sampling error.

Paths come in blocks. A block is a randomly shifted Sobol net over the coordinates that matter
most, which is the variance reduction. Blocks are independent, which gives the standard error.
"""

import math
from collections import deque
from collections.abc import Callable
from functools import cache

import numpy as np

from cocopricing.numerics import paths
from cocopricing.numerics.arrays import Floats, Integers
from cocopricing.numerics.paths import Barrier, Design, Timeline
from cocopricing.numerics.process import JumpDiffusion

BLOCK_PATHS = 256
_FEWEST_BLOCKS = 32
_KEY_NODES = 12
_BATCH_STEPS = 2_000_000


class Simulation:
    """A run that can be extended. Its memory does not depend on the number of paths.

    The outputs are, in order: each of the timeline's streams, the hit, and the payout.
    """

    def __init__(
        self,
        process: JumpDiffusion,
        timeline: Timeline,
        barrier: Barrier,
        seed: int,
        *,
        planned_paths: int,
        batch_steps: int = _BATCH_STEPS,
    ) -> None:
        size = min(BLOCK_PATHS, 2 ** int(math.log2(max(planned_paths / _FEWEST_BLOCKS, 1))))
        design = _design(process, timeline.times, size)
        steps = len(timeline.times) + len(design.jump_count_cdf)
        self._inputs = (process, timeline, barrier, design, seed)
        self._batch_paths = size * min(max(batch_steps // (size * steps), 1), 1024)
        self._outputs = timeline.streams.shape[1] + 2
        # Sums of products of (block sums less the centre's share, block paths, 1).
        self._moments = np.zeros((self._outputs + 2, self._outputs + 2))
        self._centre = np.zeros(self._outputs)
        self.paths = 0

    def run_to(self, total_paths: int, after_batch: Callable[[int], None]) -> None:
        """Add paths until there are `total_paths`. Only a run's last block may be left short."""
        while self.paths < total_paths:
            end = min(self.paths + self._batch_paths, total_paths)
            self._add(paths.simulate_blocks(*self._inputs, self.paths, end))
            self.paths = end
            after_batch(end)

    def _add(self, blocks: Floats) -> None:
        sums, counts = blocks[:, :-1], blocks[:, -1:]
        if self.paths == 0:
            self._centre = sums[0] / counts[0]
        rows = np.hstack((sums - counts * self._centre, counts, np.ones_like(counts)))
        products = rows[:, :, None] * rows[:, None, :]
        # Added strictly block by block, so that rounding does not depend on the batches.
        products[0] += self._moments
        self._moments = np.add.accumulate(products)[-1].copy()

    @property
    def means(self) -> Floats:
        return np.asarray(self._centre + self._moments[: self._outputs, -1] / self.paths)

    def standard_error(self, weights: Floats) -> float:
        """The standard error of `weights @ means`, from the scatter between blocks."""
        residual = np.append(weights, [float(-weights @ (self.means - self._centre)), 0.0])
        blocks = self._moments[-1, -1]
        scatter = max(float(residual @ self._moments @ residual), 0.0)
        return math.sqrt(scatter * blocks / (blocks - 1)) / self.paths


def _design(process: JumpDiffusion, times: Floats, size: int) -> Design:
    skeleton = _bisection(len(times) - 1)
    keys = np.sort(skeleton[:, 0])
    count_cdf = np.cumsum(process.jump_count_probabilities(times[-1]))
    count_cdf[-1] = 1

    # Sobol's first coordinates are its most even, so they go to what moves the payoff most.
    jumps = [paths.JUMP_COUNT, paths.JUMP_TOTAL]
    end, *inner = range(paths.SKELETON, paths.SKELETON + len(skeleton))
    rest = [*inner[:3], paths.CROSSING_SIZE, paths.CROSSING_SIDE, *inner[3:]]
    by_importance = [end, *jumps, *rest] if process.has_jumps else [end, *rest, *jumps]
    cells = np.ascontiguousarray(_sobol_cells(size)[:, np.argsort(by_importance)])
    return Design(cells, skeleton, keys[np.searchsorted(keys, np.arange(len(times)))], count_cdf)


def _bisection(last: int) -> Integers:
    """The last node, then the middle one, then the quarters, and so on."""
    order = [(last, 0, last)]
    spans = deque([(0, last)])
    while spans and len(order) < _KEY_NODES:
        left, right = spans.popleft()
        if right - left > 1:
            middle = (left + right) // 2
            order.append((middle, left, right))
            spans.extend(((left, middle), (middle, right)))
    return np.array(order, dtype=np.int64)


@cache
def _sobol_cells(size: int) -> Integers:
    # Imported here: scipy.stats is large, and a process that never simulates can do without it.
    from scipy.stats import qmc

    net = qmc.Sobol(paths.SKELETON + _KEY_NODES, scramble=False).random(size)
    return (net * size).astype(np.int64)
