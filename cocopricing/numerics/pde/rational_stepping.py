"""Time stepping for stiff linear systems, by a rational approximation of the exponential.

The approximation has one repeated pole, as a singly diagonally implicit Runge-Kutta (SDIRK) method
does, so one LU factorisation serves every step.
"""

import math

import numpy as np
import scipy

from cocopricing.numerics.arrays import Floats

# exp(z) as a polynomial of degree six in 1 / (1 - pole z), with no constant term. That is of fifth
# order, and L-stable for a pole from 0.184 to 0.334: Hairer and Wanner (1996), table IV.6.4.
_POLE = 0.2
_WEIGHTS = np.linalg.solve(
    [
        [math.comb(power + order - 1, order) * _POLE**order for power in range(1, 7)]
        for order in range(6)
    ],
    [1 / math.factorial(order) for order in range(6)],
)


def evolve(generator: Floats, sources: Floats, start: Floats, horizon: float, steps: int) -> Floats:
    """Return u(horizon) for u' = generator u + sources, with one problem a column.

    `generator` is overwritten.
    """
    shift = _POLE * horizon / steps
    generator *= -shift
    generator.flat[:: len(generator) + 1] += 1
    # The transpose is in LAPACK's own order, which saves a copy.
    factors, pivots, _ = scipy.linalg.lapack.dgetrf(generator.T, overwrite_a=True)
    state, added = start, shift * sources
    for _ in range(steps):
        power, state = state, np.zeros_like(start)
        for weight in _WEIGHTS:
            power, _ = scipy.linalg.lapack.dgetrs(factors, pivots, power + added, trans=1)
            state += weight * power
    return state
