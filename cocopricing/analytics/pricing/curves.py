"""What a market's rates become: discount factors, zero rates and forward rates."""

import datetime
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from cocopricing.analytics.pricing.bond_warnings import forward_warnings
from cocopricing.cashflows.curve_building import curve_from
from cocopricing.cashflows.curves import DAYS_A_YEAR, Curve
from cocopricing.cashflows.key_rates import key_rates
from cocopricing.cashflows.par_curve import quotes_of
from cocopricing.contracts.base import Answer, Contract, Document, Items, Tabular
from cocopricing.contracts.fields import IsoDate, Years
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.contracts.rates import ParCurve, Rates
from cocopricing.errors import InvalidRequestError
from cocopricing.progress import Progress, unwatched
from cocopricing.version import __version__


class CurveRequest(Contract):
    """A curve, and where to read it. With no `years` or `dates`, it is read at its own points."""

    market: Market
    """Only its date and the curve are read."""
    curve: Literal["rates", "reset_rates"] = "rates"
    """Which of the market's curves."""
    years: Annotated[Items[Years], Field(max_length=2000)] = ()
    """Times from the valuation date, in years of 365 days."""
    dates: Annotated[Items[IsoDate], Field(max_length=2000)] = ()
    """Days after the valuation date."""


class CurvePoint(Answer):
    """The curve at one time. Zero and forward rates are continuous decimals, on 365 days a year."""

    tenor: str | None = None
    """At a par curve's own point."""
    date: datetime.date | None = None
    """The nearest day, given a valuation date."""
    years: float
    """From the valuation date."""
    discount_factor: float
    """What 1 due then is worth on the valuation date."""
    zero_rate: float
    """From the valuation date."""
    forward_rate: float
    """From the point before."""
    par_rate: float | None = None
    """At a par curve's own point: its instrument repriced on the curve, in the quote's terms."""


class CurveResult(Tabular):
    """The curve."""

    tables = ("points",)

    points: list[CurvePoint]
    """Earliest first."""
    warnings: list[Note]
    """Reasons to look twice."""
    engine_version: str
    """The version of the library."""


def check_curve(request: CurveRequest) -> tuple[Rates, Curve]:
    pointer, today = f"/market/{request.curve}", request.market.valuation_date
    if (rates := getattr(request.market, request.curve)) is None:
        raise InvalidRequestError.at(pointer, "Required: it is the curve to show.")
    for index, day in enumerate(request.dates):
        if today is None or day <= today:
            raise InvalidRequestError.at(f"/dates/{index}", "Must be after /market/valuation_date.")
    return rates, curve_from(rates, today, today, pointer)


def build_curve(request: CurveRequest | Document, progress: Progress = unwatched) -> CurveResult:
    """Show the discount factors, zero rates and forward rates of any curve.

    Args:
        request: A market with rates as decimals, and any times at which to read them. A dict, or a
            `CurveRequest`.
        progress: Called between short batches with the part of the work done, from 0 to 1. It can
            raise to stop the work.

    Returns:
        The curve at each point, with rates as continuous decimals, and each par quote repriced.

    Raises:
        CocoError: If the request is not valid or has no answer. Its `faults` point at the fields.

    Example:
        >>> import cocopricing as cp
        >>> point = cp.build_curve(cp.example("curves/treasury-par-yields")).points[-1]
        >>> point.tenor, round(point.par_rate, 10)
        ('30Y', 0.0445)
    """
    request = CurveRequest.parse(request)
    (rates, curve), today = check_curve(request), request.market.valuation_date
    pointer = f"/market/{request.curve}"
    asked = {*request.years, *((day - today).days / DAYS_A_YEAR for day in request.dates if today)}
    quotes: dict[float, tuple[str | None, float | None]] = {}
    if isinstance(rates, ParCurve):
        quotes = {
            each.times.item(-1): (rates.points[place].tenor, each.par_rate(curve))
            for place, each in quotes_of(rates, today, pointer)
        }
    own = curve.breaks[1:].tolist() or key_rates(rates, today, today).keys()
    times = np.array(sorted(asked or quotes or own))
    logs = curve.log_discounts(times)
    forwards = -np.diff(logs, prepend=0) / np.diff(times, prepend=0)
    points = []
    for time, log, forward in zip(times.tolist(), logs, forwards, strict=True):
        tenor, par_rate = quotes.get(time, (None, None))
        points.append(
            CurvePoint(
                tenor=tenor,
                date=today + datetime.timedelta(round(time * DAYS_A_YEAR)) if today else None,
                years=time,
                discount_factor=np.exp(log),
                zero_rate=-log / time,
                forward_rate=forward,
                par_rate=par_rate,
            )
        )
    warnings = forward_warnings(curve, pointer)
    return CurveResult(points=points, warnings=warnings, engine_version=__version__)
