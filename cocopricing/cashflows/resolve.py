"""The one step from a term sheet and a market to a bond's life."""

from datetime import date, timedelta

from cocopricing.cashflows import dates
from cocopricing.cashflows.bond import BondLife
from cocopricing.cashflows.calls import calls_ahead
from cocopricing.cashflows.consistency import contradictions, date_faults
from cocopricing.cashflows.coupons import floating_rates, reset_rates
from cocopricing.cashflows.curves import DAYS_A_YEAR, curve_from
from cocopricing.cashflows.timetable import (
    HORIZON_YEARS,
    DatedTimetable,
    Timetable,
    dated_timetable,
    tenor_timetable,
)
from cocopricing.contracts.coupon import FixedToResetCoupon, FloatingCoupon
from cocopricing.contracts.market import Market
from cocopricing.contracts.schedule import DatedSchedule, TenorSchedule
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import InvalidRequestError


def resolve(
    terms: TermSheet, market: Market, settlement: date | None = None, *, days_later: int = 0
) -> BondLife:
    """For settlement of a trade on the valuation date, unless `settlement` is given.

    `days_later` moves the trade and its settlement alike, whatever the calendar.
    """
    schedule, coupon = terms.schedule, terms.coupon
    today = "/settlement_date" if settlement else "/market/valuation_date"
    trade = settlement or market.valuation_date
    faults = list(contradictions(terms))
    if isinstance(schedule, DatedSchedule) and trade:
        faults += date_faults(schedule, trade, today)
    if faults:
        raise InvalidRequestError(*faults)

    timetable: Timetable
    if isinstance(schedule, TenorSchedule):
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
        timetable = _dated(schedule, settlement, today)
        trade_time = timetable.time_of(trade)

    curve = curve_from(market.rates, settlement) if market.rates else None
    rates = index_curve = None
    if isinstance(coupon, FloatingCoupon | FixedToResetCoupon):
        index = market.reset_rates
        index_curve = curve_from(index, settlement, "/market/reset_rates") if index else curve
        if isinstance(coupon, FloatingCoupon):
            rates = floating_rates(coupon, timetable, index_curve, trade_time, today)
        else:
            rates = reset_rates(
                coupon, schedule.frequency, timetable, index_curve, trade_time, today
            )
    calls = calls_ahead(terms, timetable, trade_time) if terms.calls else []
    return BondLife(terms, timetable, rates, calls, curve, index_curve, settlement)


def _dated(schedule: DatedSchedule, settlement: date, today: str) -> DatedTimetable:
    if settlement < schedule.issue_date:
        detail = f"{settlement} is before /term_sheet/schedule/issue_date, {schedule.issue_date}."
        raise InvalidRequestError.at(today, detail)
    timetable = dated_timetable(schedule, settlement)
    if timetable is None:
        raise InvalidRequestError.at(
            today,
            f"Settlement on {settlement} is not before /term_sheet/schedule/maturity_date,"
            f" {schedule.maturity_date}: the bond has been redeemed.",
        )
    return timetable
