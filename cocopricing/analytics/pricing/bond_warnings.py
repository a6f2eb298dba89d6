"""Warnings about a bond's calls, coupons and quote, which need no model."""

from datetime import date

import numpy as np

from cocopricing.cashflows.bond import PAR, BondLife, ResolvedBond
from cocopricing.cashflows.curves import DAYS_A_YEAR, ForwardCurve
from cocopricing.cashflows.dates import months_later
from cocopricing.cashflows.floating import FIXING_LAG_DAYS, floats_from
from cocopricing.cashflows.timetable import SAME_TIME
from cocopricing.cashflows.yields import street_yields
from cocopricing.contracts.coupon import Floating, Indexed
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.contracts.quote import Quote
from cocopricing.contracts.term_sheet import TermSheet

# Under the shortest notice that is usual, a few cents of price are whole points of yield.
_IMMINENT_DAYS = 15
# A perpetual outlives every curve. Rates that are set later than this weigh little in its price.
_PERPETUAL_YEARS = 25.0
# No market's forward rates have been outside these, short of a currency crisis.
_USUAL_FORWARDS = (-0.05, 0.3)
# Per 100. A price outside these is a distressed bond's, or is in another unit.
_USUAL_PRICES = (60, 150)
_LOWEST_PRICE = 5

_WINDOW_OPEN = Note(
    code="call_window_open",
    detail="A call window is open, or opens within its notice, so the next call is on the first day"
    " that notice allows.",
)
RECORD_THE_DECISION = (
    "If the bond was called, add a call to /term_sheet/events. If not, add a call_skipped."
)


def quote_warnings(terms: TermSheet, quote: Quote) -> list[Note]:
    """A warning of a price that looks like that of one bond, which is how exchanges quote some."""
    price, (low, high) = quote.value, _USUAL_PRICES
    if terms.face == PAR or not quote.type.endswith("price"):
        return []
    meant = PAR * price / terms.principal
    if not _LOWEST_PRICE <= meant <= high or min(low, meant) <= price <= high:
        return []
    detail = (
        f"Prices are per 100, so {price:g} was read as {price:g}% of par. If it is the price of"
        f" one bond of {terms.principal:g}, send {meant:.8g}."
    )
    return [Note(code="unusual_input", detail=detail)]


def lapsed_warnings(life: BondLife) -> list[Note]:
    if not life.lapsed_call:
        return []
    detail = (
        f"It is too late to give notice for the call of {life.lapsed_call}, so that call is taken"
        f" as skipped. {RECORD_THE_DECISION}"
    )
    return [Note(code="call_notice_lapsed", detail=detail)]


def passed_call_warnings(life: BondLife, market: Market) -> list[Note]:
    """For a book: a warning, for a month, of a call that has gone by with no event."""
    day, today = life.passed_call, market.valuation_date
    if not (day and today and today < months_later(day, 1)):
        return []
    detail = f"The call of {day} has passed, and is taken as skipped. {RECORD_THE_DECISION}"
    return [Note(code="call_taken_as_skipped", detail=detail)]


def event_assumptions(life: BondLife) -> list[Note]:
    """What the events do to the payments ahead, and so to the yields."""
    notes, table = [], life.timetable
    if (ending := life.ending) and ending.kind == "call":
        detail = f"The bond has been called, and is repaid at {ending.price:g} on {ending.paid}."
        notes.append(Note(code="called", detail=detail))
    for event in life.terms.events:
        if event.type == "coupon_cancelled" and table.accrual_time(event.date) > 0:
            detail = (
                f"The coupon of {event.date} is cancelled. It is not paid, and does not accrue."
            )
            notes.append(Note(code="coupon_cancelled", detail=detail))
        elif event.type == "principal_change":
            detail = (
                f"On {event.date} the principal goes from {life.terms.principal:g} to"
                f" {event.current_principal:g}. Until a trade settles then, prices are per 100 of"
                " the former."
            )
            notes.append(Note(code="principal_change_announced", detail=detail))
    return notes


def call_warnings(life: BondLife) -> list[Note]:
    notes = lapsed_warnings(life)
    if not life.calls:
        return notes
    call = life.calls[0]
    if call.open:
        notes.append(_WINDOW_OPEN)
    if (days := round(call.start * DAYS_A_YEAR)) < _IMMINENT_DAYS:
        unstated = call.open and not call.notice_days
        advice = "Give the window its notice_days" if unstated else "Record the call as an event"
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
    """Warnings about the coupons up to `horizon`, or else up to the bond's redemption."""
    return [
        *_extrapolation_warnings(bond, horizon),
        *_future_fixing_warnings(bond, today),
        *_current_period_warnings(bond.life),
    ]


def _current_period_warnings(life: BondLife) -> list[Note]:
    coupon, table, notes = life.terms.coupon, life.timetable, []
    if table.ex_coupon:
        detail = (
            f"Settlement is in the ex-coupon period: the coupon of"
            f" {table.date_of(table.payment_times[0])} goes to the seller, and accrued is negative."
        )
        notes.append(Note(code="ex_coupon", detail=detail))
    if not isinstance(coupon, Floating) or coupon.current_fixing is None:
        return notes
    start = table.date_of(floats_from(coupon, table))
    if floats_from(coupon, table) > table.starts[0] + SAME_TIME:
        detail = "/term_sheet/coupon/current_fixing is not used: the coupon is still fixed."
        notes.append(Note(code="fixing_undated", detail=detail))
    elif start and (coupon.in_arrears or start != getattr(life.terms.schedule, "issue_date", None)):
        detail = (
            f"/term_sheet/coupon/current_fixing has no date, and is taken to be that of the period"
            f" from {start}. Give dated fixings instead, which cannot go stale."
        )
        notes.append(Note(code="fixing_undated", detail=detail))
    return notes


def differing_street_yields(
    bond: ResolvedBond, dirty_prices: list[float], yields: list[float]
) -> list[float | None]:
    """At each price, the street yield if it is over a basis point from the bond's own."""
    schedule = bond.terms.schedule
    if (
        schedule.type != "dated"
        or schedule.yield_convention == "street"
        or not (schedule.calendar or schedule.payment_convention)
    ):
        return [None] * len(yields)
    pairs = zip(street_yields(bond, dirty_prices), yields, strict=True)
    return [street if abs(street - own) > 1e-4 else None for street, own in pairs]


def street_warnings(bond: ResolvedBond, dirty_price: float, bond_yield: float | None) -> list[Note]:
    if bond_yield is None or bond.terms.schedule.type != "dated":
        return []
    (street,) = differing_street_yields(bond, [dirty_price], [bond_yield])
    if street is None:
        return []
    detail = (
        f"A holiday delays a payment. The street yield, which a screen shows, is {street:.4%}, and"
        f' this one is {bond_yield:.4%}. Set /term_sheet/schedule/yield_convention to "street".'
    )
    return [Note(code="street_yield_differs", detail=detail)]


def forward_warnings(curve: object, pointer: str) -> list[Note]:
    """A warning of a spike in the forward rates, which is how one mistyped quote shows."""
    if not isinstance(curve, ForwardCurve):
        return []
    forwards, (low, high) = curve.forwards, _USUAL_FORWARDS
    if low < forwards.min() and forwards.max() < high:
        return []
    odd = int(((forwards <= low) | (forwards >= high)).argmax())
    detail = (
        f"{pointer} has a forward rate of {forwards[odd]:.1%} from {curve.times[odd]:.3g} to"
        f" {curve.times[odd + 1]:.3g} years. Check the points there."
    )
    return [Note(code="unusual_input", detail=detail)]


def curve_warnings(life: BondLife) -> list[Note]:
    index = None if life.index_curve is life.curve else life.index_curve
    notes = forward_warnings(life.curve, "/market/rates")
    return notes + forward_warnings(index, "/market/reset_rates")


def _extrapolation_warnings(bond: ResolvedBond, horizon: float | None) -> list[Note]:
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
    held = "The zero rate is held flat from there, which makes the forward rate jump"
    if isinstance(curve, ForwardCurve):
        held = "The last forward rate runs on from there"
    detail = (
        f"The curve ends at {curve.breaks[-1]:.4g} years, but the coupon set"
        f" {f'on {day}' if day else f'at {first:.4g} years'}"
        f" needs it to {first + rates.index_years:.4g}. {held}. Add longer points to the curve."
    )
    return [Note(code="curve_extrapolated", detail=detail)]


def _future_fixing_warnings(bond: ResolvedBond, today: date | None) -> list[Note]:
    coupon = bond.terms.coupon
    if not (today and isinstance(coupon, Indexed)):
        return []
    return [
        Note(
            code="fixing_in_future",
            detail=f"/term_sheet/coupon/fixings/{index} is used, although on {today} the fixing of"
            f" {fixing.date} had not happened. Give it an announced day, so that earlier"
            " days project it from the curve.",
        )
        for index, fixing in enumerate(coupon.fixings)
        if (fixing.date - today).days > FIXING_LAG_DAYS and not fixing.announced
    ]
