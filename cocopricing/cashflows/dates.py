"""Calendars and day counts, from QuantLib. Nothing here reads its global evaluation date."""

from calendar import monthrange
from datetime import date
from functools import cache
from typing import Any

import QuantLib as ql

from cocopricing.contracts.schedule import Calendar, DatedSchedule, DayCount

_SERIAL_ZERO = date(1899, 12, 30).toordinal()

_DAY_COUNTS: dict[DayCount, Any] = {
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
    "30E/360": ql.Thirty360(ql.Thirty360.European),
    "ACT/ACT ICMA": ql.ActualActual(ql.ActualActual.ISMA),
    "ACT/365F": ql.Actual365Fixed(),
    "ACT/360": ql.Actual360(),
}
_CONVENTIONS = {"following": ql.Following, "modified_following": ql.ModifiedFollowing}


@cache
def _calendar(name: Calendar | None) -> Any:
    return {
        "weekends": ql.WeekendsOnly(),
        "target": ql.TARGET(),
        "london": ql.UnitedKingdom(ql.UnitedKingdom.Settlement),
        "new_york": ql.UnitedStates(ql.UnitedStates.FederalReserve),
        "us_government_bonds": ql.UnitedStates(ql.UnitedStates.GovernmentBond),
        "zurich": ql.Switzerland(),
        "toronto": ql.Canada(),
        "tokyo": ql.Japan(),
        "hong_kong": ql.HongKong(),
        "singapore": ql.Singapore(),
        "sydney": ql.Australia(),
        "stockholm": ql.Sweden(),
        "oslo": ql.Norway(),
        "copenhagen": ql.Denmark(),
    }[name or "weekends"]


def _to_quantlib(day: date) -> Any:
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


def settlement_date(schedule: DatedSchedule, trade: date) -> date:
    """A trade before issue settles on the issue date."""
    if schedule.settlement_days:
        calendar = _calendar(schedule.calendar)
        trade = _from_quantlib(
            calendar.advance(_to_quantlib(trade), schedule.settlement_days, ql.Days)
        )
    return max(trade, schedule.issue_date)


def payment_date(schedule: DatedSchedule, due: date) -> date:
    convention = schedule.payment_convention or ("following" if schedule.calendar else "")
    if convention not in _CONVENTIONS:
        return due
    calendar = _calendar(schedule.calendar)
    return _from_quantlib(calendar.adjust(_to_quantlib(due), _CONVENTIONS[convention]))


def accrual_end(schedule: DatedSchedule, due: date) -> date:
    moves = schedule.payment_convention == "modified_following"
    return payment_date(schedule, due) if moves else due


def year_fraction(day_count: DayCount, start: date, end: date, *regular_period: date) -> float:
    """ACT/ACT ICMA also needs the start and end of a regular period that holds both dates."""
    days = map(_to_quantlib, (start, end, *regular_period))
    return float(_DAY_COUNTS[day_count].yearFraction(*days))
