"""The coupon periods of a dated schedule."""

from bisect import bisect_right
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from itertools import count, pairwise

import numpy as np

from cocopricing.cashflows import dates
from cocopricing.contracts.schedule import DatedSchedule
from cocopricing.numerics.arrays import Floats


@dataclass(frozen=True, slots=True)
class DayCounter:
    """A schedule's day count, with the regular dates that ACT/ACT ICMA measures against."""

    schedule: DatedSchedule
    regular: list[date]

    def fraction(self, start: date, end: date) -> float:
        day_count, regular = self.schedule.day_count, self.regular
        if start == end:
            return 0.0
        if day_count != "ACT/ACT ICMA":
            return dates.year_fraction(day_count, start, end)
        total, index = 0.0, bisect_right(regular, start)
        while start < end:
            stop = min(end, regular[index])
            total += dates.year_fraction(day_count, start, stop, *regular[index - 1 : index + 1])
            start, index = stop, index + 1
        return total


@dataclass(frozen=True, slots=True)
class Periods:
    """Days are ordinals. Period i runs from bound i to bound i + 1."""

    bounds: Floats
    payment_days: Floats
    accruals: Floats
    yield_years: Floats
    """From issue to each payment, as the day count measures it, one period at a time."""
    counter: DayCounter
    end_of_month: bool


def roll(schedule: DatedSchedule) -> tuple[date, bool]:
    """The date that regular periods roll from, and whether they keep to month ends."""
    first, maturity = schedule.first_coupon_date, schedule.maturity_date
    for anchor in filter(None, (maturity, first, schedule.issue_date)):
        month_ends = dates.is_month_end(anchor) and schedule.end_of_month is not False
        if first is None or anchor == first:
            break
        months = 12 * (first.year - anchor.year) + first.month - anchor.month
        on_cycle = months % (12 // schedule.frequency) == 0
        if on_cycle and dates.months_later(anchor, months, month_ends) == first:
            break
    return anchor, month_ends


@lru_cache(maxsize=4096)
def periods_of(schedule: DatedSchedule, until: date) -> Periods:
    """Up to maturity, or for a perpetual up to the first coupon date from `until`."""
    anchor, month_ends = roll(schedule)
    issue, step = schedule.issue_date, 12 // schedule.frequency
    regular: list[date] = []
    for index in count((12 * (issue.year - anchor.year) + issue.month - anchor.month) // step - 1):
        regular.append(dates.months_later(anchor, index * step, month_ends))
        # One more than is needed, because a holiday can move the last payment past its period.
        if len(regular) > 2 and regular[-2] >= until:
            break
    last, first = schedule.maturity_date or regular[-2], schedule.first_coupon_date or issue
    due = [*(day for day in regular if day > issue and first <= day < last), last]
    bounds = sorted({issue, *(max(dates.accrual_end(schedule, day), issue) for day in due)})
    paid = [dates.payment_date(schedule, day) for day in bounds[1:]]

    counter = DayCounter(schedule, [dates.accrual_end(schedule, day) for day in regular])
    accruals = [counter.fraction(start, end) for start, end in pairwise(bounds)]
    steps = [
        (accrual if pay == end else counter.fraction(start, pay)) - counter.fraction(start, before)
        for (start, end), (before, pay), accrual in zip(
            pairwise(bounds), pairwise([issue, *paid]), accruals, strict=True
        )
    ]
    return Periods(
        _ordinals(bounds),
        _ordinals(paid),
        np.array(accruals),
        np.cumsum(steps),
        counter,
        month_ends,
    )


def _ordinals(days: list[date]) -> Floats:
    return np.array([day.toordinal() for day in days], dtype=np.float64)
