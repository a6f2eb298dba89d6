"""The probability of each way that a bond can end, from the forward (Fokker-Planck) equation."""

import math
from typing import NamedTuple

import numpy as np

from cocopricing.models.callable_bond.backward import Events
from cocopricing.models.callable_bond.mesh import Mesh
from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.compiled import inlined, kernel
from cocopricing.numerics.pde.tr_bdf2 import STAGE, Operator, factorise_adjoint, step_adjoint

_NEGLIGIBLE = 1e-10


def step_forward(
    mesh: Mesh,
    events: Events,
    rates: Floats,
    end: int,
    continuation: Floats,
    skipping: Floats,
    correction: float,
) -> tuple[Floats, float]:
    """After each event up to `end`: the probabilities of a call, of the barrier and of neither.

    Then the expected time lived. Inside a window the continuation region narrows by `correction`
    times the root of the step, which is the continuity correction for calling only once a step.
    """
    nodes, (first, weights) = mesh.nodes[mesh.live :], mesh.interpolation()
    probabilities, outcomes = np.zeros(len(nodes)), np.zeros((end, 3))
    probabilities[first - mesh.live :][: len(weights)] = weights
    edges = np.concatenate((nodes[:1], (nodes[1:] + nodes[:-1]) / 2, nodes[-1:]))
    axis = _Axis(mesh.live, edges, mesh.hazard, np.empty(len(nodes)), np.empty((len(nodes), 3)))
    policy = (events, rates, continuation, skipping, correction)
    return outcomes, _forward_sweep(mesh.operator, axis, *policy, probabilities, outcomes)


class _Axis(NamedTuple):
    first: int
    edges: Floats
    hazard: Floats
    stage: Floats
    lu: Floats


@kernel
def _forward_sweep(
    operator: Operator,
    axis: _Axis,
    events: Events,
    rates: Floats,
    continuation: Floats,
    skipping: Floats,
    correction: float,
    probabilities: Floats,
    outcomes: Floats,
) -> float:
    first, edges, hazard, stage, lu = axis
    barrier = 0 if operator.mass[first] else 1
    alive, called, life = 1 - barrier * probabilities[0], 0.0, 0.0
    row, last_step, last_rate = 0, 0.0, 0.0
    for interval in range(len(outcomes)):
        steps = events.steps[interval]
        step = (events.times[interval + 1] - events.times[interval]) / steps
        inside = events.window_prices[interval] < math.inf
        goes_on = interval + 1 < len(events.steps) and events.window_prices[interval + 1] < math.inf
        for number in range(steps if abs(alive) > _NEGLIGIBLE else 0):
            if abs(step - last_step) > 1e-13 or abs(rates[row + number] - last_rate) > 1e-11:
                last_step, last_rate = step, rates[row + number]
                factorise_adjoint(operator, first, hazard, last_rate, STAGE * step, lu)
            before = alive
            alive = step_adjoint(lu, probabilities, stage) - barrier * probabilities[0]
            life += step * (before + alive) / 2
            region = continuation[row + number]
            if region[0] > -math.inf or region[1] < math.inf or region[2] < math.inf:
                american = inside and (goes_on or number < steps - 1)
                shift = correction * math.sqrt(step) if american else 0.0
                taken = _take_called(probabilities, edges, barrier, region, shift)
                called, alive = called + taken, alive - taken
        for node in range(len(probabilities) if interval == events.goodwill_interval else 0):
            taken = probabilities[node] * (1 - skipping[first + node])
            probabilities[node] -= taken
            called, alive = called + taken, alive - taken
        row += steps
        outcomes[interval, 0], outcomes[interval, 2] = called, alive
        outcomes[interval, 1] = barrier * probabilities[0]
    return life


@inlined
def _take_called(
    probabilities: Floats, edges: Floats, first: int, region: Floats, shift: float
) -> float:
    """Removes the part of each cell that is outside the continuation region. Returns their sum."""
    taken = 0.0
    for node in range(first, len(probabilities)):
        left, right = edges[node], edges[node + 1]
        kept = min(right, region[1] - shift) - max(left, region[0] + shift)
        kept -= max(min(right, region[3] + shift) - max(left, region[2] - shift), 0.0)
        if kept < right - left:
            lost = probabilities[node] * (1 - kept / (right - left) if kept > 0 else 1.0)
            probabilities[node] -= lost
            taken += lost
    return taken
