"""Monte Carlo runs of `euler_kernel`, with their standard error.

No numerical method is shared with the PIDE, so each engine checks the other.
"""

import math

import numpy as np
import scipy

from cocopricing.models.bank.pennacchi import euler_kernel
from cocopricing.models.bank.pennacchi.asset_process import (
    AssetProcess,
    ConversionBarrier,
    Legs,
    deposit_spread,
)
from cocopricing.numerics.analytic.continuity_correction import continuity_correction
from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.monte_carlo.blocks import BLOCK_PATHS, BlockRun, sobol_cells

STEPS_A_YEAR = 250
_CELLS = 512
_MIN_BLOCKS = 32


def step_count(conversion: ConversionBarrier, horizon: float) -> int:
    """Return a number of roughly daily steps, with a whole number of them between tests."""
    tests = conversion.tests_a_year or STEPS_A_YEAR
    steps_per_test = max(round(STEPS_A_YEAR / tests), 1)
    min_steps = 1 if conversion.tests_a_year else 50
    return max(round(horizon * tests * steps_per_test), min_steps)


def tables_for(
    bank: AssetProcess, conversion: ConversionBarrier, horizon: float, planned_paths: int
) -> euler_kernel.Tables:
    """Lay out the time steps, and tabulate what is too slow to compute on each path."""
    noise, steps = bank.noise, step_count(conversion, horizon)
    every = max(round(STEPS_A_YEAR / (conversion.tests_a_year or STEPS_A_YEAR)), 1)
    count = 2**euler_kernel.NORMAL_BITS
    normals = scipy.special.ndtri((np.arange(count) + 0.5) / count)
    size = min(BLOCK_PATHS, 2 ** int(math.log2(max(planned_paths / _MIN_BLOCKS, 2))))
    spacing = math.expm1(min(max(6 * noise.jump_std - noise.jump_mean, 1e-3), 1.5)) / (_CELLS - 8)
    gaps = spacing * np.arange(_CELLS, dtype=np.float64)
    correction = 0.0
    if not conversion.tests_a_year:
        correction = continuity_correction(noise.volatility, steps / horizon)
    return euler_kernel.Tables(
        tested=np.arange(steps - 1, -1, -1) % every == 0,
        step=horizon / steps,
        barrier_factor=math.exp(correction),
        normals=(normals / normals.std()).astype(np.float32),
        cells=sobol_cells(size),
        spacing=spacing,
        spreads=deposit_spread(noise, 1 + gaps),
        jump_losses=_mean_jump_losses(bank, conversion, gaps),
    )


def _mean_jump_losses(bank: AssetProcess, conversion: ConversionBarrier, gaps: Floats) -> Floats:
    """Return the mean loss from one jump at each gap, which centres the control variate.

    Gauss-Legendre quadrature covers the jumps that reach the barrier, split where the recovery has
    a kink.
    """
    noise, claim = bank.noise, np.array(bank.claim)
    barrier, std = conversion.barrier(claim), max(noise.jump_std, 1e-12)
    zero, slope = conversion.ramp(claim)
    capped = zero + conversion.cap / max(float(slope), 1e-100)
    bends = np.clip([zero, capped, barrier], 1e-9, barrier)
    edges = (np.log(bends / (barrier + gaps[:, None])) - noise.jump_mean) / std
    total: Floats = scipy.special.ndtr(edges[:, 0])
    points, weights = np.polynomial.legendre.leggauss(32)
    edges = np.clip(edges, -8, 8)
    for low, high in ((edges[:, :1], edges[:, 1:2]), (edges[:, 1:2], edges[:, 2:])):
        scores = low + (high - low) * (points + 1) / 2
        landing = (barrier + gaps[:, None]) * np.exp(noise.jump_mean + std * scores)
        density = np.exp(-(scores**2) / 2) / math.sqrt(2 * math.pi) * (high - low) / 2
        total = total + ((1 - conversion.recovery(landing, claim)) * density) @ weights
    return total


class PennacchiSimulation(BlockRun):
    """A run whose scenarios are a starting x and a coupon. Paths are rounded up to whole blocks."""

    def __init__(
        self,
        bank: AssetProcess,
        conversion: ConversionBarrier,
        tables: euler_kernel.Tables,
        starts: Floats,
        coupons: Floats,
        seed: int,
    ) -> None:
        self._inputs = (bank, conversion, tables, starts, coupons, seed)
        self._coupons, self._size = coupons, len(tables.cells)
        batch = min(max(20_000_000 // (self._size * len(starts) * len(tables.tested)), 1), 256)
        super().__init__(len(starts), euler_kernel.PATHS, batch * self._size)

    def blocks(self, first_path: int, end_path: int) -> Floats:
        numbers = range(first_path // self._size, math.ceil(end_path / self._size))
        return np.array([euler_kernel.simulate_block(*self._inputs, number) for number in numbers])

    @property
    def _means(self) -> Floats:
        return np.array([sums.means for sums in self.sums]).T

    @property
    def legs(self) -> Legs:
        """The mean legs. The control variate stands for principal lost, so it is added to that."""
        annuity, floating, principal, recovery, _, control_variate = self._means
        return Legs(annuity, floating, principal + control_variate, recovery)

    @property
    def probabilities(self) -> Floats:
        return np.asarray(self._means[euler_kernel.CONVERTED])

    def standard_errors(self, repaid: float) -> Floats:
        """Return the standard error of `legs.value` in each scenario."""
        errors = [
            sums.standard_error(np.array([coupon, 1, repaid, 1, 0, repaid]))
            for sums, coupon in zip(self.sums, self._coupons, strict=True)
        ]
        return np.array(errors)
