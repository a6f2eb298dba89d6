"""A back-test's answer."""

import datetime

from cocopricing.analytics.fitting.quotes import Fitted
from cocopricing.calibration.backtest_hedges import HedgeScore
from cocopricing.calibration.backtest_rivals import RivalScore
from cocopricing.contracts.base import Answer, Tabular
from cocopricing.contracts.notes import Note, Problem


class ModelScore(Answer):
    """How one model did. An error is the market's clean price less the model's, per 100."""

    label: str
    """The model and its variant. It names the model's column in the series."""
    model: str
    """The model's type."""
    trigger: float | None = None
    """The fitted share price, or for a structural model the fitted asset ratio."""
    fitting_triggers: list[float]
    """Every trigger that gives the first price, ascending. Empty if another input was fitted."""
    fitted: Fitted | None = None
    """The input that was fitted, whichever it is, and the settings that later days hold."""
    priced_days: int
    """The days that the scores cover."""
    rmse: float | None = None
    """The root mean square error."""
    mean_error: float | None = None
    """Positive if the model is too low."""
    mase: float | None = None
    """The mean absolute error over the market's mean absolute change.

    Over 1 loses to a random walk.
    """
    tracking_time: float | None = None
    """The part of the days on which the market lies between the prices at the band's two ends."""
    assumptions: list[Note]
    """Terms and inputs that were approximated."""
    warnings: list[Note]
    """Reasons to look twice, and why anything was left out."""
    error: Problem | None = None
    """Why the model could not be fitted."""


class BacktestDay(Answer):
    """One day of the series."""

    date: datetime.date
    """The day."""
    clean_price: float
    """The market's, per 100."""
    share_price: float | None = None
    """As given."""
    volatility: float | None = None
    """As used."""
    prices: dict[str, float]
    """Each model's clean price, by its label. One that has no answer that day is left out."""
    rival_prices: dict[str, float] | None = None
    """Each naive rival's, likewise."""
    band_lows: dict[str, float] | None = None
    """The lower of each model's clean prices at the two ends of the volatility's band."""
    band_highs: dict[str, float] | None = None
    """The higher."""


class BacktestResult(Tabular):
    """The scores and the series."""

    tables = ("series", "models", "rivals", "hedges")

    models: list[ModelScore]
    """In the order asked."""
    rivals: list[RivalScore] | None = None
    """What a model has to beat: the first day's price held, and its spread held."""
    hedges: list[HedgeScore] | None = None
    """By model, hedge and horizon. Left out if no model's hedges are scored."""
    series: list[BacktestDay]
    """The days that have a market price."""
    engine_version: str
    """The version of the library."""
