"""Bootstrapping flat forward rates from par yields: Hagan and West (2006), the raw method."""

import math
from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cocopricing.cashflows import dates
from cocopricing.cashflows.consistency import calendar_faults
from cocopricing.cashflows.curves import DAYS_A_YEAR, Curve, ForwardCurve
from cocopricing.cashflows.day_counts import DayCounter
from cocopricing.cashflows.timetable import HORIZON_YEARS, times_back_from
from cocopricing.contracts.fields import LAST_DATE
from cocopricing.contracts.rates import ParCurve, ParRate
from cocopricing.contracts.schedule import DayCount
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


def _day_count_of(rates: ParCurve, point: ParRate) -> DayCount:
    day_count = point.day_count or rates.day_count
    # 30/360 gives some nights no interest at all, so days and weeks are counted as they are.
    return "ACT/360" if day_count.startswith("30") and point.tenor[-1] not in "MY" else day_count


def instrument_of(rates: ParCurve, point: ParRate, today: date | None) -> ParInstrument:
    tenor, day_count = point.tenor, _day_count_of(rates, point)
    count, unit = (1, "D") if tenor == "ON" else (int(tenor[:-1]), tenor[-1])
    months, days = count * {"M": 1, "Y": 12}.get(unit, 0), count * {"D": 1, "W": 7}.get(unit, 0)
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
    month_ends = rates.end_of_month and not days and _ends_its_month(rates, start)
    due = [dates.months_later(anchor, shift, month_ends) for shift in shifts][::-1]
    regular = [start if day == start else business_day(day) for day in due]
    bounds = [start, *(day for day in regular[:-1] if day > start)]
    counter = DayCounter(day_count, regular, rates.frequency, bounds[1], bounds[-1])
    times = np.array([(day - today).days for day in bounds]) / DAYS_A_YEAR
    accruals = [counter.fraction(*period) for period in pairwise(bounds)]
    return ParInstrument(times.item(0), times[1:], np.array(accruals))


def _ends_its_month(rates: ParCurve, day: date) -> bool:
    return dates.is_last_business_day(rates, day) if rates.calendar else dates.is_month_end(day)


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
    dated = [name for name in ("calendar", "settlement_days", "end_of_month") if vars(rates)[name]]
    if today is None and dated:
        faults.append(Fault(f"{pointer}/{dated[0]}", "Needs /market/valuation_date."))
    if today and today.year + HORIZON_YEARS >= LAST_DATE.year:
        detail = f"Must be before {LAST_DATE.year - HORIZON_YEARS}."
        faults.append(Fault("/market/valuation_date", detail))
    found: dict[float, tuple[int, ParInstrument]] = {}
    for index, point in enumerate(() if faults else rates.points):
        instrument = instrument_of(rates, point, today)
        other, _ = found.setdefault(round(instrument.times[-1], 9), (index, instrument))
        if (twin := rates.points[other]).rate != point.rate or twin.day_count != point.day_count:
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
    return ForwardCurve(np.append(0, ends), np.append(0, logs))


@lru_cache(maxsize=256)
def continuous_quotes(rates: ParCurve, today: date | None) -> tuple[Floats, Floats]:
    """Each point's end, and its par rate as a continuous one on a year of 365 days. Never write.

    Under a `shift`, that is the par rate of its instrument on the shifted curve.
    """
    pointer, ends, found = "/market/rates", [], []
    moved = rates.shift and curve_from_par_rates(rates, today, pointer).rebase_to(0, rates.shift)
    for place, instrument in quotes_of(rates, today, pointer):
        point, end = rates.points[place], instrument.times.item(-1)
        quote = instrument.par_rate(moved) if moved else point.rate
        period = end - instrument.start if len(instrument.times) == 1 else 1 / rates.frequency
        basis = DAYS_A_YEAR / 360 if _day_count_of(rates, point) == "ACT/360" else 1
        ends.append(end)
        found.append(math.log1p(quote * basis * period) / period)
    return np.array(ends), np.array(found)
