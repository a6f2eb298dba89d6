"""First passage of a jump diffusion through a lower barrier, by Chebyshev collocation.

With x the log distance above the barrier, u(x, t) = E[g(x_τ); τ <= t] solves

    u_t = (s²/2) u_xx + b u_x + λ (E[u(x + jump)] - u),   u(x, 0) = 0,   u = g for x <= 0.

Space is discretised on stretched Chebyshev points. Time is exact, by matrix exponentials.
"""

import math
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy.linalg
from scipy.special import log_ndtr, ndtr, roots_legendre

from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.compiled import kernel
from cocopricing.numerics.process import JumpDiffusion

NEGLIGIBLE = 1e-9
"""The probability that cutting the grid off can lose."""

_JUMP_DEVIATIONS = 7.0


class _Grid(NamedTuple):
    """Chebyshev points z of [0, 1], at the distances width sinh(stretch z) / sinh(stretch)."""

    points: Floats
    width: float
    stretch: float

    def to_distances(self, unit: Floats) -> Floats:
        return np.sinh(self.stretch * unit) * (self.width / math.sinh(self.stretch))

    def to_unit(self, distances: Floats) -> Floats:
        inside = np.clip(distances / self.width, 0, 1)
        return np.minimum(np.arcsinh(inside * math.sinh(self.stretch)) / self.stretch, 1)

    def spacing(self, unit: Floats) -> Floats:
        """The derivative of the distance by the position in [0, 1]."""
        scale = self.width * self.stretch / math.sinh(self.stretch)
        return np.cosh(self.stretch * unit) * scale


def jump_passage(
    process: JumpDiffusion, distances: Floats, times: Floats, rate: float, degree: int
) -> tuple[Floats, Floats]:
    """P(τ <= t) by time and distance, and E[exp(x_τ - rate τ); τ <= last time] by distance.

    The error falls with `degree`, and the caller must compare two degrees to learn its size.
    """
    grid = _grid(process, times, rate, degree)
    system = _system(process, grid, rate)

    # Columns: the probability, and exp(rate t) times the discounted value. Their last two rows
    # hold the boundary values 1 and exp(rate t), which makes the equation homogeneous.
    state = np.zeros((degree + 1, 2))
    state[-2:] = np.eye(2)
    on_points = np.zeros((len(times) + 1, degree + 1))
    on_points[:, 0] = 1
    propagators: dict[float, Floats] = {}
    for row, step in enumerate(np.diff(times, prepend=0.0).tolist()):
        key = round(step, 12)
        if key not in propagators:
            propagators[key] = scipy.linalg.expm(system * step)
        state = propagators[key] @ state
        on_points[row, 1:-1] = state[:-2, 0]
    on_points[-1, 1:-1] = state[:-2, 1] * math.exp(-rate * times[-1])

    targets = grid.to_unit(distances)[:, None]
    values = on_points @ _interpolation(grid.points, targets, np.ones_like(targets)).T
    return values[:-1], values[-1]


def _grid(process: JumpDiffusion, times: Floats, rate: float, degree: int) -> _Grid:
    """The thinner the layer in which u falls away from the barrier, the more points go there."""
    width = _reach(process, times[-1], rate)
    volatility = process.volatility
    layer = volatility / max(
        times[0] ** -0.5, process.jump_intensity**0.5, abs(process.drift) / volatility
    )
    # The stretch sets how fast the error falls with the degree, never the value converged to.
    stretch = min(max(0.85 * math.log(width / layer) - 2, 2.5), 12.0)
    return _Grid((1 - np.cos(np.pi * np.arange(degree + 1) / degree)) / 2, width, stretch)


def _reach(process: JumpDiffusion, horizon: float, rate: float) -> float:
    """A distance from which a hit is negligible, by Doob's inequality for exp(-θ x)."""
    drift, volatility, intensity, mean, std = process
    theta = np.geomspace(1e-3, 1e5, 200)
    jump_exponent = np.minimum(-theta * mean + (theta * std) ** 2 / 2, 500)
    growth = -theta * drift + (theta * volatility) ** 2 / 2 + intensity * np.expm1(jump_exponent)
    exponent = -math.log(NEGLIGIBLE) + horizon * (np.maximum(growth, 0) + max(-rate, 0))
    return float(np.min((exponent / theta)[jump_exponent < 500]))


def _system(process: JumpDiffusion, grid: _Grid, rate: float) -> Floats:
    """The generator on the inner points, bordered by the two boundary states."""
    slope = _differentiation(grid.points) / grid.spacing(grid.points)[:, None]
    generator = process.volatility**2 / 2 * slope @ slope + process.drift * slope
    generator -= process.jump_intensity * np.eye(len(grid.points))

    samples, projection = _projection(process, grid)
    projection *= process.jump_intensity
    generator += projection @ _landing_above(process, grid, samples)
    probability, level = _landing_below(process, samples)

    system = np.zeros_like(generator)
    system[:-2, :-2] = generator[1:-1, 1:-1]
    system[:-2, -2] = generator[1:-1, 0] + projection[1:-1] @ probability
    system[:-2, -1] = generator[1:-1, 0] + projection[1:-1] @ level
    system[-1, -1] = rate
    return system


def _projection(process: JumpDiffusion, grid: _Grid) -> tuple[Floats, Floats]:
    """Distances at which to sample the jump term, and the matrix that projects it on the grid.

    Jumps of nearly one size put a kink in that term where they start to reach the barrier. Reading
    it at the grid points would converge slowly and erratically; integrating across it does not.
    """
    degree = len(grid.points) - 1
    kink = -process.jump_mean + process.jump_std * np.array([-5.0, 0.0, 5.0])
    edges = np.unique(np.concatenate(([0, 1], grid.to_unit(kink))))
    angles, weights = [], []
    for start, end in pairwise(np.arccos(1 - 2 * edges)):
        abscissas, rule = _gauss_legendre(8 * math.ceil(0.6 * degree * (end - start) / 8 + 1))
        angles.append(start + (end - start) * abscissas)
        weights.append((end - start) * rule * degree / np.pi)
    samples = (1 - np.cos(np.concatenate(angles))) / 2
    projection = _interpolation(grid.points, samples[:, None], np.concatenate(weights)[:, None])
    return grid.to_distances(samples), projection.T


def _landing_above(process: JumpDiffusion, grid: _Grid, distances: Floats) -> Floats:
    """The matrix of E[u(x + jump); 0 < x + jump < width], by Gauss-Legendre quadrature."""
    landing, std = (distances + process.jump_mean)[:, None], process.jump_std
    if std == 0:
        inside = ((landing > 0) & (landing < grid.width)).astype(np.float64)
        return _interpolation(grid.points, grid.to_unit(landing), inside)

    # Next to the barrier u can change far faster than the jump's density, so follow the grid there.
    split = min(std / 2, grid.width)
    abscissas, rule = _gauss_legendre(len(grid.points) // 4 + 24)
    end = float(grid.to_unit(np.array(split)))
    unit = end * abscissas
    near = _interpolation(grid.points, unit[:, None], (end * rule * grid.spacing(unit))[:, None])
    matrix = _normal_density((grid.to_distances(unit) - landing) / std) / std @ near

    low = np.clip((split - landing) / std, -_JUMP_DEVIATIONS, _JUMP_DEVIATIONS)
    high = np.clip((grid.width - landing) / std, -_JUMP_DEVIATIONS, _JUMP_DEVIATIONS)
    deviations = low + (high - low) * abscissas
    weights = (high - low) * rule * _normal_density(deviations)
    return matrix + _interpolation(grid.points, grid.to_unit(landing + std * deviations), weights)


def _normal_density(x: Floats) -> Floats:
    return np.exp(-x * x / 2) / math.sqrt(2 * math.pi)


def _landing_below(process: JumpDiffusion, distances: Floats) -> tuple[Floats, Floats]:
    """P(x + jump <= 0) and E[exp(x + jump); x + jump <= 0]."""
    landing, std = distances + process.jump_mean, process.jump_std
    if std == 0:
        through = (landing <= 0).astype(np.float64)
        return through, through * np.exp(np.minimum(landing, 0))
    return ndtr(-landing / std), np.exp(landing + std**2 / 2 + log_ndtr(-landing / std - std))


@cache
def _gauss_legendre(count: int) -> tuple[Floats, Floats]:
    """Abscissas and weights on [0, 1]."""
    abscissas, weights = roots_legendre(count)
    return (abscissas + 1) / 2, weights / 2


@kernel
def _barycentric_weights(count: int) -> Floats:
    weights = np.ones(count)
    for index in range(count):
        weights[index] = (0.5 if index in (0, count - 1) else 1.0) * (1 - 2 * (index % 2))
    return weights


def _differentiation(points: Floats) -> Floats:
    """Berrut and Trefethen (2004), eq. 9.4."""
    weights = _barycentric_weights(len(points))
    gaps = points[:, None] - points + np.eye(len(points))
    matrix = weights / weights[:, None] / gaps
    return np.asarray(matrix - np.diag(matrix.sum(axis=1)))


@kernel
def _interpolation(points: Floats, targets: Floats, weights: Floats) -> Floats:
    """Row i takes values on `points` to the weighted sum of their interpolant over `targets[i]`."""
    count = len(points)
    barycentric = _barycentric_weights(count)
    matrix = np.zeros((len(targets), count))
    terms = np.empty(count)
    for row in range(targets.shape[0]):
        for column in range(targets.shape[1]):
            target = targets[row, column]
            for index in range(count):
                gap = target - points[index]
                terms[index] = barycentric[index] / (gap if abs(gap) > 1e-100 else 1e-100)
            total = 0.0
            for index in range(count):
                total += terms[index]
            share = weights[row, column] / total
            for index in range(count):
                matrix[row, index] += share * terms[index]
    return matrix
