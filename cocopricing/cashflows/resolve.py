"""The one step from a term sheet and a market to a bond's life."""

from dataclasses import replace
from datetime import date, timedelta
from functools import lru_cache

from cocopricing.cashflows import dates
from cocopricing.cashflows.bond import BondLife, ResolvedBond
from cocopricing.cashflows.calls import calls_ahead
from cocopricing.cashflows.consistency import contradictions, date_faults
from cocopricing.cashflows.coupons import reset_rates, stepped_rates
from cocopricing.cashflows.curve_building import BumpedRates, curve_from
from cocopricing.cashflows.curves import DAYS_A_YEAR
from cocopricing.cashflows.floating import floating_rates
from cocopricing.cashflows.periods import floating_schedule
from cocopricing.cashflows.timetable import (
    HORIZON_YEARS,
    DatedTimetable,
    Timetable,
    dated_timetable,
    tenor_timetable,
)
from cocopricing.contracts.coupon import (
    Coupon,
    FixedToFloatingCoupon,
    Floating,
    Indexed,
    SteppedCoupon,
)
from cocopricing.contracts.market import Market
from cocopricing.contracts.rates import Rates
from cocopricing.contracts.schedule import DatedSchedule
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import InvalidRequestError

_RECENT = 16
_recent: dict[tuple[object, ...], tuple[ResolvedBond, TermSheet, Market]] = {}
_NO_MARKET = Market()


def to_next_call(terms: TermSheet, market: Market, keep: bool = True) -> ResolvedBond:
    """The same object for every bump and scenario that leaves the terms and the curves alone.

    Those share the very objects, so they are told by identity, which costs nothing to compare. An
    entry keeps its objects alive, so no other can take their identity. Another request that is
    equal gets an object of its own with the same arrays, unless resolving it is the quicker.
    Such a plain bond is not even kept, without `keep`.
    """
    plain = terms.schedule.type == "tenor" and not terms.calls
    if plain and not keep:
        return resolve(terms, market).whole()
    rates, index, today = market.rates, market.reset_rates, market.valuation_date
    key = (id(terms), id(rates), id(index), today)
    if known := _recent.get(key):
        return known[0]
    if not (plain or isinstance(rates, BumpedRates)):
        shared = _by_content(terms, rates, index, today)
        bond = replace(shared, life=replace(shared.life, terms=terms), terms=terms)
    else:
        bond = resolve(terms, market).to_next_call()
    if len(_recent) >= _RECENT:
        _recent.clear()
    _recent[key] = bond, terms, market
    return bond


@lru_cache(maxsize=512)
def _by_content(
    terms: TermSheet, rates: Rates | None, index: Rates | None, today: date | None
) -> ResolvedBond:
    market = _NO_MARKET.model_copy(
        update={"rates": rates, "reset_rates": index, "valuation_date": today}
    )
    return resolve(terms, market).to_next_call()


def resolve(
    terms: TermSheet, market: Market, settlement: date | None = None, *, days_later: int = 0
) -> BondLife:
    """For settlement of a trade on the valuation date, unless `settlement` is given.

    `days_later` moves the trade and its settlement alike, whatever the calendar.
    """
    schedule, coupon = terms.schedule, terms.coupon
    today = "/settlement_date" if settlement else "/market/valuation_date"
    valuation_date, quotes = market.valuation_date, market.rates
    trade = settlement or valuation_date
    faults = [*contradictions(terms)]
    if trade and schedule.type == "dated":
        faults += date_faults(schedule, trade, today)
    if faults:
        raise InvalidRequestError(*faults)

    timetable: Timetable
    if schedule.type == "tenor":
        years, elapsed = schedule.years or HORIZON_YEARS, days_later / DAYS_A_YEAR
        timetable = tenor_timetable(years, schedule.frequency, elapsed)
        settlement, trade_time = trade and trade + timedelta(days_later), 0.0
    elif trade is None:
        raise InvalidRequestError.at(today, "Required when /term_sheet/schedule/type is dated.")
    else:
        settlement = settlement or dates.settlement_date(schedule, trade)
        if days_later:
            trade += timedelta(days_later)
            if dates.settlement_date(schedule, trade) > schedule.issue_date:
                settlement += timedelta(days_later)
        timetable = _dated(schedule, coupon, settlement, today)
        trade_time = timetable.time_of(trade)

    # A curve's quotes are of the valuation date, whatever the settlement.
    quoted_on = valuation_date + timedelta(days_later) if valuation_date else trade
    curve = curve_from(quotes, quoted_on, settlement) if quotes else None
    rates = index_curve = None
    if coupon.type == "fixed":
        pass
    elif isinstance(coupon, Indexed):
        index, index_curve = market.reset_rates, curve
        if index:
            index_curve = curve_from(index, quoted_on, settlement, "/market/reset_rates")
        if isinstance(coupon, Floating):
            rates = floating_rates(coupon, timetable, index_curve, trade_time, today)
        else:
            rates = reset_rates(
                coupon, schedule.frequency, timetable, index_curve, trade_time, today
            )
    elif isinstance(coupon, SteppedCoupon):
        rates = stepped_rates(coupon, timetable)
    calls, lapsed = calls_ahead(terms.calls, timetable, trade_time) if terms.calls else ([], None)
    return BondLife(terms, timetable, rates, calls, curve, index_curve, settlement, lapsed)


def _dated(schedule: DatedSchedule, coupon: Coupon, settlement: date, today: str) -> DatedTimetable:
    if settlement < schedule.issue_date:
        detail = f"{settlement} is before /term_sheet/schedule/issue_date, {schedule.issue_date}."
        raise InvalidRequestError.at(today, detail)
    floats = isinstance(coupon, FixedToFloatingCoupon) and floating_schedule(schedule, coupon)
    timetable = dated_timetable(schedule, settlement, floats or None)
    if timetable is None:
        raise InvalidRequestError.at(
            today,
            f"Settlement on {settlement} is not before /term_sheet/schedule/maturity_date,"
            f" {schedule.maturity_date}: the bond has been redeemed.",
        )
    return timetable
