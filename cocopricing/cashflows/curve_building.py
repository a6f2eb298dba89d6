"""From a market's rates to a curve that discounts to settlement."""

import math
from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache
from typing import assert_never

import numpy as np

from cocopricing.cashflows.curves import (
    DAYS_A_YEAR,
    BumpedCurve,
    Curve,
    FlatCurve,
    ForwardCurve,
    InterpolatedCurve,
    ParSource,
    ShortRateCurve,
)
from cocopricing.cashflows.par_curve import curve_from_par_rates
from cocopricing.contracts.rates import (
    CirRates,
    DiscountCurve,
    FlatRates,
    ParCurve,
    Rates,
    VasicekRates,
    ZeroCurve,
)
from cocopricing.errors import Fault, InvalidRequestError
from cocopricing.numerics.processes.affine_short_rate import ShortRate


@dataclass(frozen=True)
class BumpedRates:
    """Stands for a market's rates while a key rate is moved. No request can hold one."""

    rates: Rates
    bump: Curve


def curve_from(
    rates: Rates | BumpedRates,
    quoted_on: date | None,
    settlement: date | None,
    pointer: str = "/market/rates",
) -> Curve:
    match rates:
        case FlatRates():
            return FlatCurve(rates.rate)
        case ZeroCurve():
            return _zero_curve(rates, quoted_on, settlement, pointer)
        case ParCurve() | DiscountCurve():
            return _forward_curve(rates, quoted_on, settlement, pointer)
        case VasicekRates():
            return ShortRateCurve(_short_rate(rates))
        case CirRates():
            speed, shift = rates.mean_reversion + rates.price_of_risk, rates.shift or 0.0
            process = _short_rate(rates)._replace(speed=speed, square_root=True, shift=shift)
            return ShortRateCurve(process)
        case BumpedRates():
            return BumpedCurve(curve_from(rates.rates, quoted_on, settlement, pointer), rates.bump)
        case _:
            assert_never(rates)


def _short_rate(rates: VasicekRates | CirRates) -> ShortRate:
    pull = rates.mean_reversion * rates.long_run_rate
    return ShortRate(rates.short_rate, rates.mean_reversion, pull, rates.volatility)


@lru_cache(maxsize=256)
def _forward_curve(
    rates: ParCurve | DiscountCurve, today: date | None, settlement: date | None, pointer: str
) -> ForwardCurve:
    lag = (settlement - today).days / DAYS_A_YEAR if settlement and today else 0.0
    unshifted = _unshifted_curve(rates.model_copy(update={"shift": None}), today, pointer)
    source = ParSource(rates, today, lag) if isinstance(rates, ParCurve) else None
    return replace(unshifted.rebase_to(lag, rates.shift or 0.0), source=source)


@lru_cache(maxsize=256)
def _unshifted_curve(
    rates: ParCurve | DiscountCurve, today: date | None, pointer: str
) -> ForwardCurve:
    """The curve from the valuation date, built once for every bond and bump that uses it."""
    if isinstance(rates, ParCurve):
        return curve_from_par_rates(rates, today, pointer)
    factors = [point.factor for point in rates.points]
    points = _values_by_time(rates, factors, today, today, pointer)
    for index, point in enumerate(rates.points):
        time = (point.date - today).days / DAYS_A_YEAR if point.date and today else point.years or 0
        if not -0.2 * time - 1e-12 <= -math.log(point.factor) <= time + 1e-12:
            detail = f"{point.factor:g} after {time:.4g} years is not a rate from -20% to 100%."
            raise InvalidRequestError.at(f"{pointer}/points/{index}/factor", detail)
    if not any(points):
        raise InvalidRequestError.at(f"{pointer}/points", "Needs a point after the valuation date.")
    times = sorted(points.keys() | {0.0})
    return ForwardCurve(np.array(times), np.log([points.get(time, 1.0) for time in times]))


@lru_cache(maxsize=256)
def _zero_curve(
    rates: ZeroCurve, today: date | None, settlement: date | None, pointer: str
) -> Curve:
    """The curve from settlement. A point before then discounts nothing, and is passed over."""
    zeros = [point.rate for point in rates.points]
    given = _values_by_time(rates, zeros, today, settlement, pointer)
    points = {time: rate for time, rate in given.items() if time >= 0}
    if len(set(points.values())) <= 1:
        return FlatCurve(given[max(given)])
    times = sorted(points.keys() | {0.0})
    logs = [-time * points.get(time, 0) for time in times]
    return InterpolatedCurve(np.array(times), np.array(logs))


def _values_by_time(
    rates: ZeroCurve | DiscountCurve,
    values: list[float],
    today: date | None,
    origin: date | None,
    pointer: str,
) -> dict[float, float]:
    """Each point's value by its time from `origin`. A date before that and `today` is refused."""
    points: dict[float, float] = {}
    faults = []
    for index, value in enumerate(values):
        here, point = f"{pointer}/points/{index}", rates.points[index]
        time = (point.date - origin).days / DAYS_A_YEAR if point.date and origin else point.years
        if (point.years is None) == (point.date is None):
            faults.append(Fault(here, "Give either years or date."))
        elif time is None:
            faults.append(Fault(f"{here}/date", "A date needs /market/valuation_date."))
        elif time < 0 and point.date and today and point.date < today:
            detail = f"{point.date} is before /market/valuation_date, {today}."
            faults.append(Fault(f"{here}/date", detail))
        elif points.setdefault(time, value) != value:
            faults.append(Fault(here, "An earlier point has the same time and another rate."))
    if faults:
        raise InvalidRequestError(*faults)
    return points
