"""The periods that are left at settlement, on one scale for both kinds of schedule.

Times are in years from settlement, and in a dated schedule a year is 365 days.
"""

import math
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import lru_cache
from typing import Any

import numpy as np

from cocopricing.cashflows import dates
from cocopricing.cashflows.curves import DAYS_A_YEAR
from cocopricing.cashflows.periods import Periods, periods_of
from cocopricing.contracts.schedule import DatedSchedule
from cocopricing.numerics.arrays import Floats

HORIZON_YEARS = 100
"""How far a perpetual is written out. Its last periods then repeat for ever."""

SAME_TIME = 1e-5
"""Years typed to a few decimals (0.666667) must not gain a coupon that falls due at once."""


@dataclass(slots=True, eq=False)
class Timetable:
    """A tenor schedule, in which a year fraction is a difference of times."""

    starts: Floats
    ends: Floats
    payment_times: Floats
    accruals: Floats
    """The year fraction for which each coupon is paid."""
    yield_times: Floats
    """The time to each payment that a yield compounds over."""
    accrued_years: float
    frequency: int
    """Coupons a year at settlement, at which yields compound."""
    last_frequency: int
    """Coupons a year in the end."""
    ex_coupon: bool = field(default=False, kw_only=True)
    """Whether the first coupon goes to the seller."""
    elapsed: float = field(default=0.0, kw_only=True)
    """The time that has passed since the day from which the term sheet counts its years."""

    def fraction(self, start: float, end: float) -> float:
        """The year fraction for which interest accrues."""
        return end - start

    def uneven_days(self, start: float, end: float, most: int) -> list[float]:
        """The times between two others at which interest changes the pace that it accrues at."""
        return []

    def date_of(self, time: float) -> date | None:
        return None

    def recurring_times(self, first: date | float, months: int | None) -> Floats:
        """The times of an event and of its repeats, up to the end of the timetable."""
        assert not isinstance(first, date)
        step = months / 12 if months else 1e9
        return np.arange(first - self.elapsed, self.ends[-1] + SAME_TIME, step)

    def accrual_time(self, moment: date | float) -> float:
        """When a rate that is due to change then does so: it moves with the end of a period."""
        assert not isinstance(moment, date)
        return moment - self.elapsed

    def redemption_times(self, time: float) -> tuple[float, float]:
        """When interest stops and when the money is paid, for a redemption due at `time`."""
        return time, time


@dataclass(slots=True, eq=False)
class DatedTimetable(Timetable):
    periods: Periods
    settlement: date

    def fraction(self, start: float, end: float) -> float:
        first = self.date_of(start)
        return self.periods.leg_from(first).counter.fraction(first, self.date_of(end))

    def uneven_days(self, start: float, end: float, most: int) -> list[float]:
        """The days that break a 30/360 count's pace: it skips a 31st, and makes up February's."""
        day_count = self.periods.leg_from(self.date_of(start)).schedule.day_count
        if not day_count.startswith("30"):
            return []
        found: list[float] = []
        month_end = dates.months_later(self.date_of(start), 0, end_of_month=True)
        while len(found) < most and self.time_of(month_end) <= end + 1 / DAYS_A_YEAR:
            february = (-1, 0, 1) if day_count == "30E/360 ISDA" else (0, 1)
            offsets = {31: (-1, 0, 1), 30: ()}.get(month_end.day, february)
            found += [self.time_of(month_end + timedelta(days)) for days in offsets]
            month_end = dates.months_later(month_end, 1, end_of_month=True)
        return [time for time in found if start < time < end]

    def date_of(self, time: float) -> date:
        return date.fromordinal(self.settlement.toordinal() + round(time * DAYS_A_YEAR))

    def time_of(self, day: date) -> float:
        return (day - self.settlement).days / DAYS_A_YEAR

    def recurring_times(self, first: date | float, months: int | None) -> Floats:
        assert isinstance(first, date)
        month_ends = self.periods.end_of_month and dates.is_month_end(first)
        days = _recurring_days(first, months, month_ends, self.date_of(self.ends[-1]))
        return (days - self.settlement.toordinal()) / DAYS_A_YEAR

    def accrual_time(self, moment: date | float) -> float:
        assert isinstance(moment, date)
        return self.time_of(dates.accrual_end(self.periods.leg_until(moment).schedule, moment))

    def redemption_times(self, time: float) -> tuple[float, float]:
        schedule = self.periods.leg_until(due := self.date_of(time)).schedule
        end, paid = dates.accrual_end(schedule, due), dates.payment_rule(schedule)(due)
        return (self.time_of(end), self.time_of(paid)) if end > self.settlement else (time, time)

    def until(self, end: date, paid: date) -> "DatedTimetable | None":
        """The periods of a bond whose interest stops on `end`. None if that is not ahead."""
        if (time := self.time_of(end)) <= 0:
            return None
        count = min(int(self.ends.searchsorted(time - SAME_TIME)) + 1, len(self.ends))
        arrays = ("starts", "ends", "payment_times", "accruals", "yield_times")
        changes: dict[str, Any] = {name: getattr(self, name)[:count].copy() for name in arrays}
        cut = replace(self, **changes)
        if time < cut.ends[-1] - SAME_TIME:
            start, due = cut.starts.item(-1), cut.payment_times.item(-1)
            payment = max([self.time_of(paid), *cut.payment_times[-2:-1]])
            cut.yield_times[-1] -= self.fraction(start, due) - self.fraction(start, payment)
            cut.ends[-1], cut.payment_times[-1] = time, payment
            cut.accruals[-1] = self.fraction(start, time)
            cut.ex_coupon = cut.is_ex_coupon(0, self.settlement)
        return cut

    def is_ex_coupon(self, period: int, settlement: date) -> bool:
        """Whether a buyer who settles on that day loses this period's coupon."""
        due, paid = (self.date_of(each.item(period)) for each in (self.ends, self.payment_times))
        return settlement >= dates.ex_coupon_date(self.periods.legs[-1].schedule, due, paid)


@lru_cache(maxsize=1024)
def _recurring_days(first: date, months: int | None, month_ends: bool, last: date) -> Floats:
    span = dates.months_between(first, last)
    shifts = range(0, span + 1, months) if months else (0,)
    days = (dates.months_later(first, shift, month_ends) for shift in shifts)
    return np.array([day.toordinal() for day in days if day <= last], dtype=np.float64)


def times_back_from(years: float, frequency: int) -> Floats:
    """The times after now that lie a whole number of periods before `years`, ascending."""
    count = max(math.ceil(years * frequency - SAME_TIME), 1)
    return years - np.arange(count - 1, -1, -1) / frequency


def tenor_timetable(years: float, frequency: int, elapsed: float = 0.0) -> Timetable:
    ends = times_back_from(years - elapsed, frequency)
    accrued_periods = len(ends) - (years - elapsed) * frequency
    accrued_years = accrued_periods / frequency if accrued_periods > SAME_TIME else 0.0
    starts = np.concatenate(([-accrued_years], ends[:-1]))
    accruals = np.full(len(ends), 1 / frequency)
    return Timetable(
        starts, ends, ends, accruals, ends, accrued_years, frequency, frequency, elapsed=elapsed
    )


def dated_timetable(
    schedule: DatedSchedule,
    settlement: date,
    floating: DatedSchedule | None,
    years: int = HORIZON_YEARS,
) -> DatedTimetable | None:
    """The periods left at settlement, or None. A coupon due on that day goes to the seller.

    A perpetual's run on for so many `years`.
    """
    until = schedule.maturity_date or date(settlement.year + years + 1, 1, 1)
    periods, today = periods_of(schedule, until, floating), settlement.toordinal()
    first = int(np.searchsorted(periods.bounds, today, side="right")) - 1
    if first >= len(periods.accruals):
        return None
    days = (*periods.bounds[first : first + 2], periods.payment_days[first])
    start, due, paid = (date.fromordinal(int(day)) for day in days)
    counter = periods.leg_from(start).counter
    accrued_years = counter.fraction(start, settlement)
    to_first_payment = counter.fraction(start, paid) - accrued_years
    bounds = (periods.bounds[first:] - today) / DAYS_A_YEAR
    return DatedTimetable(
        starts=bounds[:-1],
        ends=bounds[1:],
        payment_times=(periods.payment_days[first:] - today) / DAYS_A_YEAR,
        accruals=periods.accruals[first:],
        yield_times=periods.yield_years[first:] - periods.yield_years[first] + to_first_payment,
        accrued_years=accrued_years,
        frequency=counter.frequency,
        last_frequency=periods.legs[-1].counter.frequency,
        ex_coupon=settlement >= dates.ex_coupon_date(schedule, due, paid),
        periods=periods,
        settlement=settlement,
    )
