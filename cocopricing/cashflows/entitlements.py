"""What a holder of a dated bond has become entitled to by one day, as that day knows it.

The cash between two days is the difference of theirs. So it adds up however time is cut, and news
about a coupon that was already counted corrects it on the day of the news.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal, NamedTuple

from cocopricing.cashflows import dates
from cocopricing.cashflows.ageing import terms_known_on
from cocopricing.cashflows.bond import PAR
from cocopricing.cashflows.consistency import contradictions
from cocopricing.cashflows.events import coupon_weights, outlook_of
from cocopricing.cashflows.floating import overnight_interest
from cocopricing.cashflows.periods import floating_leg
from cocopricing.cashflows.resolve import resolve
from cocopricing.cashflows.timetable import SAME_TIME, DatedTimetable, dated_timetable
from cocopricing.contracts.market import Market
from cocopricing.contracts.schedule import DatedSchedule
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import InvalidRequestError

_REVISABLE = timedelta(15)
"""How long after its period a coupon can still change: by a holiday's delay, or a last rate."""


class Owed(NamedTuple):
    """A coupon that a buyer no longer gets."""

    end: date
    weight: float
    """The part of the face on which it is paid."""


@dataclass(frozen=True, slots=True)
class Entitlements:
    """Amounts are per 100 of face, and run up to the settlement of a trade on the market's date."""

    terms: TermSheet
    """With the fixings that are known."""
    market: Market
    settlement: date
    ended_by: Literal["call", "maturity", "write_off"] | None
    last_factor: float
    """The part of the face that is outstanding, or that was until the bond ended."""
    proceeds: float
    """Of the changes of principal that did not end it."""
    redemption: float
    coupons: dict[date, Owed]
    """The recent ones, by the start of their period."""

    @property
    def factor(self) -> float:
        return 0.0 if self.ended_by else self.last_factor

    @property
    def repaid(self) -> float:
        return self.proceeds + self.redemption

    @property
    def status(self) -> str:
        if self.ended_by:
            return "written_off" if self.ended_by == "write_off" else "redeemed"
        return "live"

    def fixed_coupon(self, start: date) -> float | None:
        """One of `coupons` per 100 of principal. None if the terms lack a fixing for it."""
        end, coupon = self.coupons[start].end, self.terms.coupon
        if getattr(coupon, "current_fixing", None) is not None:
            return None
        calls = tuple(event for event in self.terms.events if event.type == "call")
        terms = cum_coupon(self.terms).model_copy(update={"events": calls})
        try:
            if end > self.settlement:
                life, paid = resolve(terms, self.market), None
            else:
                no_curve = Market(valuation_date=self.market.valuation_date)
                life = resolve(terms, no_curve, end - timedelta(1))
                paid = overnight_interest(life.terms.coupon, life.timetable)
        except InvalidRequestError:
            return None
        amount = life.by_period().cash_coupons.item(0) if paid is None else PAR * paid
        return None if math.isnan(amount) else amount

    def forecast_coupon(self, start: date, end: date) -> tuple[float, bool]:
        """A period's interest per 100 of principal on this day's curve, and whether it is fixed."""
        life = resolve(cum_coupon(self.terms).model_copy(update={"events": ()}), self.market)
        table = life.timetable
        assert isinstance(table, DatedTimetable)
        if table.time_of(start) < table.starts[0] - SAME_TIME:
            detail = f"Add that of the period from {start}: an event has changed its coupon."
            raise InvalidRequestError.at("/term_sheet/coupon/fixings", detail)
        period, until = (
            table.starts.searchsorted(table.time_of(start) - SAME_TIME),
            table.time_of(end),
        )
        projected = life.rates is not None and life.rates.projected_from < until - SAME_TIME
        return life.interest(int(period), until), not projected


def cum_coupon(terms: TermSheet) -> TermSheet:
    """The terms as a holder sees them, who keeps each coupon until it is due."""
    schedule = terms.schedule.model_copy(update={"ex_coupon_days": 0, "record_days": 0})
    return terms.model_copy(update={"schedule": schedule})


def entitlements_on(terms: TermSheet, market: Market, since: date) -> Entitlements:
    """Those of the market's date, with every coupon that could still change on `since` or later."""
    schedule, today = terms.schedule, market.valuation_date
    assert isinstance(schedule, DatedSchedule)
    assert today is not None
    if faults := contradictions(terms):
        raise InvalidRequestError(*faults)
    settlement, outlook = dates.settlement_date(schedule, today), outlook_of(terms, today)
    first = max(since - _REVISABLE, schedule.issue_date)
    table, ending = dated_timetable(schedule, first, floating_leg(terms)), outlook.ending
    if table and ending:
        table = table.until(ending.day, ending.paid)
    coupons, ended = {}, True
    if table:
        weights = coupon_weights(table, outlook, terms.principal) * terms.principal / terms.face
        due = int(table.ends.searchsorted(table.time_of(settlement) + SAME_TIME))
        ended = due == len(table.ends) and bool(ending or not schedule.perpetual)
        for period in range(due + (due < len(table.ends) and table.is_ex_coupon(due, settlement))):
            start, end = (table.date_of(each.item(period)) for each in (table.starts, table.ends))
            coupons[start] = Owed(end, weights.item(period))

    factor, proceeds = terms.principal / terms.face, 0.0
    for change in outlook.changes:
        if change.date <= settlement:
            left = change.current_principal / terms.face
            factor, proceeds = left, proceeds + (factor - left) * (change.proceeds or 0.0)
    in_shares = terms.scheduled_conversion
    price = ending.price if ending else PAR * (in_shares.multiplier if in_shares else 1)
    return Entitlements(
        terms=terms_known_on(terms, today),
        market=market,
        settlement=settlement,
        ended_by=(ending.kind if ending else "maturity") if ended else None,
        last_factor=factor,
        proceeds=proceeds,
        redemption=factor * price if ended else 0.0,
        coupons=coupons,
    )


class Interest(NamedTuple):
    """The coupons between two days, per 100 of face."""

    amount: float
    estimated: bool
    """Whether the first day's forward stands in for a fixing."""
    revised: bool
    """Whether an event changed a coupon that had been counted by the first day."""


def interest_between(
    first: Entitlements,
    last: Entitlements,
    *,
    bought: bool = False,
    unpaid: Collection[date] = (),
    most: float = 1.0,
) -> Interest:
    """The coupons that a holder became owed, less those of the periods that start on `unpaid`.

    One who `bought` on the first day has no part in what was owed by then. A new coupon is paid on
    at `most` that part of the face, which is what a trigger has left.
    """
    total, estimated, revised = 0.0, False, False
    overnight = getattr(last.terms.coupon, "in_arrears", False)
    for start in sorted({*first.coupons, *last.coupons}):
        was, now = first.coupons.get(start), None if start in unpaid else last.coupons.get(start)
        if (was == now and not overnight) or (was and bought):
            continue
        now = now._replace(weight=min(now.weight, most)) if now and not was else now
        sides = [(1, last, now), (-1, first, was)]
        paid = [(sign, day, owed) for sign, day, owed in sides if owed and owed.weight]
        amounts = [day.fixed_coupon(start) for _, day, _ in paid]
        if was == now and None in amounts:
            continue
        revised |= was is not None and was != now
        for (sign, _, owed), amount in zip(paid, amounts, strict=True):
            found, fixed = (
                (amount, True) if amount is not None else first.forecast_coupon(start, owed.end)
            )
            total, estimated = total + sign * owed.weight * found, estimated or not fixed
    return Interest(total, estimated, revised)
