"""Coupons that float: an index set in advance, or an overnight rate compounded in arrears."""

import math
from dataclasses import replace
from datetime import date

import numpy as np

from cocopricing.cashflows.coupons import COUPON, MOST_SHOWN, CouponRates, margins_of
from cocopricing.cashflows.curves import DAYS_A_YEAR, Curve
from cocopricing.cashflows.overnight import growth_since, lookback_of
from cocopricing.cashflows.timetable import SAME_TIME, DatedTimetable, Timetable
from cocopricing.contracts.coupon import Coupon, FixedToFloatingCoupon, Floating, FloatingCoupon
from cocopricing.errors import Fault, InvalidRequestError
from cocopricing.numerics.arrays import Flags, Floats

FIXING_LAG_DAYS = 7
"""A rate is set a few business days before its period starts, or a holiday moves that start."""


def floats_from(coupon: Floating, timetable: Timetable) -> float:
    """The start of the first floating period that is left."""
    start = timetable.starts.item(0)
    if not isinstance(coupon, FixedToFloatingCoupon):
        return start
    switch = coupon.first_reset_date or coupon.first_reset_years or 0
    return max(timetable.accrual_time(switch), start)


def floating_rates(
    coupon: Floating, timetable: Timetable, curve: Curve | None, trade_time: float, today: str
) -> CouponRates:
    first = floats_from(coupon, timetable)
    left = timetable.ends > first + SAME_TIME
    starts, ends = np.maximum(timetable.starts[left], first), timetable.ends[left]
    accruals = timetable.accruals[left]
    if not len(ends):
        rate = np.array([getattr(coupon, "rate", 0.0)])
        return CouponRates(ends, rate, math.inf, 0.0, margins=margins_of(coupon, ends))
    if starts[0] > timetable.starts[left][0]:
        accruals[0] = timetable.fraction(starts[0], ends[0])
    begun = isinstance(timetable, DatedTimetable) and first < trade_time - SAME_TIME
    if coupon.lookback_days:
        assert isinstance(timetable, DatedTimetable)
        earned, realised, known = _looking_back(coupon, timetable, curve, ends, trade_time)
    else:
        under_way = coupon.in_arrears and first < 0
        realised = growth_since(coupon, timetable, first, begun) if under_way else None
        earned, known = _earned_on(curve, starts, ends, realised), np.full(len(starts), False)

    period, fixed_first = float(ends[-1] - starts[-1]), first > timetable.starts[0] + SAME_TIME
    margins = margins_of(coupon, starts)
    own = margins[1:]
    rates = _coupon_rates(coupon, earned / np.maximum(accruals, 1e-12), own)
    if not coupon.in_arrears:
        if coupon.current_fixing is not None and not fixed_first:
            rates[0] = _coupon_rates(coupon, np.array([coupon.current_fixing]), own[0])[0]
            known[0] = True
        if isinstance(timetable, DatedTimetable) and coupon.fixings:
            _apply_fixings(coupon, timetable, own, rates, known)
    projected_from = float(starts[~known].min(initial=math.inf))
    if realised is not None:
        elapsed, whole = timetable.fraction(first, 0.0), accruals[0]
        (so_far,) = _coupon_rates(coupon, np.array([(realised - 1) / max(elapsed, 1e-12)]), own[0])
        if whole > elapsed:
            rates[0] = (rates[0] * whole - so_far * elapsed) / (whole - elapsed)
        changes, rates = np.append(0, ends[:-1]), np.append(so_far, rates)
        projected_from, margins = max(projected_from, 0.0), np.append(own[0], own)
        return CouponRates(changes, rates, projected_from, period, realised, margins=margins)
    if begun and not known[0]:
        began = f"the period began on {timetable.date_of(first)}, before {today}."
        if coupon.fixings:
            raise InvalidRequestError.at(f"{COUPON}/fixings", f"Add this period's: {began}")
        detail = f"Required: {began} Or give {COUPON}/fixings."
        raise InvalidRequestError.at(f"{COUPON}/current_fixing", detail)
    if fixed_first:
        rates = np.append(vars(coupon)["rate"], rates)
        return CouponRates(starts, rates, projected_from, period, margins=margins)
    return CouponRates(ends[:-1], rates, projected_from, period, margins=own)


def overnight_interest(coupon: Coupon, table: Timetable) -> float | None:
    """The first period's interest per unit of principal, with each night's rate from the fixings.

    None unless it compounds in arrears with no lookback, and so reads its very last night.
    """
    if not (isinstance(coupon, Floating) and coupon.in_arrears) or coupon.lookback_days:
        return None
    assert isinstance(table, DatedTimetable)
    start, end = floats_from(coupon, table), table.ends.item(0)
    at_end = replace(table, settlement=table.date_of(end))
    if (
        start > end - SAME_TIME
        or (growth := growth_since(coupon, at_end, start - end, True)) is None
    ):
        return None
    years = table.fraction(start, end)
    index = np.array([(growth - 1) / max(years, 1e-12)])
    return years * _coupon_rates(coupon, index, margins_of(coupon, index)[0]).item()


def _earned_on(curve: Curve | None, starts: Floats, ends: Floats, realised: float | None) -> Floats:
    """What 1 earns at the index in each period, given any growth of the first so far."""
    if curve is None:
        return np.full(len(starts), np.nan)
    # A period under way is otherwise taken to have fixed at the rate for what is left of it.
    begins = np.maximum(starts, 0)
    forwards = (curve.log_discounts(begins) - curve.log_discounts(ends)) / (ends - begins)
    earned = np.expm1(forwards * (ends - starts))
    if realised is not None:
        earned[0] = realised * math.exp(-curve.log_discounts(ends[:1]).item()) - 1
    return np.asarray(earned)


def _looking_back(
    coupon: Floating, table: DatedTimetable, curve: Curve | None, ends: Floats, trade_time: float
) -> tuple[Floats, float | None, Flags]:
    """What 1 earns in each period, what it has grown to so far, and which periods are all fixed."""
    first, today = floats_from(coupon, table), table.settlement.toordinal()
    lookback = lookback_of(coupon, table, curve, first, first < trade_time - SAME_TIME)
    bounds = today + np.rint(np.append(first, ends) * DAYS_A_YEAR).astype(np.int64)
    realised = None
    if first < 0 and coupon.current_fixing is not None:
        realised = 1 + coupon.current_fixing * table.fraction(first, 0.0)
    elif first < 0:
        realised = lookback.growths(np.array([bounds[0], today])).item()
    published = lookback.last_observed(bounds[1:]) < table.date_of(trade_time).toordinal()
    return lookback.growths(bounds) - 1, realised, published & bool(coupon.fixings)


def _coupon_rates(coupon: Floating, index: Floats, margin: Floats | float) -> Floats:
    if coupon.index_floor is not None:
        index = np.maximum(index, coupon.index_floor)
    cash = coupon.cash_fraction if isinstance(coupon, FloatingCoupon) else 1.0
    return cash * np.maximum(index + margin, 0)


def _apply_fixings(
    coupon: Floating, timetable: DatedTimetable, margins: Floats, rates: Floats, known: Flags
) -> None:
    """Write each fixing into the period that starts within days of it, unless that is past."""
    floating = timetable.periods.legs[-1].bounds[0].toordinal()
    days = timetable.periods.bounds[:-1][timetable.periods.bounds[:-1] >= floating]
    faults, seen = [], dict[int, int]()
    past = int(days.searchsorted(timetable.date_of(floats_from(coupon, timetable)).toordinal()))
    for position, fixing in enumerate(coupon.fixings):
        pointer, gaps = f"{COUPON}/fixings/{position}/date", days - fixing.date.toordinal()
        nearest = int(np.abs(gaps).argmin())
        if abs(gaps[nearest]) > FIXING_LAG_DAYS:
            detail = (
                f"No floating period of /term_sheet/schedule starts near {fixing.date}: the nearest"
                f" is {date.fromordinal(int(days[nearest]))}. For daily rates, set"
                f" {COUPON}/in_arrears."
            )
            faults.append(Fault(pointer, detail))
        elif seen.setdefault(nearest, position) != position:
            detail = f"{COUPON}/fixings/{seen[nearest]} is for the same period. Keep one."
            faults.append(Fault(pointer, detail))
        elif 0 <= nearest - past < len(rates):
            given = np.array([fixing.index_rate or 0.0])
            rate = _coupon_rates(coupon, given, margins[nearest - past])[0]
            rates[nearest - past] = rate if fixing.coupon_rate is None else fixing.coupon_rate
            known[nearest - past] = True
    if faults:
        raise InvalidRequestError(*faults[:MOST_SHOWN])
