"""The points of a scenario grid, a line at a time: as requests, or as a ladder of share prices."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from cocopricing.analytics.pricing.bond_warnings import differing_street_yields
from cocopricing.analytics.pricing.columns import in_columns
from cocopricing.analytics.pricing.price import PriceFigures, price_summary, pricing_of, pricings_of
from cocopricing.cashflows.columns import flows_of
from cocopricing.cashflows.resolve import curves_of, recent_bond
from cocopricing.cashflows.yields import yields_and_z_spreads
from cocopricing.contracts.base import Answer
from cocopricing.contracts.notes import Note, Problem
from cocopricing.errors import CocoError
from cocopricing.models.case import Case
from cocopricing.models.risk_factors import RiskFactor, with_values
from cocopricing.models.solution import Solution
from cocopricing.numerics.arrays import Floats, Integers
from cocopricing.outcomes import attempt
from cocopricing.progress import Progress, each_part, unwatched
from cocopricing.request import PriceRequest, case_of, model_of, solve

SHORTEST_LADDER = 16
"""Fewer share prices than this are priced as any other points are."""
_CHECKED = 4


class Scenario(Answer):
    """One point of the grid: a result, or why there is none."""

    values: list[float]
    """One for each axis."""
    result: PriceFigures | None = None
    """The price."""
    warnings: list[str]
    """The codes of this point's warnings."""
    error: Problem | None = None
    """Why there is no price."""


def start_inputs(request: PriceRequest) -> tuple[str, ...]:
    """The inputs that only say where a process starts, so that a line of them has one bond."""
    return ("share_price", *model_of(request).states)


class _Rungs(NamedTuple):
    """The figures that move with the share price, with one entry a point."""

    dirty_prices: Floats
    trigger_probabilities: Floats
    yields: Floats
    z_spreads: Floats
    street_yield_agrees: Floats


class Points:
    """Prices points, each from the solution before it, and keeps the first note of each code."""

    def __init__(
        self, start: PriceRequest, factors: list[RiskFactor], near: Solution | None
    ) -> None:
        self._start, self._line_start, self._factors, self._near = start, start, factors, near
        self._held: dict[RiskFactor, float] = {}
        self._case: Case | None = None
        self.assumptions: dict[str, Note] = {}
        self.warnings: dict[str, Note] = {}

    def line(self, points: Floats, axis: int, progress: Progress) -> list[Scenario]:
        """The result at each row of `points`, which differ only along `axis`."""
        rungs, name, self._held = None, self._factors[axis].name, {}
        if name in start_inputs(self._start):
            # The other input is moved once, so that the whole line has one bond and one curve.
            with suppress(CocoError):
                others = dict(zip(self._factors, points[0].tolist(), strict=True))
                del others[self._factors[axis]]
                self._line_start, self._held = with_values(self._start, others), others
        if name == "share_price" and len(points) >= SHORTEST_LADDER:
            rungs = self._ladder(points, axis)
        if rungs is None:
            return [*self._scenarios(points.tolist(), progress)]
        rows: dict[int, Scenario] = {}
        self._fill(rows, np.argsort(points[:, axis], kind="stable"), points, rungs)
        return [rows[index] for index in range(len(points))]

    def _request_at(self, values: list[float]) -> PriceRequest:
        pairs = zip(self._factors, values, strict=True)
        left = {factor: value for factor, value in pairs if factor not in self._held}
        return with_values(self._line_start if self._held else self._start, left)

    def _without_spread_shift(self, values: list[float]) -> Case | None:
        """A point on the market's own curve, which its z-spread is over. None if it is on that."""
        pairs = [*zip(self._factors, values, strict=True)]
        if not any(value and factor.role == "spread" for factor, value in pairs):
            return None
        others = {factor: value for factor, value in pairs if factor.role != "spread"}
        request = with_values(self._start, others)
        bond = recent_bond(request.term_sheet, curves_of(request.market))
        return Case(model_of(request), request, bond)

    def _case_at(self, request: PriceRequest) -> Case:
        self._case = self._case.at(request) if self._case else case_of(request)
        return self._case

    def _scenarios(self, points: Sequence[list[float]], progress: Progress) -> Iterator[Scenario]:
        requests = (attempt(self._request_at, values) for values in points)
        outcomes = in_columns(requests, pricings_of, self._case_at)
        for (values, part), outcome in zip(each_part(points, progress), outcomes, strict=True):
            if isinstance(outcome, PriceRequest):
                outcome = attempt(pricing_of, outcome, part, self._near)
            if isinstance(outcome, CocoError):
                yield Scenario(values=values, warnings=[], error=Problem.from_error(outcome))
                continue
            summary, self._near, valuation = outcome
            if unshifted := self._without_spread_shift(values):
                summary = price_summary(unshifted, valuation)
            for note in summary.assumptions:
                self.assumptions.setdefault(note.code, note)
            for note in summary.warnings:
                self.warnings.setdefault(note.code, note)
            codes = [note.code for note in summary.warnings]
            yield Scenario(values=values, result=PriceFigures.from_parts(summary), warnings=codes)

    def _ladder(self, points: Floats, axis: int) -> _Rungs | None:
        try:
            highest = self._request_at(top := points[points[:, axis].argmax()].tolist())
            if not model_of(highest).price_many:
                return None
            solution = solve(highest)
            ladder = solution.ladder(points[:, axis].copy())
            bond = (self._without_spread_shift(top) or solution.case).bond
        except CocoError:
            return None
        if not ladder or bond.redemption == "perpetual":
            return None
        prices = ladder.dirty_prices
        ((yields, spreads),) = yields_and_z_spreads([bond], flows_of([bond]), prices[None])
        street = differing_street_yields(bond, prices.tolist(), yields.tolist())
        return _Rungs(*ladder, yields, spreads, np.array([each is None for each in street], float))

    def _fill(
        self, rows: dict[int, Scenario], stretch: Integers, points: Floats, rungs: _Rungs
    ) -> None:
        """Put a stretch of a ladder in `rows`, with the checks and notes of its single prices.

        A check turns on a threshold in the share price or in the bond's price. So a stretch whose
        extremes of both pass the same checks passes them throughout. Any other is halved. One
        check holds in bands of the price, so its own extremes are tried too.
        """
        own = _Rungs(*(column[stretch] for column in rungs))
        banded = (own.dirty_prices, own.street_yield_agrees)
        places = [int(end) for column in banded for end in (column.argmin(), column.argmax())]
        checked = stretch[slice(None) if len(stretch) <= _CHECKED else [0, -1, *places]].tolist()
        new = [index for index in dict.fromkeys(checked) if index not in rows]
        rows.update(zip(new, self._scenarios(points[new].tolist(), unwatched), strict=True))
        if len(stretch) <= _CHECKED:
            return
        like = rows[checked[0]]
        if all(_kind(rows[index]) == _kind(like) for index in checked) and (
            found := _scenarios_like(like, points[stretch], own)
        ):
            rows.update(zip(stretch.tolist(), found, strict=True))
        else:
            for half in np.array_split(stretch, 2):
                self._fill(rows, half, points, rungs)


def _kind(point: Scenario) -> object:
    return point.result and (point.result.status, point.result.accrued, point.warnings)


def _scenarios_like(like: Scenario, points: Floats, rungs: _Rungs) -> list[Scenario] | None:
    """A scenario at each point, with the status and notes of `like`. None unless all are finite."""
    if like.result is None or "yield_undefined" in like.warnings:
        return None
    status, accrued = like.result.status, like.result.accrued
    live = status == "live"
    if not np.isfinite(rungs[: 4 if live else 2]).all():
        return None
    return [
        Scenario(
            values=values,
            result=PriceFigures(
                status=status,
                dirty_price=price,
                clean_price=price - accrued,
                accrued=accrued,
                trigger_probability=probability,
                yield_to_redemption=bond_yield if live else None,
                z_spread=z_spread if live else None,
            ),
            warnings=like.warnings,
        )
        for values, price, probability, bond_yield, z_spread in zip(
            points.tolist(), *(column.tolist() for column in rungs[:4]), strict=True
        )
    ]
