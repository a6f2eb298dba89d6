"""A solved bond's price to first order: after any small move of its inputs, and a day later.

A move is laid out on the solved grid, and what it changes there is weighted by the gradient.
"""

from dataclasses import replace

import numpy as np

from cocopricing.cashflows.bond import BondLife
from cocopricing.cashflows.curves import DAYS_A_YEAR, Curve, DelayedCurve
from cocopricing.cashflows.timetable import SAME_TIME
from cocopricing.models.callable_bond.adjoint.gradient import numbers_of, price_gradient
from cocopricing.models.callable_bond.backward import step_back
from cocopricing.models.callable_bond.engine import CallableBond
from cocopricing.models.callable_bond.events import CallPolicy, Life
from cocopricing.models.callable_bond.mesh import Mesh, Process
from cocopricing.models.callable_bond.values import GridValues, at_maturity, forward_rates
from cocopricing.models.refinement import richardson
from cocopricing.numerics.arrays import Floats
from cocopricing.progress import Progress

_DAY = 1 / DAYS_A_YEAR
# A node, or a coupon rate, that moves further than this has not made a small move.
_NODE_MOVE, _RATE_MOVE = 1e-2, 5e-4


class BondTangent:
    """Each result is a change in the dirty price, or None if the solved grid cannot hold it."""

    def __init__(self, solved: CallableBond, level: int, progress: Progress) -> None:
        """`solved` is seen from today's state."""
        self._solved, self._halvings = solved, (level, level + 1)
        self._lives: dict[tuple[BondLife, CallPolicy], Life | None] = {}
        self._lives[solved.bond.life, solved.policy] = solved.life
        with np.errstate(all="ignore"):
            self._grids = [_Grid(solved.solution(n), solved, progress) for n in self._halvings]

    def change(
        self, life: BondLife, process: Process, policy: CallPolicy, state: float
    ) -> float | None:
        """The change after a small move to these inputs."""
        assert life.curve
        if (events := self._events_on_own_dates(life, policy)) is None:
            return None
        meshes = (
            process.mesh(n, self._solved.concentration_points)._replace(state=state)
            for n in self._halvings
        )
        coarse, fine = (
            grid.change(mesh, events, life.curve) if grid.holds(mesh) else None
            for grid, mesh in zip(self._grids, meshes, strict=True)
        )
        return None if coarse is None or fine is None else _finite(richardson(coarse, fine))

    def tomorrow(self, later: BondLife) -> float | None:
        """The change by tomorrow: time passes on the solved values, and the curve rolls."""
        today, curve = self._solved.bond.life, self._solved.bond.curve
        if not (later.curve and _only_a_day_apart(today, later)):
            return None
        rates = today.rates and later.rates and replace(today.rates, rates=later.rates.rates)
        events = self._events_on_own_dates(replace(today, rates=rates), self._solved.policy)
        rolled, changes = DelayedCurve(curve, later.curve, _DAY), []
        for grid in self._grids:
            if events is None or (aged := grid.time_decay()) is None:
                return None
            changes.append(aged + grid.change(grid.solution.mesh, events, rolled))
        return _finite(richardson(*changes))

    def _events_on_own_dates(self, life: BondLife, policy: CallPolicy) -> Life | None:
        """Its coupons and calls on the solved bond's dates, whatever points its curve has."""
        own, solved = self._solved.bond.life, self._solved.life
        if (life, policy) in self._lives:
            return self._lives[life, policy]
        on_own = replace(life, curve=own.curve, index_curve=own.index_curve)
        events = self._solved.lay_out(on_own, policy)
        fixed = ("times", "call_prices", "window_prices", "kinked", "goodwill_interval")
        same = all(
            np.array_equal(getattr(events.events, n), getattr(solved.events, n)) for n in fixed
        )
        self._lives[life, policy] = events if same and events.cycle == solved.cycle else None
        return self._lives[life, policy]


class _Grid:
    def __init__(self, solution: GridValues, bond: CallableBond, progress: Progress) -> None:
        self.solution, self._curve = solution, bond.bond.curve
        self._found = price_gradient(solution, bond.life.cycle, progress)
        self._numbers = numbers_of(solution.mesh, solution.events, solution.rates)
        self._price = solution.prices.item(0)

    def holds(self, mesh: Mesh) -> bool:
        own = self.solution.mesh
        return (
            (len(mesh.nodes), mesh.live) == (len(own.nodes), own.live)
            and np.array_equal(mesh.operator.links, own.operator.links)
            and np.abs(mesh.nodes - own.nodes).max() < _NODE_MOVE
        )

    def change(self, mesh: Mesh, life: Life, curve: Curve) -> float:
        solution = self.solution
        rates = solution.rates if curve is self._curve else forward_rates(curve, solution.events)
        numbers = numbers_of(mesh, life.events, rates)
        change = solution._replace(mesh=mesh).prices.item(0) - self._price
        for slope, new, old in zip(self._found.gradient, numbers, self._numbers, strict=True):
            change += 0.0 if new is old else float(np.vdot(slope, new - old))
        if life.cycle is None:
            repaid = at_maturity(mesh, life) - solution.ending[:, 0]
            change += float(self._found.by_ending @ repaid)
        return change

    def time_decay(self) -> float | None:
        """A day's change with nothing else moved: tomorrow's interval, solved again."""
        solution, events = self.solution, self.solution.events
        interval = int(np.searchsorted(events.times, _DAY + SAME_TIME)) - 1
        if (
            interval >= len(self._found.early)
            or events.coupons[:interval].any()
            or np.isfinite(events.call_prices[:interval]).any()
            or np.isfinite(events.window_prices[: interval + 1]).any()
        ):
            return None
        times = events.times.copy()
        times[interval] = _DAY
        events, after = events._replace(times=times), self._found.early[interval]
        values = step_back(
            solution.mesh,
            events,
            forward_rates(self._curve, events),
            range(interval, interval + 1),
            np.column_stack((after, after)),
            solution.continuation[:0],
            np.empty(len(after)),
        )
        return solution._replace(values=values).prices.item(0) - self._price


def _only_a_day_apart(today: BondLife, later: BondLife) -> bool:
    """Whether the same coupons and calls lie ahead, each a day nearer."""

    def nearer(one: Floats, other: Floats) -> bool:
        return one.shape == other.shape and bool((np.abs(one - other - _DAY) < SAME_TIME).all())

    if today.rates and later.rates:
        if not nearer(today.rates.changes, later.rates.changes):
            return False
        # The first rates may be of periods that are over.
        ahead = np.append(today.rates.changes, np.inf) > today.timetable.starts[0] + SAME_TIME
        if not (np.abs(today.rates.rates - later.rates.rates)[ahead] < _RATE_MOVE).all():
            return False
    return (
        nearer(today.timetable.payment_times, later.timetable.payment_times)
        and today.timetable.ex_coupon == later.timetable.ex_coupon
        and [(c.price, c.first, c.open) for c in today.calls]
        == [(c.price, c.first, c.open) for c in later.calls]
        and nearer(*(np.array([c[:2] for c in life.calls]) for life in (today, later)))
    )


def _finite(change: float) -> float | None:
    return change if np.isfinite(change) else None
