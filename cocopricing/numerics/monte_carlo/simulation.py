"""Randomised quasi-Monte Carlo runs of a jump diffusion above a barrier.

Paths come in blocks. A block is a Sobol net with a random digital shift, over the coordinates that
matter most, which is the variance reduction. Blocks are independent, which gives the standard
error. See Glasserman (2004), chapter 5.
"""

import math
from collections import deque

import numpy as np

from cocopricing.numerics.arrays import Floats, Integers
from cocopricing.numerics.monte_carlo import paths
from cocopricing.numerics.monte_carlo.blocks import (
    BLOCK_PATHS,
    SOBOL_DIMENSIONS,
    BlockRun,
    sobol_cells,
)
from cocopricing.numerics.monte_carlo.paths import Barrier, Design, Timeline
from cocopricing.numerics.processes.jump_diffusion import JumpDiffusion

_MIN_BLOCKS = 32
_KEY_NODES = SOBOL_DIMENSIONS - paths.SKELETON
_BATCH_STEPS = 2_000_000


class Simulation(BlockRun):
    """A run whose outputs are, in order, each of the timeline's streams, the hit and the payout."""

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
        size = min(BLOCK_PATHS, 2 ** int(math.log2(max(planned_paths / _MIN_BLOCKS, 1))))
        design = _design(process, timeline.times, size)
        steps = len(timeline.times) + len(design.jump_count_cdf)
        self._inputs = (process, timeline, barrier, design, seed)
        batch = size * min(max(batch_steps // (size * steps), 1), 1024)
        super().__init__(1, timeline.streams.shape[1] + 2, batch)

    def blocks(self, first_path: int, end_path: int) -> Floats:
        return paths.simulate_blocks(*self._inputs, first_path, end_path)[:, None]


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
    cells = np.ascontiguousarray(sobol_cells(size)[:, np.argsort(by_importance)])
    return Design(cells, skeleton, keys[np.searchsorted(keys, np.arange(len(times)))], count_cdf)


def _bisection(last: int) -> Integers:
    """Order nodes for the Brownian bridge construction: the last, the middle, the quarters..."""
    order = [(last, 0, last)]
    spans = deque([(0, last)])
    while spans and len(order) < _KEY_NODES:
        left, right = spans.popleft()
        if right - left > 1:
            middle = (left + right) // 2
            order.append((middle, left, right))
            spans.extend(((left, middle), (middle, right)))
    return np.array(order, dtype=np.int64)
