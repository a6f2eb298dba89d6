"""The backward Kolmogorov PIDE of Pennacchi's asset process, for every starting x at once.

It is solved by Chebyshev collocation: Trefethen (2000). Without jumps it is a PDE.

The log distance to the barrier is on a stretched Chebyshev grid. The value is so smooth in the
short rate and in log b that a few points carry a polynomial in each, with no boundary conditions.
"""

import math
from typing import NamedTuple

import numpy as np

from cocopricing.models.bank.pennacchi.asset_process import (
    AssetProcess,
    ConversionBarrier,
    Legs,
    deposit_spread,
    jump_tail,
)
from cocopricing.numerics.analytic.continuity_correction import continuity_correction
from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.pde.chebyshev import (
    Grid,
    chebyshev_points,
    differentiation,
    interpolation_matrix,
)
from cocopricing.numerics.pde.jump_integral import jump_projection, landing_matrix
from cocopricing.numerics.pde.rational_stepping import evolve


class Resolution(NamedTuple):
    """The size of the grid along each axis, and the number of time steps."""

    distances: int
    claims: int
    rates: int
    steps: int
    deviations: float
    """How far the grid reaches, so that refining it tests where it was cut off too."""


class _PolyAxis(NamedTuple):
    nodes: Floats
    derivative: Floats
    at_start: Floats


def _axis(low: float, high: float, start: float, count: int) -> _PolyAxis:
    if high - low < 1e-9:
        return _PolyAxis(np.array([start]), np.zeros((1, 1)), np.ones(1))
    points = chebyshev_points(count - 1)
    at_start = interpolation_matrix(points, np.array([(start - low) / (high - low)]))[0]
    derivative = differentiation(count - 1) / (high - low)
    return _PolyAxis(low + (high - low) * points, derivative, at_start)


class PennacchiPde:
    """The discretised PIDE. Arrays run over (claim, rate, distance).

    The barrier's own node has a Dirichlet condition, and is not among the unknowns.
    """

    def __init__(
        self,
        bank: AssetProcess,
        conversion: ConversionBarrier,
        starts: Floats,
        horizon: float,
        resolution: Resolution,
    ) -> None:
        self._bank, self._horizon, self._steps = bank, horizon, resolution.steps
        noise = bank.noise
        correction = continuity_correction(noise.volatility, conversion.tests_a_year)
        first_barrier = float(conversion.barrier(np.array(bank.claim))) * math.exp(-correction)
        distances = np.log(starts / first_barrier)

        rates = _axis(*bank.rates.span(horizon, 2.5), bank.rates.start, resolution.rates)
        jump_variance = noise.jump_intensity * (noise.jump_mean**2 + noise.jump_std**2)
        total = math.sqrt(noise.volatility**2 + jump_variance)
        highest_rate = rates.nodes[-1] + bank.rates.shift
        grid = self._grid(first_barrier, distances.max(), total, highest_rate, resolution)
        drift = np.abs(np.log(starts / bank.target)).max() + 2 * total * math.sqrt(horizon)
        reach = drift * min(bank.reversion * horizon, 1)
        log_claims = _axis(-reach, reach, 0.0, resolution.claims)

        claims = bank.claim * np.exp(log_claims.nodes)[:, None, None]
        barriers = conversion.barrier(claims) * math.exp(-correction)
        assets = barriers * np.exp(grid.distances[1:])
        self._rates = rates.nodes[None, :, None] + bank.rates.shift
        self._shape = (len(log_claims.nodes), len(rates.nodes), len(grid.points) - 1)
        self._coupon_load = claims / assets
        self._interpolation = grid.interpolation_matrix(distances)
        self._at_start = np.outer(log_claims.at_start, rates.at_start)
        self._at_barrier = conversion.recovery(barriers, claims)

        shrinking = -bank.reversion * (assets - bank.target)
        paying_short_rate = 1 + claims if bank.floating else np.ones_like(claims)
        interest = self._rates * paying_short_rate + deposit_spread(noise, assets)
        barrier_moves = conversion.per_claim * claims / conversion.barrier(claims)
        steering = shrinking * (1 - barrier_moves)
        self._drift = noise.drift + self._rates + steering - interest / assets
        self._derivative = grid.differentiation_matrix()[1:]
        self._local = noise.volatility**2 / 2 * self._derivative @ grid.differentiation_matrix()
        # Nothing diffuses at the top, which therefore needs no boundary condition.
        self._local[-1] = 0
        self._jump_recovery = np.zeros(1)
        if noise.has_jumps:
            self._add_jumps(grid, conversion, claims, barriers)
        self._coupling = self._coupling_terms(rates, log_claims.derivative, shrinking)

    def legs(self, coupon: float) -> Legs:
        """Value each leg when the bank pays `coupon` out of its assets."""
        generator, to_barrier = self._generator(coupon, discounted=True)
        ones = np.ones(self._shape)
        recovery = to_barrier * self._at_barrier + self._jump_recovery
        sources = np.stack((ones, np.zeros_like(ones), recovery, self._rates * ones), axis=-1)
        start = np.zeros_like(sources)
        start[..., 1] = 1
        columns = 4 if self._bank.floating else 3
        inner = self._solve(generator, sources[..., :columns], start[..., :columns])
        at_barrier = float((self._at_start * self._at_barrier[..., 0]).sum())
        annuity, principal, recovered, *floating = (self._interpolation[:, 1:] @ inner).T
        recovered = recovered + self._interpolation[:, 0] * at_barrier
        short_rate = floating[0] if floating else np.zeros_like(annuity)
        return Legs(annuity, short_rate, principal, recovered)

    def probabilities(self, coupon: float) -> Floats:
        """Return the probability of conversion by the horizon, from each starting x."""
        generator, _ = self._generator(coupon, discounted=False)
        ones = np.ones((*self._shape, 1))
        survival = self._solve(generator, np.zeros_like(ones), ones)[:, 0]
        return np.asarray(1 - self._interpolation[:, 1:] @ survival)

    def _solve(self, generator: Floats, sources: Floats, start: Floats) -> Floats:
        sources, initial = (each.reshape(len(generator), -1) for each in (sources, start))
        end = evolve(generator, sources, initial, self._horizon, self._steps)
        return np.asarray(np.einsum("br,brzc->zc", self._at_start, end.reshape(start.shape)))

    def _generator(self, coupon: float, *, discounted: bool) -> tuple[Floats, Floats]:
        """Return the matrix on the unknowns, and the column that the barrier's value multiplies."""
        drift = self._drift - coupon * self._coupon_load
        drift[..., -1] = np.minimum(drift[..., -1], 0)
        blocks = self._local + drift[..., None] * self._derivative
        size = math.prod(self._shape)
        generator = self._coupling.copy()
        np.einsum("brybrz->bryz", generator)[...] += blocks[..., 1:]
        if discounted:
            np.einsum("brzbrz->brz", generator)[...] -= self._rates
        return generator.reshape(size, size), blocks[..., 0]

    def _coupling_terms(
        self, rates: _PolyAxis, claim_derivative: Floats, shrinking: Floats
    ) -> Floats:
        """Return the terms of the generator that link one claim or rate to another."""
        bank, nodes = self._bank, rates.nodes[:, None]
        model = bank.rates
        scale = np.sqrt(nodes) if model.square_root else np.ones_like(nodes)
        deviation = model.volatility * scale
        first = rates.derivative
        own = (model.pull - model.speed * nodes) * first + deviation**2 / 2 * first @ first
        cross = bank.correlation * bank.noise.volatility * deviation * first
        slope = self._derivative[:, 1:].copy()
        slope[-1] = 0
        matrix = np.zeros(self._shape * 2)
        np.einsum("brybsz->brysz", matrix)[...] += cross[:, None, :, None] * slope[:, None, :]
        np.einsum("brzbsz->brsz", matrix)[...] += own[:, :, None]
        of_claims = claim_derivative[:, :, None, None] * shrinking[:, None]
        np.einsum("brzcrz->bcrz", matrix)[...] += of_claims
        return matrix

    def _add_jumps(
        self, grid: Grid, conversion: ConversionBarrier, claims: Floats, barriers: Floats
    ) -> None:
        """Add the jump integral, and the recovery from jumps that cross the barrier."""
        noise = self._bank.noise
        samples, projection = jump_projection(noise, grid)
        projection = noise.jump_intensity * projection[1:]
        landing = landing_matrix(noise, grid, samples)
        landing[:, -1] += 1 - jump_tail(noise, np.exp(samples), math.exp(grid.width))[0]
        self._local += projection @ landing
        self._local[:, 1:] -= noise.jump_intensity * np.eye(len(self._local))

        assets = barriers * np.exp(samples)
        zero, slope = conversion.ramp(claims)
        capped = np.minimum(zero + conversion.cap / np.maximum(slope, 1e-100), barriers)
        (none, none_left), (some, some_left), (hit, _) = (
            jump_tail(noise, assets, strike)
            for strike in (np.clip(zero, 1e-9, barriers), capped, barriers)
        )
        on_ramp = slope * (some_left - none_left - zero * (some - none))
        self._jump_recovery = (on_ramp + conversion.cap * (hit - some)) @ projection.T

    def _grid(
        self, barrier: float, highest: float, total: float, rate: float, resolution: Resolution
    ) -> Grid:
        bank, noise, horizon = self._bank, self._bank.noise, self._horizon
        target = math.log(bank.target / barrier)
        memory = min(horizon, 1 / max(bank.reversion, 1e-9))
        top = max(highest, target * min(bank.reversion * horizon, 1))
        spread = total * math.sqrt(min(horizon, 0.5 / max(bank.reversion, 1e-9)))
        one_jump = max(noise.jump_mean + 2 * noise.jump_std, 0)
        top += resolution.deviations * spread + one_jump
        top += max(rate, 0) * memory * (1 - math.exp(-top) / barrier)
        push = bank.reversion * abs(bank.target - barrier) + abs(noise.drift)
        speed = max(horizon**-0.5, noise.jump_intensity**0.5, push / noise.volatility)
        # Drift outweighs noise at this barrier, so the grid crowds far inside the layer.
        return Grid.for_boundary_layer(noise.volatility / speed / 30, top, resolution.distances)
