"""Calendars and dates, from QuantLib. Nothing here reads its global evaluation date."""

from calendar import monthrange
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import Any, Protocol

import QuantLib as ql

from cocopricing.contracts.calendars import QUANTLIB_CALENDARS, Calendar
from cocopricing.contracts.schedule import DatedSchedule, PaymentConvention

_SERIAL_ZERO = date(1899, 12, 30).toordinal()
_CONVENTIONS = {"following": ql.Following, "modified_following": ql.ModifiedFollowing}
# A call into QuantLib is most of a schedule's cost, and a book's bonds share a century of days.
_DAYS_KEPT = 50_000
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


@dataclass(frozen=True, eq=False)
class _Joined:
    """Told by identity, since QuantLib compares names, and all sets of holidays share one."""

    days: Any


def _calendar_of(owner: HasCalendar) -> _Joined:
    return _joined((owner.calendar or "weekends", *owner.other_calendars), owner.holidays)


@lru_cache(maxsize=256)
def _joined(names: tuple[Calendar, ...], holidays: tuple[date, ...]) -> _Joined:
    calendars = []
    for name in names:
        kind, _, market = QUANTLIB_CALENDARS[name].partition(".")
        build = getattr(ql, kind)
        calendars.append(build(getattr(build, market)) if market else build())
    if holidays:
        # A holiday added to a named calendar would be added for the whole process.
        calendars.append(own := ql.BespokeCalendar("holidays"))
        for day in holidays:
            own.addHoliday(to_quantlib(day))
    return _Joined(ql.JointCalendar(calendars) if calendars[1:] else calendars[0])


def is_known_on(owner: HasCalendar, day: date) -> bool:
    return day >= _MOEX_FROM or "moscow_exchange" not in (owner.calendar, *owner.other_calendars)


@lru_cache(maxsize=_DAYS_KEPT)
def to_quantlib(day: date) -> Any:
    """It is shared: never change it."""
    return ql.Date(day.toordinal() - _SERIAL_ZERO)


def _from_quantlib(day: Any) -> date:
    return date.fromordinal(day.serialNumber() + _SERIAL_ZERO)


def is_month_end(day: date) -> bool:
    return day.day == monthrange(day.year, day.month)[1]


def months_later(day: date, months: int, end_of_month: bool = False) -> date:
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    if day.day <= 28 and not end_of_month:
        return date(year, month + 1, day.day)
    last = monthrange(year, month + 1)[1]
    return date(year, month + 1, last if end_of_month else min(day.day, last))


def months_between(start: date, end: date) -> int:
    """Whatever their days of the month."""
    return 12 * (end.year - start.year) + end.month - start.month


def business_days_later(owner: HasCalendar, day: date, count: int) -> date:
    if not count:
        return day
    return _from_quantlib(_calendar_of(owner).days.advance(to_quantlib(day), count, ql.Days))


def adjusted(owner: HasCalendar, day: date, convention: PaymentConvention) -> date:
    if convention == "unadjusted":
        return day
    return _adjusted(_calendar_of(owner), day, convention)


@lru_cache(maxsize=_DAYS_KEPT)
def _adjusted(calendar: _Joined, day: date, convention: PaymentConvention) -> date:
    return _from_quantlib(calendar.days.adjust(to_quantlib(day), _CONVENTIONS[convention]))


def settlement_date(schedule: DatedSchedule, trade: date) -> date:
    """A trade before issue settles on the issue date."""
    if not is_known_on(schedule, trade):
        return schedule.issue_date
    return max(business_days_later(schedule, trade, schedule.settlement_days), schedule.issue_date)


def payment_date(schedule: DatedSchedule, due: date) -> date:
    usual: PaymentConvention = "following" if schedule.calendar else "unadjusted"
    return adjusted(schedule, due, schedule.payment_convention or usual)


def accrual_end(schedule: DatedSchedule, due: date) -> date:
    moves = schedule.payment_convention == "modified_following"
    return payment_date(schedule, due) if moves else due
