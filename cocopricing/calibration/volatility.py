"""Historical and rolling volatility, with a bootstrap band: Erismann (2015), chapter 5."""

import datetime
from typing import Annotated

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field

from cocopricing.calibration.history import (
    MAX_ROWS,
    Estimate,
    ShareClose,
    ShareHistory,
    history_warnings,
    log_returns,
    rows_a_year,
    rows_by_date,
)
from cocopricing.contracts.base import Answer, Document, Tabular
from cocopricing.contracts.fields import WHOLE, IsoDate, Seed
from cocopricing.errors import InvalidRequestError
from cocopricing.numerics.arrays import Floats
from cocopricing.progress import Progress, each_part, unwatched
from cocopricing.version import __version__

_RESAMPLES = 400
_CHUNK = 100


class VolatilityRequest(ShareHistory):
    """A share's history."""

    window: Annotated[int, Field(ge=5, le=MAX_ROWS), WHOLE] | None = None
    """Returns in each rolling estimate. If left out, there is one estimate from all of them."""
    start_date: IsoDate | None = None
    """The first rolling estimate wanted, or with no window, the first price to use."""
    end_date: IsoDate | None = None
    """The last price to use."""
    seed: Seed = 0
    """Of the bootstrap."""


class VolatilityEstimate(Answer):
    """The deviation of log returns a year, as a decimal."""

    date: datetime.date
    """Of the last price used."""
    volatility: float
    """For `market.volatility`."""
    standard_error: float
    """By bootstrap, which takes returns to be independent."""
    low: float
    """The lower end of a 95% band."""
    high: float
    """The upper end."""


class VolatilityResult(Estimate, VolatilityEstimate, Tabular):
    """The latest estimate, and the rolling ones."""

    tables = ("rolling",)

    returns: int
    """The number of returns in each estimate."""
    observations_a_year: float
    """As given or as inferred."""
    mean_rolling_volatility: float | None = None
    """Over the rolling estimates."""
    rolling: list[VolatilityEstimate]
    """One a date, if there is a window."""


def rolling_volatility(
    returns: Floats, window: int, frequency: float, seed: int, progress: Progress = unwatched
) -> Floats:
    """The volatility, its standard error and its band, with one row a window.

    Every window is resampled with the same counts, which makes the bootstrap a matrix product.
    """
    rng, uniform = np.random.default_rng(seed), np.full(window, 1 / window)
    weights = np.vstack((uniform, rng.multinomial(window, uniform, _RESAMPLES) / window)).T
    windows, rows = sliding_window_view(returns, window), []
    for start, _ in each_part(range(0, len(windows), _CHUNK), progress):
        chunk = windows[start : start + _CHUNK]
        chunk = chunk - chunk.mean(axis=1, keepdims=True)
        variances = np.maximum(chunk**2 @ weights - (chunk @ weights) ** 2, 0)
        estimates = np.sqrt(variances * frequency * window / (window - 1))
        band = np.quantile(estimates[:, 1:], [0.025, 0.975], axis=1)
        rows.append(np.column_stack((estimates[:, 0], estimates[:, 1:].std(axis=1), *band)))
    return np.vstack(rows)


def volatility_cost(request: VolatilityRequest) -> float:
    return len(request.history) * (0.3 + (request.window or 0) / 2000)


def check_volatility(request: VolatilityRequest) -> list[ShareClose]:
    """The closes that the estimates use."""
    last, first = request.end_date or datetime.date.max, request.start_date or datetime.date.min
    if len(ordered := rows_by_date(request.history, "/history")) < 3:
        raise InvalidRequestError.at("/history", f"Needs 3 dates, and has {len(ordered)}.")
    closes = [close for close in ordered if close.date <= last]
    skipped = sum(close.date < first for close in closes)
    used = closes[max(skipped - (request.window or 0), 0) :]
    if skipped == len(closes) or len(used) < (request.window or 2) + 1:
        count = len(closes) - skipped
        detail = f"Only {count:,} prices of /history lie from /start_date to /end_date."
        pointer = "/window" if request.window and skipped < len(closes) else "/start_date"
        raise InvalidRequestError.at(pointer, detail)
    span = (used[0].date, last)
    rows_by_date(request.history, "/history", ["share_price"], request.real_steps, span)
    return used


def estimate_volatility(
    request: VolatilityRequest | Document, progress: Progress = unwatched
) -> VolatilityResult:
    """Historical and rolling volatility, with a bootstrap band.

    Args:
        request: Closing prices by date, and optionally a rolling `window` of returns. A dict, or a
            `VolatilityRequest`.
        progress: Called between short batches with the part of the work done, from 0 to 1. It can
            raise to stop the work.

    Returns:
        The volatility a year as a decimal, with its standard error and 95% band.

    Raises:
        CocoError: If the request is not valid or has no answer. Its `faults` point at the fields.

    Example:
        >>> import cocopricing as cp
        >>> request = cp.example("calibrations-volatility/generated-closes")
        >>> round(cp.estimate_volatility(request).volatility, 3)
        0.269
    """
    request = VolatilityRequest.parse(request)
    closes = check_volatility(request)
    returns = log_returns([close.share_price for close in closes])
    window = request.window or len(returns)
    frequency = request.observations_a_year or rows_a_year(closes)
    table = rolling_volatility(returns, window, frequency, request.seed, progress)
    estimates = [
        VolatilityEstimate(
            date=close.date, volatility=value, standard_error=error, low=low, high=high
        )
        for close, (value, error, low, high) in zip(closes[window:], table.tolist(), strict=True)
    ]
    return VolatilityResult(
        **vars(estimates[-1]),
        returns=window,
        observations_a_year=frequency,
        mean_rolling_volatility=table[:, 0].mean() if request.window else None,
        rolling=estimates if request.window else [],
        warnings=history_warnings(closes, returns, frequency),
        engine_version=__version__,
    )
