"""The model solved: one set of grids for every share price that they hold."""

import math
from functools import cached_property
from typing import Self

from cocopricing.models.callable_bond.events import CallPolicy
from cocopricing.models.callable_bond.mesh import Process
from cocopricing.models.callable_bond.outcomes import losses_by_redemption, outcomes_of
from cocopricing.models.callable_bond.solution import CallableSolution
from cocopricing.models.case import Case
from cocopricing.models.share.at1.averaging import early_trigger_correction
from cocopricing.models.share.at1.breakdown import breakdown_of
from cocopricing.models.share.at1.mesh import Geometry, share_process
from cocopricing.models.share.at1.settings import assumptions_of, warnings_of
from cocopricing.models.share.pricer import (
    ShareInputs,
    share_inputs,
    triggered_valuation,
    with_share_notes,
)
from cocopricing.models.solution import Solution
from cocopricing.models.solution_kinds import GridSolution
from cocopricing.models.valuation import Breakdown, TriggeredBreakdown, Valuation
from cocopricing.progress import Progress

_LOW_VOLATILITY = 0.15


def solve(case: Case, progress: Progress) -> Solution:
    """The solution of the PDE, in the log share price x, with non-viability at the hazard rate λ,

        V_t + v V_xx / 2 + (r - q + λ share_loss - v / 2) V_x - (r + λ) V + λ recovery = 0

    where v is the variance: the jump-to-default model of Ayache, Forsyth and Vetzal (2003), with
    the barrier of De Spiegeleer and Schoutens (2012). At the trigger V is what the bond becomes.
    """
    solution, settings = BarrierSolution(case, progress), case.settings
    if not solution.inputs.triggered:
        return solution
    if solution.inputs.fraction < 1 or settings.write_up_share_price:
        return _RemainderSolution(solution, progress)
    warnings = warnings_of(case.bond, case.market, settings)
    return Solution(case, progress, _on_trigger(solution.inputs, case).with_warnings(*warnings))


def _on_trigger(inputs: ShareInputs, case: Case) -> Valuation:
    return triggered_valuation(inputs).with_assumptions(*assumptions_of(case.bond, case.settings))


class BarrierSolution(CallableSolution):
    """The bond above its trigger, or below it the claim that is left."""

    def __init__(self, case: Case, progress: Progress) -> None:
        super().__init__(case, progress)
        self.inputs = share_inputs(case.bond, case.market, case.settings)
        self.policy, self.state = CallPolicy(case.settings.reputation_cost), self.inputs.distance

    @cached_property
    def geometry(self) -> Geometry:
        return Geometry(self.inputs, self.case.settings)

    def process(self, nodes_of: Self | None = None) -> Process:
        geometry = self.geometry.on_nodes_of(nodes_of.geometry) if nodes_of else self.geometry
        return share_process(self.inputs, self.case.settings, geometry)

    def shares_grids_with(self, other: Self) -> bool:
        """The grids read all that is given but the share price, which sets only their extent."""

        def given(each: Self) -> tuple[object, ...]:
            market = vars(each.case.market) | {"share_price": each.inputs.triggered}
            return each.case.bond, market, vars(each.case.settings) | {"grid_level": None}

        def extent(each: Self) -> tuple[float, float]:
            return each.geometry.bottom, each.geometry.top

        return given(self) == given(other) and (
            self._fixed_level is not None or extent(self) == extent(other)
        )

    def correction(self) -> float:
        # A bond that is about to be triggered is seldom called, so it runs to its maturity.
        horizon = self.case.bond.life.timetable.payment_times.item(-1)
        return early_trigger_correction(self.inputs, self.case.settings, horizon)

    def _refined_price(self) -> Valuation:
        inputs, bond, settings = self.inputs, self.case.bond, self.case.settings
        if inputs.volatility < _LOW_VOLATILITY:
            advice = "The volatility may be too low against the drift."
        else:
            advice = "Check that /market/dividend_yield and the long rate are not negative."
        dirty_price, grid = self.engine.price(advice)
        valuation = Valuation(
            dirty_price=dirty_price + self.correction(),
            accrued=bond.accrued,
            trigger_probability=math.nan,
            breakdown=None,
            annuity=None,
            error_estimate=grid.error,
            grid_level=grid.level,
            assumptions=assumptions_of(bond, settings),
            warnings=grid.warnings + warnings_of(bond, inputs.market, settings),
            coupon_paid=float(inputs.share_price >= (settings.coupon_stop_share_price or 0)),
        )
        return valuation if inputs.triggered else with_share_notes(inputs, valuation)

    def _trigger_probability(self, level: int) -> float:
        return losses_by_redemption(self.engine, level)[0]

    def breakdown(self) -> Breakdown:
        to_call = early_trigger_correction(self.inputs, self.case.settings, self.case.bond.maturity)
        calls = self._calls._replace(
            never_called=self._calls.never_called + self.correction(),
            called=self._calls.called and self._calls.called + to_call,
        )
        outcomes = outcomes_of(self.engine, calls.level)
        return breakdown_of(self.price().dirty_price, calls, outcomes, self.inputs.trigger_price)


class _RemainderSolution(GridSolution):
    """A triggered bond. What lives on keeps its calls and risks, and a write-down its write-up."""

    def __init__(self, remainder: BarrierSolution, progress: Progress) -> None:
        super().__init__(remainder.case, progress)
        self._remainder = remainder

    def solve(self, case: Case, progress: Progress) -> Solution:
        other = super().solve(case, progress)
        if isinstance(other, _RemainderSolution):
            self._remainder.share_with(other._remainder)
        return other

    def price(self) -> Valuation:
        inputs, rest = self._remainder.inputs, self._remainder.price()
        valuation, shares = _on_trigger(inputs, self.case), inputs.shares_at(inputs.share_price)
        part = 1 if self.case.settings.write_up_share_price else 1 - inputs.fraction
        remaining = rest.dirty_price * part
        return valuation._replace(
            dirty_price=float(shares + remaining),
            breakdown=TriggeredBreakdown(type="triggered", shares=shares, remaining_bond=remaining),
            error_estimate=rest.error_estimate,
            grid_level=rest.grid_level,
            coupon_paid=valuation.coupon_paid * rest.coupon_paid,
            warnings=rest.warnings,
        )
