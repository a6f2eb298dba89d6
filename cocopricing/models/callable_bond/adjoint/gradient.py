"""The derivative of one grid's price in all that it was solved from."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy

from cocopricing.errors import AccuracyError
from cocopricing.models.callable_bond.adjoint.sweep import COUPON, Gradient, adjoint_sweep
from cocopricing.models.callable_bond.backward import Events, node_terms, step_back, tape_rows
from cocopricing.models.callable_bond.mesh import Mesh
from cocopricing.models.callable_bond.perpetual import Cycle, steady_state_transposed
from cocopricing.models.callable_bond.values import GridValues
from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.pde.tr_bdf2 import empty_factors
from cocopricing.progress import Progress

# Numbers on a tape. Intervals that do not fit are solved once more, from a checkpoint.
_TAPE = 4_000_000
# Of the state prices left out of the perpetual tail, which sum to 1 today.
_TAIL_RESIDUAL, _MAX_TAIL_ROUNDS = 1e-7, 60
_EARLY_INTERVALS = 4


class PriceGradient(NamedTuple):
    gradient: Gradient
    by_ending: Floats
    """In the solution's `ending`. What a perpetual's depends on is in the gradient already."""
    early: list[Floats]
    """The values just after each of the first few intervals."""


def numbers_of(mesh: Mesh, events: Events, rates: Floats) -> Gradient:
    by_interval = (
        events.coupons,
        events.accrued,
        events.reputation_costs,
        *events.window_accrued.T,
    )
    return Gradient(
        np.array([*mesh.operator[1:8], mesh.coupon_weights]),
        mesh.operator.link_weights,
        rates,
        np.array(by_interval),
        np.array([events.goodwill]),
    )


def price_gradient(solution: GridValues, cycle: Cycle | None, progress: Progress) -> PriceGradient:
    mesh, events = solution.mesh, solution.events
    found = Gradient(*map(np.zeros_like, numbers_of(mesh, events, solution.rates)))
    adjoint, (first, weights) = np.zeros(len(mesh.nodes)), mesh.interpolation()
    adjoint[first : first + len(weights)] = weights
    end = cycle.start if cycle else len(events.steps)
    before = _Stretch(solution, events, range(end), found, progress)
    before.sweep(adjoint, adds=True)
    if cycle:
        in_tail = found._replace(by_interval=np.zeros_like(found.by_interval))
        intervals = range(end, len(events.steps))
        tail = _Stretch(solution, cycle.scaled(events), intervals, in_tail, progress)
        tail.sweep(_cycle_state_prices(solution, cycle, tail, adjoint), adds=True)
        in_tail.by_interval[COUPON] *= cycle.coupon_scale
        found.by_interval[:] += in_tail.by_interval
    return PriceGradient(found, adjoint, before.early)


class _Stretch:
    """Intervals that end with the solution's `ending`, cut into parts whose tapes fit."""

    def __init__(
        self,
        solution: GridValues,
        events: Events,
        intervals: range,
        found: Gradient,
        progress: Progress,
    ) -> None:
        self._solution, self._events, self._found, self._progress = (
            solution,
            events,
            found,
            progress,
        )
        self._rows = tape_rows(events)
        tapes = np.cumsum(self._rows[intervals]) * len(solution.mesh.nodes) // _TAPE
        cuts = (intervals.start + 1 + np.flatnonzero(np.diff(tapes))).tolist()
        self._parts = [range(*ends) for ends in pairwise([intervals.start, *cuts, intervals.stop])]
        self._endings = [solution.ending]
        for part in self._parts[:0:-1]:
            self._endings.insert(0, self._step_back(part, self._endings[0], None))
        self._first_tape = self._tape(0)
        ends = np.cumsum(self._rows[self._parts[0]])[:_EARLY_INTERVALS]
        self.early = [*self._first_tape[ends - 1]]

    def _step_back(self, part: range, values: Floats, tape: Floats | None) -> Floats:
        self._progress(0.0)
        solution = self._solution
        unread = solution.continuation[:0], np.empty(len(values))
        return step_back(solution.mesh, self._events, solution.rates, part, values, *unread, tape)

    def _tape(self, index: int) -> Floats:
        part, values = self._parts[index], self._endings[index]
        tape = np.empty((self._rows[part].sum(), len(values)))
        self._step_back(part, values, tape)
        return tape

    def sweep(self, adjoint: Floats, *, adds: bool) -> Floats:
        mesh, count = self._solution.mesh, len(adjoint)
        given = (mesh.operator, node_terms(mesh, np.empty(0)), self._events, self._solution.rates)
        factors, work = empty_factors(count), np.empty((2, count))
        for index, part in enumerate(self._parts):
            tape = self._tape(index) if index else self._first_tape
            adjoint_sweep(
                *given, part.start, part.stop, tape, factors, adjoint, work, self._found, adds
            )
        return adjoint


def _cycle_state_prices(
    solution: GridValues, cycle: Cycle, tail: _Stretch, first: Floats
) -> Floats:
    """The state prices at the start of every cycle, added up: the fixed point's adjoint.

    It solves x = first + sweep(x) by GMRES, preconditioned on the right: Saad and Schultz (1986).
    """
    scale = 1 + np.abs(solution.ending[:, 0]) / 100
    regions = solution.continuation[solution.events.steps[: cycle.start].sum() :]
    precondition = steady_state_transposed(
        solution.mesh, cycle.scaled(solution.events), solution.rates.item(-1), cycle, regions
    )

    def left(scaled: Floats) -> Floats:
        summed = precondition(scaled / scale)
        return scale * (summed - tail.sweep(summed.copy(), adds=False))

    system = scipy.sparse.linalg.LinearOperator((len(first),) * 2, left, dtype=np.float64)
    scaled, failed = scipy.sparse.linalg.gmres(
        system, scale * first, rtol=0, atol=_TAIL_RESIDUAL, restart=_MAX_TAIL_ROUNDS, maxiter=2
    )
    if failed:
        raise AccuracyError.at("/model", "The perpetual tail's slopes do not converge.")
    return precondition(scaled / scale)
