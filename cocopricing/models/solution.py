"""A solved model, which its caller holds and asks for prices and slopes.

This kind is exact, as a closed form is, and finds a slope by bumping and repricing. Grids and
simulations are in `solution_kinds`. A slope is None where the model has no price for its bumps.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cocopricing.cashflows.ageing import life_a_day_later
from cocopricing.cashflows.key_rates import with_key_rate_shift
from cocopricing.cashflows.timetable import SAME_TIME
from cocopricing.errors import CocoError
from cocopricing.models.bond_factors import RATE_SHIFT
from cocopricing.models.case import Case
from cocopricing.models.inputs import Inputs
from cocopricing.models.risk_factors import RiskFactor, with_shift
from cocopricing.models.valuation import Breakdown, Ladder, Valuation
from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.solvers.differences import slope_and_curvature
from cocopricing.progress import Progress

_PART_OF_A_PERIOD = 0.05


class RiskEstimate(NamedTuple):
    """A figure per 100, with its standard error if it was simulated."""

    value: float
    standard_error: float | None = None

    @classmethod
    def of(cls, samples: Floats) -> "RiskEstimate":
        """The mean of one exact value, or of one value for each independent set of draws."""
        error = float(samples.std(ddof=1) / len(samples) ** 0.5) if len(samples) > 1 else None
        return cls(float(samples.mean()), error)

    def times(self, scale: float) -> "RiskEstimate":
        error = self.standard_error
        return RiskEstimate(scale * self.value + 0.0, error and abs(scale) * error)


class Solution:
    """`price`, `figures`, `call_figures` and `breakdown` each say more, and may cost more."""

    _widening = 1
    """How many times a factor's own bump is used. The noisier a method, the wider it must be."""
    _near_barrier = (100, 100)
    """A bump is within the distance to a barrier over the first, or the usual over the second."""

    def __init__(self, case: Case, progress: Progress, valuation: Valuation | None = None) -> None:
        self.case, self._progress, self._valuation = case, progress, valuation

    def price(self) -> Valuation:
        """The price, which may lack its trigger probability and some of its error."""
        assert self._valuation
        return self._valuation

    def figures(self) -> Valuation:
        """The price with its trigger probability and its whole error."""
        return self.price()

    def call_figures(self) -> Valuation:
        """Those figures with the extension probability, if the issuer chooses whether to call."""
        return self.figures()

    def breakdown(self) -> Breakdown:
        """The parts of the price, in the model's own terms."""
        parts = self.price().breakdown
        assert parts
        return parts

    def called_by_time(self) -> dict[float, float]:
        """If the issuer chooses: the probability that it has called by each of its next chances."""
        outcomes = (
            vars(self.breakdown()).get("outcomes") if self.case.model.conventions.whole_life else ()
        )
        return {each.years: each.called for each in outcomes or ()}

    def at(self, inputs: Inputs, progress: Progress | None = None) -> "Solution":
        """The solution at other inputs, which shares whatever of this one they leave alone."""
        return self.solve(self.case.at(inputs), progress or self._progress)

    def solve(self, case: Case, progress: Progress) -> "Solution":
        """`at`, for a case that has been checked."""
        return case.model.solve(case, progress)

    def ladder(self, share_prices: Floats) -> Ladder | None:
        """Figures at many share prices, if one pass gives them. NaN where there is no price."""
        return None

    def implied_state(self, dirty_price: float) -> float | None:
        """The fitted one of the model's `states` at this price, if that needs no search."""
        return None

    def has_one_state_at(self, dirty_price: float) -> bool:
        """Whether at most one value of that state can give this price."""
        return False

    def on_fixed_grid(self, level: int) -> "Solution | None":
        """The same on grids that neither refine nor move as `at` moves it, if it can hold them."""
        return None

    @property
    def inputs_on_same_draws(self) -> Inputs:
        """Its inputs, which for a simulation keep these random numbers however they move."""
        return self.case.inputs

    def slope(self, factors: Sequence[RiskFactor]) -> RiskEstimate | None:
        """The dirty price's slope when all the factors rise together, by the first one's bump."""
        step = self._step(factors[0])
        found = self._derivatives(self._centres, _shifting(factors), step)
        return found and found[0]

    def sensitivity(self, factor: RiskFactor) -> RiskEstimate | None:
        """The slope in one input, which may be a little rougher than a Greek."""
        return self._slope_within_period(factor) if factor.moves_accrued else self.slope([factor])

    def key_rate(self, keys: list[float], index: int) -> RiskEstimate | None:
        """The slope in the zero rate at one of `keys`."""
        found = self._derivatives(
            self._centres,
            lambda inputs, shift: with_key_rate(inputs, keys, index, shift),
            self._step(RATE_SHIFT),
        )
        return found and found[0]

    def delta_and_gamma(
        self, underlying: RiskFactor, barrier: float | None
    ) -> tuple[RiskEstimate, RiskEstimate] | None:
        """Two derivatives, by a bump that narrows near a barrier, where the price bends more."""
        spot = underlying.value_in(self.case.inputs)
        step = self._widening * underlying.bump.at(max(spot, barrier or 0))
        near = abs(spot - barrier) / self._near_barrier[0] if barrier else 0.0
        step = min(max(near, step / self._near_barrier[1]), step)
        return self._derivatives(self._state_centres, _shifting([underlying]), step)

    def theta(self) -> RiskEstimate | None:
        """The change in price over one calendar day, with any coupon that is paid."""

        def tomorrow(today: Solution) -> Valuation:
            life, paid = life_a_day_later(today.case.bond.life, today.case.market)
            case = today.case._replace(bond=life.to_next_call())
            later = today.solve(case, self._progress).price()
            return later._replace(dirty_price=later.dirty_price + paid * self.price().coupon_paid)

        return self._change(tomorrow)

    def change_at(self, factor: RiskFactor, value: float) -> RiskEstimate | None:
        """The change in price if the factor went to this value, through a trigger or not."""
        return self._change(
            lambda each: each.at(factor.with_value(each.case.inputs, value)).price(),
            any_status=True,
        )

    def refit_slope(self, factor: RiskFactor, refitted: RiskFactor) -> float | None:
        """How far `refitted` moves for a rise of 1 in `factor`, to hold the price if called."""
        return None

    @property
    def _smooth(self) -> "Solution":
        """The same with no rounding of resets, whose steps a small bump would miss or overstate."""
        return self._unrounded or self

    @cached_property
    def _unrounded(self) -> "Solution | None":
        inputs = without_rounding(self.case.inputs)
        return None if inputs is self.case.inputs else self.at(inputs)

    @property
    def _replicas(self) -> Sequence["Solution"]:
        """Solutions whose price moves smoothly. A simulation has one for each set of draws."""
        return [self._smooth]

    @property
    def _centres(self) -> Sequence["Solution"]:
        """Those that a small bump starts from."""
        return self._replicas

    @property
    def _state_centres(self) -> Sequence["Solution"]:
        """Those that a bump of the underlying starts from."""
        return self._centres

    @property
    def _origins(self) -> Sequence["Solution"]:
        """Those that a large move starts from: it has its own grid, and its resets are rounded."""
        return [self]

    def _step(self, factor: RiskFactor) -> float:
        return self._widening * factor.bump.at(factor.value_in(self.case.inputs))

    def _derivatives(
        self, centres: Sequence["Solution"], move: Callable[[Inputs, float], Inputs], step: float
    ) -> tuple[RiskEstimate, RiskEstimate] | None:
        def at(shift: float) -> Floats | None:
            return self._prices(
                centres, lambda each: each.at(move(each.case.inputs, shift)).price()
            )

        centre = self._prices(centres, lambda each: each.price())
        found = None if centre is None else slope_and_curvature(at, centre, step)
        return found and (RiskEstimate.of(found[0]), RiskEstimate.of(found[1]))

    def _slope_within_period(self, factor: RiskFactor) -> RiskEstimate | None:
        """The clean price's slope. It steps where a coupon is gained or lost, so no bump does."""
        table = self.case.bond.life.timetable

        def clean_prices(shift: float) -> Floats | None:
            def clean(each: Solution) -> Valuation:
                inputs = with_shift(each.case.inputs, [factor], shift)
                valuation = (each.at(inputs) if shift else each).price()
                return valuation._replace(dirty_price=valuation.clean_price)

            return self._prices(self._replicas, clean)

        def inside(shift: float) -> Floats | None:
            stays = table.starts[0] + shift <= 0 < table.ends[0] + shift - SAME_TIME
            return clean_prices(shift) if stays else None

        step, centre = min(self._step(factor), _PART_OF_A_PERIOD / table.frequency), clean_prices(0)
        if centre is None or (found := slope_and_curvature(inside, centre, step)) is None:
            return None
        slope = found[0]
        if not table.accrued_years:
            # On a coupon date each side has a slope of its own, and this is their mean.
            first, second, third = (clean_prices(n * step) for n in (1, 2, 3))
            if not (first is None or second is None or third is None):
                slope = (slope + (8 * second - 5 * first - 3 * third) / (2 * step)) / 2
        return RiskEstimate.of(slope)

    def _change(
        self, value: Callable[["Solution"], Valuation], *, any_status: bool = False
    ) -> RiskEstimate | None:
        later = self._prices(self._origins, value, any_status=any_status)
        now = [each.price().dirty_price for each in self._origins]
        return None if later is None else RiskEstimate.of(later - now)

    def _prices(
        self,
        solutions: Sequence["Solution"],
        value: Callable[["Solution"], Valuation],
        *,
        any_status: bool = False,
    ) -> Floats | None:
        """The dirty `value` of each. Unless `any_status`, one across the trigger has no price."""
        try:
            valuations = [value(each) for each in solutions]
        except CocoError:
            return None
        if not any_status and valuations[0].triggered != self.price().triggered:
            return None
        return np.array([each.dirty_price for each in valuations])


def without_rounding(inputs: Inputs) -> Inputs:
    """The same inputs with resets that are not rounded. The very same object, if none is."""
    if getattr(inputs.term_sheet.coupon, "rounding_decimals", None) is None:
        return inputs
    return inputs.replace_at(("term_sheet", "coupon", "rounding_decimals"), None)


def with_key_rate(inputs: Inputs, keys: list[float], index: int, shift: float) -> Inputs:
    market = with_key_rate_shift(inputs.market, keys, index, shift)
    return inputs.model_copy(update={"market": market})


def _shifting(factors: Sequence[RiskFactor]) -> Callable[[Inputs, float], Inputs]:
    return lambda inputs, shift: with_shift(inputs, factors, shift)
