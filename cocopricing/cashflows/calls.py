"""The calls that are still ahead."""

import math
from bisect import bisect
from datetime import date
from typing import NamedTuple

import numpy as np

from cocopricing.cashflows.curves import DAYS_A_YEAR
from cocopricing.cashflows.timetable import SAME_TIME, Timetable
from cocopricing.contracts.call import Call, DateCall, TenorCall, WindowCall

_DAY = 1 / DAYS_A_YEAR
# A holiday moves no call back by more than this.
_LONGEST_MOVE = 11 * _DAY


class CallPeriod(NamedTuple):
    """When the issuer can redeem, in years from settlement. A single date starts as it ends."""

    start: float
    end: float
    price: float
    open: bool
    """Whether the window's first day is gone, so that `start` is only the earliest one left."""
    notice_days: int = 0
    lapses_in: float = math.inf
    """If its decision needs notice: the time from the trade to the last day for giving that."""
    endless: bool = False
    """Whether it is a window that never closes."""
    first: bool = False
    """Whether it is the first call in the terms, and its decision is still to come."""

    @property
    def decided_by(self) -> float:
        """When it has been made or skipped. A window that never closes is so on its first day."""
        return self.start if self.endless and not self.open else self.end


class CallsAhead(NamedTuple):
    """The calls in order of their start, and the last that went by with no event to say so."""

    periods: list[CallPeriod]
    lapsed: date | None = None
    """One still ahead, for which it is too late to give notice."""
    passed: date | None = None


def call_spans(call: Call, timetable: Timetable) -> list[tuple[float, float]]:
    """The first and the last day of each of the call's turns, past ones too."""
    starts = timetable.recurring_times(_first_moment(call), call.repeat_months)
    ends = starts
    if isinstance(call, WindowCall):
        # The last window can run on past the end of the timetable.
        ends = np.full(len(starts), timetable.ends[-1])
        if call.end_date:
            closing = timetable.recurring_times(call.end_date, call.repeat_months)
            ends[: len(closing)] = closing
    return [*zip(starts.tolist(), ends.tolist(), strict=True)]


def is_endless(call: Call) -> bool:
    return isinstance(call, WindowCall) and call.end_date is None


def calls_ahead(
    calls: tuple[Call, ...], timetable: Timetable, trade_time: float, skips: list[float]
) -> CallsAhead:
    """What is left of the calls. `skips` are times in those that are skipped, ascending.

    One on the day of maturity changes nothing and is left out.
    """
    last, first_moment = timetable.ends.item(-1) - SAME_TIME, min(map(_first_moment, calls))
    ahead, gone = set[CallPeriod](), list[float]()
    for call in calls:
        days, endless = getattr(call, "notice_days", 0), is_endless(call)
        lead = trade_time + days * _DAY if days else -math.inf
        earliest = max(lead, _DAY) if isinstance(call, WindowCall) else 0.0
        first = _first_moment(call) == first_moment
        for start, end in call_spans(call, timetable):
            decision, opens = start if endless else end, max(start, earliest)
            own = skips and skips[bisect(skips, start - SAME_TIME) : bisect(skips, end + SAME_TIME)]
            decided = bool(own) or decision < lead - SAME_TIME or _has_passed(decision, timetable)
            if own:
                opens = max(opens, max(own) + _DAY)
            elif decided and start < last:
                gone.append(decision)
            if opens < last and (endless or not decided):
                begun = opens > start + SAME_TIME
                lapses_in = math.inf if decided else decision - lead
                period = (min(opens, end) if begun else start, end, call.price, begun, days)
                ahead.add(CallPeriod(*period, lapses_in, endless, first and not decided))
            first = False
    lapsed = max((time for time in gone if not _has_passed(time, timetable)), default=None)
    passed = max((time for time in gone if _has_passed(time, timetable)), default=None)
    return CallsAhead(
        sorted(ahead, key=lambda period: (period.start, period.price, period.end)),
        *(None if time is None else timetable.date_of(time) for time in (lapsed, passed)),
    )


def _has_passed(time: float, timetable: Timetable) -> bool:
    """Whether a call is no later than settlement, as when a holiday moves it back to that day."""
    if 0 < time < _LONGEST_MOVE and (day := timetable.date_of(time)):
        time = timetable.accrual_time(day)
    return time <= 0


def _first_moment(call: Call) -> date | float:
    if isinstance(call, TenorCall):
        return call.years
    return call.date if isinstance(call, DateCall) else call.start_date
