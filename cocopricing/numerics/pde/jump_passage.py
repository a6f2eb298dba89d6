"""First passage of a jump diffusion through a lower barrier, by Chebyshev collocation.

With x the log distance above the barrier, u(x, t) = E[g(x_τ); τ <= t] solves the PIDE

    u_t = (s²/2) u_xx + b u_x + λ (E[u(x + jump)] - u),   u(x, 0) = 0,   u = g for x <= 0.

Space is discretised on stretched Chebyshev points. Time is exact, by matrix exponentials.
Cont and Voltchkova (2005) derive such equations for barrier options.
"""

import math

import numpy as np
import scipy

from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.pde.chebyshev import Grid
from cocopricing.numerics.pde.jump_integral import jump_projection, landing_matrix
from cocopricing.numerics.processes.jump_diffusion import JumpDiffusion

NEGLIGIBLE = 1e-9
"""The probability that cutting the grid off can lose."""


def jump_passage(
    process: JumpDiffusion, distances: Floats, times: Floats, rate: float, degree: int
) -> tuple[Floats, Floats]:
    """Solve the PIDE for the first-passage probability and the discounted price at the hit.

    The first result is P(τ <= t) by time and distance. The second is E[exp(x_τ - rate τ); τ <= last
    time] by distance.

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

    values = on_points @ grid.interpolation_matrix(distances).T
    return values[:-1], values[-1]


def _grid(process: JumpDiffusion, times: Floats, rate: float, degree: int) -> Grid:
    width, volatility = _reach(process, times[-1], rate), process.volatility
    speed = max(times[0] ** -0.5, process.jump_intensity**0.5, abs(process.drift) / volatility)
    return Grid.for_boundary_layer(volatility / speed, width, degree)


def _reach(process: JumpDiffusion, horizon: float, rate: float) -> float:
    """Return a distance from which a hit is negligible, by Doob's inequality for exp(-θ x)."""
    drift, volatility, intensity, mean, std = process
    theta = np.geomspace(1e-3, 1e5, 200)
    jump_exponent = np.minimum(-theta * mean + (theta * std) ** 2 / 2, 500)
    growth = -theta * drift + (theta * volatility) ** 2 / 2 + intensity * np.expm1(jump_exponent)
    exponent = -math.log(NEGLIGIBLE) + horizon * (np.maximum(growth, 0) + max(-rate, 0))
    return float(np.min((exponent / theta)[jump_exponent < 500]))


def _system(process: JumpDiffusion, grid: Grid, rate: float) -> Floats:
    """Return the generator on the inner points, bordered by the two boundary states."""
    derivative = grid.differentiation_matrix()
    generator = process.volatility**2 / 2 * derivative @ derivative + process.drift * derivative
    generator -= process.jump_intensity * np.eye(len(grid.points))

    samples, projection = jump_projection(process, grid)
    projection *= process.jump_intensity
    generator += projection @ landing_matrix(process, grid, samples)
    probability, level = _moments_below(process, samples)

    system = np.zeros_like(generator)
    system[:-2, :-2] = generator[1:-1, 1:-1]
    system[:-2, -2] = generator[1:-1, 0] + projection[1:-1] @ probability
    system[:-2, -1] = generator[1:-1, 0] + projection[1:-1] @ level
    system[-1, -1] = rate
    return system


def _moments_below(process: JumpDiffusion, distances: Floats) -> tuple[Floats, Floats]:
    """Return P(x + jump <= 0) and E[exp(x + jump); x + jump <= 0]."""
    landing, std = distances + process.jump_mean, process.jump_std
    if std == 0:
        through = (landing <= 0).astype(np.float64)
        return through, through * np.exp(np.minimum(landing, 0))
    log_level = landing + std**2 / 2 + scipy.special.log_ndtr(-landing / std - std)
    return scipy.special.ndtr(-landing / std), np.exp(log_level)
