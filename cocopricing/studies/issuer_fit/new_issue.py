"""The coupon at which a new perpetual, on the terms of an existing bond, is worth par."""

from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy

from cocopricing.cashflows.bond import PAR
from cocopricing.cashflows.coupons import coupon_from_index, index_rates
from cocopricing.cashflows.dates import months_between, months_later
from cocopricing.contracts.call import Call, DateCall, TenorCall, WindowCall
from cocopricing.contracts.coupon import FixedToResetCoupon
from cocopricing.contracts.schedule import DatedSchedule, TenorSchedule
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import NoSolutionError
from cocopricing.models.case import Case
from cocopricing.progress import Progress
from cocopricing.request import solve
from cocopricing.studies.issuer_fit.schemas import NewIssue

_HIGHEST_MARGIN = 0.6
_USUAL_REPEAT_MONTHS = 60
_PAR_CALL_MONTHS = 6
"""The longest that a window is open before the reset that it leads up to."""


def new_issue(like: Case, years: float, progress: Progress) -> NewIssue:
    """The par coupon, and the margin that would reset the bond to it at today's swap rate."""
    life, pattern = like.bond.life, like.inputs.without_events()
    terms = new_issue_terms(pattern.term_sheet, life.settlement, years)
    coupon, frequency = terms.coupon, terms.schedule.frequency
    assert isinstance(coupon, FixedToResetCoupon)
    swap = index_rates(coupon, frequency, life.index_curve or like.bond.curve, np.zeros(1), years)

    def coupon_at(margin: float) -> FixedToResetCoupon:
        rate = coupon_from_index(coupon.replace(index_floor=None), frequency, swap, margin)
        return coupon.replace(margin=margin, rate=rate.item())

    def price_over_par(margin: float) -> float:
        request = pattern.replace(term_sheet=terms.replace(coupon=coupon_at(margin)))
        return solve(request, progress).price().dirty_price - PAR

    if not price_over_par(0.0) < 0 < price_over_par(_HIGHEST_MARGIN):
        raise NoSolutionError.at("", f"No margin up to {_HIGHEST_MARGIN:.0%} makes it worth par.")
    fair = coupon_at(scipy.optimize.brentq(price_over_par, 0.0, _HIGHEST_MARGIN, xtol=1e-8))
    return NewIssue(years_to_call=years, fair_coupon=fair.rate, reset_margin=fair.margin)


def new_issue_terms(terms: TermSheet, settlement: date | None, years: float) -> TermSheet:
    """A new perpetual with the same conventions, index and calls, and a reset `years` away."""
    schedule, coupon = terms.schedule, terms.coupon
    if not isinstance(coupon, FixedToResetCoupon):
        coupon = FixedToResetCoupon(rate=0, margin=0)
    fresh = partial(coupon.replace, fixings=(), rounding_decimals=None)
    if not (isinstance(schedule, DatedSchedule) and settlement):
        return terms.replace(
            schedule=TenorSchedule(perpetual=True, frequency=schedule.frequency),
            coupon=fresh(first_reset_years=years),
            calls=(TenorCall(years=years, repeat_months=_USUAL_REPEAT_MONTHS),),
            scheduled_conversion=None,
        )
    reset = months_later(settlement, round(12 * years))
    cleared = ("maturity_date", "first_coupon_date", "last_coupon_date", "end_of_month")
    return terms.replace(
        schedule=schedule.replace(issue_date=settlement, perpetual=True, **dict.fromkeys(cleared)),
        coupon=fresh(first_reset_date=reset),
        calls=_calls_around(terms, reset),
        scheduled_conversion=None,
    )


class _Span(NamedTuple):
    """A call's first and last day, in months from the first reset. An endless window has no end."""

    call: Call
    start: int
    end: int | None


def _calls_around(terms: TermSheet, reset: date) -> tuple[Call, ...]:
    """The bond's pattern of calls from its first reset on, moved so that it starts at `reset`."""
    old = getattr(terms.coupon, "first_reset_date", None)
    calls = terms.calls if terms.schedule.perpetual else ()
    spans = [span for call in calls if old and (span := _span_from(old, call))]
    if not spans:
        return (DateCall(date=reset, repeat_months=_USUAL_REPEAT_MONTHS),)
    delay = min(0 if start <= 0 else end or start for _, start, end in spans)
    moved: list[Call] = []
    for call, start, end in spans:
        first, last = start - delay, None if end is None else end - delay
        if first < -_PAR_CALL_MONTHS:
            first = -_PAR_CALL_MONTHS if last == 0 else 0
        if isinstance(call, WindowCall):
            closes = None if last is None else months_later(reset, last)
            moved.append(call.replace(start_date=months_later(reset, first), end_date=closes))
        else:
            moved.append(call.replace(date=months_later(reset, first)))
    return tuple(moved)


def _span_from(reset: date, call: Call) -> _Span | None:
    """The call's first turn that is not over by the reset. None if it has no such turn."""
    days = (call.start_date, call.end_date) if isinstance(call, WindowCall) else None
    first, last = days or (vars(call)["date"],) * 2
    start = months_between(reset, first)
    if last is None:
        return _Span(call, start, None)
    if (end := months_between(reset, last)) >= 0:
        return _Span(call, start, end)
    if not call.repeat_months:
        return None
    later = end % call.repeat_months - end
    return _Span(call, start + later, end + later)
