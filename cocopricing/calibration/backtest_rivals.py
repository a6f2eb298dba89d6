"""The forecasts that need no model, and the scores that every forecast gets."""

import math
from contextlib import suppress
from datetime import date, timedelta
from typing import Any

import numpy as np

from cocopricing.calibration.backtest_days import Day
from cocopricing.cashflows.bond import BondLife, ResolvedBond
from cocopricing.cashflows.curves import DAYS_A_YEAR
from cocopricing.cashflows.measures import price_at_spread
from cocopricing.cashflows.resolve import resolve
from cocopricing.cashflows.timetable import SAME_TIME
from cocopricing.cashflows.yields import yield_and_z_spread
from cocopricing.contracts.base import Answer
from cocopricing.errors import CocoError

_CLEAR_OF_THE_HISTORY = timedelta(182)


class RivalScore(Answer):
    """How a naive forecast did. An error is the market's clean price less its own, per 100."""

    label: str
    """`unchanged price`, or `unchanged spread`: the z-spread, on each day's curve.

    It is to the first call that is half a year or more after the history, or else to the end.
    """
    priced_days: int
    """The days that the scores cover."""
    rmse: float | None = None
    """The root mean square error."""
    mean_error: float | None = None
    """Positive if it is too low."""
    mase: float | None = None
    """The mean absolute error over the market's mean absolute change."""


def error_scores(days: list[Day], prices: dict[int, float]) -> dict[str, Any]:
    """The fields that score a forecast, from its prices by the index of their day."""
    if not prices:
        return {"priced_days": 0}
    errors = np.array([days[index].clean_price - price for index, price in prices.items()])
    change = float(np.abs(np.diff([day.clean_price for day in days])).mean())
    return {
        "priced_days": len(errors),
        "rmse": np.sqrt(np.mean(errors**2)),
        "mean_error": errors.mean(),
        "mase": np.abs(errors).mean() / change if change else None,
    }


def rivals_of(days: list[Day]) -> list[tuple[RivalScore, dict[int, float]]]:
    """Each rival's score and prices. It is fitted to the first day and then held, as a model is."""
    forecasts = {
        "unchanged price": dict.fromkeys(range(len(days)), days[0].clean_price),
        "unchanged spread": _prices_at_first_spread(days),
    }
    return [
        (RivalScore(label=label, **error_scores(days, prices)), prices)
        for label, prices in forecasts.items()
    ]


def rival_rmses(days: list[Day], indices: list[int]) -> str:
    """The rivals' root mean square errors over only some days, in words."""
    scores = (
        (score.label, error_scores(days, {n: prices[n] for n in indices if n in prices}))
        for score, prices in rivals_of(days)
    )
    return ", ".join(f"{name} {own['rmse']:.3g}" for name, own in scores if own["priced_days"])


def _prices_at_first_spread(days: list[Day]) -> dict[int, float]:
    """Each day's clean price at the first day's z-spread.

    It is to one redemption throughout: a spread to a call that is days away says nothing.
    """
    prices, spread, earliest = {}, None, days[-1].date + _CLEAR_OF_THE_HISTORY
    for index, day in enumerate(days):
        with suppress(CocoError):
            bond = _bond_to_call_from(resolve(day.terms, day.market), earliest)
            if index == 0:
                _, spread = yield_and_z_spread(bond, day.clean_price + bond.accrued)
            if spread is not None and math.isfinite(price := price_at_spread(bond, spread).value):
                prices[index] = price - bond.accrued
    return prices


def _bond_to_call_from(life: BondLife, earliest: date) -> ResolvedBond:
    assert life.settlement is not None
    time = (earliest - life.settlement).days / DAYS_A_YEAR
    call = next((call for call in life.calls if call.end > time - SAME_TIME), None)
    if call is None or time >= life.timetable.ends[-1]:
        return life.to_end()
    return life.to_call(max(call.start, time), call.price)
