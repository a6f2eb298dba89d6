"""Solutions with a numerical error, which a bump must hold still: grids and simulations."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.contracts.market import Market
from cocopricing.models.case import Case
from cocopricing.models.inputs import Inputs
from cocopricing.models.model import Settings
from cocopricing.models.refinement import GridSettings
from cocopricing.models.risk_factors import RiskFactor, with_shift
from cocopricing.models.sampling import with_draws
from cocopricing.models.solution import RiskEstimate, Solution, without_rounding
from cocopricing.models.valuation import Sampling, Valuation
from cocopricing.progress import Progress

_REPLICAS, _FEWEST_PATHS = 16, 32


def solver(
    price: Callable[[ResolvedBond, Market, Settings, Progress], Valuation],
) -> Callable[[Case, Progress], Solution]:
    """A model's `solve`, from a function that gives its price and breakdown at once."""
    return lambda case, progress: solution_with(
        price(case.bond, case.market, case.settings, progress), case, progress
    )


def solution_with(valuation: Valuation, case: Case, progress: Progress) -> Solution:
    """The solution of the kind that the valuation's error calls for."""
    if valuation.sampling:
        return SimulatedSolution(case, progress, valuation)
    kind = Solution if valuation.error_estimate is None else GridSolution
    return kind(case, progress, valuation)


class GridSolution(Solution):
    """A price from a grid or a series. Bumps keep its level, so that its error moves smoothly."""

    _widening, _near_barrier = 20, (100, 20)

    def sensitivity(self, factor: RiskFactor) -> RiskEstimate | None:
        """The slope in one input, for which one narrow bump stands in for two wider ones."""
        if not factor.moves_accrued:
            for step in (self._step(factor) / 8, -self._step(factor) / 8):
                if found := self._one_sided_slope(self._rough_centres(factor), factor, step):
                    return found
        return super().sensitivity(factor)

    def _rough_centres(self, factor: RiskFactor) -> Sequence[Solution]:
        return self._centres

    def _one_sided_slope(
        self, centres: Sequence[Solution], factor: RiskFactor, step: float
    ) -> RiskEstimate | None:
        now = self._prices(centres, lambda each: each.price())
        later = self._prices(
            centres, lambda each: each.at(with_shift(each.case.inputs, [factor], step)).price()
        )
        return None if now is None or later is None else RiskEstimate.of((later - now) / step)

    @property
    def _replicas(self) -> Sequence[Solution]:
        return [self._at_held_level or self._smooth]

    @cached_property
    def _at_held_level(self) -> Solution | None:
        level = self.price().grid_level
        if level is None or not isinstance(self.case.settings, GridSettings):
            return None
        inputs = without_rounding(self.case.inputs)
        return self.at(inputs.replace_at(("model", "grid_level"), level))


class SimulatedSolution(Solution):
    """A price by Monte Carlo. Bumps use common random numbers, in independent sets of draws."""

    _widening, _near_barrier = 100, (20, 20)

    @property
    def inputs_on_same_draws(self) -> Inputs:
        return with_draws(self.case.inputs, self._sampling)

    @property
    def _sampling(self) -> Sampling:
        sampling = self.price().sampling
        assert sampling
        return sampling

    @cached_property
    def _replicas(self) -> Sequence[Solution]:
        inputs, (_, paths, seed) = without_rounding(self.case.inputs), self._sampling
        seeds = np.random.SeedSequence(seed).generate_state(_REPLICAS).tolist()
        share = max(paths // _REPLICAS, _FEWEST_PATHS)
        return [self.at(with_draws(inputs, Sampling(0, share, each))) for each in seeds]

    @property
    def _origins(self) -> Sequence[Solution]:
        return self._replicas
