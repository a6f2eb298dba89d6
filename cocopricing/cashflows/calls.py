"""The calls that are still ahead."""

from typing import NamedTuple

import numpy as np

from cocopricing.cashflows.curves import DAYS_A_YEAR
from cocopricing.cashflows.timetable import SAME_TIME, Timetable
from cocopricing.contracts.call import Call, DateCall, TenorCall
from cocopricing.contracts.term_sheet import TermSheet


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


def calls_ahead(terms: TermSheet, timetable: Timetable, trade_time: float) -> list[CallPeriod]:
    """In order of their start. One on the day of maturity changes nothing and is left out."""
    last = timetable.ends[-1] - SAME_TIME
    periods = {
        period
        for call in terms.calls
        for period in _occurrences(call, timetable, trade_time)
        if period.start < last
    }
    return sorted(periods, key=lambda period: (period.start, period.price))


def _occurrences(call: Call, timetable: Timetable, trade_time: float) -> list[CallPeriod]:
    if isinstance(call, DateCall | TenorCall):
        first = call.date if isinstance(call, DateCall) else call.years
        times = timetable.recurring(first, call.repeat_months)
        return [CallPeriod(time, time, call.price, False) for time in times[times > 0].tolist()]
    starts = timetable.recurring(call.start_date, call.repeat_months)
    # The last window can run on past the end of the timetable.
    ends = np.full(len(starts), timetable.ends[-1])
    closing = timetable.recurring(call.end_date, call.repeat_months)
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
        )
        for start, end in zip(starts.tolist(), ends.tolist(), strict=True)
        if end > 0
    ]
