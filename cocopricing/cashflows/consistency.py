"""Terms that contradict each other or the date. Each fault names both fields."""

from collections.abc import Iterator
from datetime import date
from itertools import islice

from cocopricing.cashflows import dates
from cocopricing.cashflows.caching import cache_by_size, call_count, size_of
from cocopricing.cashflows.conversion import repays_remainder
from cocopricing.cashflows.coupons import MOST_SHOWN
from cocopricing.cashflows.event_dates import EVENTS, event_faults
from cocopricing.cashflows.periods import on_cycle, roll_anchor
from cocopricing.cashflows.timetable import HORIZON_YEARS
from cocopricing.contracts.call import DateCall, TenorCall, WindowCall
from cocopricing.contracts.coupon import (
    FixedToFloatingCoupon,
    FixedToResetCoupon,
    Floating,
    Indexed,
    SteppedCoupon,
    ZeroCoupon,
)
from cocopricing.contracts.fields import LAST_DATE
from cocopricing.contracts.schedule import DatedSchedule, Schedule, TenorSchedule
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import Fault

_SCHEDULE = "/term_sheet/schedule"
_COUPON = "/term_sheet/coupon"
_LOSS = "/term_sheet/loss_absorption"
_MAX_DAYS_BEFORE_ISSUE = 92
MAX_CALLS = 40_000
"""More than one for each day of a century."""


def contradictions(terms: TermSheet) -> list[Fault]:
    """The first few, since each of a book's thousands of bonds may have its own."""
    faults = [*islice(_term_faults(terms), MOST_SHOWN + 1)]
    # Events are matched to the dates of the terms, which must first be sound.
    if terms.events and not faults:
        faults = [*_event_faults(terms)]
    if len(faults) > MOST_SHOWN:
        faults[-1] = Fault("/term_sheet", "More faults are not shown.")
    return faults


@cache_by_size(1024, size_of)
def _event_faults(terms: TermSheet) -> tuple[Fault, ...]:
    return tuple(islice(event_faults(terms), MOST_SHOWN + 1))


def _term_faults(terms: TermSheet) -> Iterator[Fault]:
    schedule = terms.schedule
    end = schedule.years if schedule.type == "tenor" else schedule.maturity_date
    if (perpetual := schedule.perpetual) == (end is not None):
        name = "years" if schedule.type == "tenor" else "maturity_date"
        detail = "Contradicts" if end else "Required, or else set"
        yield Fault(f"{_SCHEDULE}/{name}", f"{detail} {_SCHEDULE}/perpetual.")
    if schedule.type == "dated":
        yield from _schedule_faults(schedule)
    if terms.coupon.type != "fixed":
        yield from _coupon_faults(terms)
    if perpetual and terms.scheduled_conversion:
        detail = f"Contradicts {_SCHEDULE}/perpetual. Give its date as the maturity."
        yield Fault("/term_sheet/scheduled_conversion", detail)
    if repays_remainder(terms) and getattr(terms.loss_absorption, "temporary", False):
        detail = f"Contradicts {_LOSS}/temporary: a bond that is repaid cannot be written up."
        yield Fault(f"{_LOSS}/remainder", detail)
    trigger = terms.trigger
    if trigger.type == "solvency" and (trigger.sustained_level or 3) < trigger.level:
        detail = f"Must not be below /term_sheet/trigger/level, {trigger.level:g}."
        yield Fault("/term_sheet/trigger/sustained_level", detail)
    if terms.calls:
        yield from _call_faults(terms)
    if terms.current_principal and terms.current_principal > terms.face:
        detail = f"{terms.current_principal:g} is above /term_sheet/face, which is {terms.face:g}."
        yield Fault("/term_sheet/current_principal", detail)
    for index, event in enumerate(terms.events):
        yield from _event_timing_faults(f"{EVENTS}/{index}/date", event.date, schedule)


def _event_timing_faults(pointer: str, day: date, schedule: Schedule) -> Iterator[Fault]:
    if isinstance(schedule, TenorSchedule):
        yield Fault(pointer, f"An event needs {_SCHEDULE}/type to be dated.")
    elif day.year > schedule.issue_date.year + HORIZON_YEARS:
        yield Fault(pointer, f"Over {HORIZON_YEARS} years after {_SCHEDULE}/issue_date.")
    elif (maturity := schedule.maturity_date) and dates.is_known_on(schedule, maturity):
        # The last coupon may be named by the day to which a holiday moves it.
        moved = day == dates.payment_rule(schedule)(maturity)
        yield from _timing_faults(pointer, maturity if moved else day, schedule)
    else:
        yield from _timing_faults(pointer, day, schedule)


def date_faults(schedule: DatedSchedule, today: date, pointer: str) -> Iterator[Fault]:
    if (schedule.issue_date - today).days > _MAX_DAYS_BEFORE_ISSUE:
        issue = schedule.issue_date
        detail = f"{today} is over three months before {_SCHEDULE}/issue_date, {issue}."
        yield Fault(pointer, detail)
    elif today.year + HORIZON_YEARS >= LAST_DATE.year:
        yield Fault(pointer, f"Must be before {LAST_DATE.year - HORIZON_YEARS}.")
    elif schedule.maturity_date and schedule.maturity_date.year > today.year + HORIZON_YEARS:
        detail = f"Over {HORIZON_YEARS} years after {pointer}. Describe the bond as perpetual."
        yield Fault(f"{_SCHEDULE}/maturity_date", detail)


def _timing_faults(pointer: str, moment: date | float, schedule: Schedule) -> Iterator[Fault]:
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


def _schedule_faults(schedule: DatedSchedule) -> Iterator[Fault]:
    for name in ("maturity_date", "first_coupon_date", "last_coupon_date"):
        if day := getattr(schedule, name):
            yield from _timing_faults(f"{_SCHEDULE}/{name}", day, schedule)
    if schedule.last_coupon_date:
        yield from _last_coupon_faults(schedule, schedule.last_coupon_date)
    yield from calendar_faults(schedule, schedule.issue_date, _SCHEDULE)
    if schedule.record_days and schedule.ex_coupon_days:
        detail = f"Give this or {_SCHEDULE}/ex_coupon_days, not both."
        yield Fault(f"{_SCHEDULE}/record_days", detail)
    if schedule.end_of_month:
        anchor, month_ends = roll_anchor(schedule)
        if not month_ends:
            name = next(name for name, value in reversed([*schedule]) if value == anchor)
            detail = f"Coupons roll from {_SCHEDULE}/{name}, {anchor}, which is not a month end."
            yield Fault(f"{_SCHEDULE}/end_of_month", detail)


def calendar_faults(owner: dates.HasCalendar, first: date, pointer: str) -> Iterator[Fault]:
    if owner.calendar is None and (owner.other_calendars or owner.holidays):
        name = "other_calendars" if owner.other_calendars else "holidays"
        yield Fault(f"{pointer}/calendar", f"Required with {pointer}/{name}.")
    if not dates.is_known_on(owner, first):
        yield Fault(f"{pointer}/calendar", f"moscow_exchange does not reach back to {first}.")


def _last_coupon_faults(schedule: DatedSchedule, last: date) -> Iterator[Fault]:
    pointer, first = f"{_SCHEDULE}/last_coupon_date", schedule.first_coupon_date
    if schedule.perpetual:
        yield Fault(pointer, f"Contradicts {_SCHEDULE}/perpetual.")
    elif last == schedule.maturity_date:
        yield Fault(pointer, f"Must be before {_SCHEDULE}/maturity_date: it is the coupon before.")
    elif first and (last < first or not on_cycle(last, *roll_anchor(schedule), schedule.frequency)):
        detail = f"{last} is not a whole number of periods after {_SCHEDULE}/first_coupon_date."
        yield Fault(pointer, detail)


def _coupon_faults(terms: TermSheet) -> Iterator[Fault]:
    coupon, schedule = terms.coupon, terms.schedule
    if schedule.perpetual and isinstance(coupon, ZeroCoupon):
        yield Fault(f"{_COUPON}/type", f"With {_SCHEDULE}/perpetual, this bond pays nothing.")
    if isinstance(coupon, SteppedCoupon):
        yield from _step_faults(coupon, schedule)
    if isinstance(coupon, FixedToResetCoupon | FixedToFloatingCoupon):
        yield from _first_reset_faults(coupon, schedule)
    if isinstance(coupon, FixedToFloatingCoupon):
        yield from _floating_leg_faults(coupon, schedule)
    if isinstance(coupon, Floating):
        yield from _lookback_faults(coupon, schedule)
    if coupon.type == "floating" and coupon.franking_credit_value and coupon.cash_fraction == 1:
        detail = f"Needs {_COUPON}/cash_fraction to be under 1, or there are no credits."
        yield Fault(f"{_COUPON}/franking_credit_value", detail)
    if isinstance(coupon, Indexed) and coupon.fixings:
        yield from _fixing_faults(coupon, schedule)


def _lookback_faults(coupon: Floating, schedule: Schedule) -> Iterator[Fault]:
    pointer = f"{_COUPON}/lookback_days"
    if coupon.lookback_days and not coupon.in_arrears:
        yield Fault(pointer, f"Needs {_COUPON}/in_arrears.")
    if coupon.lookback_days and isinstance(schedule, TenorSchedule):
        yield Fault(pointer, f"Needs {_SCHEDULE}/type to be dated.")
    if coupon.observation_shift and not coupon.lookback_days:
        yield Fault(f"{_COUPON}/observation_shift", f"Needs {pointer}.")


def _step_faults(coupon: SteppedCoupon, schedule: Schedule) -> Iterator[Fault]:
    seen: dict[date | float, int] = {}
    for index, step in enumerate(coupon.steps):
        pointer, moment = f"{_COUPON}/steps/{index}", step.date or step.years
        if moment is None or (step.date and step.years):
            yield Fault(pointer, "Give either date or years.")
            continue
        pointer += "/date" if step.date else "/years"
        yield from _timing_faults(pointer, moment, schedule)
        if seen.setdefault(moment, index) != index:
            yield Fault(pointer, f"{_COUPON}/steps/{seen[moment]} is at the same time. Keep one.")


def _first_reset_faults(
    coupon: FixedToResetCoupon | FixedToFloatingCoupon, schedule: Schedule
) -> Iterator[Fault]:
    for name in ("first_reset_date", "first_reset_years"):
        if moment := getattr(coupon, name):
            yield from _timing_faults(f"{_COUPON}/{name}", moment, schedule)
    if not (coupon.first_reset_date or coupon.first_reset_years):
        name = "first_reset_years" if isinstance(schedule, TenorSchedule) else "first_reset_date"
        yield Fault(f"{_COUPON}/{name}", f"Required when {_SCHEDULE}/type is {schedule.type}.")


def _floating_leg_faults(coupon: FixedToFloatingCoupon, schedule: Schedule) -> Iterator[Fault]:
    if isinstance(schedule, TenorSchedule):
        for name in ("floating_frequency", "floating_day_count", "floating_payment_convention"):
            if getattr(coupon, name):
                yield Fault(f"{_COUPON}/{name}", f"Needs {_SCHEDULE}/type to be dated.")
    elif switch := coupon.first_reset_date:
        pointer, last = f"{_COUPON}/first_reset_date", schedule.last_coupon_date
        if schedule.maturity_date and 0 <= (schedule.maturity_date - switch).days < 7:
            yield Fault(pointer, f"Leaves no period before {_SCHEDULE}/maturity_date.")
        if switch < (schedule.first_coupon_date or switch):
            yield Fault(pointer, f"{switch} is before {_SCHEDULE}/first_coupon_date.")
        if last and switch > last:
            yield Fault(pointer, f"{switch} is after {_SCHEDULE}/last_coupon_date.")


def _fixing_faults(coupon: Indexed, schedule: Schedule) -> Iterator[Fault]:
    floats, seen = isinstance(coupon, Floating), dict[date, int]()
    if isinstance(coupon, Floating) and coupon.current_fixing is not None:
        yield Fault(f"{_COUPON}/current_fixing", f"Give this or {_COUPON}/fixings, not both.")
    for index, fixing in enumerate(coupon.fixings):
        pointer = f"{_COUPON}/fixings/{index}"
        # A floater's first rate is set on or before its issue date.
        if not (floats and isinstance(schedule, DatedSchedule)):
            yield from _timing_faults(f"{pointer}/date", fixing.date, schedule)
        if (fixing.index_rate is None) == (fixing.coupon_rate is None):
            yield Fault(pointer, "Give either index_rate or coupon_rate.")
        elif fixing.index_rate is None and getattr(coupon, "in_arrears", False):
            detail = f"Contradicts {_COUPON}/in_arrears. Give each day's index_rate."
            yield Fault(f"{pointer}/coupon_rate", detail)
        if (first := seen.setdefault(fixing.date, index)) != index:
            yield Fault(
                f"{pointer}/date", f"{_COUPON}/fixings/{first} has the same date. Keep one."
            )


def _call_faults(terms: TermSheet) -> Iterator[Fault]:
    if (count := call_count(terms.calls)) > MAX_CALLS:
        detail = f"With their repeats over {HORIZON_YEARS} years, these are {count:,} calls."
        yield Fault("/term_sheet/calls", f"{detail} The limit is {MAX_CALLS:,}. A window is one.")
    for index, call in enumerate(terms.calls):
        pointer = f"/term_sheet/calls/{index}"
        match call:
            case TenorCall():
                yield from _timing_faults(f"{pointer}/years", call.years, terms.schedule)
            case DateCall():
                yield from _timing_faults(f"{pointer}/date", call.date, terms.schedule)
            case WindowCall():
                yield from _timing_faults(f"{pointer}/start_date", call.start_date, terms.schedule)
                if call.end_date is None:
                    if call.repeat_months:
                        detail = f"Required with {pointer}/repeat_months."
                        yield Fault(f"{pointer}/end_date", detail)
                    continue
                yield from _timing_faults(f"{pointer}/end_date", call.end_date, terms.schedule)
                if call.end_date < call.start_date:
                    detail = f"{call.end_date} is before {pointer}/start_date, {call.start_date}."
                    yield Fault(f"{pointer}/end_date", detail)
