"""A model solved on the engine: its grids hold every starting state, and give slopes by adjoint."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import Self

from cocopricing.cashflows.ageing import life_a_day_later
from cocopricing.errors import CocoError
from cocopricing.models.bond_factors import RATE_SHIFT
from cocopricing.models.callable_bond.adjoint.tangent import BondTangent
from cocopricing.models.callable_bond.engine import CallableBond, CallFigures
from cocopricing.models.callable_bond.events import CallPolicy
from cocopricing.models.callable_bond.layout import Layouts, layout_of
from cocopricing.models.callable_bond.mesh import Process
from cocopricing.models.callable_bond.outcomes import extension_probability, window_error
from cocopricing.models.case import Case
from cocopricing.models.inputs import Inputs
from cocopricing.models.risk_factors import RiskFactor, with_shift
from cocopricing.models.solution import RiskEstimate, Solution, with_key_rate
from cocopricing.models.solution_kinds import GridSolution
from cocopricing.models.valuation import Valuation
from cocopricing.numerics.pde.sinh_grid import Focus
from cocopricing.progress import Progress

# Of a factor's bump. Only the grid's inputs are differenced, and they are exact, so it is tiny.
_NARROWING = 20
# No rate moves a bond's dates, so the solutions that come from one another share them.
_LAYOUTS_KEPT = 4


class CallableSolution(GridSolution, ABC):
    """Nothing is solved until a figure is asked for."""

    policy: CallPolicy
    state: float
    """Today's value of the process."""

    def __init__(self, case: Case, progress: Progress) -> None:
        super().__init__(case, progress)
        self._layout_of: Layouts = lru_cache(maxsize=_LAYOUTS_KEPT)(layout_of)
        self._fixed_level: int | None = None
        self._fixed_points: tuple[Focus, ...] | None = None

    @abstractmethod
    def process(self, nodes_of: Self | None = None) -> Process:
        """What drives the bond, if possible on another solution's nodes."""

    @abstractmethod
    def shares_grids_with(self, other: Self) -> bool:
        """Whether the two have one bond and one process, and differ only in where that starts."""

    @abstractmethod
    def _refined_price(self) -> Valuation: ...

    @abstractmethod
    def _trigger_probability(self, level: int) -> float: ...

    def correction(self) -> float:
        """What the model adds to the price on the grid, per 100."""
        return 0.0

    @cached_property
    def grids(self) -> CallableBond:
        """What it shares with the solutions that only start elsewhere."""
        return self.new_grids(self._fixed_points)

    def new_grids(self, points: tuple[Focus, ...] | None) -> CallableBond:
        return CallableBond(self.case.bond, self.process(), self.policy, self._layout_of, points)

    @cached_property
    def engine(self) -> CallableBond:
        return self.grids.seen_from(self.state, self.case.settings.grid_level, self._progress)

    def solve(self, case: Case, progress: Progress) -> Solution:
        other = case.model.solve(case, progress)
        if isinstance(other, type(self)):
            self.share_with(other)
        return other

    def share_with(self, other: Self) -> None:
        """Give another solution the dates, the fixed level and any grids that it can use."""
        other._layout_of = self._layout_of
        other._fixed_level, other._fixed_points = self._fixed_level, self._fixed_points
        if self.shares_grids_with(other):
            other.grids = self.grids

    def on_fixed_grid(self, level: int) -> Solution | None:
        fixed = type(self)(self.case, self._progress)
        fixed.grids, fixed._layout_of = self.grids, self._layout_of
        fixed._fixed_level, fixed._fixed_points = level, self.grids.concentration_points
        return fixed

    def price(self) -> Valuation:
        if self._valuation is None and self._fixed_level is not None:
            price = self.engine.price_on_fixed_grid(self._fixed_level) + self.correction()
            self._valuation = Valuation(price, self.case.bond.accrued, math.nan, None, None)
        self._valuation = self._valuation or self._refined_price()
        return self._valuation

    def figures(self) -> Valuation:
        valuation = self.price()
        return valuation._replace(
            trigger_probability=self._trigger_probability(self._level),
            error_estimate=(valuation.error_estimate or 0) + window_error(self.engine),
        )

    def call_figures(self) -> Valuation:
        extension = extension_probability(self.engine, self._calls.level)
        valuation = self.figures()._replace(extension_probability=extension)
        return valuation.with_warnings(*self._calls.warnings)

    @cached_property
    def _calls(self) -> CallFigures:
        return self.engine.call_figures(self.price().dirty_price - self.correction(), self._level)

    @property
    def _level(self) -> int:
        return self.price().grid_level or 1

    def slope(self, factors: Sequence[RiskFactor]) -> RiskEstimate | None:
        return self._adjoint_slope(factors) or super().slope(factors)

    def sensitivity(self, factor: RiskFactor) -> RiskEstimate | None:
        found = None if factor.moves_accrued else self._adjoint_slope([factor])
        return found or super().sensitivity(factor)

    def key_rate(self, keys: list[float], index: int) -> RiskEstimate | None:
        step = RATE_SHIFT.bump.at(0) / _NARROWING
        with suppress(CocoError):
            inputs = with_key_rate(self._smooth.case.inputs, keys, index, step)
            if found := self._slope_to(inputs, step):
                return found
        return super().key_rate(keys, index)

    def theta(self) -> RiskEstimate | None:
        with suppress(CocoError):
            life, paid = life_a_day_later(self.case.bond.life, self.case.market)
            if self._tangent and not paid:
                later = self.solve(self.case._replace(bond=life.to_next_call()), self._progress)
                if (change := self._corrected(self._tangent.tomorrow(life), later)) is not None:
                    return RiskEstimate(change)
        return super().theta()

    @property
    def _tangent_level(self) -> int:
        return self._level

    @cached_property
    def _tangent(self) -> BondTangent | None:
        with suppress(CocoError):
            return BondTangent(self.engine, self._tangent_level, self._progress)
        return None

    @cached_property
    def _rounding_change(self) -> float | None:
        return 0.0 if self._smooth is self else self._first_order_change(self._smooth)

    def _adjoint_slope(self, factors: Sequence[RiskFactor]) -> RiskEstimate | None:
        size = factors[0].bump.at(factors[0].value_in(self.case.inputs)) / _NARROWING
        for step in (size, -size):
            with suppress(CocoError):
                return self._slope_to(with_shift(self._smooth.case.inputs, factors, step), step)
        return None

    def _slope_to(self, inputs: Inputs, step: float) -> RiskEstimate | None:
        """The slope towards inputs a tiny `step` away. None where that takes a solution."""
        change = self._first_order_change(self._smooth.at(inputs))
        if change is None or self._rounding_change is None:
            return None
        return RiskEstimate((change - self._rounding_change) / step)

    def _first_order_change(self, other: Solution) -> float | None:
        if not (self._tangent and isinstance(other, type(self))):
            return None
        move = other.case.bond.life, other.process(nodes_of=self), other.policy, other.state
        return self._corrected(self._tangent.change(*move), other)

    def _corrected(self, change: float | None, other: Solution) -> float | None:
        if change is None or not isinstance(other, type(self)):
            return None
        return change + other.correction() - self.correction()

    def _centres_from(self, lowest_level: int) -> Sequence[Solution]:
        """Solutions a level below the price's, which refinement showed to be about as accurate."""
        fixed = self._smooth.on_fixed_grid(max(self._level - 1, lowest_level))
        return [fixed] if fixed else self._replicas

    @cached_property
    def _centres(self) -> Sequence[Solution]:
        # Level 0 may be accurate in price, but a slope there can be 5% off.
        return self._centres_from(1)

    def _rough_centres(self, factor: RiskFactor) -> Sequence[Solution]:
        return self._centres_from(0) if factor.linear else self._centres

    @property
    def _state_centres(self) -> Sequence[Solution]:
        fixed = self.on_fixed_grid(self._level)
        return [fixed] if fixed else self._centres
