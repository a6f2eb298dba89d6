"""A callable bond's values on one grid."""

import math
from typing import Any, NamedTuple

import numpy as np

from cocopricing.cashflows.curves import Curve
from cocopricing.models.callable_bond.backward import Events, step_back
from cocopricing.models.callable_bond.events import Life
from cocopricing.models.callable_bond.forward import step_forward
from cocopricing.models.callable_bond.mesh import Mesh, Process
from cocopricing.models.callable_bond.perpetual import periodic_fixed_point
from cocopricing.numerics.analytic.continuity_correction import continuity_correction
from cocopricing.numerics.arrays import Floats, Integers
from cocopricing.numerics.compiled import kernel

TAIL_ERROR = 2e-5
"""The most that the perpetual tail's fixed point adds to the error of a price of 100."""
_NO_CALL = np.array([-np.inf, np.inf, np.inf, -np.inf])


class GridValues(NamedTuple):
    mesh: Mesh
    events: Events
    rates: Floats
    """The forward rate of each time step."""
    values: Floats
    """Now, at each node: with the issuer's calls, and without."""
    continuation: Floats
    skipping: Floats
    """At each node, the probability that goodwill does not bring the first call about."""
    volatility: float
    ending: Floats
    """The values at maturity, or where a perpetual's cycle starts."""

    def seen_from(self, state: float) -> "GridValues":
        return self._replace(mesh=self.mesh._replace(state=state))

    @property
    def prices(self) -> Floats:
        """At today's state: with the issuer's calls, and without."""
        return np.asarray(self._at(np.array([self.mesh.state]))[0])

    def prices_at(self, states: Floats) -> Floats:
        """The callable bond's value from each of these states."""
        return self._at(states)[:, 0]

    def _at(self, states: Floats) -> Floats:
        axis = self.mesh.state_axis
        return _cubic_values(self.mesh.nodes[axis], self.values[axis], states)

    def continuation_regions(self, intervals: Integers) -> Floats:
        """The states between which the bond is not called at the end of each interval."""
        return np.asarray(self.continuation[np.cumsum(self.events.steps)[intervals] - 1, :2])

    def outcomes(self, end: int) -> tuple[Floats, float]:
        """The probabilities after each event up to `end`, and the life: see `step_forward`."""
        policy = (self.continuation, self.skipping, continuity_correction(self.volatility, 1))
        return step_forward(self.mesh, self.events, self.rates, end, *policy)

    def with_repeats(self, first: int, count: int) -> "GridValues":
        """With the intervals from `first` repeated so many more times, for `outcomes`."""
        events, row = self.events, int(self.events.steps[:first].sum())

        def longer(values: Any, start: int = first) -> Any:
            return np.concatenate((values, *[values[start:]] * count))

        events = events._replace(
            times=np.append(0, np.cumsum(longer(np.diff(events.times)))),
            steps=longer(events.steps),
            window_prices=longer(events.window_prices),
        )
        rows = {"rates": longer(self.rates, row), "continuation": longer(self.continuation, row)}
        return self._replace(events=events, **rows)


def solve_grid(process: Process, mesh: Mesh, life: Life, curve: Curve, halvings: int) -> GridValues:
    """The values on a mesh, with the coarsest grid's time steps halved so many times."""
    events = life.events._replace(steps=np.ceil(life.coarsest_steps * 2**halvings).astype(np.int64))
    rates = forward_rates(curve, events)
    continuation = np.empty((len(rates), 4))
    continuation[:] = _NO_CALL
    if life.cycle is None:
        end = len(events.steps)
        repaid = at_maturity(mesh, life)
        values = np.column_stack((repaid, repaid))
    else:
        end = life.cycle.start
        years = float(events.times[end])
        decayed = (process.tail_decay - rates[-1] + curve.zero_rate(years)) * years
        tolerance = TAIL_ERROR * math.exp(min(max(decayed, 0), 8))
        values = periodic_fixed_point(mesh, events, rates, life.cycle, continuation, tolerance)
    skipping = np.ones(len(values))
    now = step_back(mesh, events, rates, range(end), values, continuation, skipping)
    return GridValues(mesh, events, rates, now, continuation, skipping, process.volatility, values)


def at_maturity(mesh: Mesh, life: Life) -> Floats:
    return mesh.redeemable * (life.principal + life.final_accrued * mesh.coupon_weights)


def forward_rates(curve: Curve, events: Events) -> Floats:
    if curve.flat:
        return np.full(events.steps.sum(), curve.zero_rate(1.0))
    times = _step_ends(events.times, events.steps)
    logs = curve.log_discounts(times)
    return np.asarray((logs[:-1] - logs[1:]) / (times[1:] - times[:-1]))


@kernel
def _step_ends(times: Floats, steps: Integers) -> Floats:
    ends, row = np.empty(steps.sum() + 1), 0
    for interval in range(len(steps)):
        length = (times[interval + 1] - times[interval]) / steps[interval]
        for step in range(steps[interval]):
            ends[row] = times[interval] + step * length
            row += 1
    ends[row] = times[len(steps)]
    return ends


@kernel
def _cubic_values(nodes: Floats, values: Floats, states: Floats) -> Floats:
    """The values at each state, by Lagrange's cubic through the four nodes around it."""
    found = np.zeros((len(states), 2))
    for index in range(len(states)):
        state, first = min(max(states[index], nodes[0]), nodes[-1]), 0
        while first + 4 < len(nodes) and nodes[first + 2] < state:
            first += 1
        for node in range(first, first + 4):
            weight = 1.0
            for other in range(first, first + 4):
                if other != node:
                    weight *= (state - nodes[other]) / (nodes[node] - nodes[other])
            found[index, 0] += weight * values[node, 0]
            found[index, 1] += weight * values[node, 1]
    return found
