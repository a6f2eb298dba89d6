"""Warnings about a bond's calls and coupons, which need no model."""

from datetime import date

import numpy as np

from cocopricing.cashflows.bond import BondLife, ResolvedBond
from cocopricing.cashflows.curves import DAYS_A_YEAR
from cocopricing.cashflows.timetable import SAME_TIME
from cocopricing.contracts.coupon import FixedToResetCoupon
from cocopricing.contracts.notes import Note

# Under the shortest notice that is usual, a few cents of price are whole points of yield.
_IMMINENT_DAYS = 15
# A perpetual outlives every curve. Rates that are set later than this weigh little in its price.
_PERPETUAL_YEARS = 25.0
# A rate is set a few business days before its reset date.
_FIXING_LAG_DAYS = 7

_WINDOW_OPEN = Note(
    code="call_window_open",
    detail="A call window is open, so the next call is on the first day that notice allows.",
)


def call_warnings(life: BondLife) -> list[Note]:
    if not life.calls:
        return []
    call = life.calls[0]
    notes = [_WINDOW_OPEN] if call.open and not call.notice_assumed else []
    if call.notice_assumed:
        detail = (
            f"The next call is nearer than its {call.notice_days} days of notice, so notice is"
            " taken to have been given. If it has not, leave the window out, or start it later."
            " On the day before a window opens, theta includes the end of that assumption."
        )
        notes.append(Note(code="call_notice_assumed", detail=detail))
    if (days := round(call.start * DAYS_A_YEAR)) < _IMMINENT_DAYS:
        unstated = call.open and not call.notice_days
        advice = "Give the window its notice_days" if unstated else "Check that notice was given"
        detail = (
            f"The next call is {days} day{'' if days == 1 else 's'} after settlement, so a cent of"
            f" price moves the yield and spread to it by {DAYS_A_YEAR / max(days, 1):.0f} basis"
            f" points. {advice}, or use the yield to a later call."
        )
        notes.append(Note(code="call_imminent", detail=detail))
    return notes


def coupon_warnings(
    bond: ResolvedBond, today: date | None, horizon: float | None = None
) -> list[Note]:
    """About the coupons up to `horizon`, or else up to the bond's redemption."""
    return [*_beyond_the_curve(bond, horizon), *_future_fixings(bond, today)]


def _beyond_the_curve(bond: ResolvedBond, horizon: float | None) -> list[Note]:
    rates, curve = bond.life.rates, bond.life.index_curve
    if not (rates and curve and len(curve.breaks)):
        return []
    starts = np.append(rates.projected_from, rates.changes[rates.changes > rates.projected_from])
    if horizon is None and bond.redemption == "perpetual":
        horizon = max(_PERPETUAL_YEARS, rates.projected_from + 2 * SAME_TIME)
    starts = starts[starts < min(horizon or np.inf, bond.accrual_end) - SAME_TIME]
    # A few days past the last point come only from counting a year as 365 days.
    beyond = starts[starts + rates.index_years > curve.breaks[-1] + 0.05]
    if not len(beyond):
        return []
    first = float(beyond[0])
    day = bond.life.timetable.date_of(first)
    detail = (
        f"The curve ends at {curve.breaks[-1]:.4g} years, but the coupon set"
        f" {f'on {day}' if day else f'at {first:.4g} years'}"
        f" needs it to {first + rates.index_years:.4g}. The zero rate is held flat from there,"
        " which makes the forward rate jump. Add longer points to the curve."
    )
    return [Note(code="curve_extrapolated", detail=detail)]


def _future_fixings(bond: ResolvedBond, today: date | None) -> list[Note]:
    coupon = bond.terms.coupon
    if not (today and isinstance(coupon, FixedToResetCoupon)):
        return []
    return [
        Note(
            code="fixing_in_future",
            detail=f"/term_sheet/coupon/fixings/{index} is used, although on {today} the reset of"
            f" {fixing.date} had not happened. Leave it out to project it from the curve.",
        )
        for index, fixing in enumerate(coupon.fixings)
        if (fixing.date - today).days > _FIXING_LAG_DAYS
    ]
