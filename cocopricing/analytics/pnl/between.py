"""A bond carried from the first date to a later one, and the calls that were decided on the way."""

from datetime import date
from typing import NamedTuple

from cocopricing.analytics.pricing.bond_warnings import RECORD_THE_DECISION
from cocopricing.cashflows.ageing import with_fixings_due, with_quotes_held
from cocopricing.cashflows.bond import BondLife
from cocopricing.cashflows.curves import DAYS_A_YEAR
from cocopricing.cashflows.entitlements import Entitlements
from cocopricing.cashflows.events import market_after_split, split_ratio
from cocopricing.cashflows.resolve import resolve
from cocopricing.cashflows.timetable import SAME_TIME
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import InvalidRequestError

FIXING_ESTIMATED = Note(
    code="fixing_estimated",
    detail="A rate was set between the dates, and the term sheet lacks its fixing. The first date's"
    " forward stands in for it. Add it to the coupon's fixings.",
)


class Later(NamedTuple):
    """The bond on a later day."""

    aged_terms: TermSheet
    """With what has fixed since at the first day's forwards."""
    terms: TermSheet
    """With that day's fixings, or else the aged terms."""
    life: BondLife
    warnings: list[Note]


def held_market(first: Entitlements, day: date, settlement: date) -> Market:
    """The first date's quotes on a later day, in that day's shares."""
    today = first.market.valuation_date
    assert today is not None
    moves = (day - today).days, (settlement - first.settlement).days
    market = with_quotes_held(first.market, first.settlement, *moves)
    ratio = split_ratio(first.terms, day) / split_ratio(first.terms, today)
    return market_after_split(market, ratio).model_copy(update={"valuation_date": day})


def bond_later(first: Entitlements, life: BondLife | None, later: Entitlements) -> Later:
    """The bond on the `later` day. Its `life` on the first, if it had one, fills in any fixing."""
    given, today, day = later.terms, first.market.valuation_date, later.market.valuation_date
    assert today is not None
    assert day is not None
    if life is None:
        return Later(given, given, resolve(given, later.market), [])
    settled = (later.settlement - first.settlement).days
    coupon = with_fixings_due(life, today, (day - today).days, settled).coupon
    aged = given.model_copy(update={"coupon": coupon})
    try:
        if getattr(given.coupon, "current_fixing", None) is None:
            return Later(aged, given, resolve(given, later.market), [])
    except InvalidRequestError:
        pass
    estimated = life.rates and life.rates.projected_from < settled / DAYS_A_YEAR - SAME_TIME
    return Later(aged, aged, resolve(aged, later.market), [FIXING_ESTIMATED] if estimated else [])


def skip_warnings(before: BondLife, after: BondLife) -> list[Note]:
    """A warning of a call that went by between the two days, with no event to say how."""
    if (day := _last_gone(after)) <= _last_gone(before):
        return []
    detail = f"The call of {day} was decided between the dates, and is taken as skipped."
    return [Note(code="call_skipped", detail=f"{detail} {RECORD_THE_DECISION}")]


def call_was_decided(before: BondLife, after: BondLife) -> bool:
    """Whether a call was announced or skipped between the two days."""
    gone = _last_gone(before)
    news = (each for each in after.terms.events if each not in before.terms.events)
    return _last_gone(after) > gone or any(
        each.type == "call" or (each.type == "call_skipped" and each.date > gone) for each in news
    )


def _last_gone(life: BondLife) -> date:
    return life.lapsed_call or life.passed_call or date.min
