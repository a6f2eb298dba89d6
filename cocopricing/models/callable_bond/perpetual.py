"""The perpetual tail: the periodic fixed point of a cycle of events that repeats for ever."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cocopricing.models.callable_bond.backward import Events, NodeTerms, backward_sweep, node_terms
from cocopricing.models.callable_bond.mesh import Mesh
from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.compiled import inlined, kernel
from cocopricing.numerics.pde.tr_bdf2 import (
    Factors,
    Operator,
    empty_factors,
    factorise,
    solve,
    solve_transposed,
)

_MAX_ROUNDS = 100
_ANDERSON_DEPTH = 4
_FREE_ROUNDS = 3
_LONGEST_ANNUITY = 1e6


class Cycle(NamedTuple):
    """The last intervals of a perpetual, which stand for all that follow them."""

    start: int
    time_scale: float
    """Makes up for the leap days and holidays by which it is longer or shorter than the rest."""
    coupon_scale: float
    """Likewise."""

    def scaled(self, events: Events) -> Events:
        return events._replace(
            times=self.time_scale * events.times, coupons=self.coupon_scale * events.coupons
        )


def periodic_fixed_point(
    mesh: Mesh, events: Events, rates: Floats, cycle: Cycle, continuation: Floats, tolerance: float
) -> Floats:
    """The values at the start of the cycle that stepping back over it leaves as they are.

    A column that does not converge is NaN. `tolerance` is per 100 of value.

    One cycle shrinks an error of decay rate z by exp(-z length), which can be slow. So each round
    is preconditioned by the steady-state operator, which adds about 1 / (z length) times its
    change, and the rounds are mixed by Anderson (1965) acceleration.
    """
    operator, first, count = mesh.operator, cycle.start, len(mesh.nodes)
    events = cycle.scaled(events)
    length, calls = float(events.times[-1] - events.times[first]), events.call_prices[first:]
    rate, steady = rates.item(-1), operator._replace(mass=np.zeros(count))
    income = operator.source + mesh.coupon_weights * (events.coupons[first:].sum() / length)
    values, factors = np.column_stack((income, income)), empty_factors(count)
    _solve_once(steady, rate, factors, values)
    scale = 1 + np.abs(values[:, 1]) / 100
    values[:, 0] = np.minimum(values[:, 0], calls.min())
    iteration = _Iteration(
        steady=steady,
        factors=factors,
        calling=steady._replace(decay=operator.decay.copy()),
        calling_factors=empty_factors(count),
        call_rates=_call_rates(mesh, calls, length),
        threshold=float((calls - np.minimum(events.reputation_costs[first:], 1e9)).min()),
        live=mesh.live,
        scale=scale,
        length=length,
        tolerance=tolerance,
    )
    stepping = (operator, node_terms(mesh, np.empty(0)), events, rates, first, continuation)
    _iterate(*stepping, empty_factors(count), iteration, values)
    return values


def _call_rates(mesh: Mesh, call_prices: Floats, length: float) -> Floats:
    """Where the bond is called, an error dies at the rate at which calls come."""
    return np.asarray(mesh.redeemable * (2 * np.isfinite(call_prices).sum() / length))


def steady_state_transposed(
    mesh: Mesh, events: Events, rate: float, cycle: Cycle, regions: Floats
) -> Callable[[Floats], Floats]:
    """The transpose of the fixed point's preconditioner, given the cycle's continuation regions."""
    operator, count = mesh.operator, len(mesh.nodes)
    length = float(events.times[-1] - events.times[cycle.start])
    called = (mesh.nodes < regions[:, 0].max()) | (mesh.nodes > regions[:, 1].min())
    decay = operator.decay + called * _call_rates(mesh, events.call_prices[cycle.start :], length)
    steady, factors = operator._replace(mass=np.zeros(count), decay=decay), empty_factors(count)

    def precondition(residual: Floats) -> Floats:
        summed = residual.copy()
        _solve_transposed_once(steady, rate, factors, summed)
        return residual + operator.mass * (summed / length - residual / 4)

    return precondition


def has_finite_value(mesh: Mesh, rate: float) -> bool:
    """Whether discounting and losses together end a perpetual that is never called."""
    count = len(mesh.nodes)
    annuities, steady = np.ones((count, 2)), mesh.operator._replace(mass=np.zeros(count))
    _solve_once(steady, rate, empty_factors(count), annuities)
    return bool(((annuities > 0) & (annuities < _LONGEST_ANNUITY)).all())


class _Iteration(NamedTuple):
    steady: Operator
    factors: Factors
    calling: Operator
    """The steady state with calls as a further decay."""
    calling_factors: Factors
    call_rates: Floats
    threshold: float
    """The least value at which a claim off the live axis is called."""
    live: int
    scale: Floats
    length: float
    tolerance: float


@kernel
def _solve_once(operator: Operator, rate: float, factors: Factors, values: Floats) -> None:
    factorise(operator, rate, 1.0, factors)
    solve(operator, factors, values)


@kernel
def _solve_transposed_once(
    operator: Operator, rate: float, factors: Factors, values: Floats
) -> None:
    factorise(operator, rate, 1.0, factors)
    solve_transposed(operator, factors, values)


@kernel
def _iterate(
    operator: Operator,
    terms: NodeTerms,
    events: Events,
    rates: Floats,
    first: int,
    continuation: Floats,
    factors: Factors,
    own: _Iteration,
    values: Floats,
) -> None:
    """From a guess in `values` to the fixed point."""
    count, end, first_row = len(values), len(events.steps), 0
    for interval in range(first):
        first_row += events.steps[interval]
    work, called, multipliers = np.zeros((4, count, 2)), np.zeros(count), np.zeros(count)
    # The last few targets and their residuals, latest first, and then room for `_anderson`.
    history, depth = np.zeros((4, 2, _ANDERSON_DEPTH + 1, count)), 0
    errors = np.zeros(2)
    for number in range(_MAX_ROUNDS):
        for node in range(count):
            work[0, node, 0], work[0, node, 1] = values[node, 0], values[node, 1]
        moved = backward_sweep(
            operator,
            terms,
            events,
            rates,
            first,
            end,
            continuation,
            factors,
            work[0],
            work[1],
            multipliers,
            work[0, :0],
        )
        if _called_region(own, terms.nodes, continuation, first_row, moved, called, number):
            depth = 0
            _solve_once(own.calling, rates[-1], own.calling_factors, work[3])
        for node in range(count):
            for column in range(2):
                change = (moved[node, column] - values[node, column]) * operator.mass[node]
                work[2, node, column] = work[3, node, column] = change
        _correct(own, work[2], work[3])
        depth, errors[0], errors[1] = min(depth + 1, _ANDERSON_DEPTH + 1), 0.0, 0.0
        for column in range(2):
            for node in range(count):
                change = (moved[node, column] - values[node, column]) * operator.mass[node]
                correction = work[3 - column, node, column] / own.length - change / 4
                error = (abs(correction) + abs(change) / 4) / own.scale[node]
                errors[column] = max(errors[column], error) if error < math.inf else math.inf
                target = moved[node, column] + correction
                for age in range(depth - 1, 0, -1):
                    history[0, column, age, node] = history[0, column, age - 1, node]
                    history[1, column, age, node] = history[1, column, age - 1, node]
                history[0, column, 0, node] = target
                history[1, column, 0, node] = (target - values[node, column]) / own.scale[node]
                values[node, column] = target
        worst = max(errors[0], errors[1])
        if worst <= own.tolerance or worst == math.inf:
            break
        for column in range(2 if _FREE_ROUNDS <= number < _MAX_ROUNDS - 1 else 0):
            _anderson(history, column, depth, values)
    for column in range(2):
        for node in range(0 if errors[column] <= own.tolerance else count):
            values[node, column] = math.nan


@kernel
def _correct(own: _Iteration, plain: Floats, calling: Floats) -> None:
    solve(own.steady, own.factors, plain)
    solve(own.calling, own.calling_factors, calling)


@inlined
def _called_region(
    own: _Iteration,
    nodes: Floats,
    continuation: Floats,
    first_row: int,
    moved: Floats,
    called: Floats,
    number: int,
) -> bool:
    """Marks the nodes at which the cycle calls, and says whether they have changed."""
    low, high, changed = -math.inf, math.inf, number == 0
    for row in range(first_row, len(continuation)):
        low, high = max(low, continuation[row, 0]), min(high, continuation[row, 1])
    for node in range(len(nodes)):
        outside = nodes[node] < low or nodes[node] > high
        seen = moved[node, 0] >= own.threshold if node < own.live else outside
        # The region only grows, so that a node on its edge cannot keep changing the iteration.
        seen = seen or (called[node] > 0 and number >= _FREE_ROUNDS)
        changed = changed or seen != (called[node] > 0)
        called[node] = seen
        own.calling.decay[node] = own.steady.decay[node] + own.call_rates[node] * seen
    return changed


@inlined
def _anderson(history: Floats, column: int, depth: int, values: Floats) -> None:
    """The mix of the last few iterates whose residuals, mixed likewise, are least.

    The differences of the residuals are orthogonalised by modified Gram-Schmidt, and those of the
    targets go along with them.
    """
    count = len(values)
    for age in range(depth - 1):
        size = 0.0
        for node in range(count):
            for kind in range(2):
                step = history[kind, column, age, node] - history[kind, column, age + 1, node]
                history[2 + kind, column, age, node] = step
            size += history[3, column, age, node] ** 2
        for earlier in range(age):
            overlap = 0.0
            for node in range(count):
                overlap += history[3, column, age, node] * history[3, column, earlier, node]
            for node in range(count):
                for kind in range(2, 4):
                    history[kind, column, age, node] -= (
                        overlap * history[kind, column, earlier, node]
                    )
        left = weight = 0.0
        for node in range(count):
            left += history[3, column, age, node] ** 2
            weight += history[3, column, age, node] * history[1, column, 0, node]
        unit = 1 / math.sqrt(left) if left > 1e-20 * size else 0.0
        for node in range(count):
            history[2, column, age, node] *= unit
            history[3, column, age, node] *= unit
            values[node, column] -= unit * weight * history[2, column, age, node]
