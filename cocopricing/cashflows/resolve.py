"""The one step from a term sheet and a market to a bond's life."""

from datetime import date, timedelta
from typing import NamedTuple

from cocopricing.cashflows import dates
from cocopricing.cashflows.bond import BondLife, ResolvedBond
from cocopricing.cashflows.caching import cache_by_size, call_count, size_of
from cocopricing.cashflows.calls import CallPeriod, CallsAhead, calls_ahead
from cocopricing.cashflows.consistency import contradictions, date_faults
from cocopricing.cashflows.coupons import reset_rates, stepped_rates
from cocopricing.cashflows.curve_building import curve_from
from cocopricing.cashflows.curves import DAYS_A_YEAR
from cocopricing.cashflows.event_dates import EVENTS
from cocopricing.cashflows.events import (
    NO_EVENTS,
    Amounts,
    Outlook,
    amounts_ahead,
    outlook_of,
    terms_on,
)
from cocopricing.cashflows.floating import floating_rates
from cocopricing.cashflows.periods import floating_leg
from cocopricing.cashflows.timetable import (
    HORIZON_YEARS,
    DatedTimetable,
    Timetable,
    dated_timetable,
    tenor_timetable,
)
from cocopricing.contracts.call import Call
from cocopricing.contracts.coupon import Floating, Indexed
from cocopricing.contracts.market import Market
from cocopricing.contracts.rates import Rates
from cocopricing.contracts.schedule import DatedSchedule, Schedule
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import InvalidRequestError


class Curves(NamedTuple):
    """All of a market that a bond is resolved against."""

    valuation_date: date | None
    rates: Rates | None
    reset_rates: Rates | None
    z_spread_compounding: str | None


def curves_of(market: Market) -> Curves:
    return Curves(
        market.valuation_date, market.rates, market.reset_rates, market.z_spread_compounding
    )


@cache_by_size(512, size_of)
def recent_bond(terms: TermSheet, curves: Curves) -> ResolvedBond:
    """The bond to its next call, resolved once for the requests and items that repeat it."""
    return resolve(terms, curves).to_next_call()


def resolve(
    terms: TermSheet,
    market: Market | Curves,
    settlement: date | None = None,
    *,
    days_later: int = 0,
) -> BondLife:
    """The bond's life from settlement of a trade on the valuation date, or from `settlement`.

    It has the events that were announced by the valuation date. `days_later` moves the trade and
    its settlement alike, whatever the calendar, and brings no news.
    """
    schedule, valuation_date = terms.schedule, market.valuation_date
    today = "/settlement_date" if settlement else "/market/valuation_date"
    trade, faults, outlook = settlement or valuation_date, contradictions(terms), NO_EVENTS
    if trade and schedule.type == "dated":
        faults += date_faults(schedule, trade, today)
    if faults:
        raise InvalidRequestError(*faults)
    if trade and schedule.type == "dated" and (terms.events or isinstance(terms.coupon, Indexed)):
        known_on = valuation_date or trade
        terms = terms_on(terms, known_on, settlement or dates.settlement_date(schedule, trade))
        outlook = outlook_of(terms, known_on)
    coupon, floating, amounts = terms.coupon, floating_leg(terms), None
    timetable, settlement, trade_time, (calls, lapsed, passed) = _dates_ahead(
        terms.calls, schedule, floating, outlook, trade, settlement, days_later, today
    )
    if outlook.cancelled or outlook.changes:
        assert isinstance(timetable, DatedTimetable)
        amounts = amounts_ahead(terms, timetable, outlook)
        calls = _calls_on_what_is_left(calls, amounts) if amounts and outlook.changes else calls

    # A curve's quotes are of the valuation date, whatever the settlement.
    quoted_on = valuation_date or trade
    quoted_on = quoted_on and quoted_on + timedelta(days_later)
    curve = curve_from(market.rates, quoted_on, settlement) if market.rates else None
    rates = index_curve = None
    if coupon.type == "stepped":
        rates = stepped_rates(coupon, timetable)
    elif coupon.type != "fixed" and coupon.type != "zero":
        index, index_curve = market.reset_rates, curve
        if index:
            index_curve = curve_from(index, quoted_on, settlement, "/market/reset_rates")
        if isinstance(coupon, Floating):
            rates = floating_rates(coupon, timetable, index_curve, trade_time, today)
        else:
            rates = reset_rates(
                coupon, schedule.frequency, timetable, index_curve, trade_time, today
            )
    frequencies = {"coupon_frequency": timetable.frequency, "half_yearly": 2}
    frequency = frequencies.get(market.z_spread_compounding or "", 0)
    life = terms, timetable, rates, calls, curve, index_curve, settlement
    return BondLife(*life, lapsed, passed, frequency, outlook.ending, amounts)


def _calls_on_what_is_left(calls: list[CallPeriod], amounts: Amounts) -> list[CallPeriod]:
    """The calls per 100 of today's principal. A window that spans a change waits for it."""
    return sorted(
        call._replace(
            start=max([call.start, *(time for time, _ in amounts.changes if time <= call.end)]),
            price=call.price * amounts.left_at(call.end),
        )
        for call in calls
    )


@cache_by_size(4096, call_count)
def _dates_ahead(
    calls: tuple[Call, ...],
    schedule: Schedule,
    floating: DatedSchedule | None,
    outlook: Outlook,
    trade: date | None,
    settlement: date | None,
    days_later: int,
    today: str,
) -> tuple[Timetable, date | None, float, CallsAhead]:
    """The timetable, settlement, trade time and calls.

    Every move of a rate shares them, so never write to them.
    """
    timetable: Timetable
    if schedule.type == "tenor":
        years, elapsed = schedule.years or HORIZON_YEARS, days_later / DAYS_A_YEAR
        timetable = tenor_timetable(years, schedule.frequency, elapsed)
        settlement, trade_time, skips = trade and trade + timedelta(days_later), 0.0, []
    elif trade is None:
        raise InvalidRequestError.at(today, "Required when /term_sheet/schedule/type is dated.")
    else:
        settlement = settlement or dates.settlement_date(schedule, trade)
        if days_later:
            trade += timedelta(days_later)
            if dates.settlement_date(schedule, trade) > schedule.issue_date:
                settlement += timedelta(days_later)
        timetable = _periods_left(schedule, floating, outlook, settlement, today)
        trade_time, skips = timetable.time_of(trade), [*map(timetable.time_of, outlook.skipped)]
    if outlook.ending or not calls:
        return timetable, settlement, trade_time, CallsAhead([])
    return timetable, settlement, trade_time, calls_ahead(calls, timetable, trade_time, skips)


def _periods_left(
    schedule: DatedSchedule,
    floating: DatedSchedule | None,
    outlook: Outlook,
    settlement: date,
    today: str,
) -> DatedTimetable:
    if settlement < schedule.issue_date:
        detail = f"{settlement} is before /term_sheet/schedule/issue_date, {schedule.issue_date}."
        raise InvalidRequestError.at(today, detail)
    timetable, fate = dated_timetable(schedule, settlement, floating), "redeemed"
    end = f"/term_sheet/schedule/maturity_date, {schedule.maturity_date}"
    if ending := outlook.ending:
        timetable = timetable and timetable.until(ending.day, ending.paid)
        event, fate = ("call", fate) if ending.kind == "call" else ("write-off", "written off")
        end = f"the {event} of {ending.day} in {EVENTS}"
    if timetable is None:
        detail = f"Settlement on {settlement} is not before {end}: the bond has been {fate}."
        raise InvalidRequestError.at(today, detail)
    return timetable
