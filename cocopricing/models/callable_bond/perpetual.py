"""The perpetual tail: the periodic fixed point of a cycle of events that repeats for ever."""

import math
from typing import NamedTuple

import numpy as np

from cocopricing.models.callable_bond.backward import Events, step_back
from cocopricing.models.callable_bond.mesh import Mesh
from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.compiled import kernel
from cocopricing.numerics.pde.tr_bdf2 import Factors, Operator, empty_factors, factorise, solve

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


def periodic_fixed_point(
    mesh: Mesh, events: Events, rates: Floats, cycle: Cycle, continuation: Floats, tolerance: float
) -> Floats:
    """The values at the start of the cycle that stepping back over it leaves as they are.

    A column that does not converge is NaN. `tolerance` is per 100 of value.

    One cycle shrinks an error of decay rate z by exp(-z length), which can be slow. So each round
    is preconditioned by the steady-state operator, which adds about 1 / (z length) times its
    change, and the rounds are mixed by Anderson (1965) acceleration.
    """
    operator, first, end = mesh.operator, cycle.start, len(events.steps)
    events = events._replace(
        times=cycle.time_scale * events.times, coupons=cycle.coupon_scale * events.coupons
    )
    length, rate = float(events.times[-1] - events.times[first]), float(rates[-1])
    income = operator.source + mesh.coupon_weights * events.coupons[first:].sum() / length
    values = _steady_state(operator, rate, np.column_stack((income, income)))
    scale = 1 + np.abs(values[:, 1:]) / 100
    calls = events.call_prices[first:]
    values[:, 0] = np.minimum(values[:, 0], calls.min())
    threshold = (events.call_prices - np.minimum(events.tolerances, 1e9))[first:].min()
    # Where the bond is called, an error dies at the rate at which calls come.
    call_rate = 2 * np.isfinite(calls).sum() / length * mesh.redeemable

    history: list[tuple[Floats, Floats]] = []
    steps, called = int(events.steps[:first].sum()), np.full(len(values), False)
    for count in range(_MAX_ROUNDS):
        moved = step_back(mesh, events, rates, range(first, end), values, continuation, np.empty(0))
        low, high = continuation[steps:, 0].max(), continuation[steps:, 1].min()
        seen = (mesh.nodes < low) | (mesh.nodes > high)
        seen[: mesh.live] = moved[: mesh.live, 0] >= threshold
        # The region only grows, so that a node on its edge cannot keep changing the iteration.
        seen |= called & (count >= _FREE_ROUNDS)
        if (seen != called).any():
            history, called = [], seen
        change = (moved - values) * operator.mass[:, None]
        correction = _steady_state(operator, rate, change)
        calling = operator._replace(decay=operator.decay + call_rate * called)
        correction[:, 0] = _steady_state(calling, rate, change)[:, 0]
        correction = correction / length - change / 4
        converged = ((np.abs(correction) + np.abs(change) / 4) / scale).max(axis=0) <= tolerance
        if converged.all() or not np.isfinite(correction).all():
            break
        target = moved + correction
        history = [*history[-_ANDERSON_DEPTH:], (target, (target - values) / scale)]
        values = target
        if count >= _FREE_ROUNDS and len(history) > 1:
            values = np.column_stack([_anderson(history, column) for column in range(2)])
    return np.where(converged, moved + correction, math.nan)


def has_finite_value(mesh: Mesh, rate: float) -> bool:
    """Whether discounting and losses together end a perpetual that is never called."""
    annuities = _steady_state(mesh.operator, rate, np.ones((len(mesh.nodes), 2)))
    return bool(((annuities > 0) & (annuities < _LONGEST_ANNUITY)).all())


def _anderson(history: list[tuple[Floats, Floats]], column: int) -> Floats:
    """The mix of the last few iterates whose residuals, mixed likewise, are least."""
    targets, residuals = np.array(history)[..., column].transpose(1, 2, 0)
    weights = np.linalg.lstsq(np.diff(residuals), residuals[:, -1], rcond=1e-10)[0]
    return np.asarray(targets[:, -1] - np.diff(targets) @ weights)


def _steady_state(operator: Operator, rate: float, sources: Floats) -> Floats:
    values, steady = sources.copy(), operator._replace(mass=0 * operator.mass)
    _solve_once(steady, rate, empty_factors(len(values)), values)
    return values


@kernel
def _solve_once(operator: Operator, rate: float, factors: Factors, values: Floats) -> None:
    factorise(operator, rate, 1.0, factors)
    solve(operator, factors, values)
