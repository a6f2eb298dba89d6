"""Bump and reprice: finite differences of any model's price in its risk factors."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from cocopricing.analytics.columns import valuations_of
from cocopricing.analytics.first_order import first_order
from cocopricing.analytics.perturbation import bare, shifted, with_fixed_draws, with_fixed_grid
from cocopricing.analytics.request import PriceRequest, checked_bond, model_of, valuation_of
from cocopricing.cashflows.ageing import a_day_later
from cocopricing.cashflows.key_rates import bumped
from cocopricing.cashflows.timetable import SAME_TIME
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import CocoError
from cocopricing.models.bond_factors import RATE_SHIFT
from cocopricing.models.model import Sampling, Valuation
from cocopricing.models.risk_factors import RiskFactor
from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.solvers.differences import slope_and_curvature
from cocopricing.outcomes import attempt
from cocopricing.progress import Progress, counting, unwatched

PRICES_FOR_GREEKS = 12

# The noisier a method, the wider a factor's bump must be.
_GRID_WIDENING, _SAMPLED_WIDENING = 20, 100
_REPLICAS = 16
_PART_OF_A_PERIOD = 0.05

Move = tuple[tuple[RiskFactor, ...], float]
"""Factors that rise together, and by how much."""


class _Way(NamedTuple):
    """How bumps are priced, and the price with no bump by the same method."""

    value: Callable[[PriceRequest], Valuation]
    centre: Floats


class Repricer:
    """Each result has one entry, or for a simulation one for each independent set of draws.

    Within a set, bumps use common random numbers. A result is None if the model has no price there.
    """

    def __init__(self, request: PriceRequest, base: Valuation, progress: Progress) -> None:
        self._request, self._base = bare(request), base
        # A rounded reset moves in steps, which a small bump would either miss or overstate.
        smooth, resets = (
            self._request,
            getattr(request.term_sheet.coupon, "rounding_decimals", None) is not None,
        )
        if resets:
            smooth = smooth.replace_at(("term_sheet", "coupon", "rounding_decimals"), None)
        self._replicas = [with_fixed_grid(smooth, base)]
        self._widening = 1 if base.error_estimate is None else _GRID_WIDENING
        if base.sampling:
            _, paths, seed = base.sampling
            seeds = np.random.SeedSequence(seed).generate_state(_REPLICAS).tolist()
            share = max(paths // _REPLICAS, 32)
            self._replicas = [with_fixed_draws(smooth, Sampling(0, share, each)) for each in seeds]
            self._widening = _SAMPLED_WIDENING
        self._steps = counting(progress, 2 * PRICES_FOR_GREEKS * len(self._replicas))
        self._smooth, self._resets = smooth, resets
        self._level = level = 0 if base.triggered else base.grid_level or 0
        self._expected: dict[Move, Floats | None] = {}
        self._ways: dict[int, _Way] = {}
        self._centre = self._smooth_prices() if base.sampling else np.array([base.dirty_price])
        self._tangent = None
        if level:
            self._tangent = first_order(self._request, smooth, level, lambda done: progress(0.0))

    def _smooth_prices(self) -> Floats:
        return np.array([self._value(each).dirty_price for each in self._replicas])

    def _bumps(self, lowest_level: int = 1) -> _Way:
        """Refinement has just shown the level below to be about as accurate as the price's own.

        Level 0 may be so too in price, but a slope there can be 5% off.
        """
        level = max(self._level - 1, lowest_level) if self._level else 0
        if level not in self._ways:
            way = self._on_grid_of(self._smooth, level) if self._level else None
            again = self._resets and not (way or self._base.sampling)
            centre = self._smooth_prices() if again else self._centre
            self._ways[level] = way or _Way(self._value, centre)
        return self._ways[level]

    def _starts(self) -> _Way:
        """For an input that only says where the process starts."""
        request, level = self._request, self._level
        way = self._on_grid_of(request, level, request.term_sheet) if level else None
        return way or self._bumps()

    def _on_grid_of(
        self, solved: PriceRequest, level: int, terms: TermSheet | None = None
    ) -> _Way | None:
        """With `terms` in place of each request's own, so that they keep their rounding."""
        nearby = model_of(solved).shortcuts.nearby
        if not (nearby and (grid := nearby(checked_bond(solved), solved.market, solved.model))):
            return None

        def value(request: PriceRequest) -> Valuation:
            next(self._steps)
            bond = checked_bond(
                request.model_copy(update={"term_sheet": terms}) if terms else request
            )
            return grid(bond, request.market, request.model, level)

        return _Way(value, np.array([value(solved).dirty_price]))

    def bump(self, factors: Sequence[RiskFactor]) -> Move:
        return tuple(factors), self._step(factors[0])

    def bump_near(self, underlying: RiskFactor, barrier: float | None) -> Move:
        """The price bends on the scale of the distance to a barrier, so the bump does too."""
        spot = underlying.value_in(self._request)
        step = self._widening * underlying.bump.at(max(spot, barrier or 0))
        narrowest = step / (100 if self._widening == 1 else 20)
        near = abs(spot - barrier) / (20 if self._base.sampling else 100) if barrier else 0.0
        return (underlying,), min(max(near, narrowest), step)

    def expect(self, bumps: Iterable[Move]) -> None:
        """Under a closed form, these are priced up and down as one column."""
        if self._widening > 1 or not model_of(self._request).shortcuts.together:
            return
        moves = [*{(factors, sign * step): None for factors, step in bumps for sign in (1, -1)}]
        requests = [attempt(shifted, self._smooth, *move) for move in moves]
        self._expected |= dict.fromkeys(moves)
        for move, each in zip(moves, valuations_of(requests, unwatched), strict=True):
            if not isinstance(each, CocoError) and each.triggered == self._base.triggered:
                self._expected[move] = np.array([each.dirty_price])

    def slope(self, factors: Sequence[RiskFactor], scale: float) -> Floats | None:
        """The change in price when all the factors rise by `scale`, by the first one's bump."""
        if self._tangent and (slope := self._tangent.slope(factors)) is not None:
            return np.array([scale * slope])
        found = self._derivatives(*self.bump(factors), self._bumps())
        return found and scale * found[0]

    def sensitivity(self, factor: RiskFactor) -> Floats | None:
        """The slope. On a grid, one narrow bump stands for two wider ones."""
        if factor.moves_accrued:
            return self._slope_within_period(factor)
        if self._tangent and (slope := self._tangent.slope([factor])) is not None:
            return np.array([slope])
        if self._widening == _GRID_WIDENING:
            value, centre = self._bumps(0 if factor.linear else 1)
            for step in (self._step(factor) / 8, -self._step(factor) / 8):
                if (prices := self._at([factor], step, value)) is not None:
                    return np.asarray((prices - centre) / step)
        return self.slope([factor], 1.0)

    def slopes_if_called(self, *factors: RiskFactor) -> list[float]:
        """Of the price if called, by one narrow bump each. Empty if any has no price."""

        def called(request: PriceRequest) -> Valuation:
            value, bond = model_of(request).shortcuts.price_if_called, checked_bond(request)
            assert value is not None
            return value(bond, request.market, request.model, next(self._steps))

        centre, slopes = self._prices(called), []
        for factor in factors:
            step = self._step(factor) / 64
            if centre is None or (prices := self._at([factor], step, called)) is None:
                return []
            slopes.append((prices - centre).item() / step)
        return slopes

    def key_rate(self, keys: list[float], index: int, scale: float) -> Floats | None:
        """The change in price when the zero rate at one of `keys` rises by `scale`."""
        if self._tangent and (slope := self._tangent.key_rate(keys, index)) is not None:
            return np.array([scale * slope])

        def at(shift: float) -> Floats | None:
            market = bumped(self._request.market, keys, index, shift)
            return self._prices(
                lambda each: self._bumps().value(each.model_copy(update={"market": market}))
            )

        found = slope_and_curvature(at, self._bumps().centre, self._step(RATE_SHIFT))
        return found and scale * found[0]

    def _step(self, factor: RiskFactor) -> float:
        return self._widening * factor.bump.at(factor.value_in(self._request))

    def _slope_within_period(self, factor: RiskFactor) -> Floats | None:
        """Of the clean price. It can step where a coupon is gained or lost, so no bump does so."""
        table = checked_bond(self._request).life.timetable

        def clean_value(request: PriceRequest) -> Valuation:
            valuation = self._value(request)
            return valuation._replace(dirty_price=valuation.dirty_price - valuation.accrued)

        def at(shift: float) -> Floats | None:
            inside = table.starts[0] + shift <= 0 < table.ends[0] + shift - SAME_TIME
            return self._at([factor], shift, clean_value) if inside else None

        if (centre := self._prices(clean_value)) is None:
            return None
        step = min(self._step(factor), _PART_OF_A_PERIOD / table.frequency)
        if (found := slope_and_curvature(at, centre, step)) is None or table.accrued_years:
            return found and found[0]
        # On a coupon date each side has a slope of its own, and this is their mean.
        first, second, third = (self._at([factor], n * step, clean_value) for n in (1, 2, 3))
        if first is None or second is None or third is None:
            return found[0]
        return np.asarray((found[0] + (8 * second - 5 * first - 3 * third) / (2 * step)) / 2)

    def delta_and_gamma(self, bump: Move) -> tuple[Floats, Floats] | None:
        return self._derivatives(*bump, self._starts())

    def loss_to(self, recovered: float) -> Floats:
        return np.array([self._base.dirty_price - recovered])

    def loss_at(self, factor: RiskFactor, value: float) -> Floats | None:
        return self._change(
            lambda each: self._value(factor.moved(each, value)), -1, any_status=True
        )

    def theta(self) -> Floats | None:
        if self._tangent and (theta := self._tangent.theta()) is not None:
            return np.array([theta])
        return self._change(self._tomorrow, 1, any_status=False)

    def _change(
        self, value: Callable[[PriceRequest], Valuation], sign: int, *, any_status: bool
    ) -> Floats | None:
        """A move that is no small bump has its own grid, and its resets are rounded."""
        if self._base.sampling:
            later = self._prices(value, any_status=any_status)
            return None if later is None else sign * (later - self._centre)
        later = self._prices(lambda _: value(self._request), any_status=any_status)
        return None if later is None else sign * (later - self._base.dirty_price)

    def _tomorrow(self, request: PriceRequest) -> Valuation:
        life, paid = a_day_later(checked_bond(request).life, request.market)
        bond, progress = life.to_next_call(), next(self._steps)
        later = model_of(request).price_only(bond, request.market, request.model, progress)
        return later._replace(dirty_price=later.dirty_price + paid * self._base.coupon_paid)

    def _derivatives(
        self, factors: Sequence[RiskFactor], step: float, way: _Way
    ) -> tuple[Floats, Floats] | None:
        def at(shift: float) -> Floats | None:
            move = (tuple(factors), shift)
            return self._expected[move] if move in self._expected else self._at(*move, way.value)

        return slope_and_curvature(at, way.centre, step)

    def _at(
        self,
        factors: Sequence[RiskFactor],
        shift: float,
        value: Callable[[PriceRequest], Valuation],
    ) -> Floats | None:
        return self._prices(lambda each: value(shifted(each, factors, shift)))

    def _value(self, request: PriceRequest) -> Valuation:
        return valuation_of(request, next(self._steps))

    def _prices(
        self, value: Callable[[PriceRequest], Valuation], *, any_status: bool = False
    ) -> Floats | None:
        """Unless `any_status`, a bump that crosses the trigger has no price."""
        try:
            valuations = [value(each) for each in self._replicas]
        except CocoError:
            return None
        if not any_status and valuations[0].triggered != self._base.triggered:
            return None
        return np.array([each.dirty_price for each in valuations])
