"""Calendars and dates, from QuantLib. Nothing here reads its global evaluation date."""

from calendar import monthrange
from collections.abc import Callable
from datetime import date, timedelta
from functools import lru_cache
from typing import Any, Protocol

import numpy as np
import QuantLib as ql

from cocopricing.contracts.calendars import QUANTLIB_CALENDARS, Calendar
from cocopricing.contracts.schedule import DatedSchedule, PaymentConvention
from cocopricing.numerics.arrays import Integers

_SERIAL_ZERO = date(1899, 12, 30).toordinal()
_CONVENTIONS = {"following": ql.Following, "modified_following": ql.ModifiedFollowing}
_DAYS_KEPT = 10_000
# QuantLib raises for a day before this under that calendar.
_MOEX_FROM = date(2012, 2, 1)


class HasCalendar(Protocol):
    """A schedule or a curve."""

    @property
    def calendar(self) -> Calendar | None: ...
    @property
    def other_calendars(self) -> tuple[Calendar, ...]: ...
    @property
    def holidays(self) -> tuple[date, ...]: ...


def _holidays_of(owner: HasCalendar) -> tuple[tuple[Calendar, ...], tuple[date, ...]]:
    """The named calendars, and the further days."""
    return (owner.calendar or "weekends", *owner.other_calendars), owner.holidays


@lru_cache(maxsize=256)
def _quantlib_calendar(names: tuple[Calendar, ...], holidays: tuple[date, ...]) -> Any:
    calendars = []
    for name in names:
        kind, _, market = QUANTLIB_CALENDARS[name].partition(".")
        build = getattr(ql, kind)
        calendars.append(build(getattr(build, market)) if market else build())
    if holidays:
        # A holiday added to a named calendar would be added for the whole process.
        calendars.append(own := ql.BespokeCalendar("holidays"))
        for day in holidays:
            own.addHoliday(_to_quantlib(day))
    return ql.JointCalendar(calendars) if calendars[1:] else calendars[0]


def is_known_on(owner: HasCalendar, day: date) -> bool:
    return day >= _MOEX_FROM or "moscow_exchange" not in (owner.calendar, *owner.other_calendars)


def _to_quantlib(day: date) -> Any:
    return ql.Date(day.toordinal() - _SERIAL_ZERO)


def _from_quantlib(day: Any) -> date:
    return date.fromordinal(day.serialNumber() + _SERIAL_ZERO)


def is_month_end(day: date) -> bool:
    return day.day == monthrange(day.year, day.month)[1]


def is_last_business_day(owner: HasCalendar, day: date) -> bool:
    """Whether its month has no business day after it."""
    return business_days_later(owner, day, 1).month != day.month


def months_later(day: date, months: int, end_of_month: bool = False) -> date:
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    if day.day <= 28 and not end_of_month:
        return date(year, month + 1, day.day)
    last = monthrange(year, month + 1)[1]
    return date(year, month + 1, last if end_of_month else min(day.day, last))


def months_between(start: date, end: date) -> int:
    """The months from one date to another, whatever their days of the month."""
    return 12 * (end.year - start.year) + end.month - start.month


def business_days_later(owner: HasCalendar, day: date, count: int) -> date:
    if not count:
        return day
    calendar = _quantlib_calendar(*_holidays_of(owner))
    return _from_quantlib(calendar.advance(_to_quantlib(day), count, ql.Days))


def business_days(owner: HasCalendar, first: date, last: date) -> Integers:
    """The ordinals of the business days from one day to another, both included. Never write."""
    days = _business_days_in(*_holidays_of(owner), first.year, last.year)
    return days[days.searchsorted(first.toordinal()) : days.searchsorted(last.toordinal(), "right")]


@lru_cache(maxsize=64)
def _business_days_in(
    names: tuple[Calendar, ...], holidays: tuple[date, ...], first_year: int, last_year: int
) -> Integers:
    span = ql.Date(1, 1, first_year), ql.Date(31, 12, last_year)
    days = _quantlib_calendar(names, holidays).businessDayList(*span)
    return np.array([day.serialNumber() + _SERIAL_ZERO for day in days], dtype=np.int64)


def business_day_rule(owner: HasCalendar, convention: PaymentConvention) -> Callable[[date], date]:
    """The function that moves a day off the owner's holidays."""
    return _business_day_rule(*_holidays_of(owner), convention)


@lru_cache(maxsize=64)
def _business_day_rule(
    names: tuple[Calendar, ...], holidays: tuple[date, ...], convention: PaymentConvention
) -> Callable[[date], date]:
    if convention == "unadjusted":
        return lambda day: day
    calendar, rule = _quantlib_calendar(names, holidays), _CONVENTIONS[convention]
    # A call into QuantLib is most of a schedule's cost, and a book's bonds share their days.
    return lru_cache(_DAYS_KEPT)(
        lambda day: _from_quantlib(calendar.adjust(_to_quantlib(day), rule))
    )


def settlement_date(schedule: DatedSchedule, trade: date) -> date:
    """The day that a trade settles, which is the issue date for a trade before that."""
    if not is_known_on(schedule, trade):
        return schedule.issue_date
    return max(business_days_later(schedule, trade, schedule.settlement_days), schedule.issue_date)


def ex_coupon_date(schedule: DatedSchedule, due: date, paid: date) -> date:
    """The first day of settlement on which a buyer loses a coupon."""
    if schedule.record_days:
        return due - timedelta(schedule.record_days - 1)
    return business_days_later(schedule, paid, -schedule.ex_coupon_days)


def payment_rule(schedule: DatedSchedule) -> Callable[[date], date]:
    """The function from the day that a payment is due to the day that it is made."""
    usual: PaymentConvention = "following" if schedule.calendar else "unadjusted"
    return business_day_rule(schedule, schedule.payment_convention or usual)


def accrual_end(schedule: DatedSchedule, due: date) -> date:
    """The day to which a payment's interest runs."""
    moves = schedule.payment_convention == "modified_following"
    return payment_rule(schedule)(due) if moves else due
