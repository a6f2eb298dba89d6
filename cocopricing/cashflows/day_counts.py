"""Year fractions under each day count.

A perpetual needs a thousand, and a call into QuantLib takes ten times as long as this arithmetic.
The tests hold each rule to QuantLib's.
"""

from bisect import bisect_left, bisect_right
from calendar import isleap
from dataclasses import dataclass
from datetime import date

from cocopricing.cashflows.dates import is_month_end
from cocopricing.contracts.schedule import DayCount


@dataclass(frozen=True, slots=True)
class DayCounter:
    """A day count, with the regular coupon dates that some measure against."""

    day_count: DayCount
    regular: list[date]
    frequency: int
    first_end: date
    maturity: date | None = None
    equal_coupons: bool = False

    def fraction(self, start: date, end: date) -> float:
        """The year fraction from one day to another."""
        day_count, regular = self.day_count, self.regular
        if start == end:
            return 0.0
        # Canadian bonds pay equal coupons. The rule below alone would shorten one of 181 days.
        if self.equal_coupons or day_count == "ACT/365 Canadian":
            first, last = bisect_left(regular, start), bisect_right(regular, end) - 1
            if regular[first] == start and last > first:
                return (last - first) / self.frequency + self.fraction(regular[last], end)
        if day_count == "ACT/365 Canadian":
            index = max(bisect_right(regular, start), bisect_left(regular, self.first_end))
            # Not QuantLib's counter, which takes day 182 for the half year's 182.5.
            days, whole = (end - start).days, (regular[index] - regular[index - 1]).days
            late = 1 / self.frequency - (whole - days) / 365
            return days / 365 if days < 365 / self.frequency else late
        if day_count.startswith("30"):
            return _days_on_30_360(day_count, start, end, self.maturity) / 360
        if day_count == "ACT/ACT ISDA":
            return _actual_actual(start, end)
        if day_count != "ACT/ACT ICMA":
            return (end - start).days / (360 if day_count == "ACT/360" else 365)
        total, index = 0.0, bisect_right(regular, start)
        while start < end:
            stop, days = min(end, regular[index]), (regular[index] - regular[index - 1]).days
            total += (stop - start).days / days / self.frequency
            start, index = stop, index + 1
        return total


def _days_on_30_360(day_count: DayCount, start: date, end: date, maturity: date | None) -> int:
    first, last = min(start.day, 30), end.day
    if day_count in ("30/360 US", "30E/360 ISDA"):
        from_february, to_february = (day.month == 2 and is_month_end(day) for day in (start, end))
        if from_february:
            first = 30
        if to_february and (from_february if day_count == "30/360 US" else end != maturity):
            last = 30
    if last == 31 and (first == 30 or day_count.startswith("30E")):
        last = 30
    return 360 * (end.year - start.year) + 30 * (end.month - start.month) + last - first


def _actual_actual(start: date, end: date) -> float:
    def part_of_year(day: date) -> float:
        return (day - date(day.year, 1, 1)).days / (366 if isleap(day.year) else 365)

    return end.year - start.year + part_of_year(end) - part_of_year(start)
