"""`called_on` and `coupons_cancelled`, which state events on a position and for one period."""

from collections.abc import Sequence
from datetime import date, timedelta

from cocopricing.analytics.pnl.schemas import HeldPosition
from cocopricing.cashflows import dates
from cocopricing.cashflows.consistency import contradictions
from cocopricing.cashflows.entitlements import Entitlements
from cocopricing.cashflows.event_dates import EVENTS, life_dates
from cocopricing.contracts.events import CallEvent
from cocopricing.contracts.notes import Note
from cocopricing.contracts.schedule import DatedSchedule
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import Fault, InvalidRequestError

_LONGEST_USUAL_NOTICE = timedelta(60)
_LOST_TWICE = Note(
    code="coupon_may_be_lost_twice",
    detail="A date is in an ex-coupon period. coupons_cancelled takes that coupon both from the"
    " period in which it goes ex and from the one in which it is due, so set it in only one of"
    " them. A coupon_cancelled in /term_sheet/events is right in every period.",
)


def terms_with_call(position: HeldPosition, days: Sequence[date]) -> TermSheet:
    """The position's terms, with any `called_on` as an event.

    It is known from the last day for notice of its date or of its window's first day, unless that
    is longer ago than any usual notice, and to any of `days` that settles too late to have it.
    """
    terms, day = position.term_sheet, position.called_on
    if day is None or contradictions(terms):
        return terms
    life, schedule = life_dates(terms, day), terms.schedule
    assert isinstance(schedule, DatedSchedule)
    chances = life.chances_on(day)
    names = {
        day,
        *(named for each in chances for named in (each.due, *life.redemption_days(each.due))),
    }
    if any(event.type == "call" and event.date in names for event in terms.events):
        return terms
    if not chances:
        raise InvalidRequestError.at("/called_on", f"/term_sheet/calls has no call on {day}.")
    chance = chances[0]
    end, _ = life.redemption_days(chance.due)
    too_late = (each for each in days if dates.settlement_date(schedule, each) >= end)
    notice = timedelta(chance.notice_days)
    earliest = max(chance.first_day - notice, chance.due - max(notice, _LONGEST_USUAL_NOTICE))
    announced = min([earliest, *too_late])
    call = CallEvent(date=chance.due, announced=announced)
    called = terms.model_copy(update={"events": (*terms.events, call)})
    own = f"{EVENTS}/{len(terms.events)}"
    if faults := contradictions(called):
        texts = (
            (each.pointer.replace(own, "/called_on"), each.detail.replace(own, "/called_on"))
            for each in faults
        )
        raise InvalidRequestError(*(Fault(*each) for each in texts))
    return called


def unpaid_coupons(position: HeldPosition, first: Entitlements, last: Entitlements) -> set[date]:
    """The starts of the periods whose coupons went ex or fell due in between, if cancelled."""
    return {
        start
        for start, owed in last.coupons.items()
        if position.coupons_cancelled
        and (start not in first.coupons or first.settlement < owed.end <= last.settlement)
    }


def flag_warnings(position: HeldPosition, *days: Entitlements) -> list[Note]:
    ex_coupon = any(owed.end > day.settlement for day in days for owed in day.coupons.values())
    return [_LOST_TWICE] if position.coupons_cancelled and ex_coupon else []
