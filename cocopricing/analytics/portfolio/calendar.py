"""What is coming for a position: its payments, resets, calls and announced events."""

import datetime
import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from cocopricing.analytics.portfolio.holdings import PositionLabel
from cocopricing.analytics.pricing.price import Pricing
from cocopricing.cashflows.bond import PAR, BondLife
from cocopricing.cashflows.calls import CallPeriod
from cocopricing.cashflows.curves import DAYS_A_YEAR
from cocopricing.cashflows.dates import payment_rule
from cocopricing.cashflows.entitlements import cum_coupon
from cocopricing.cashflows.resolve import resolve
from cocopricing.cashflows.timetable import SAME_TIME, DatedTimetable
from cocopricing.contracts.coupon import Indexed
from cocopricing.contracts.market import Market
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import CocoError

_Fields = dict[str, Any]
# A model's outcomes are on the day of payment, which a holiday delays by no more than this.
_LONGEST_DELAY = 11 / DAYS_A_YEAR


class CalendarEntry(PositionLabel):
    """Something that is due for one position."""

    date: datetime.date
    """When it is paid or takes effect. For a window, the first day that notice still allows."""
    type: str
    """`coupon`, `reset`, `notice` (the last day for it), `call`, `maturity`, or an event's type."""
    end_date: datetime.date | None = None
    """For a window that closes: its last day."""
    amount: float | None = None
    """The cash, in the bond's currency. For a call, the principal that it would repay."""
    coupon_rate: float | None = None
    """For a reset: the new rate, as a decimal."""
    projected: bool | None = None
    """For a coupon or a reset: whether it comes from a curve, and is not yet fixed."""
    announced: bool | None = None
    """For a call: whether the issuer has said that it will make it."""
    call_probability: float | None = None
    """For a call or its notice: the risk-neutral odds, under a model that has the choice."""


def calendar_of(
    label: PositionLabel,
    terms: TermSheet,
    market: Market,
    days: int,
    life: BondLife | None,
    pricing: Pricing | None,
) -> list[CalendarEntry]:
    """The entries of the next `days`. `life` is the bond as priced, if a buyer still gets any."""
    today = market.valuation_date
    if not (today and days and terms.schedule.type == "dated"):
        return []
    last, found = today + datetime.timedelta(days), list[_Fields]()
    size = (label.nominal or 0.0) / terms.face / PAR
    if holders := _holders_life(terms, market, life):
        found += _payments(holders, last, size * holders.terms.principal, pricing)
        found += _resets(holders, last)
    if life:
        found += _calls(life, last, size * life.terms.principal, pricing)
    known = (each for each in terms.events if each.known_from <= today < each.date)
    proceeds = {} if holders is None else _proceeds(holders, size * holders.terms.principal)
    for event in (each for each in known if each.type != "call"):
        amount = proceeds.get(event.date) if event.type == "principal_change" else None
        found.append({"date": event.date, "type": event.type, "amount": amount})
    # Notice can still be given today. Anything else of today's has happened.
    ahead = (
        each
        for each in found
        if today + (each["type"] != "notice") * datetime.timedelta(1) <= each["date"] <= last
    )
    return [CalendarEntry.from_parts(label, **each) for each in ahead]


def _holders_life(terms: TermSheet, market: Market, life: BondLife | None) -> BondLife | None:
    """The bond with what its holder is still to be paid, though a buyer today would not be."""
    today = market.valuation_date
    assert today is not None
    since = today - datetime.timedelta(round(_LONGEST_DELAY * DAYS_A_YEAR))
    if life:
        table = life.timetable
        assert isinstance(table, DatedTimetable)
        began, schedule = table.date_of(table.starts.item(0)), table.periods.legs[0].schedule
        delayed = began > max(since, schedule.issue_date) and payment_rule(schedule)(began) > today
        changed = life.settlement != today and any(
            e.type == "principal_change" for e in terms.events
        )
        if not (delayed or changed or table.ex_coupon):
            return life
        since = min(began - datetime.timedelta(1), today) if delayed else today
    for day in (since, today):
        with suppress(CocoError):
            return resolve(cum_coupon(terms), market, day)
    return life


def _payments(
    life: BondLife, last: datetime.date, size: float, pricing: Pricing | None
) -> Iterator[_Fields]:
    table, bond = life.timetable, life.by_period()
    assert isinstance(table, DatedTimetable)
    count = int(table.payment_times.searchsorted(table.time_of(last) + SAME_TIME))
    fixed_until = life.rates.projected_from if life.rates else math.inf
    for period, coupon in enumerate(bond.cash_coupons[:count].tolist()):
        if coupon:
            yield {
                "date": table.date_of(table.payment_times.item(period)),
                "type": "coupon",
                "amount": None if math.isnan(coupon) else size * coupon,
                "projected": table.ends.item(period) > fixed_until + SAME_TIME,
            }
    if bond.redemption in ("call", "maturity"):
        end: _Fields = {"date": table.date_of(bond.maturity), "type": bond.redemption}
        if bond.redemption == "call":
            odds = pricing and 1 - pricing.summary.trigger_probability
            end |= {"announced": True, "call_probability": odds}
        yield end | {"amount": size * bond.principal}


def _proceeds(life: BondLife, size: float) -> dict[datetime.date | None, float]:
    """The cash of each change of principal ahead, by its day."""
    partial = life.amounts.proceeds if life.amounts else ()
    found = {life.timetable.date_of(time): size * amount for time, amount in partial}
    if (ending := life.ending) and ending.kind == "write_off" and ending.price:
        found[ending.day] = size * ending.price * life.part_kept
    return found


def _resets(life: BondLife, last: datetime.date) -> Iterator[_Fields]:
    table, rates, coupon = life.timetable, life.rates, life.terms.coupon
    assert isinstance(table, DatedTimetable)
    if rates is None or not isinstance(coupon, Indexed):
        return
    times = rates.changes[
        rates.changes < min(table.time_of(last), table.ends[-1] - 2 * SAME_TIME) + SAME_TIME
    ]
    if getattr(coupon, "in_arrears", False):
        # An overnight rate moves every day, so only the switch to it is a reset.
        switch = getattr(coupon, "first_reset_date", None)
        times = (
            times[np.abs(times - table.accrual_time(switch)) < SAME_TIME] if switch else times[:0]
        )
    for time, rate in zip(times.tolist(), rates.at(times).tolist(), strict=True):
        yield {
            "date": table.date_of(time),
            "type": "reset",
            "coupon_rate": None if math.isnan(rate) else rate,
            "projected": time > rates.projected_from - SAME_TIME,
        }


def _calls(
    life: BondLife, last: datetime.date, size: float, pricing: Pricing | None
) -> Iterator[_Fields]:
    table = life.timetable
    assert isinstance(table, DatedTimetable)
    horizon = table.time_of(last) + SAME_TIME
    near = [call for call in life.calls if call.start - call.notice_days / DAYS_A_YEAR < horizon]
    called = {}
    with suppress(CocoError):
        called = pricing.solution.called_by_time() if near and pricing else {}
    for call in near:
        odds = {"call_probability": _odds_of(call, called, table)}
        window = call.end > call.start and not call.endless
        first = table.redemption_times(call.start)[1]
        yield odds | {
            "date": table.date_of(first),
            "type": "call",
            "end_date": table.date_of(call.end) if window else None,
            "amount": size * call.price,
            "announced": False,
        }
        if math.isfinite(call.lapses_in):
            day = table.date_of(call.decided_by) - datetime.timedelta(call.notice_days)
            yield odds | {"date": day, "type": "notice"}


def _odds_of(call: CallPeriod, called: dict[float, float], table: DatedTimetable) -> float | None:
    """The probability of a call on this date or in this window. An endless one's is of one day."""
    last = call.start if call.endless else call.end
    start, end = (
        min(time, table.redemption_times(time)[1]) - SAME_TIME for time in (call.start, last)
    )
    by_end = next(
        (odds for time, odds in called.items() if end < time < end + _LONGEST_DELAY), None
    )
    before = max((odds for time, odds in called.items() if time < start), default=0.0)
    return None if by_end is None else max(by_end - before, 0.0)
