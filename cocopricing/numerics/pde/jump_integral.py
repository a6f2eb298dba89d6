"""The jump integral of a PIDE (partial integro-differential equation), on a Chebyshev grid."""

import math
from itertools import pairwise

import numpy as np

from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.pde.chebyshev import Grid, gauss_legendre, interpolation
from cocopricing.numerics.processes.jump_diffusion import JumpDiffusion

_JUMP_DEVIATIONS = 7.0


def jump_projection(process: JumpDiffusion, grid: Grid) -> tuple[Floats, Floats]:
    """Return distances at which to sample the jump term, and its projection on the grid.

    Jumps of nearly one size put a kink in that term where they start to reach the barrier. Reading
    it at the grid points would converge slowly and erratically; integrating across it does not.
    """
    degree = len(grid.points) - 1
    kink = -process.jump_mean + process.jump_std * np.array([-5.0, 0.0, 5.0])
    edges = np.unique(np.concatenate(([0, 1], grid.to_unit(kink))))
    angles, weights = [], []
    for start, end in pairwise(np.arccos(1 - 2 * edges)):
        abscissas, rule = gauss_legendre(8 * math.ceil(0.6 * degree * (end - start) / 8 + 1))
        angles.append(start + (end - start) * abscissas)
        weights.append((end - start) * rule * degree / np.pi)
    samples = (1 - np.cos(np.concatenate(angles))) / 2
    projection = interpolation(grid.points, samples[:, None], np.concatenate(weights)[:, None])
    # The end points carry half the weight of the others.
    projection[:, [0, -1]] *= 2
    return grid.to_distances(samples), projection.T


def landing_matrix(process: JumpDiffusion, grid: Grid, distances: Floats) -> Floats:
    """Return the matrix of E[u(x + jump); 0 < x + jump < width], by Gauss-Legendre quadrature."""
    landing, std = (distances + process.jump_mean)[:, None], process.jump_std
    if std == 0:
        inside = ((landing > 0) & (landing < grid.width)).astype(np.float64)
        return interpolation(grid.points, grid.to_unit(landing), inside)

    # Next to the barrier u can change far faster than the jump's density, so follow the grid there.
    split = min(std / 2, grid.width)
    abscissas, rule = gauss_legendre(len(grid.points) // 4 + 24)
    end = float(grid.to_unit(np.array(split)))
    unit = end * abscissas
    near = interpolation(grid.points, unit[:, None], (end * rule * grid.spacing(unit))[:, None])
    matrix = _normal_density((grid.to_distances(unit) - landing) / std) / std @ near

    low = np.clip((split - landing) / std, -_JUMP_DEVIATIONS, _JUMP_DEVIATIONS)
    high = np.clip((grid.width - landing) / std, -_JUMP_DEVIATIONS, _JUMP_DEVIATIONS)
    deviations = low + (high - low) * abscissas
    weights = (high - low) * rule * _normal_density(deviations)
    return matrix + interpolation(grid.points, grid.to_unit(landing + std * deviations), weights)


def _normal_density(x: Floats) -> Floats:
    return np.exp(-x * x / 2) / math.sqrt(2 * math.pi)
