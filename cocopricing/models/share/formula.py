"""Closed forms as columns: many bonds, or one bond at many share prices, in one compiled loop.

A single price is the same code at length one.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.cashflows.columns import Flows, flows_of
from cocopricing.contracts.market import Market
from cocopricing.errors import CocoError
from cocopricing.models.model import Case, Ladder, Shortcuts, Valuation
from cocopricing.models.share.pricer import (
    ShareInputs,
    share_inputs,
    triggered,
    with_share_notes,
)
from cocopricing.models.share.settings import ShareSettings
from cocopricing.numerics.arrays import Floats
from cocopricing.outcomes import in_order, or_raise
from cocopricing.progress import Progress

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


@dataclass(frozen=True)
class Formula(Generic[Settings]):
    """A model in three steps. The first and the last may refuse a bond."""

    row: Callable[[ShareInputs, Settings], Row]
    """What the loop reads beside the payments and the share price."""
    figures: Callable[[Columns], Floats]
    """By bond, figure and share price. The dirty price, or NaN, and the probability come first."""
    valuation: Callable[[ShareInputs, Settings, Row, list[float]], Valuation]
    """From one bond's row and figures."""
    with_jumps: Callable[[Columns, Callable[[Floats], Valuation]], Valuation] | None = None
    """If they need a grid: prices one bond, given what makes a valuation of its figures."""

    @property
    def shortcuts(self) -> Shortcuts[Settings]:
        return Shortcuts(together=self._together, ladder=self._ladder)

    def price(
        self, bond: ResolvedBond, market: Market, settings: Settings, progress: Progress
    ) -> Valuation:
        return or_raise(self._together([(bond, market, settings)], flows_of([bond]))[0])

    def _together(
        self, cases: Sequence[Case[Settings]], flows: Flows
    ) -> list[Valuation | CocoError]:
        others: dict[int, Valuation | CocoError] = {}
        found: list[Valuation | CocoError] = []
        live, rows, distances = [], [], []
        for place, (bond, market, settings) in enumerate(cases):
            try:
                inputs = share_inputs(bond, market, settings)
                if inputs.triggered:
                    others[place] = triggered(inputs)
                elif self.with_jumps and settings.jumps and settings.effective_jumps:
                    others[place] = self._on_a_grid(inputs, settings)
                else:
                    rows.append(row := self.row(inputs, settings))
                    live.append((inputs, settings, row))
                    distances.append(inputs.distance)
            except CocoError as error:
                others[place] = error
        if live:
            bonds = [each[0] for each in live]
            flows = flows_of([each.bond for each in bonds]) if others else flows
            columns = Columns(bonds, flows, np.array(rows), np.array(distances).reshape(-1, 1))
            figures = self.figures(columns).reshape(len(live), -1).tolist()
            for (inputs, settings, row), own in zip(live, figures, strict=True):
                try:
                    found.append(
                        with_share_notes(inputs, self.valuation(inputs, settings, row, own))
                    )
                except CocoError as error:
                    found.append(error)
        return in_order(found, others)

    def _on_a_grid(self, inputs: ShareInputs, settings: Settings) -> Valuation:
        assert self.with_jumps
        row, distance = self.row(inputs, settings), np.array([[inputs.distance]])
        valuation = self.with_jumps(
            Columns([inputs], flows_of([inputs.bond]), np.array([row]), distance),
            lambda figures: self.valuation(inputs, settings, row, figures.ravel().tolist()),
        )
        return with_share_notes(inputs, valuation)

    def _ladder(
        self, bond: ResolvedBond, market: Market, settings: Settings, share_prices: Floats
    ) -> Ladder | None:
        if settings.effective_jumps:
            return None
        inputs = share_inputs(bond, market, settings)
        prices, hits = np.ones((2, len(share_prices)))
        live = np.flatnonzero(share_prices > inputs.trigger_price)
        if len(live):
            flows, numbers = flows_of([bond]), np.array([self.row(inputs, settings)])
            for start in range(0, len(live), _CHUNK):
                chunk = live[start : start + _CHUNK]
                distances = np.log(share_prices[chunk] / inputs.trigger_price)[None]
                figures = self.figures(Columns([inputs], flows, numbers, distances))
                prices[chunk], hits[chunk] = figures[0, :2]
        if len(live) < len(share_prices):
            through = share_prices <= inputs.trigger_price
            prices[through] = np.add(*inputs.triggered_parts(share_prices[through]))
        return Ladder(prices, hits)
