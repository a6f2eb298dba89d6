"""How much of the variance of a bond's P&L each of a model's hedges would have left."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from cocopricing.calibration.backtest_days import Day
from cocopricing.calibration.backtest_hedge_ratios import HEDGES, HedgeRatios, is_observed
from cocopricing.cashflows.bond import BondLife
from cocopricing.cashflows.entitlements import entitlements_on, interest_between
from cocopricing.cashflows.resolve import resolve
from cocopricing.contracts.base import Answer
from cocopricing.contracts.notes import Note
from cocopricing.errors import CocoError

_HORIZONS = (1, 5, 20)
_FEWEST_SEPARATE_PERIODS = 10
_SHORTEST_TENOR, _LONGEST_TENOR = 1.0, 10.0
"""In years, of the zero rate that a DV01 is hedged in."""


class HedgeScore(Answer):
    """How one of a model's hedges did, set at the start of each period and held to its end."""

    label: str
    """The model's, as in `models`."""
    hedge: str
    """The Greek that was hedged: `delta` in the share, `dv01` in rates or `cds01` in the CDS."""
    horizon_days: int
    """The length of a period, in weekdays: 1, 5 or 20."""
    periods: int
    """How many periods the score covers. One may start on every day, so longer ones overlap."""
    variance_ratio: float
    """The variance of their P&L with the hedge, over that without. Over 1, the hedge added risk."""


class Period(NamedTuple):
    """The bond held from one priced day to another."""

    start: int
    end: int
    """Both are indices of days."""
    pnl: float
    """Per 100: the change in the dirty price, with the coupons that the holder became owed."""
    moves: dict[str, float]
    """By hedge: the rise in the share price, the rate or the CDS spread, if both days have it."""


def periods_by_horizon(days: list[Day]) -> dict[int, list[Period]]:
    """For each horizon, every period between two priced days that are so many weekdays apart.

    One in which the principal changes is left out: no hedge in a Greek is meant for that.
    """
    lives: dict[int, BondLife] = {}
    for index, day in enumerate(days):
        with suppress(CocoError):
            if np.is_busday(day.date):
                lives[index] = resolve(day.terms, day.market)
    by_weekday = {int(np.busday_count(days[0].date, days[index].date)): index for index in lives}
    return {
        horizon: [
            _period(days, lives, start, by_weekday[weekday + horizon])
            for weekday, start in by_weekday.items()
            if weekday + horizon in by_weekday
            and lives[start].terms.principal == lives[by_weekday[weekday + horizon]].terms.principal
        ]
        for horizon in _HORIZONS
    }


def _period(days: list[Day], lives: dict[int, BondLife], start: int, end: int) -> Period:
    first, last, before, after = days[start], days[end], lives[start], lives[end]
    income = (
        after.interest(0, 0.0)
        - before.interest(0, 0.0)
        + _coupons_between(first, last, before, after)
    )
    redemption = before.calls[0].start if before.calls else before.timetable.ends.item(-1)
    tenor = min(max(redemption, _SHORTEST_TENOR), _LONGEST_TENOR)
    moves = {
        hedge: _level(hedge, last, after, tenor) - _level(hedge, first, before, tenor)
        for hedge in HEDGES
        if is_observed(hedge, first) and is_observed(hedge, last)
    }
    return Period(start, end, last.clean_price - first.clean_price + income, moves)


def _level(hedge: str, day: Day, life: BondLife, tenor: float) -> float:
    """The day's value of what the hedge trades."""
    if hedge == "dv01":
        assert life.curve
        return life.curve.zero_rate(tenor)
    return (day.row.share_price if hedge == "delta" else day.row.cds_spread) or 0.0


def _coupons_between(first: Day, last: Day, before: BondLife, after: BondLife) -> float:
    """The coupons per 100 that a buyer on the first day is owed, and one on the second is not."""
    starts = [each.timetable.date_of(each.timetable.starts.item(0)) for each in (before, after)]
    if starts[0] == starts[1] and not after.timetable.ex_coupon and not last.terms.events:
        return 0.0
    days = [entitlements_on(day.terms, day.market, first.date) for day in (first, last)]
    return before.gross_up * interest_between(*days).amount / days[0].factor


def hedge_scores(
    label: str, periods: dict[int, list[Period]], ratios: Sequence[HedgeRatios | None]
) -> tuple[list[HedgeScore], list[Note]]:
    """A model's scores, and why any is left out. A day's `ratios` are None if its refit failed."""
    scores, warnings = [], []
    if failed := sum(each is None or None in each.values() for each in ratios):
        detail = (
            f"On {failed} of {len(ratios)} days the model could not be refitted, or lacks a hedge."
            " Periods that start on them are not scored, and they may be the hardest to hedge."
        )
        warnings.append(Note(code="hedge_days_failed", detail=detail))
    short = []
    for hedge in (hedge for hedge in HEDGES if any(each and each.get(hedge) for each in ratios)):
        for horizon, candidates in periods.items():
            held = [
                (period, period.pnl - ratio * period.moves[hedge])
                for period in candidates
                if hedge in period.moves
                and (ratio := (ratios[period.start] or {}).get(hedge)) is not None
            ]
            enough = _separate_count([period for period, _ in held]) >= _FEWEST_SEPARATE_PERIODS
            if not (enough and (unhedged := np.var([period.pnl for period, _ in held]))):
                short.append(f"{horizon}-day {hedge}")
                continue
            score = HedgeScore(
                label=label,
                hedge=hedge,
                horizon_days=horizon,
                periods=len(held),
                variance_ratio=float(np.var([hedged for _, hedged in held]) / unhedged),
            )
            scores.append(score)
    if short:
        detail = (
            f"These hedge scores are left out: {', '.join(short)}. Each needs"
            f" {_FEWEST_SEPARATE_PERIODS} periods that do not overlap, with a price and the hedge's"
            " own value at both ends, and a P&L that varies."
        )
        warnings.append(Note(code="hedge_score_undefined", detail=detail))
    elif not (scores or failed):
        detail = (
            "No hedge is scored: the priced days of /history give no share price, rate or CDS"
            " spread that moves this model."
        )
        warnings.append(Note(code="hedge_score_undefined", detail=detail))
    return scores, warnings


def _separate_count(periods: list[Period]) -> int:
    """The most periods, of these in order of their start, that do not overlap."""
    count = free_from = 0
    for period in periods:
        if period.start >= free_from:
            count, free_from = count + 1, period.end
    return count
