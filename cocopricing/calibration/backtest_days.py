"""A back-test's request, and the market that it gives each day."""

import datetime
from functools import lru_cache
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from cocopricing.analytics.fitting.search import search_for
from cocopricing.calibration.backtest_fixings import FIXINGS_ESTIMATED, KnownFixings
from cocopricing.calibration.backtest_splits import in_first_shares, without_splits_after
from cocopricing.calibration.history import (
    MAX_ROWS,
    Dated,
    RealSteps,
    log_returns,
    rows_a_year,
    rows_by_date,
)
from cocopricing.calibration.volatility import rolling_volatility
from cocopricing.contracts.base import Contract, Items
from cocopricing.contracts.coupon import Floating, Indexed
from cocopricing.contracts.fields import WHOLE, Amount, AsDecimal, Rate
from cocopricing.contracts.market import Cds, Market
from cocopricing.contracts.notes import Note
from cocopricing.contracts.rates import FlatRates, Rates
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import InvalidRequestError
from cocopricing.models.inputs import ModelSettings
from cocopricing.models.places import value_at
from cocopricing.models.registry import MODELS
from cocopricing.models.risk_factors import RiskFactor
from cocopricing.models.unions import AnyModelSettings, SolvableName
from cocopricing.request import PriceRequest

Volatility = Annotated[float, AsDecimal(gt=0, lt=5)]

_INTERPOLATED = Note(
    code="liabilities_interpolated",
    detail="Liabilities are interpolated between reports, so a day sees part of the next report.",
)
_RESET_RATES_HELD = Note(
    code="reset_rates_held",
    detail="The daily rate moves discounting, but coupons are set from /market/reset_rates, which"
    " never moves. Leave it out for coupons to follow the daily rate.",
)


class MarketDay(Dated):
    """One day. A value that is left out carries over from the day before, or from `market`."""

    share_price: Amount | None = None
    """The close. It is not adjusted for a split that the term sheet's `events` have."""
    clean_price: Annotated[float, Field(gt=0, le=1e6)] | None = None
    """The bond's market price, per 100. A day without one only feeds the other values."""
    volatility: Volatility | None = None
    """The share's, as a decimal."""
    rate: Rate | None = None
    """A flat riskless rate, continuously compounded, as a decimal."""
    rates: Rates | None = None
    """In place of `rate`: the day's whole curve."""
    cds_spread: Annotated[float, AsDecimal(ge=0, lt=1, basis_points=True)] | None = None
    """As a decimal. A model that needs its recovery takes that from `market.cds`."""
    liabilities: Amount | None = None
    """All the bank's debt, on the day of a report. It is interpolated between reports."""


class TestedModel(Contract):
    """A model to test."""

    model: AnyModelSettings
    """Its settings."""
    fit: SolvableName | None = None
    """The input to fit to the first price. The intensity under `at1_credit`, and else the trigger.
    """
    root: Annotated[int, Field(ge=0, le=9), WHOLE] = 0
    """Which of the values that fit the first price to use, counting from the lowest."""
    score_hedges: bool | None = None
    """Whether to refit the model every day and score its hedges.

    If left out, only where a refit needs no search, as for `at1_credit` with a random intensity.
    """


class BacktestRequest(Contract):
    """A bond, its history and the models to test on it."""

    term_sheet: TermSheet
    """With a dated schedule. A trigger that is fitted replaces its own."""
    market: Market = Market()
    """What does not change. A bank's assets, deposits and volatility are replaced each day."""
    history: Annotated[Items[MarketDay], Field(min_length=2, max_length=MAX_ROWS)]
    """One row a date."""
    models: Annotated[Items[TestedModel], Field(min_length=1, max_length=20)]
    """Each is fitted and tested on its own."""
    volatility_window: Annotated[int, Field(ge=5, le=MAX_ROWS), WHOLE] | None = None
    """Estimate each day's volatility from this many returns, with a bootstrap band."""
    volatility_band: Annotated[float, AsDecimal(gt=0, lt=1)] | None = None
    """Without a window: the part of the volatility that its band spans on each side, as a decimal.
    """
    real_steps: RealSteps = ()
    """Dates on which a price truly fell or rose 30-fold or more, which is otherwise refused."""


class Day(NamedTuple):
    """A day that has a market price, with every value filled in. Its shares are the first day's."""

    date: datetime.date
    clean_price: float
    terms: TermSheet
    """With the fixings that were known then."""
    market: Market
    band: tuple[float, float] | None
    liabilities: float | None
    reported_liabilities: float | None
    """Those of the last report by then."""
    row: MarketDay
    """What the history gives for this very day, with nothing carried over."""


def checked_history(request: BacktestRequest) -> list[MarketDay]:
    amounts = ["share_price", "clean_price", "liabilities"]
    history = in_first_shares(request.history, request.term_sheet, request.real_steps)
    rows = rows_by_date(history, "/history", amounts, request.real_steps)
    quoted = [index for index, row in enumerate(rows) if row.clean_price]
    window = request.volatility_window
    if request.term_sheet.schedule.type != "dated":
        raise InvalidRequestError.at("/term_sheet/schedule/type", "Must be dated, so that it ages.")
    if len(quoted) < 2:
        raise InvalidRequestError.at("/history", "Needs at least two days with a clean_price.")
    if window and (request.volatility_band or any(row.volatility for row in rows)):
        detail = "Give this, or volatilities in /history and /volatility_band, not both."
        raise InvalidRequestError.at("/volatility_window", detail)
    if window and quoted[0] < window:
        detail = f"/history has only {quoted[0]} returns up to the first clean price."
        raise InvalidRequestError.at("/volatility_window", detail)
    for index, row in enumerate(request.history):
        if row.rates and row.rate is not None:
            detail = f"Give this or /history/{index}/rate, not both."
            raise InvalidRequestError.at(f"/history/{index}/rates", detail)
        if window and row.share_price is None:
            detail = "Required on every day by /volatility_window."
            raise InvalidRequestError.at(f"/history/{index}/share_price", detail)
    spreads = any(row.cds_spread is not None for row in rows)
    if spreads and request.market.cds is None and any(map(_reads_cds_recovery, request.models)):
        detail = "Required for the recovery of the daily spreads."
        raise InvalidRequestError.at("/market/cds", detail)
    return rows


def _reads_cds_recovery(tested: TestedModel) -> bool:
    """Whether the model values a CDS. One with a reference spread only follows the spread."""
    cds = MODELS[tested.model.type].factor_with_role("cds")
    return cds is not None and cds.anchor is None


@lru_cache(maxsize=1)
def quoted_days(request: BacktestRequest) -> list[Day]:
    rows, market, window = checked_history(request), request.market, request.volatility_window
    if window:
        returns = log_returns([row.share_price or 0 for row in rows])
        rolling = rolling_volatility(returns, window, rows_a_year(rows), 0).tolist()
    reports = np.array([(row.date.toordinal(), row.liabilities) for row in rows if row.liabilities])
    markets, bands = [], []
    for index, row in enumerate(rows):
        update: dict[str, Any] = {"valuation_date": row.date}
        update["share_price"] = row.share_price or market.share_price
        update["volatility"] = volatility = row.volatility or market.volatility
        if row.rates or row.rate is not None:
            update["rates"] = row.rates or FlatRates(rate=row.rate or 0.0)
        if row.cds_spread is not None:
            recovery = market.cds.recovery if market.cds else 0.0
            update["cds"] = Cds(spread=row.cds_spread, recovery=recovery)
        band = None
        if window and index >= window:
            update["volatility"], _, low, high = rolling[index - window]
            band = (low, high)
        elif volatility and (width := request.volatility_band):
            band = (volatility * (1 - width), volatility * (1 + width))
        market = market.model_copy(update=update)
        markets.append(market)
        bands.append(band)
    first = next(market for row, market in zip(rows, markets, strict=True) if row.clean_price)
    terms = without_splits_after(request.term_sheet, first.valuation_date)
    fixings, days = KnownFixings(terms, markets, first), []
    reported = None
    for row, market, band in zip(rows, markets, bands, strict=True):
        reported = row.liabilities or reported
        if row.clean_price:
            debt = float(np.interp(row.date.toordinal(), *reports.T)) if len(reports) else None
            known = fixings.terms_on(market)
            days.append(Day(row.date, row.clean_price, known, market, band, debt, reported, row))
    return days


def history_notes(
    request: BacktestRequest, model: ModelSettings, first: Day
) -> tuple[list[Note], list[Note]]:
    """The assumptions and the warnings that come from how the days were filled in."""
    coupon, rows = request.term_sheet.coupon, request.history
    estimated = isinstance(coupon, Floating) and not coupon.fixings
    assumptions = [FIXINGS_ESTIMATED] if estimated else []
    underlying = MODELS[model.type].factor_with_role("underlying")
    reports = sum(row.liabilities is not None for row in rows)
    if underlying and underlying.from_share and reports > 1:
        assumptions.append(_INTERPOLATED)
    daily_rates = any(row.rates or row.rate is not None for row in rows)
    held = daily_rates and request.market.reset_rates and isinstance(coupon, Indexed)
    warnings = [_RESET_RATES_HELD] if held else []
    for name in ("rates", "volatility"):
        if getattr(request.market, name) not in (None, getattr(first.market, name)):
            detail = "is not used: the history replaces it from the first priced day."
            warnings.append(Note(code="market_data_unused", detail=f"/market/{name} {detail}"))
    return assumptions, warnings


def fitted_factor(tested: TestedModel) -> RiskFactor:
    kind = tested.model.type
    for factor in MODELS[kind].risk_factors:
        if factor.name == tested.fit if tested.fit else factor.fit:
            return factor
    if tested.fit:
        raise InvalidRequestError.at("/fit", f"{kind} does not use {tested.fit}.")
    raise InvalidRequestError.at("/model/type", f"{kind} has no input to fit to a price.")


def day_request(
    tested: TestedModel, day: Day, value: float | None = None, volatility: float | None = None
) -> PriceRequest:
    """A day's request, at the fitted `value` and its tie, or else at one that can be checked."""
    factor, settings = fitted_factor(tested), tested.model
    underlying = MODELS[settings.type].factor_with_role("underlying")
    market = day.market.model_copy(update={"volatility": volatility}) if volatility else day.market
    if underlying and underlying.from_share:
        market = underlying.from_share(day.terms, market, day.liabilities)
    terms = factor.fit.restate(day.terms) if factor.fit else day.terms
    request = PriceRequest(term_sheet=terms, market=market, model=settings)
    if factor.mirror and value_at(request, factor.mirror) is not None:
        raise InvalidRequestError.at(factor.mirror, "It is fitted. Leave it out.")
    if value is not None:
        return factor.with_fit(request, value)
    if factor.fit:
        return factor.with_value(request, factor.fit.start)
    return search_for(request, factor.name, "/fit").start
