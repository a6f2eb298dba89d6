"""Chebyshev spectral collocation on a stretched grid above a barrier: Trefethen (2000)."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy

from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.compiled import kernel


class Grid(NamedTuple):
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
        """Return the Jacobian: the derivative of the distance by the position in [0, 1]."""
        scale = self.width * self.stretch / math.sinh(self.stretch)
        return np.cosh(self.stretch * unit) * scale

    @classmethod
    def for_boundary_layer(cls, layer: float, width: float, degree: int) -> "Grid":
        """Build a grid for a boundary layer. The thinner it is, the more points go there."""
        # The stretch sets how fast the error falls with the degree, never the value converged to.
        stretch = min(max(0.85 * math.log(width / layer) - 2, 2.5), 12.0)
        return cls(chebyshev_points(degree), width, stretch)

    @property
    def distances(self) -> Floats:
        return self.to_distances(self.points)

    def differentiation_matrix(self) -> Floats:
        """Return the matrix that differentiates with respect to distance."""
        spacing = self.spacing(self.points)[:, None]
        return np.asarray(differentiation(len(self.points) - 1) / spacing)

    def interpolation_matrix(self, distances: Floats) -> Floats:
        """Return the matrix that interpolates at `distances`, held flat beyond the grid."""
        return interpolation_matrix(self.points, self.to_unit(distances))


@cache
def chebyshev_points(degree: int) -> Floats:
    """Return the Chebyshev-Lobatto points, ascending from 0 to 1."""
    return np.asarray((1 - np.cos(np.pi * np.arange(degree + 1) / degree)) / 2)


def interpolation_matrix(points: Floats, targets: Floats) -> Floats:
    """Return the matrix that takes values on Chebyshev `points` to values at `targets`."""
    return interpolation(points, targets[:, None], np.ones((len(targets), 1)))


@cache
def gauss_legendre(count: int) -> tuple[Floats, Floats]:
    """Return the abscissas and weights of Gauss-Legendre quadrature on [0, 1]."""
    abscissas, weights = scipy.special.roots_legendre(count)
    return (abscissas + 1) / 2, weights / 2


@kernel
def _barycentric_weights(count: int) -> Floats:
    weights = np.ones(count)
    weights[0] = weights[-1] = 0.5
    for index in range(1, count, 2):
        weights[index] = -weights[index]
    return weights


@cache
def differentiation(degree: int) -> Floats:
    """Return the differentiation matrix on [0, 1]: Berrut and Trefethen (2004), eq. 9.4."""
    points = chebyshev_points(degree)
    weights = _barycentric_weights(len(points))
    gaps = points[:, None] - points + np.eye(len(points))
    matrix = weights / weights[:, None] / gaps
    return np.asarray(matrix - np.diag(matrix.sum(axis=1)))


@kernel
def interpolation(points: Floats, targets: Floats, weights: Floats) -> Floats:
    """Return a matrix of barycentric Lagrange interpolation: Berrut and Trefethen (2004).

    Row i takes values on `points` to the weighted sum of their interpolant over `targets[i]`.
    """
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
