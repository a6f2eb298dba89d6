"""The calls that are still ahead."""

import math
from datetime import date
from typing import NamedTuple

import numpy as np

from cocopricing.cashflows.curves import DAYS_A_YEAR
from cocopricing.cashflows.timetable import SAME_TIME, Timetable
from cocopricing.contracts.call import Call, DateCall, TenorCall


class CallPeriod(NamedTuple):
    """When the issuer can redeem, in years from settlement. A single date starts as it ends."""

    start: float
    end: float
    price: float
    open: bool
    """Whether the window has begun, so that `start` is only the earliest day with notice."""
    notice_days: int = 0
    notice_assumed: bool = False
    """Whether notice given today would be too late for `start`."""
    lapses_in: float = math.inf
    """For a date that needs notice: the time from the trade to the last day for giving it."""
    endless: bool = False
    """Whether it is a window that never closes."""
    first: bool = False
    """Whether it is the first call in the terms, and its decision is still to come."""


def calls_ahead(
    calls: tuple[Call, ...], timetable: Timetable, trade_time: float
) -> tuple[list[CallPeriod], date | None]:
    """The calls in order of their start, and the last date whose notice has lapsed.

    One on the day of maturity changes nothing and is left out.
    """
    last = timetable.ends[-1] - SAME_TIME
    earliest = min(map(_first_day, calls))
    periods = {
        period
        for call in calls
        for period in _occurrences(call, timetable, trade_time, _first_day(call) == earliest)
        if period.start < last
    }
    lapsed = {period for period in periods if period.lapses_in < -SAME_TIME}
    ahead = sorted(periods - lapsed, key=lambda period: (period.start, period.price, period.end))
    return ahead, timetable.date_of(max(period.start for period in lapsed)) if lapsed else None


def _first_day(call: Call) -> float:
    if isinstance(call, TenorCall):
        return call.years
    return (call.date if isinstance(call, DateCall) else call.start_date).toordinal()


def _occurrences(
    call: Call, timetable: Timetable, trade_time: float, earliest_call: bool
) -> list[CallPeriod]:
    if isinstance(call, DateCall | TenorCall):
        first = call.date if isinstance(call, DateCall) else call.years
        times = timetable.recurring_times(first, call.repeat_months)
        days = call.notice_days if isinstance(call, DateCall) else 0
        lead = trade_time + days / DAYS_A_YEAR if days else -math.inf
        return [
            CallPeriod(
                t, t, call.price, False, days, False, t - lead, False, earliest_call and not n
            )
            for n, t in enumerate(times.tolist())
            if t > 0
        ]
    starts = timetable.recurring_times(call.start_date, call.repeat_months)
    # The last window can run on past the end of the timetable.
    ends = np.full(len(starts), timetable.ends[-1])
    if call.end_date:
        closing = timetable.recurring_times(call.end_date, call.repeat_months)
        ends[: len(closing)] = closing
    earliest = max(trade_time + call.notice_days / DAYS_A_YEAR, 1 / DAYS_A_YEAR)
    return [
        CallPeriod(
            first := start if start > 0 else min(earliest, end),
            end,
            call.price,
            open=start <= 0,
            notice_days=call.notice_days,
            notice_assumed=first < earliest - SAME_TIME,
            endless=call.end_date is None,
            first=earliest_call and not number and (start > 0 or call.end_date is not None),
        )
        for number, (start, end) in enumerate(zip(starts.tolist(), ends.tolist(), strict=True))
        if end > 0
    ]
