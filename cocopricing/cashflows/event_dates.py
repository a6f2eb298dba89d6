"""Which call or coupon each event is about, and the events that contradict the terms."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple, cast

import numpy as np

from cocopricing.cashflows.caching import cache_by_size, call_count
from cocopricing.cashflows.calls import call_spans, is_endless
from cocopricing.cashflows.curves import DAYS_A_YEAR
from cocopricing.cashflows.periods import floating_leg
from cocopricing.cashflows.timetable import HORIZON_YEARS, DatedTimetable, dated_timetable
from cocopricing.contracts.call import Call
from cocopricing.contracts.events import CallEvent, Event, PrincipalChange
from cocopricing.contracts.schedule import DatedSchedule
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import Fault

EVENTS = "/term_sheet/events"
_LONGEST_MOVE_DAYS = 11


class CallChance(NamedTuple):
    """One turn of a call in the terms, as some day names it."""

    price: float
    due: date
    """The day named, or the call's own if a holiday moved it there."""
    first_day: date
    notice_days: int
    endless: bool


class LifeDates:
    """A bond's coupon and call dates from its issue on."""

    def __init__(self, table: DatedTimetable, calls: tuple[Call, ...]) -> None:
        self.table, self._calls = table, calls
        rows = [(*span, n) for n, call in enumerate(calls) for span in call_spans(call, table)]
        spans = np.array(rows).reshape(-1, 3)
        self._days = np.rint(spans[:, :2] * DAYS_A_YEAR) + table.settlement.toordinal()
        self._owners = spans[:, 2].astype(int)

    def chances_on(self, day: date) -> list[CallChance]:
        """The calls on this day, or else those that a holiday moves to it, cheapest first."""
        gaps = np.abs(np.clip(day.toordinal(), *self._days.T) - day.toordinal())
        found = []
        for row in np.flatnonzero(gaps <= (_LONGEST_MOVE_DAYS if gaps.all() else 0)).tolist():
            first, last = (date.fromordinal(int(each)) for each in self._days[row])
            call, due = self._calls[self._owners[row]], min(max(day, first), last)
            if day == due or day in self.redemption_days(due):
                notice = getattr(call, "notice_days", 0)
                found.append(CallChance(call.price, due, first, notice, is_endless(call)))
        return sorted(found)

    def redemption_days(self, due: date) -> tuple[date, date]:
        """The day to which interest runs and the day of payment, for a redemption due then."""
        end, paid = self.table.redemption_times(self.table.time_of(due))
        return self.table.date_of(end), self.table.date_of(paid)

    def coupon_on(self, day: date) -> date | None:
        """The start of the period whose coupon is due on this day, or is paid on it."""
        periods, moved = self.table.periods, self.table.date_of(self.table.accrual_time(day))
        for days, named in ((periods.bounds[1:], moved), (periods.payment_days, day)):
            for period in np.flatnonzero(days == named.toordinal()).tolist():
                return date.fromordinal(int(periods.bounds[period]))
        return None

    def period_through(self, day: date) -> date | None:
        """The start of the period that is under way on this day. None if one ends on it."""
        bounds = self.table.periods.bounds
        start = int(bounds[bounds.searchsorted(day.toordinal(), "right") - 1])
        return date.fromordinal(start) if start < day.toordinal() else None

    def nearest_coupon(self, day: date) -> date:
        ends = self.table.periods.bounds[1:]
        return date.fromordinal(int(ends[np.abs(ends - day.toordinal()).argmin()]))


def life_dates(terms: TermSheet, also: date = date.min) -> LifeDates:
    """The dates up to a year past the terms' last event, and past `also`."""
    schedule, floating = cast(DatedSchedule, terms.schedule), floating_leg(terms)
    last = max(also, (floating or schedule).issue_date, *(each.date for each in terms.events))
    years = min(last.year - schedule.issue_date.year + 1, HORIZON_YEARS)
    return _life_dates(terms.calls, schedule, floating, years)


@cache_by_size(1024, call_count)
def _life_dates(
    calls: tuple[Call, ...], schedule: DatedSchedule, floating: DatedSchedule | None, years: int
) -> LifeDates:
    table = dated_timetable(schedule, schedule.issue_date, floating, years)
    assert table is not None
    return LifeDates(table, calls)


def ends_the_bond(event: Event) -> bool:
    return event.type == "call" or (
        event.type == "principal_change" and not event.current_principal
    )


def event_faults(terms: TermSheet) -> Iterator[Fault]:
    """Each event that contradicts another, or terms that are otherwise sound."""
    life, seen = life_dates(terms), dict[object, str]()
    events = {f"{EVENTS}/{index}": event for index, event in enumerate(terms.events)}
    for pointer, event in events.items():
        if event.known_from > event.date and event.type != "call_skipped":
            detail = (
                f"{event.announced} is after {pointer}/date, {event.date}, when it took effect."
            )
            yield Fault(f"{pointer}/announced", detail)
        subject = _subject_of(event, pointer, terms, life)
        if isinstance(subject, Fault):
            yield subject
        elif seen.setdefault(subject, pointer) != pointer:
            detail = (
                f"Contradicts or repeats {seen[subject]}, which is about the same {subject[0]}."
            )
            yield Fault(pointer, f"{detail} Keep one.")
    yield from _principal_faults(terms, events)
    yield from _ending_faults(events, life)


def _subject_of(
    event: Event, pointer: str, terms: TermSheet, life: LifeDates
) -> tuple[str, object] | Fault:
    """What an event is about, which no other may be. Or else why the terms have no such thing."""
    if event.type == "coupon_cancelled":
        if not terms.cancellable_coupons:
            return Fault(pointer, "Contradicts /term_sheet/cancellable_coupons, which is false.")
        if terms.coupon.type == "zero":
            return Fault(pointer, "Contradicts /term_sheet/coupon/type, which is zero.")
        if start := life.coupon_on(event.date):
            return "coupon", start
        detail = f"/term_sheet/schedule has no coupon due on {event.date}."
        return Fault(
            f"{pointer}/date", f"{detail} The nearest is {life.nearest_coupon(event.date)}."
        )
    if event.type == "call" or event.type == "call_skipped":
        if chances := life.chances_on(event.date):
            return "call", chances[0].due if chances[0].endless else chances[0].first_day
        if isinstance(event, CallEvent) and event.price:
            return "call", event.date
        detail = f"/term_sheet/calls has no call on {event.date}."
        if event.type == "call":
            detail += " For a call outside those, such as a regulatory one, give its price."
        return Fault(f"{pointer}/date", detail)
    return "day", (event.type, event.date)


def _principal_faults(terms: TermSheet, events: dict[str, Event]) -> Iterator[Fault]:
    changes = [each for each in events.items() if isinstance(each[1], PrincipalChange)]
    before, source = terms.principal, "/term_sheet/current_principal"
    for pointer, change in sorted(changes, key=lambda each: each[1].date):
        assert isinstance(change, PrincipalChange)
        field, after = f"{pointer}/current_principal", change.current_principal
        if after > terms.face:
            yield Fault(field, f"{after:g} is above /term_sheet/face, which is {terms.face:g}.")
        elif after > before > 0 and not getattr(terms.loss_absorption, "temporary", False):
            detail = (
                f"{after:g} writes the bond up from {before:g}, in {source}, but"
                " /term_sheet/loss_absorption is not a temporary write-down."
            )
            yield Fault(field, detail)
        if change.proceeds and after >= before:
            detail = f"No principal is lost: {field} is not below {source}, {before:g}."
            yield Fault(f"{pointer}/proceeds", detail)
        before, source = after, field


def _ending_faults(events: dict[str, Event], life: LifeDates) -> Iterator[Fault]:
    """What comes after the bond's end is moot, unless it was announced before that end was."""
    for where, end in events.items():
        if not ends_the_bond(end):
            continue
        last = max(end.date, *life.redemption_days(end.date)) if end.type == "call" else end.date
        for pointer, event in events.items():
            if event is end or event.type == "share_split":
                continue
            if event.type == end.type == "call" and pointer > where:
                yield Fault(pointer, f"Contradicts {where}: a bond is called only once.")
            elif event.date > last and event.known_from >= end.known_from:
                yield Fault(pointer, f"Contradicts {where}, which ends the bond on {end.date}.")
