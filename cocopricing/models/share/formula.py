"""Closed forms as columns: many bonds, or one bond at many share prices, in one compiled loop.

A single price is the same code at length one.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from cocopricing.cashflows.bond import PAR
from cocopricing.cashflows.columns import Flows, flows_of
from cocopricing.contracts.notes import Note
from cocopricing.errors import CocoError
from cocopricing.models.case import Case
from cocopricing.models.share.pricer import (
    ShareInputs,
    share_inputs,
    triggered_valuation,
    with_share_notes,
)
from cocopricing.models.share.settings import ShareSettings
from cocopricing.models.solution import Solution
from cocopricing.models.solution_kinds import GridSolution
from cocopricing.models.valuation import Breakdown, Ladder, Valuation
from cocopricing.numerics.arrays import Floats
from cocopricing.outcomes import attempt, in_order, or_raise
from cocopricing.progress import Progress, unwatched

Settings = TypeVar("Settings", bound=ShareSettings)
Row = tuple[float, ...]

# Share prices priced at a time, few enough for their probabilities to stay in the cache.
_CHUNK = 2048


class Columns(NamedTuple):
    """Bonds that have not been triggered."""

    inputs: Sequence[ShareInputs]
    flows: Flows
    numbers: Floats
    """Each bond's `Formula.row`."""
    distances: Floats
    """Of the log share price above the trigger: one row a bond, and one column a share price."""


def formula_valuation(
    inputs: ShareInputs,
    figures: list[float],
    assumptions: tuple[Note, ...],
    warnings: tuple[Note, ...],
) -> Valuation:
    """The valuation from figures that start with price and probability, and end with annuity."""
    price, probability, annuity = figures[0], figures[1], PAR * figures[-1]
    accrued = inputs.bond.accrued
    return Valuation(
        price, accrued, probability, None, annuity, assumptions=assumptions, warnings=warnings
    )


@dataclass(frozen=True)
class Formula(Generic[Settings]):
    """A closed form in steps. `row` and `valuation` may refuse a bond."""

    row: Callable[[ShareInputs, Settings], Row]
    """What the loop reads beside the payments and the share price."""
    figures: Callable[[Columns], Floats]
    """By bond, figure and share price. The dirty price, or NaN, and the probability come first."""
    valuation: Callable[[ShareInputs, Settings, Row, list[float]], Valuation]
    """From one bond's row and figures."""
    breakdown: Callable[[Row, list[float]], Breakdown]
    with_jumps: Callable[[Columns, Callable[[Floats], Valuation]], Valuation] | None = None
    """If they need a grid: prices one bond, given what makes a valuation of its figures."""

    def solve(self, case: Case, progress: Progress) -> Solution:
        return or_raise(self.price_many([case], progress)[0])

    def price_many(
        self, cases: Sequence[Case], progress: Progress = unwatched
    ) -> list[Solution | CocoError]:
        others: dict[int, Solution | CocoError] = {}
        live: list[tuple[Case, ShareInputs, Row]] = []
        for place, case in enumerate(cases):
            try:
                inputs = share_inputs(case.bond, case.market, case.settings)
                if inputs.triggered:
                    others[place] = FormulaSolution(case, self, triggered_valuation(inputs))
                elif self.with_jumps and case.settings.effective_jumps:
                    valuation = self._price_on_a_grid(inputs, case)
                    others[place] = GridSolution(case, progress, valuation)
                else:
                    live.append((case, inputs, self.row(inputs, case.settings)))
            except CocoError as error:
                others[place] = error
        if not live:
            return [*others.values()]
        _, shares, rows = zip(*live, strict=True)
        distances = np.array([[each.distance] for each in shares])
        columns = Columns(shares, flows_of([e.bond for e in shares]), np.array(rows), distances)
        pairs = zip(live, self.figures(columns).reshape(len(live), -1).tolist(), strict=True)
        solutions = [attempt(self._solution, *each, own, progress) for each, own in pairs]
        return in_order(solutions, others)

    def _solution(
        self, case: Case, inputs: ShareInputs, row: Row, figures: list[float], progress: Progress
    ) -> Solution:
        valuation = with_share_notes(inputs, self.valuation(inputs, case.settings, row, figures))
        if valuation.error_estimate is None:
            return FormulaSolution(case, self, valuation, (row, figures))
        valuation = valuation._replace(breakdown=self.breakdown(row, figures))
        return GridSolution(case, progress, valuation)

    def _price_on_a_grid(self, inputs: ShareInputs, case: Case) -> Valuation:
        assert self.with_jumps
        row, distance = self.row(inputs, case.settings), np.array([[inputs.distance]])

        def valuation(found: Floats) -> Valuation:
            figures = found.ravel().tolist()
            plain = self.valuation(inputs, case.settings, row, figures)
            return plain._replace(breakdown=self.breakdown(row, figures))

        columns = Columns([inputs], flows_of([inputs.bond]), np.array([row]), distance)
        return with_share_notes(inputs, self.with_jumps(columns, valuation))


class FormulaSolution(Solution):
    """An exact price, with the row and the figures that its breakdown is made from."""

    def __init__(
        self,
        case: Case,
        formula: Formula[Any],
        valuation: Valuation,
        numbers: tuple[Row, list[float]] | None = None,
    ) -> None:
        super().__init__(case, unwatched, valuation)
        self._formula, self._numbers = formula, numbers

    def breakdown(self) -> Breakdown:
        return self._formula.breakdown(*self._numbers) if self._numbers else super().breakdown()

    def ladder(self, share_prices: Floats) -> Ladder | None:
        formula, bond, settings = self._formula, self.case.bond, self.case.settings
        if settings.effective_jumps:
            return None
        inputs = share_inputs(bond, self.case.market, settings)
        prices, hits = np.ones((2, len(share_prices)))
        live = np.flatnonzero(share_prices > inputs.trigger_price)
        if len(live):
            flows, numbers = flows_of([bond]), np.array([formula.row(inputs, settings)])
            for start in range(0, len(live), _CHUNK):
                chunk = live[start : start + _CHUNK]
                distances = np.log(share_prices[chunk] / inputs.trigger_price)[None]
                figures = formula.figures(Columns([inputs], flows, numbers, distances))
                prices[chunk], hits[chunk] = figures[0, :2]
        if len(live) < len(share_prices):
            through = share_prices <= inputs.trigger_price
            prices[through] = np.add(*inputs.triggered_parts(share_prices[through]))
        return Ladder(prices, hits)
