"""A callable bond's price, by Richardson extrapolation on grids that are refined."""

import math
from collections.abc import Callable
from copy import copy
from functools import partial
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.contracts.fields import WHOLE
from cocopricing.contracts.notes import Note
from cocopricing.errors import AccuracyError
from cocopricing.models.callable_bond.events import CallPolicy, Life, whole_life
from cocopricing.models.callable_bond.layout import Layouts
from cocopricing.models.callable_bond.mesh import Process
from cocopricing.models.callable_bond.values import TAIL_ERROR, GridValues, solve_grid
from cocopricing.models.refinement import (
    GridSettings,
    Refined,
    confirmed_levels,
    refine_confirmed,
    richardson,
)
from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.pde.sinh_grid import Focus
from cocopricing.progress import Progress, unwatched

PROBABILITY_ACCURACY = 0.003
"""Of the extension probability."""
FINEST_LEVEL = 5

_NEAR_CALL_YEARS = 1.0
_PILOT_HALVINGS = 2
_AROUND_TODAY = np.array([0, -0.5, -0.2, 0.2, 0.5])
"""Where grids must agree, in standard deviations of a year from today's state."""
_FIGURES = ("price_if_never_called", "price_if_called", "extension_probability")
# Each level is four times the work. From this one, a figure may be this many times less accurate.
_COSTLY_LEVEL, _ROUGH = 3, 2


class CallableGridSettings(GridSettings):
    """The fineness of a grid."""

    grid_level: Annotated[int, Field(ge=1, le=FINEST_LEVEL), WHOLE] | None = None
    """Holds the grid at one level. If left out, it is refined until it is accurate enough."""


class CallFigures(NamedTuple):
    """Prices are dirty, per 100."""

    never_called: float
    called: float | None
    level: int
    """At which these and the extension probability are accurate."""
    warnings: tuple[Note, ...]


class CallableBond:
    """Level n extrapolates from the grids that halve the coarsest n and n + 1 times."""

    def __init__(
        self,
        bond: ResolvedBond,
        process: Process,
        policy: CallPolicy,
        layout_of: Layouts,
        concentration_points: tuple[Focus, ...] | None = None,
    ) -> None:
        """The points are those of a bond that this one is a bump of. Or else a pilot finds them."""
        self.bond, self.process, self.policy = bond, process, policy
        self.lay_out = partial(
            whole_life,
            layout_of=layout_of,
            cancels_coupons=process.cancels_coupons,
            early_tail=process.early_tail,
        )
        self.life = self.lay_out(bond.life, policy)
        self._optimal = not policy.reputation_cost and self.life.events.goodwill_interval < 0
        self._held_level: int | None = None
        self._progress: Progress = unwatched
        self._state = math.nan
        if concentration_points is None:
            concentration_points = _exercise_boundaries(bond, process, self.life)
        self.concentration_points = concentration_points
        self._outcomes: dict[int, Floats] = {}
        self._solutions: dict[int, GridValues] = {}
        self._called: dict[int, GridValues] = {}
        self._without_goodwill: dict[int, GridValues] = {}

    def seen_from(self, state: float, grid_level: int | None, progress: Progress) -> "CallableBond":
        """The same bond from another starting state, on the grids that have been solved already."""
        other = copy(self)
        other._state, other._held_level, other._progress = state, grid_level, progress
        other._outcomes = {}
        return other

    def without_goodwill(self) -> "CallableBond":
        """The same bond on the same nodes, with an issuer who has no goodwill."""
        if self.life.events.goodwill_interval < 0:
            return self
        other = self.seen_from(self._state, self._held_level, self._progress)
        other.life = self.life._replace(events=self.life.events._replace(goodwill_interval=-1))
        other._solutions = self._without_goodwill
        return other

    def outcomes(self, halvings: int, end: int) -> Floats:
        """The probabilities after each event up to `end`, from this starting state."""
        if len(self._outcomes.get(halvings, ())) < end:
            self._outcomes[halvings] = self.solution(halvings).outcomes(end)[0]
        return self._outcomes[halvings][:end]

    def solution(self, halvings: int) -> GridValues:
        """The values on one grid, read at this starting state."""
        return self._values_of(self._solutions, self.life, halvings).seen_from(self._state)

    def _values_of(self, known: dict[int, GridValues], life: Life, halvings: int) -> GridValues:
        if halvings not in known:
            self._progress(0.0)
            other = self._solutions.get(halvings)
            mesh = other.mesh if other else self.process.mesh(halvings, self.concentration_points)
            with np.errstate(all="ignore"):
                known[halvings] = solve_grid(self.process, mesh, life, self.bond.curve, halvings)
        return known[halvings]

    def price_on_fixed_grid(self, level: int) -> float:
        """The price with no check of its error, for a small move from a price that has had one."""
        price = richardson(*(self.solution(level + n).prices.item(0) for n in (0, 1)))
        if not math.isfinite(price):
            raise AccuracyError.at("/model", "The price does not converge.")
        return max(price, 0.0)

    def never_called_price(self, level: int) -> float:
        return richardson(*(self.solution(level + n).prices.item(1) for n in (0, 1)))

    def prices_at(self, level: int) -> Callable[[float], float]:
        """The dirty price from any starting state."""
        coarse, fine = self.solution(level), self.solution(level + 1)
        return lambda state: richardson(
            *(each.prices_at(np.array([state])).item() for each in (coarse, fine))
        )

    def called_price(self, halvings: int) -> float:
        """The price if the issuer is sure to call at its next chance."""
        sure = self.life.always_called() if self.process.revives else self.life.until_first_call()
        return (
            self._values_of(self._called, sure, halvings).prices_at(np.array([self._state])).item()
        )

    def price(self, advice: str) -> tuple[float, Refined]:
        """The dirty price per 100. `advice` is for a user whose price does not converge."""
        states = self._state + self.process.volatility * _AROUND_TODAY
        prices = _by_level(
            lambda n: self._values_of(self._solutions, self.life, n).prices_at(states)
        )
        price, grid = refine_confirmed(
            prices, self.process.accuracy, self._held_level, FINEST_LEVEL, advice
        )
        tail = TAIL_ERROR * (1 + abs(price) / 100) if self.life.cycle else 0.0
        return max(price, 0.0), grid._replace(error=grid.error + tail)

    def call_figures(self, price: float, level: int) -> CallFigures:
        """The bounds on the price, refined from its level, with a warning if one is rough."""
        if not self.life.is_callable:
            return CallFigures(price, None, level, ())
        accuracies = np.array([*[self.process.accuracy] * 2, PROBABILITY_ACCURACY])
        last = self._held_level or max(level, _COSTLY_LEVEL + 1)
        for found in confirmed_levels(_by_level(self._call_figures), level, last):
            level, figures, errors = found
            if (errors <= accuracies * (_ROUGH if level >= _COSTLY_LEVEL else 1)).all():
                break
        if not np.isfinite(figures).all():
            detail = "The price if never called does not converge. Check the long rate."
            raise AccuracyError.at("/model", detail)
        # Both bound the price under optimal calls. Only a numerical error is allowed to hide.
        never_called, called = (
            price if self._optimal and 0 < price - each < accuracies[0] else max(each, 0.0)
            for each in figures[:2].tolist()
        )
        return CallFigures(
            never_called,
            called,
            level,
            () if self._held_level else _rough_breakdown_warnings(errors, accuracies),
        )

    def _call_figures(self, halvings: int) -> Floats:
        extension = self.outcomes(halvings, self.life.call_events.item(0, 1) + 1)[-1, 2]
        return np.array([self.solution(halvings).prices[1], self.called_price(halvings), extension])


def _by_level(on_grid: Callable[[int], Floats]) -> Callable[[int], Floats]:
    """The extrapolated figures of each level, reading each grid once."""
    known: dict[int, Floats] = {}

    def at(level: int) -> Floats:
        known.update((n, on_grid(n)) for n in (level, level + 1) if n not in known)
        return richardson(known[level], known[level + 1])

    return at


def _exercise_boundaries(bond: ResolvedBond, process: Process, life: Life) -> tuple[Focus, ...]:
    """Where a pilot finds the exercise boundary of a call that is near: the value bends there."""
    if not life.is_callable or life.events.times[life.call_events[0, 0] + 1] > _NEAR_CALL_YEARS:
        return ()
    with np.errstate(all="ignore"):
        mesh = process.mesh(_PILOT_HALVINGS, ())
        pilot = solve_grid(process, mesh, life, bond.curve, _PILOT_HALVINGS)
    days = np.unique(life.call_events[0])
    scales = process.volatility * np.sqrt(life.events.times[days + 1])
    return tuple(
        Focus(boundary, scale)
        for ends, scale in zip(pilot.continuation_regions(days).tolist(), scales, strict=True)
        for boundary in ends
        if math.isfinite(boundary)
    )


def _rough_breakdown_warnings(errors: Floats, accuracies: Floats) -> tuple[Note, ...]:
    rough = [
        f"{name} may be {error:.2g} off"
        for name, error, accuracy in zip(_FIGURES, errors, accuracies, strict=True)
        if not error <= _ROUGH * accuracy
    ]
    detail = f"The price is accurate, but in its breakdown {' and '.join(rough)}."
    return (Note(code="rough_breakdown", detail=detail),) if rough else ()
