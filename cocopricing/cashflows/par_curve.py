"""Bootstrapping flat forward rates from par yields: Hagan and West (2006), the raw method."""

import math
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cocopricing.cashflows import dates
from cocopricing.cashflows.consistency import calendar_faults
from cocopricing.cashflows.curves import DAYS_A_YEAR, Curve, ForwardCurve, QuotedRates
from cocopricing.cashflows.day_counts import DayCounter
from cocopricing.cashflows.timetable import HORIZON_YEARS, times_back_from
from cocopricing.contracts.fields import LAST_DATE
from cocopricing.contracts.rates import ParCurve
from cocopricing.errors import Fault, InvalidRequestError
from cocopricing.numerics.arrays import Floats

_NEWTON_STEPS = 60
_MAX_FORWARD = 5.0


class ParInstrument(NamedTuple):
    """Pays 1 at its start for coupons and 1 at its end. Times are from the valuation date."""

    start: float
    times: Floats
    accruals: Floats

    def par_rate(self, curve: Curve) -> float:
        start, *paid = curve.discounts(np.append(self.start, self.times))
        return float((start - paid[-1]) / (self.accruals @ paid))


def exact_instrument(years: float, frequency: int) -> ParInstrument:
    """A par bond with no dates: periods roll back from its end, and the first may be short."""
    times = times_back_from(years, frequency)
    return ParInstrument(0.0, times, np.diff(times, prepend=0))


def instrument_of(rates: ParCurve, tenor: str, today: date | None) -> ParInstrument:
    count, unit = (1, "D") if tenor == "ON" else (int(tenor[:-1]), tenor[-1])
    months, days = count * {"M": 1, "Y": 12}.get(unit, 0), count * {"D": 1, "W": 7}.get(unit, 0)
    # 30/360 gives some nights no interest at all, so days and weeks are counted as they are.
    day_count = "ACT/360" if days and rates.day_count.startswith("30") else rates.day_count
    if today is None:
        exact = exact_instrument(months / 12 + days / DAYS_A_YEAR, rates.frequency)
        basis = DAYS_A_YEAR / 360 if day_count == "ACT/360" else 1
        return exact._replace(accruals=exact.accruals * basis)

    def business_day(day: date) -> date:
        if not (rates.calendar and dates.is_known_on(rates, day)):
            return day
        return dates.business_day_rule(rates, "following" if days else "modified_following")(day)

    lag = 0 if tenor == "ON" else rates.settlement_days
    start, step = dates.business_days_later(rates, today, lag), 12 // rates.frequency
    anchor = start + timedelta(days)
    shifts = range(months + step, -(days // 28) - 2 * step, -step)
    due = [dates.months_later(anchor, shift) for shift in shifts][::-1]
    regular = [start if day == start else business_day(day) for day in due]
    bounds = [start, *(day for day in regular[:-1] if day > start)]
    counter = DayCounter(day_count, regular, rates.frequency, bounds[1], bounds[-1])
    times = np.array([(day - today).days for day in bounds]) / DAYS_A_YEAR
    accruals = [counter.fraction(*period) for period in pairwise(bounds)]
    return ParInstrument(times.item(0), times[1:], np.array(accruals))


def bootstrap(instruments: Sequence[ParInstrument], rates: Floats) -> Floats:
    """The log discount at each instrument's end, for each row of par rates.

    The instruments end in ascending order. A row is NaN from a rate that no forward can meet.
    """
    ends = np.array([0.0, *(each.times[-1] for each in instruments)])
    logs = np.zeros((len(rates), len(ends)))
    for column, each in enumerate(instruments):
        times = np.append(each.start, each.times)
        amounts = np.outer(rates[:, column], np.append(0, each.accruals))
        amounts[:, 0], amounts[:, -1] = -1, amounts[:, -1] + 1
        # Up to the last point the curve is known, and past it one forward rate is sought.
        logs[:, column + 1] = logs[:, column]
        place = np.interp(np.minimum(times, ends[column]), ends, np.arange(len(ends)))
        left = place.astype(np.int64)
        values = amounts * np.exp(logs[:, left] + (place - left) * np.diff(logs)[:, left])
        beyond, forward = np.maximum(times - ends[column], 0), rates[:, column].copy()
        with np.errstate(all="ignore"):
            for _ in range(_NEWTON_STEPS):
                terms = values * np.exp(-np.outer(forward, beyond))
                excess = terms.sum(axis=1)
                forward += np.clip(excess / (terms @ beyond), -0.25, 0.25)
                if not (np.abs(excess) > 1e-14).any():
                    break
        forward[~((np.abs(excess) < 1e-12) & (np.abs(forward) < _MAX_FORWARD))] = np.nan
        logs[:, column + 1] -= forward * (ends[column + 1] - ends[column])
    return logs[:, 1:]


def quotes_of(rates: ParCurve, today: date | None, pointer: str) -> list[tuple[int, ParInstrument]]:
    """Each distinct point's place in the request and its instrument, shortest first."""
    faults = list(calendar_faults(rates, today or LAST_DATE, pointer))
    if today is None and (rates.calendar or rates.settlement_days):
        name = "calendar" if rates.calendar else "settlement_days"
        faults.append(Fault(f"{pointer}/{name}", "Needs /market/valuation_date."))
    if today and today.year + HORIZON_YEARS >= LAST_DATE.year:
        detail = f"Must be before {LAST_DATE.year - HORIZON_YEARS}."
        faults.append(Fault("/market/valuation_date", detail))
    found: dict[float, tuple[int, ParInstrument]] = {}
    for index, point in enumerate(() if faults else rates.points):
        instrument = instrument_of(rates, point.tenor, today)
        other, _ = found.setdefault(round(instrument.times[-1], 9), (index, instrument))
        if rates.points[other].rate != point.rate:
            detail = f"{point.tenor} ends on the same day as {pointer}/points/{other}. Keep one."
            faults.append(Fault(f"{pointer}/points/{index}", detail))
    if faults:
        raise InvalidRequestError(*faults)
    return [found[end] for end in sorted(found)]


def curve_from_par_rates(rates: ParCurve, today: date | None, pointer: str) -> ForwardCurve:
    places, instruments = zip(*quotes_of(rates, today, pointer), strict=True)
    quotes = [rates.points[place].rate for place in places]
    (logs,) = bootstrap(instruments, np.array([quotes]))
    if np.isnan(logs).any():
        point = rates.points[place := places[int(np.isnan(logs).argmax())]]
        raise InvalidRequestError.at(
            f"{pointer}/points/{place}/rate",
            f"No curve has a {point.tenor} rate of {point.rate:.4%} after the shorter points: no"
            " forward rate brings it to par. Check it and the point before.",
        )
    ends = np.array([each.times[-1] for each in instruments])
    continuous = [_continuous_rate(*each, rates) for each in zip(quotes, instruments, strict=True)]
    quoted = QuotedRates(ends, np.array(continuous))
    return ForwardCurve(np.append(0, ends), np.append(0, logs), quoted)


def _continuous_rate(quote: float, instrument: ParInstrument, rates: ParCurve) -> float:
    single = len(instrument.times) == 1
    period = instrument.times.item(0) - instrument.start if single else 1 / rates.frequency
    basis = DAYS_A_YEAR / 360 if rates.day_count == "ACT/360" else 1
    return math.log1p(quote * basis * period) / period
