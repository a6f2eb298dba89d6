"""Year fractions, from QuantLib's day counters."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import Any

import QuantLib as ql

from cocopricing.cashflows.dates import to_quantlib
from cocopricing.contracts.schedule import DayCount

_DAY_COUNTS: dict[DayCount, Any] = {
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
    "30E/360": ql.Thirty360(ql.Thirty360.European),
    "ACT/ACT ICMA": ql.ActualActual(ql.ActualActual.ISMA),
    "ACT/365F": ql.Actual365Fixed(),
    "ACT/360": ql.Actual360(),
    "30/360 US": ql.Thirty360(ql.Thirty360.USA),
    "30E/360 ISDA": ql.Thirty360(ql.Thirty360.ISDA),
    "ACT/ACT ISDA": ql.ActualActual(ql.ActualActual.ISDA),
}


@lru_cache(maxsize=256)
def _german(maturity: date) -> Any:
    """The end of February counts as the 30th, unless it is the maturity."""
    return ql.Thirty360(ql.Thirty360.ISDA, to_quantlib(maturity))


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
        if day_count != "ACT/ACT ICMA":
            return self._measured(start, end)
        total, index = 0.0, bisect_right(regular, start)
        while start < end:
            stop = min(end, regular[index])
            period = regular[index - 1 : index + 1]
            whole = period == [start, stop]
            total += 1 / self.frequency if whole else self._measured(start, stop, *period)
            start, index = stop, index + 1
        return total

    def _measured(self, *days: date) -> float:
        counter = _DAY_COUNTS[self.day_count]
        if self.maturity and self.day_count == "30E/360 ISDA":
            counter = _german(self.maturity)
        return float(counter.yearFraction(*map(to_quantlib, days)))
