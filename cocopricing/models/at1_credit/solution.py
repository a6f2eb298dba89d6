"""The model solved: one set of grids for every intensity and every share price."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Self

import scipy

from cocopricing.cashflows.bond import PAR
from cocopricing.contracts.notes import Note
from cocopricing.errors import CocoError
from cocopricing.models.at1_credit.breakdown import breakdown_of
from cocopricing.models.at1_credit.grid import process_of
from cocopricing.models.at1_credit.path import value_on_path
from cocopricing.models.at1_credit.settings import (
    HIGHEST_INTENSITY,
    LOWEST_INTENSITY,
    At1Credit,
    assumptions_of,
    dynamics_of,
    market_effect,
    recovery_of,
    state_of,
    warnings_of,
)
from cocopricing.models.callable_bond.events import CallPolicy
from cocopricing.models.callable_bond.mesh import Process
from cocopricing.models.callable_bond.outcomes import (
    extension_probability,
    losses_by_redemption,
    outcomes_of,
)
from cocopricing.models.callable_bond.solution import CallableSolution
from cocopricing.models.case import Case
from cocopricing.models.inputs import Inputs
from cocopricing.models.refinement import Refined, richardson
from cocopricing.models.risk_factors import RiskFactor, with_shift
from cocopricing.models.solution import Solution
from cocopricing.models.solution_kinds import GridSolution
from cocopricing.models.valuation import Breakdown, Valuation
from cocopricing.progress import Progress

_ADVICE = "Raise /model/intensity_volatility or set it to 0, or leave out any coupon stop."
_LINKS = ("elasticity", "reference_share_price", "cds_elasticity", "reference_cds_spread")
_DEEP_DISCOUNT, _MATERIAL_GOODWILL = 0.85, 0.5


def solve(case: Case, progress: Progress) -> Solution:
    """The solution of the PDE, in the logarithm y of the intensity λ of a loss,

        V_t + η² V_yy / 2 + κ (ln θ - y) V_y - (r + λ) V + λ recovery = 0

    which is a reduced-form model (Duffie and Singleton, 1999) on the lognormal, mean-reverting
    process of Black and Karasinski (1991). The share sets only the starting point.
    """
    if case.settings.value_of("intensity_volatility"):
        return CreditSolution(case, progress)
    dynamics, state = (
        dynamics_of(case.bond, case.settings),
        state_of(case.market, case.settings),
    )
    price, error, lost, calls, outcomes = value_on_path(case.bond, dynamics, state)
    optimal = (
        value_on_path(case.bond, dynamics._replace(goodwill=0.0), state).outcomes
        if dynamics.goodwill
        else outcomes
    )
    parts = breakdown_of(
        case.bond,
        price,
        calls,
        outcomes,
        state,
        recovery_of(case.bond.terms, case.settings),
        optimal.extension_probability,
    )
    valuation = _valuation(case, price, Refined(0, error, ()))._replace(
        trigger_probability=lost,
        breakdown=parts,
        extension_probability=outcomes.extension_probability,
    )
    warnings = _goodwill_warnings(case, price, calls.never_called)
    return GridSolution(case, progress, valuation.with_warnings(*warnings))


def without_marks(inputs: Inputs) -> Inputs | None:
    """The inputs less those that only set today's intensity. None if they need no grid."""
    assert isinstance(inputs.model, At1Credit)
    if not inputs.model.value_of("intensity_volatility"):
        return None
    start = {"intensity": HIGHEST_INTENSITY, **dict.fromkeys(_LINKS)}
    return Inputs(
        term_sheet=inputs.term_sheet,
        market=inputs.market.model_copy(update=dict.fromkeys(("share_price", "cds", "quotes"))),
        model=inputs.model.model_copy(update=start),
    )


def prices_by_intensity(case: Case, progress: Progress) -> Callable[[float], float]:
    """The dirty price at any `intensity`, on one grid, so that it is smooth in every setting."""
    solution, effect = CreditSolution(case, progress), market_effect(case.market, case.settings)
    if not (dynamics := solution.dynamics).volatility:
        return lambda each: value_on_path(case.bond, dynamics, math.log(each) + effect).price
    at_state = solution.engine.prices_at(case.settings.grid_level or 2)
    return lambda intensity: at_state(math.log(intensity) + effect)


class CreditSolution(CallableSolution):
    """Its grids are made from the bond and the `Dynamics`, and are given nothing else."""

    def __init__(self, case: Case, progress: Progress) -> None:
        super().__init__(case, progress)
        self.dynamics = dynamics_of(case.bond, case.settings)
        self.policy = CallPolicy(goodwill=self.dynamics.goodwill)
        self.state = state_of(case.market, case.settings)

    def process(self, nodes_of: Self | None = None) -> Process:
        return process_of(self.case.bond, self.dynamics)

    def shares_grids_with(self, other: Self) -> bool:
        return other.case.bond is self.case.bond and other.dynamics == self.dynamics

    def _refined_price(self) -> Valuation:
        return _valuation(self.case, *self.engine.price(_ADVICE))

    def figures(self) -> Valuation:
        valuation, never_called = super().figures(), self.engine.never_called_price(self._level)
        warnings = _goodwill_warnings(self.case, valuation.dirty_price, never_called)
        return valuation.with_warnings(*warnings)

    def _trigger_probability(self, level: int) -> float:
        return losses_by_redemption(self.engine, level)[1]

    def breakdown(self) -> Breakdown:
        outcomes, price = outcomes_of(self.engine, self._calls.level), self.price().dirty_price
        recovery = recovery_of(self.case.bond.terms, self.case.settings)
        optimal = extension_probability(self.engine.without_goodwill(), self._calls.level)
        return breakdown_of(
            self.case.bond, price, self._calls, outcomes, self.state, recovery, optimal
        )

    def has_one_state_at(self, dirty_price: float) -> bool:
        """The value falls as the intensity rises, while it is well over the recovery."""
        return dirty_price >= 1.5 * PAR * self.dynamics.recovery

    def implied_state(self, dirty_price: float) -> float | None:
        if not self.has_one_state_at(dirty_price):
            return None
        effect, held = (
            market_effect(self.case.market, self.case.settings),
            self.case.settings.grid_level,
        )
        low, high = (math.log(each) + effect for each in (LOWEST_INTENSITY, HIGHEST_INTENSITY))
        level, tried = held or 1, dict[int, float]()
        while level not in tried:
            at_state = self.engine.prices_at(level)
            if not at_state(low) > dirty_price > at_state(high):
                return None
            tried[level] = _root(at_state, dirty_price, low, high)
            level = self.grids.seen_from(tried[level], held, self._progress).price(_ADVICE)[1].level
        return min(max(math.exp(tried[level] - effect), LOWEST_INTENSITY), HIGHEST_INTENSITY)

    def on_fixed_grid(self, level: int) -> Solution | None:
        """None with a coupon stop, whose slopes converge more slowly than its price."""
        return None if math.isfinite(self.dynamics.stop) else super().on_fixed_grid(level)

    @property
    def _tangent_level(self) -> int:
        """The level below the price's, which refinement showed to be about as accurate.

        At level 0, or with a coupon stop, that holds for the price and not for its slopes.
        """
        return self._level if math.isfinite(self.dynamics.stop) else max(self._level - 1, 1)

    def refit_slope(self, factor: RiskFactor, refitted: RiskFactor) -> float | None:
        def slope(each: RiskFactor) -> float:
            step = self._step(each) / 64
            moved = self._smooth.at(with_shift(self._smooth.case.inputs, [each], step))
            return (_price_if_called(moved) - centre) / step

        if self.case.bond.life.calls:
            with suppress(CocoError, ZeroDivisionError):
                centre = _price_if_called(self._smooth)
                return -slope(factor) / slope(refitted)
        return None


def _goodwill_warnings(case: Case, price: float, never_called: float) -> list[Note]:
    """A warning if the default goodwill has an issuer call a bond far below its call price."""
    bond, lift = case.bond, price - never_called
    if case.settings.goodwill is not None or not bond.life.calls or lift < _MATERIAL_GOODWILL:
        return []
    if price - bond.accrued > _DEEP_DISCOUNT * bond.principal:
        return []
    detail = (
        f"The bond is {bond.principal - price + bond.accrued:.0f} points under its call price, yet"
        f" the default goodwill may have it called. That adds {lift:.2g} to its price if never"
        " called, and raises its duration and option-adjusted spread. If this issuer calls only"
        " when that pays, set /model/goodwill to 0."
    )
    return [Note(code="goodwill_at_deep_discount", detail=detail)]


def _price_if_called(solution: Solution) -> float:
    """On grids that no exercise boundary moves, so that it is smooth in every input."""
    assert isinstance(solution, CreditSolution)
    engine = solution.new_grids(()).seen_from(solution.state, None, solution._progress)
    return richardson(engine.called_price(1), engine.called_price(2))


def _root(function: Callable[[float], float], target: float, low: float, high: float) -> float:
    return scipy.optimize.brentq(lambda x: function(x) - target, low, high, xtol=1e-12)


def _valuation(case: Case, dirty_price: float, refined: Refined) -> Valuation:
    bond, market, settings = case.bond, case.market, case.settings
    stop = settings.coupon_stop_intensity or math.inf
    return Valuation(
        dirty_price=dirty_price,
        accrued=bond.accrued,
        trigger_probability=math.nan,
        breakdown=None,
        annuity=None,
        error_estimate=refined.error,
        grid_level=refined.level or None,
        assumptions=assumptions_of(bond, market, settings),
        warnings=refined.warnings + warnings_of(bond, market, settings),
        coupon_paid=float(state_of(market, settings) <= math.log(stop)),
    )
