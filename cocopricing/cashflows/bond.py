"""A bond resolved against a date and a market: what every model prices."""

from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Literal

import numpy as np

from cocopricing.cashflows.calls import CallPeriod
from cocopricing.cashflows.coupons import CouponRates
from cocopricing.cashflows.curves import Curve
from cocopricing.cashflows.events import Amounts, Ending
from cocopricing.cashflows.timetable import SAME_TIME, Timetable
from cocopricing.contracts.coupon import quoted_rate
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.numerics.arrays import Floats

PAR = 100.0

RedemptionKind = Literal["maturity", "call", "perpetual", "write_off"]

TAIL_YEARS = 4
"""The last stretch of a perpetual's timetable, which repeats for ever. It holds one leap day."""


@dataclass(slots=True, eq=False)
class BondLife:
    """Everything ahead of a bond, before a redemption has been chosen."""

    terms: TermSheet
    """As they stand: see `events.terms_on`."""
    timetable: Timetable
    rates: CouponRates | None
    """None if the rate never changes."""
    calls: list[CallPeriod]
    curve: Curve | None
    index_curve: Curve | None
    """The curve that coupons float or reset on, if they do."""
    settlement: date | None
    lapsed_call: date | None = None
    """The last call still ahead for which it is too late to give notice."""
    passed_call: date | None = None
    """The last call that has gone by, of those that no event says were skipped."""
    spread_frequency: int = 0
    """How many times a year a z-spread compounds, or 0 if it is continuous."""
    ending: Ending | None = None
    """An announced call or write-off, at which the timetable then stops."""
    amounts: Amounts | None = None
    """If a coupon ahead is cancelled, or a change of principal has been announced."""

    @property
    def perpetual(self) -> bool:
        return self.terms.schedule.perpetual and not self.ending

    @property
    def part_kept(self) -> float:
        """The part of today's principal that the changes which have been announced will leave."""
        return self.amounts.left_at(np.inf) if self.amounts else 1.0

    @property
    def gross_up(self) -> float:
        """What 1 of interest in cash is worth, with the franking credits that the holder values."""
        coupon = self.terms.coupon
        if coupon.type != "floating" or not coupon.franking_credit_value:
            return 1.0
        return 1 + coupon.franking_credit_value * (1 / coupon.cash_fraction - 1)

    def interest(self, period: int, until: float) -> float:
        """Accrued cash interest per 100, from a period's start. Every other use derives from it."""
        weight = self.amounts.accruing(period, until) if self.amounts else 1.0
        return weight and weight * self.promised_interest(period, until)

    def promised_interest(self, period: int, until: float) -> float:
        """The same, whatever the events."""
        table = self.timetable
        if period == 0 and table.ex_coupon:
            # The buyer is owed the interest from here to the coupon, which the seller is paid.
            return 0.0 - self._interest_between(until, table.ends.item(0))
        if period == 0 and until == 0 and not self.rates:
            return PAR * quoted_rate(self.terms.coupon) * table.accrued_years
        return self._interest_between(table.starts.item(period), until)

    def _interest_between(self, start: float, end: float) -> float:
        if self.rates:
            return PAR * self.rates.interest(self.timetable, start, end)
        return PAR * quoted_rate(self.terms.coupon) * self.timetable.fraction(start, end)

    def to_next_call(self) -> "ResolvedBond":
        calls = self.calls
        return self.to_call(calls[0].start, calls[0].price) if calls else self.to_end()

    def to_end(self) -> "ResolvedBond":
        """The bond to maturity, to the end that has been announced, or for ever."""
        return self._with_proceeds(self.by_period())

    def by_period(self) -> "ResolvedBond":
        """The same with one payment for each period, and so without any `Amounts.proceeds`."""
        table, terms = self.timetable, self.terms
        if self.rates:
            coupons = PAR * self.gross_up * self.rates.interest_by_period(table)
        else:
            coupons = table.accruals * (PAR * quoted_rate(terms.coupon))
        accruals, accrued_years = table.accruals, table.accrued_years
        if table.ex_coupon:
            coupons[0], accruals = 0.0, np.append(0, accruals[1:])
            accrued_years = -table.fraction(0.0, table.ends.item(0))
        kind: RedemptionKind = "perpetual" if self.perpetual else "maturity"
        in_shares, spans = terms.scheduled_conversion, accruals
        principal = 0.0 if self.perpetual else PAR * (in_shares.multiplier if in_shares else 1)
        if self.ending:
            kind, principal = self.ending.kind, self.ending.price
        if self.amounts:
            weights = self.amounts.weights
            coupons = np.where(weights > 0, coupons * weights, 0)
            accruals, principal = accruals * weights, principal * self.part_kept
            accrued_years *= weights.item(0) > 0
        return ResolvedBond(
            self,
            terms,
            kind,
            principal,
            table.payment_times,
            table.yield_times,
            spans,
            accruals,
            coupons,
            accrued_years,
            self.interest(0, 0.0),
            table.payment_times.item(-1),
        )

    def to_call(
        self, due: float, price: float, whole: "ResolvedBond | None" = None
    ) -> "ResolvedBond":
        """The bond to a call. `whole` is the bond `by_period`, if that is at hand."""
        table, whole = self.timetable, whole or self.by_period()
        end, paid = table.redemption_times(due)
        last = min(int(np.searchsorted(table.ends, end - SAME_TIME)), len(table.ends) - 1)
        arrays = (
            whole.payment_times,
            whole.payment_years,
            whole.spans,
            whole.accruals,
            whole.coupons,
        )
        times, yield_times, spans, accruals, coupons = (each[: last + 1].copy() for each in arrays)
        count = last + 1
        if end < table.ends[last] - SAME_TIME:
            start = float(table.starts[last])
            yield_times[-1] -= table.fraction(start, times[-1]) - table.fraction(start, paid)
            times[-1] = paid
            spans[-1] = table.fraction(start, end)
            coupons[-1] = self.gross_up * self.interest(last, end)
            if last == 0 and table.ex_coupon:
                spans[-1] = -table.fraction(end, table.ends.item(0))
            accruals[-1] = spans[-1] * (self.amounts.accruing(last, end) if self.amounts else 1)
            # A holiday can move a coupon and a call just after it to the same day.
            if last and times[-1] <= times[-2]:
                count = last
                for values in (spans, accruals, coupons):
                    values[-2] += values[-1]
        arrays = (
            times[:count],
            yield_times[:count],
            spans[:count],
            accruals[:count],
            coupons[:count],
        )
        rest = (whole.accrued_years, whole.accrued, times.item(count - 1))
        return self._with_proceeds(
            ResolvedBond(self, self.terms, "call", float(price), *arrays, *rest)
        )

    def _with_proceeds(self, bond: "ResolvedBond") -> "ResolvedBond":
        """The bond with the proceeds of each change of principal as a payment of its own."""
        for time, amount in self.amounts.proceeds if self.amounts else ():
            times = bond.payment_times
            if (place := int(times.searchsorted(time - SAME_TIME))) == len(times):
                break
            if times[place] > time + SAME_TIME:
                before = (
                    (times.item(place - 1), bond.payment_years.item(place - 1))
                    if place
                    else (0.0, 0.0)
                )
                part = (time - before[0]) / (times[place] - before[0])
                years = before[1] + part * (bond.payment_years[place] - before[1])
                span = years - before[1] + (0.0 if place else bond.spans[0] - bond.street_years[0])
                spans = np.insert(bond.spans, place, span)
                spans[place + 1] -= span
                bond = replace(
                    bond,
                    payment_times=np.insert(times, place, time),
                    payment_years=np.insert(bond.payment_years, place, years),
                    spans=spans,
                    accruals=np.insert(bond.accruals, place, 0.0),
                    coupons=np.insert(bond.coupons, place, 0.0),
                )
            bond.coupons[place] += amount
        return bond


@dataclass(slots=True, eq=False)
class ResolvedBond:
    """What a bond promises up to one redemption, per 100. Its arrays are shared: never write."""

    life: BondLife
    terms: TermSheet
    redemption: RedemptionKind
    principal: float
    """Repaid with the last coupon."""
    payment_times: Floats
    payment_years: Floats
    """The same times, as the day count measures them."""
    spans: Floats
    """The year fraction of each coupon's period."""
    accruals: Floats
    """The year fraction for which each coupon is paid, on today's principal."""
    coupons: Floats
    """As they are valued, with any franking credits, and any proceeds of a change of principal."""
    accrued_years: float
    accrued: float
    maturity: float
    """The time of the last payment."""
    features: tuple[Any, ...] | None = field(default=None, init=False)
    """Kept by `models.terms.terms_of`."""

    @property
    def curve(self) -> Curve:
        assert self.life.curve is not None
        return self.life.curve

    @property
    def street_years(self) -> Floats:
        """`payment_years` as if no holiday delayed a payment."""
        table = self.life.timetable
        # The seller's period counts in full, since 30/360 does not add up across February.
        skipped = table.accruals.item(0) if table.ex_coupon else 0.0
        return np.cumsum(self.spans) + skipped - table.accrued_years

    @property
    def yield_times(self) -> Floats:
        """The time to each payment that a yield compounds over."""
        schedule = self.terms.schedule
        street = schedule.type == "dated" and schedule.yield_convention == "street"
        return self.street_years if street else self.payment_years

    @property
    def accrual_end(self) -> float:
        """When interest stops."""
        ends = self.life.timetable.ends
        return min(self.maturity, ends.item(min(len(self.coupons), len(ends)) - 1))

    @property
    def cash_coupons(self) -> Floats:
        """The coupons of a bond `by_period` as they are paid, in a new array."""
        return self.coupons / self.life.gross_up

    @property
    def payments(self) -> Floats:
        payments = self.coupons.copy()
        payments[-1] += self.principal
        return payments

    @property
    def tail_periods(self) -> int:
        """How many of the last periods repeat for ever."""
        perpetual = self.redemption == "perpetual"
        return TAIL_YEARS * self.life.timetable.last_frequency if perpetual else 0

    @property
    def reads_curve(self) -> bool:
        """Whether any coupon comes from a curve."""
        rates = self.life.rates
        return rates is not None and bool(rates.projected_from < self.accrual_end - SAME_TIME)

    def annuity(self, values: Floats) -> float:
        """The clean value of a coupon rate of 1, given the value of 1 due at each payment time."""
        return PAR * (float(self.accruals.dot(values)) - self.accrued_years)
