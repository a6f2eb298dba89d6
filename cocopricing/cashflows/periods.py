"""The coupon periods of a dated schedule."""

from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from cocopricing.cashflows import dates
from cocopricing.cashflows.day_counts import DayCounter
from cocopricing.contracts.schedule import DatedSchedule
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.numerics.arrays import Floats


class Leg(NamedTuple):
    """A stretch of the bond's life with one set of conventions."""

    schedule: DatedSchedule
    counter: DayCounter
    bounds: list[date]


@dataclass(frozen=True, slots=True)
class Periods:
    """Days are ordinals. Period i runs from bound i to bound i + 1."""

    bounds: Floats
    payment_days: Floats
    accruals: Floats
    yield_years: Floats
    """From issue to each payment, as the day count measures it, one period at a time."""
    legs: list[Leg]
    """A fixed-to-floating bond has two."""
    end_of_month: bool

    def leg_from(self, start: date) -> Leg:
        """The leg of a period that starts on this day, or runs through it."""
        return self.legs[-1] if start >= self.legs[-1].bounds[0] else self.legs[0]

    def leg_until(self, due: date) -> Leg:
        """The leg of a payment that falls due on this day."""
        return self.legs[-1] if due > self.legs[-1].schedule.issue_date else self.legs[0]


def on_cycle(day: date, anchor: date, month_ends: bool, frequency: int) -> bool:
    months = dates.months_between(anchor, day)
    return months % (12 // frequency) == 0 and dates.months_later(anchor, months, month_ends) == day


def roll_anchor(schedule: DatedSchedule) -> tuple[date, bool]:
    """The date that regular periods roll from, and whether they keep to month ends."""
    first, last = schedule.first_coupon_date, schedule.last_coupon_date or schedule.maturity_date
    for anchor in filter(None, (last, first, schedule.issue_date)):
        month_ends = dates.is_month_end(anchor) and schedule.end_of_month is not False
        if first is None or on_cycle(first, anchor, month_ends, schedule.frequency):
            break
    return anchor, month_ends


def floating_leg(terms: TermSheet) -> DatedSchedule | None:
    """The schedule of a dated fixed-to-floating bond's floating leg alone."""
    schedule, coupon = terms.schedule, terms.coupon
    if schedule.type != "dated" or coupon.type != "fixed_to_floating":
        return None
    changes = {
        "issue_date": coupon.first_reset_date,
        "first_coupon_date": None,
        "equal_coupons": False,
        "frequency": coupon.floating_frequency or schedule.frequency,
        "day_count": coupon.floating_day_count or schedule.day_count,
        "payment_convention": coupon.floating_payment_convention or schedule.payment_convention,
    }
    return schedule.model_copy(update=changes)


@lru_cache(maxsize=4096)
def periods_of(schedule: DatedSchedule, until: date, floating: DatedSchedule | None) -> Periods:
    """The periods up to maturity, or for a perpetual up to the first coupon date from `until`."""
    anchor, month_ends = roll_anchor(schedule)
    if floating is None:
        legs = [_leg(schedule, anchor, month_ends, schedule.issue_date, until)]
    else:
        switch = floating.issue_date
        fixed = schedule.model_copy(update={"maturity_date": switch, "last_coupon_date": None})
        legs = [_leg(fixed, anchor, month_ends, schedule.issue_date, switch)]
        if not on_cycle(switch, anchor, month_ends, floating.frequency):
            anchor, month_ends = switch, month_ends and dates.is_month_end(switch)
        legs.append(_leg(floating, anchor, month_ends, legs[0].bounds[-1], until))

    paid, accruals, steps = [schedule.issue_date], [], []
    for own, counter, bounds in legs:
        payment_day, fraction = dates.payment_rule(own), counter.fraction
        for start, end in pairwise(bounds):
            before, day, accrual = paid[-1], payment_day(end), fraction(start, end)
            to_payment = accrual if day == end else fraction(start, day)
            steps.append(to_payment if before == start else to_payment - fraction(start, before))
            paid.append(day)
            accruals.append(accrual)
    days = [schedule.issue_date, *(day for leg in legs for day in leg.bounds[1:])]
    return Periods(
        _ordinals(days), _ordinals(paid[1:]), np.array(accruals), np.cumsum(steps), legs, month_ends
    )


def _leg(schedule: DatedSchedule, anchor: date, month_ends: bool, start: date, until: date) -> Leg:
    issue, step = schedule.issue_date, 12 // schedule.frequency
    regular: list[date] = []
    for index in count(dates.months_between(anchor, issue) // step - 1):
        regular.append(dates.months_later(anchor, index * step, month_ends))
        # One more than is needed, because a holiday can move the last payment past its period.
        if len(regular) > 2 and regular[-2] >= until:
            break
    end, first = schedule.maturity_date or regular[-2], schedule.first_coupon_date or issue
    last = schedule.last_coupon_date or end
    due = [*(day for day in regular if issue < day < end and first <= day <= last), end]
    if schedule.payment_convention == "modified_following":
        moved = dates.payment_rule(schedule)
        due = [moved(day) for day in due]
        regular = [moved(day) if dates.is_known_on(schedule, day) else day for day in regular]
    bounds = sorted({start, *(day for day in due if day > start)})
    first_end, maturity = bounds[:2][-1], schedule.maturity_date
    counter = DayCounter(
        schedule.day_count, regular, schedule.frequency, first_end, maturity, schedule.equal_coupons
    )
    return Leg(schedule, counter, bounds)


def _ordinals(days: list[date]) -> Floats:
    return np.array([day.toordinal() for day in days], dtype=np.float64)
