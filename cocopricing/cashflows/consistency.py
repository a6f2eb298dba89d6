"""Terms that contradict each other or the date. Each fault names both fields."""

from collections.abc import Iterator
from datetime import date

from cocopricing.cashflows.periods import roll
from cocopricing.cashflows.timetable import HORIZON_YEARS
from cocopricing.contracts.call import DateCall, TenorCall, WindowCall
from cocopricing.contracts.coupon import FixedToResetCoupon, ZeroCoupon
from cocopricing.contracts.fields import LAST_DATE
from cocopricing.contracts.schedule import DatedSchedule, Schedule, TenorSchedule
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import Fault

_SCHEDULE = "/term_sheet/schedule"
_COUPON = "/term_sheet/coupon"
_MAX_DAYS_BEFORE_ISSUE = 92


def contradictions(terms: TermSheet) -> Iterator[Fault]:
    schedule = terms.schedule
    end = schedule.years if isinstance(schedule, TenorSchedule) else schedule.maturity_date
    if schedule.perpetual == (end is not None):
        detail = "Contradicts" if end else "Required, or else set"
        yield Fault(_end_pointer(schedule), f"{detail} {_SCHEDULE}/perpetual.")
    if isinstance(schedule, DatedSchedule):
        yield from _of_dates(schedule)
    if isinstance(terms.coupon, FixedToResetCoupon):
        yield from _of_reset(terms.coupon, schedule)
    if schedule.perpetual and isinstance(terms.coupon, ZeroCoupon):
        yield Fault(f"{_COUPON}/type", f"With {_SCHEDULE}/perpetual, this bond pays nothing.")
    if terms.calls:
        yield from _of_calls(terms)
    if terms.current_principal and terms.current_principal > terms.face:
        detail = f"{terms.current_principal:g} is above /term_sheet/face, which is {terms.face:g}."
        yield Fault("/term_sheet/current_principal", detail)


def date_faults(schedule: DatedSchedule, today: date, pointer: str) -> Iterator[Fault]:
    if (schedule.issue_date - today).days > _MAX_DAYS_BEFORE_ISSUE:
        detail = (
            f"{today} is over three months before {_SCHEDULE}/issue_date, {schedule.issue_date}."
        )
        yield Fault(pointer, detail)
    elif today.year + HORIZON_YEARS >= LAST_DATE.year:
        yield Fault(pointer, f"Must be before {LAST_DATE.year - HORIZON_YEARS}.")
    elif schedule.maturity_date and schedule.maturity_date.year > today.year + HORIZON_YEARS:
        detail = f"Over {HORIZON_YEARS} years after {pointer}. Describe the bond as perpetual."
        yield Fault(f"{_SCHEDULE}/maturity_date", detail)


def _end_pointer(schedule: Schedule) -> str:
    return f"{_SCHEDULE}/{'years' if isinstance(schedule, TenorSchedule) else 'maturity_date'}"


def _outside_life(pointer: str, moment: date | float, schedule: Schedule) -> Iterator[Fault]:
    if isinstance(schedule, TenorSchedule):
        if isinstance(moment, date):
            yield Fault(pointer, f"A date contradicts {_SCHEDULE}/type, tenor. Give years.")
        elif schedule.years and moment > schedule.years:
            yield Fault(pointer, f"{moment:g} is after {_SCHEDULE}/years, {schedule.years:g}.")
    elif not isinstance(moment, date):
        yield Fault(pointer, f"Years contradict {_SCHEDULE}/type, dated. Give a date.")
    elif moment <= schedule.issue_date:
        detail = f"{moment} is not after {_SCHEDULE}/issue_date, {schedule.issue_date}."
        yield Fault(pointer, detail)
    elif schedule.maturity_date and moment > schedule.maturity_date:
        detail = f"{moment} is after {_SCHEDULE}/maturity_date, {schedule.maturity_date}."
        yield Fault(pointer, detail)


def _of_dates(schedule: DatedSchedule) -> Iterator[Fault]:
    for name in ("maturity_date", "first_coupon_date"):
        if day := getattr(schedule, name):
            yield from _outside_life(f"{_SCHEDULE}/{name}", day, schedule)
    if schedule.end_of_month:
        anchor, month_ends = roll(schedule)
        if not month_ends:
            name = next(name for name, value in reversed([*schedule]) if value == anchor)
            detail = f"Coupons roll from {_SCHEDULE}/{name}, {anchor}, which is not a month end."
            yield Fault(f"{_SCHEDULE}/end_of_month", detail)


def _of_reset(coupon: FixedToResetCoupon, schedule: Schedule) -> Iterator[Fault]:
    for name in ("first_reset_date", "first_reset_years"):
        if moment := getattr(coupon, name):
            yield from _outside_life(f"{_COUPON}/{name}", moment, schedule)
    if not (coupon.first_reset_date or coupon.first_reset_years):
        name = "first_reset_years" if isinstance(schedule, TenorSchedule) else "first_reset_date"
        yield Fault(f"{_COUPON}/{name}", f"Required when {_SCHEDULE}/type is {schedule.type}.")
    for index, fixing in enumerate(coupon.fixings):
        pointer = f"{_COUPON}/fixings/{index}"
        yield from _outside_life(f"{pointer}/date", fixing.date, schedule)
        if (fixing.index_rate is None) == (fixing.coupon_rate is None):
            yield Fault(pointer, "Give either index_rate or coupon_rate.")
        if any(other.date == fixing.date for other in coupon.fixings[:index]):
            yield Fault(f"{pointer}/date", "An earlier fixing has the same date.")


def _of_calls(terms: TermSheet) -> Iterator[Fault]:
    for index, call in enumerate(terms.calls):
        pointer = f"/term_sheet/calls/{index}"
        match call:
            case TenorCall():
                yield from _outside_life(f"{pointer}/years", call.years, terms.schedule)
            case DateCall():
                yield from _outside_life(f"{pointer}/date", call.date, terms.schedule)
            case WindowCall():
                yield from _outside_life(f"{pointer}/start_date", call.start_date, terms.schedule)
                yield from _outside_life(f"{pointer}/end_date", call.end_date, terms.schedule)
                if call.end_date < call.start_date:
                    detail = f"{call.end_date} is before {pointer}/start_date, {call.start_date}."
                    yield Fault(f"{pointer}/end_date", detail)
