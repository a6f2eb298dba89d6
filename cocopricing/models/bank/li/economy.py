"""The bank per unit of its debt, and what its two barriers do to a payment."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cocopricing.models.bank.li.asset_process import FixedPayoutGbm, survival_values
from cocopricing.models.bank.li.discretionary import DiscretionaryGrid, Intensity
from cocopricing.numerics.arrays import Floats

DEPOSITS, SENIOR, JUNIOR = range(3)

# Chebyshev degree and time steps at each level of refinement.
_RESOLUTIONS = ((22, 5), (32, 8), (50, 16), (80, 40), (140, 120))


class BarrierValues(NamedTuple):
    """The values of 1 paid at the hit, of 1 at maturity if no hit, and of the risky annuity."""

    hit: float
    survives: float
    annuity: float

    def bond(self, coupon: float, recovery: float, repaid: float = 1.0) -> float:
        return coupon * self.annuity + repaid * self.survives + recovery * self.hit


class Passage(NamedTuple):
    """The first-passage values that price every tranche: Li (2015), section 2.2 and appendix D."""

    conversion: BarrierValues
    """Its annuity also stops at a liquidation that comes first."""
    liquidation: BarrierValues
    failed_first: float
    """The value of 1 paid at a liquidation before conversion."""
    assets_at_conversion: float
    """The present value of the assets that the bank has when it converts."""
    liquidation_value: Callable[[float], float]
    """The value of 1 paid when a bank with this coupon bill goes from conversion to failure."""


@dataclass(frozen=True)
class Economy:
    """The bank, with amounts in units of all its debt.

    Arrays run over deposits, senior debt and the junior bond.
    """

    assets: float
    weights: Floats
    recoveries: Floats
    rate: float
    payout: float
    volatility: float
    years: float
    """Infinite for perpetual debt."""
    liquidation: float
    trigger: float | Intensity
    senior_fraction: float
    same_ratio: bool
    deducts_cost: bool
    level: int = 1
    """The level of refinement, where there is a grid."""

    @property
    def is_exact(self) -> bool:
        return math.isinf(self.years) and not isinstance(self.trigger, Intensity)

    @cached_property
    def debt_left(self) -> Floats:
        """The debt that is left after conversion."""
        return self.weights * (1, 1 - self.senior_fraction, 0)

    @property
    def later_liquidation(self) -> float:
        return self.liquidation * (float(self.debt_left.sum()) if self.same_ratio else 1.0)

    def asset_process(self, bill: float | Floats) -> FixedPayoutGbm:
        """Return the assets' geometric Brownian motion when coupons cost `bill` a year."""
        return FixedPayoutGbm(self.rate - self.payout, float(bill), self.volatility)

    def values_without_coco(self, coupons: Floats) -> BarrierValues:
        """Return the values at liquidation of a bank whose junior bond never converts."""
        assets = self.asset_process(self.weights @ coupons)
        return self._barrier_values([(assets, self.liquidation)])[0]

    def passage(self, coupons: Floats) -> Passage:
        """Return the values at conversion and at liquidation, when the bank pays `coupons`."""
        before = self.asset_process(self.weights @ coupons)
        after = self.asset_process(self.debt_left @ coupons)
        if isinstance(self.trigger, Intensity):
            return self._discretionary_passage(before, after)
        trigger = min(self.trigger, self.assets)
        stages = [(before, trigger), (after, self.later_liquidation)]
        conversion, liquidation = self._barrier_values(stages)

        def liquidation_value(bill: float) -> float:
            assets = self.asset_process(bill)
            return conversion.hit * assets.paid_at_hit(trigger, self.liquidation, self.rate)

        return Passage(conversion, liquidation, 0.0, trigger * conversion.hit, liquidation_value)

    def conversion_probability(self, coupons: Floats) -> float:
        """Return the probability of conversion by maturity, or ever for a perpetual."""
        before = self.asset_process(self.weights @ coupons)
        if isinstance(self.trigger, Intensity):
            found = sum(weight * grid.weights(before, 0.0)[0].sum() for weight, grid in self.grids)
        elif self.is_exact:
            found = before.paid_at_hit(self.assets, min(self.trigger, self.assets), 0.0)
        else:
            stage = [(before, min(self.trigger, self.assets))]
            survival = survival_values(stage, self.assets, 0, self.years, *_RESOLUTIONS[self.level])
            found = 1 - survival[0, 0]
        return min(max(float(found), 0.0), 1.0)

    @cached_property
    def grids(self) -> list[tuple[float, DiscretionaryGrid]]:
        """A coarse and a fine grid, each with its weight in a Richardson extrapolation.

        The weights cancel an error of second order: Richardson (1911).
        """
        assert isinstance(self.trigger, Intensity)
        step = min(0.04, self.trigger.width / 5) / 2**self.level
        return [
            (weight, DiscretionaryGrid(self.trigger, self.liquidation, self.assets, step * scale))
            for weight, scale in ((-1 / 3, 2), (4 / 3, 1))
        ]

    def _perpetual_values(self, hit: float, stopped: float = 0.0) -> BarrierValues:
        return BarrierValues(hit, 0.0, (1 - hit - stopped) / self.rate)

    def _barrier_values(self, stages: list[tuple[FixedPayoutGbm, float]]) -> list[BarrierValues]:
        if math.isfinite(self.years):
            resolution = _RESOLUTIONS[self.level]
            values = survival_values(stages, self.assets, self.rate, self.years, *resolution)
            return [BarrierValues(1 - p - self.rate * a, p, a) for p, a in values.tolist()]
        barriers, hit, start = [], 1.0, self.assets
        for assets, barrier in stages:
            hit, start = hit * assets.paid_at_hit(start, barrier, self.rate), barrier
            barriers.append(self._perpetual_values(hit))
        return barriers

    def _discretionary_passage(self, before: FixedPayoutGbm, after: FixedPayoutGbm) -> Passage:
        solved = [(weight, grid, *grid.weights(before, self.rate)) for weight, grid in self.grids]

        def expectation(payoff: Callable[[DiscretionaryGrid], Floats]) -> float:
            return float(sum(weight * stops @ payoff(grid) for weight, grid, stops, _ in solved))

        def liquidation_value(bill: float) -> float:
            assets = self.asset_process(bill)
            return expectation(lambda grid: grid.paid_at_barrier(assets, self.rate))

        failed = float(sum(weight * failed for weight, _, _, failed in solved))
        onward = after.paid_at_hit(self.liquidation, self.later_liquidation, self.rate)
        hit = expectation(lambda grid: np.ones(len(grid.levels)))
        return Passage(
            conversion=self._perpetual_values(hit, failed),
            liquidation=self._perpetual_values(failed + onward * liquidation_value(after.outflow)),
            failed_first=failed,
            assets_at_conversion=expectation(lambda grid: grid.levels),
            liquidation_value=liquidation_value,
        )
