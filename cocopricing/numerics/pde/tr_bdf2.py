"""TR-BDF2 time steps on a tridiagonal operator, for backward and forward PDEs.

The scheme of Bank et al. (1985) is a trapezoidal (Crank-Nicolson) stage and then a second-order
backward difference. It is of second order and L-stable, so it damps a discontinuity at a barrier,
where Crank-Nicolson alone would oscillate. It is written as two implicit stages that share one LU
factorisation. Two columns are solved side by side, because their recurrences then overlap in the
processor.
"""

import math
from typing import NamedTuple

import numpy as np

from cocopricing.numerics.arrays import Floats, Integers
from cocopricing.numerics.compiled import inlined

STAGE = 1 - math.sqrt(0.5)
"""The length of each implicit stage, as a part of the step."""
CARRY = 1 + math.sqrt(2)
"""The second stage starts this many times as far from the step's start as the first ended."""


class Operator(NamedTuple):
    """A finite-difference operator, with one row a node:

        mass u_t + lower (u[i-1] - u[i]) + upper (u[i+1] - u[i]) - decay u[i] + source = 0

    `lower`, `upper` and `decay` each add their `_rate` twin times the short rate. A row of zero
    mass is a boundary condition, which holds at every instant.
    """

    mass: Floats
    lower: Floats
    upper: Floats
    decay: Floats
    lower_rate: Floats
    upper_rate: Floats
    decay_rate: Floats
    source: Floats
    links: Integers
    """Up to two nonlocal boundary conditions: the row, and the first node that its source reads."""
    link_weights: Floats
    """The weights of the four nodes that each link reads."""


class Factors(NamedTuple):
    """The factorisation of mass - span * operator."""

    lu: Floats
    """Columns: the multiple of the row before, the pivot's inverse, the multiple of the next."""
    responses: Floats
    """The solution for a unit source at each link's row."""


def empty_factors(count: int) -> Factors:
    return Factors(np.empty((count, 3)), np.zeros((count, 2)))


@inlined
def factorise(operator: Operator, rate: float, span: float, factors: Factors) -> None:
    """Write the LU factors of mass - span * operator at the short rate `rate` into `factors`."""
    lu, carried = factors.lu, 0.0
    for node in range(len(lu)):
        lower = span * (operator.lower[node] + rate * operator.lower_rate[node])
        upper = span * (operator.upper[node] + rate * operator.upper_rate[node])
        own = operator.mass[node] + span * (operator.decay[node] + rate * operator.decay_rate[node])
        inverse = 1 / (own + upper + lower * (1 - carried))
        carried = upper * inverse
        lu[node, 0], lu[node, 1], lu[node, 2] = lower * inverse, inverse, carried
    if len(operator.links):
        for node in range(len(lu)):
            factors.responses[node, 0] = factors.responses[node, 1] = 0.0
        for link in range(len(operator.links)):
            factors.responses[operator.links[link, 0], link] = span
        _substitute(lu, factors.responses)


@inlined
def _substitute(lu: Floats, values: Floats) -> None:
    """Run the forward and backward sweeps of the Thomas algorithm, in place."""
    first = second = 0.0
    for node in range(len(values)):
        # The term that waits on the last node comes first, so that it is the one that is fused.
        first = lu[node, 0] * first + values[node, 0] * lu[node, 1]
        second = lu[node, 0] * second + values[node, 1] * lu[node, 1]
        values[node, 0], values[node, 1] = first, second
    _substitute_back(lu, values)


@inlined
def _substitute_back(lu: Floats, values: Floats) -> None:
    first = second = 0.0
    for index in range(len(values)):
        # Unsigned, so that no check for a negative index is compiled in.
        row = np.uint32(len(values) - 1 - index)
        first = values[row, 0] + lu[row, 2] * first
        second = values[row, 1] + lu[row, 2] * second
        values[row, 0], values[row, 1] = first, second


@inlined
def _read(links: Integers, weights: Floats, link: int, values: Floats) -> tuple[float, float]:
    """Interpolate both columns where a link reads them. A link that is absent reads zeros."""
    first = second = 0.0
    if link < len(links):
        for node in range(weights.shape[1]):
            first += weights[link, node] * values[links[link, 1] + node, 0]
            second += weights[link, node] * values[links[link, 1] + node, 1]
    return first, second


@inlined
def solve(operator: Operator, factors: Factors, values: Floats) -> None:
    """Solve the factorised system in place."""
    _substitute(factors.lu, values)
    _add_links(operator, factors, values)


@inlined
def _add_links(operator: Operator, factors: Factors, values: Floats) -> None:
    """Add the links, which are a low-rank update of the tridiagonal system.

    Their responses are added in the amounts that make both hold, by the formula of Woodbury (1950).
    """
    links, weights, responses = operator.links, operator.link_weights, factors.responses
    if not len(links):
        return
    (a, b), (c, d) = _read(links, weights, 0, responses), _read(links, weights, 1, responses)
    one, other = _read(links, weights, 0, values), _read(links, weights, 1, values)
    determinant = (1 - a) * (1 - d) - b * c
    for column in range(2):
        first = ((1 - d) * one[column] + b * other[column]) / determinant
        second = (c * one[column] + (1 - a) * other[column]) / determinant
        for node in range(len(values)):
            values[node, column] += first * responses[node, 0] + second * responses[node, 1]


@inlined
def solve_transposed(operator: Operator, factors: Factors, values: Floats) -> None:
    """Apply the transpose of `solve` to one column, in place."""
    links, weights = operator.links, operator.link_weights
    responses, lu = factors.responses, factors.lu
    if len(links):
        one = other = 0.0
        for node in range(len(values)):
            one += responses[node, 0] * values[node]
            other += responses[node, 1] * values[node]
        (a, b), (c, d) = _read(links, weights, 0, responses), _read(links, weights, 1, responses)
        amounts = (1 - d) * one + c * other, b * one + (1 - a) * other
        for link in range(len(links)):
            amount = amounts[link] / ((1 - a) * (1 - d) - b * c)
            for node in range(weights.shape[1]):
                values[links[link, 1] + node] += amount * weights[link, node]
    carried = multiple = 0.0
    for node in range(len(values)):
        carried = values[node] + multiple * carried
        values[node], multiple = carried, lu[node, 2]
    carried = multiple = 0.0
    for index in range(len(values)):
        row = np.uint32(len(values) - 1 - index)
        carried = values[row] + multiple * carried
        values[row], multiple = carried * lu[row, 1], lu[row, 0]


@inlined
def solve_stage(
    operator: Operator,
    factors: Factors,
    span: float,
    values: Floats,
    extra: Floats,
    stage: Floats,
    second: bool,
) -> None:
    """Write a stage's solution into `stage`, with `extra` added to column 0's right-hand side.

    For the second stage, `stage` must come in holding the solution of the first. The right-hand
    side is made inside the forward sweep, while the processor waits on its recurrence.
    """
    mass, source, lu = operator.mass, operator.source, factors.lu
    one = other = 0.0
    for node in range(len(values)):
        start, plain = values[node, 0], values[node, 1]
        if second:
            start += CARRY * (stage[node, 0] - start)
            plain += CARRY * (stage[node, 1] - plain)
        income = span * source[node]
        one = lu[node, 0] * one + (mass[node] * start + income + extra[node]) * lu[node, 1]
        other = lu[node, 0] * other + (mass[node] * plain + income) * lu[node, 1]
        stage[node, 0], stage[node, 1] = one, other
    _substitute_back(lu, stage)
    _add_links(operator, factors, stage)


@inlined
def factorise_adjoint(
    operator: Operator, first: int, hazard: Floats, rate: float, span: float, lu: Floats
) -> None:
    """Factorise the forward Kolmogorov (Fokker-Planck) equation on the nodes from `first`.

    Probability is lost at the hazard rate `hazard`, and is not discounted. Boundaries absorb.
    """
    inverse = last_upper = 0.0
    for row in range(len(lu)):
        node = first + row
        scale = span * operator.mass[node]
        lower = scale * (operator.lower[node] + rate * operator.lower_rate[node])
        upper = scale * (operator.upper[node] + rate * operator.upper_rate[node])
        if row:
            lu[row - 1, 2] = lower * inverse
        inverse = 1 / (1 + scale * hazard[node] + upper + lower * (1 - last_upper * inverse))
        lu[row, 0], lu[row, 1], lu[row, 2] = last_upper * inverse, inverse, 0.0
        last_upper = upper


@inlined
def step_adjoint(lu: Floats, probabilities: Floats, stage: Floats) -> float:
    """Take one step of the Fokker-Planck equation in place, and return the total probability."""
    _substitute_adjoint(lu, probabilities, stage)
    for node in range(len(stage)):
        probabilities[node] += CARRY * (stage[node] - probabilities[node])
    return _substitute_adjoint(lu, probabilities, probabilities)


@inlined
def _substitute_adjoint(lu: Floats, given: Floats, solution: Floats) -> float:
    carried = 0.0
    for node in range(len(solution)):
        carried = lu[node, 0] * carried + given[node] * lu[node, 1]
        solution[node] = carried
    carried = total = 0.0
    for index in range(len(solution)):
        row = np.uint32(len(solution) - 1 - index)
        carried = solution[row] + lu[row, 2] * carried
        solution[row] = carried
        total += carried
    return total
