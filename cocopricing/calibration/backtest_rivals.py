"""The forecasts that need no model, and the scores that every forecast gets."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from cocopricing.calibration.backtest_days import Day
from cocopricing.cashflows.measures import at_spread
from cocopricing.cashflows.resolve import resolve
from cocopricing.cashflows.yields import yield_and_z_spread
from cocopricing.contracts.base import Answer
from cocopricing.errors import CocoError


class RivalScore(Answer):
    """How a naive forecast did. An error is the market's clean price less its own, per 100."""

    label: str
    """`unchanged price`, or `unchanged spread`: the z-spread to the next call, on each day's curve.
    """
    priced_days: int
    """The days that the scores cover."""
    rmse: float | None = None
    """The root mean square error."""
    mean_error: float | None = None
    """Positive if it is too low."""
    mase: float | None = None
    """The mean absolute error over the market's mean absolute change."""


def errors_scored(days: list[Day], prices: dict[int, float]) -> dict[str, Any]:
    """`prices` are by the index of their day."""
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
    """Each is fitted to the first day and then held, as the models are."""
    forecasts = {
        "unchanged price": dict.fromkeys(range(len(days)), days[0].clean_price),
        "unchanged spread": _at_first_spread(days),
    }
    return [
        (RivalScore(label=label, **errors_scored(days, prices)), prices)
        for label, prices in forecasts.items()
    ]


def _at_first_spread(days: list[Day]) -> dict[int, float]:
    prices, spread = {}, None
    for index, day in enumerate(days):
        with suppress(CocoError):
            bond = resolve(day.terms, day.market).to_next_call()
            if index == 0:
                _, spread = yield_and_z_spread(bond, day.clean_price + bond.accrued)
            if spread is not None and math.isfinite(price := at_spread(bond, spread).value):
                prices[index] = price - bond.accrued
    return prices
