"""A holder's cash and accrued interest from QuantLib's dates, with none of the product's code.

It knows the whole story at once, as a custodian does afterwards. The product must reach the same
cash from what was known day by day.
"""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from itertools import pairwise

import QuantLib as ql

CALENDARS = {"target": ql.TARGET(), "london": ql.UnitedKingdom(ql.UnitedKingdom.Settlement)}
DAY = timedelta(1)


def day_of(text):
    return date.fromisoformat(text)


def _ql(day):
    return ql.Date(day.day, day.month, day.year)


@dataclass
class Ledger:
    sheet: dict

    @property
    def schedule(self):
        return self.sheet["schedule"]

    @property
    def calendar(self):
        return CALENDARS[self.schedule["calendar"]]

    def business_days_on(self, day, count):
        return self.calendar.advance(_ql(day), count, ql.Days).to_date() if count else day

    def is_business_day(self, day):
        return self.calendar.isBusinessDay(_ql(day))

    def settles(self, day):
        return self.business_days_on(day, self.schedule["settlement_days"])

    def accrual_day(self, day):
        moves = self.schedule.get("payment_convention") == "modified_following"
        return self.calendar.adjust(_ql(day), ql.ModifiedFollowing).to_date() if moves else day

    @cached_property
    def due_dates(self):
        issue, months = _ql(day_of(self.schedule["issue_date"])), 12 // self.schedule["frequency"]
        days = [(issue + ql.Period(n * months, ql.Months)).to_date() for n in range(60)]
        return [day for day in days if str(day) <= self.schedule.get("maturity_date", "9999")]

    @cached_property
    def periods(self):
        return [*pairwise([self.due_dates[0], *map(self.accrual_day, self.due_dates[1:])])]

    def events(self, kind, known_by=date.max):
        own = (each for each in self.sheet.get("events", ()) if each["type"] == kind)
        return [e for e in own if day_of(e.get("announced", e["date"])) <= known_by]

    def ending(self, known_by=date.max):
        """The day on which it ends, what it pays per 100 of what is left, and if with interest."""
        ends = [
            (self.accrual_day(day_of(e["date"])), e.get("price", 100), True)
            for e in self.events("call", known_by)
        ]
        for change in self.events("principal_change", known_by):
            if not change["current_principal"]:
                ends.append((day_of(change["date"]), change.get("proceeds", 0), False))
        if "maturity_date" in self.schedule:
            ends.append((self.periods[-1][1], 100, True))
        return min(ends, default=(date.max, 0, False))

    def factor(self, day, known_by=date.max):
        left = [
            (each["date"], each["current_principal"])
            for each in self.events("principal_change", known_by)
            if each["current_principal"] and day_of(each["date"]) <= day
        ]
        return max(left, default=("", self.sheet["face"]))[1] / self.sheet["face"]

    def ex_day(self, end):
        paid = self.calendar.adjust(_ql(end)).to_date()
        days = self.schedule.get("ex_coupon_days")
        return self.business_days_on(paid, -days) if days else end

    def _years(self, period, start, end):
        if self.schedule["day_count"] == "ACT/ACT ICMA":
            return (end - start) / (period[1] - period[0]) / self.schedule["frequency"]
        counter = {"30/360": ql.Thirty360(ql.Thirty360.BondBasis), "ACT/360": ql.Actual360()}
        return counter[self.schedule["day_count"]].yearFraction(_ql(start), _ql(end))

    def interest(self, period, start, end, published_before=date.max):
        """Per 100. An overnight rate holds until the next that has been published."""
        coupon, years = self.sheet["coupon"], self._years(period, start, end)
        fixings = {day_of(each["date"]): each["index_rate"] for each in coupon.get("fixings", ())}
        if coupon.get("in_arrears"):
            days = [day for day in fixings if day < min(end, published_before)]
            days = days[sum(day <= start for day in days) - 1 :]
            growth = 1.0
            for day, until in zip(days, [*days[1:], end], strict=True):
                growth *= 1 + fixings[day] * (until - max(day, start)).days / 360
            return 100 * (growth - 1 + coupon["margin"] * years)
        index = [rate for day, rate in fixings.items() if day <= period[0]]
        return 100 * years * (index[-1] + coupon["margin"] if index else coupon["rate"])

    def is_cancelled(self, period, known_by=date.max):
        days = (day_of(each["date"]) for each in self.events("coupon_cancelled", known_by))
        return period[1] in map(self.accrual_day, days)

    def dirty_value(self, day, clean_price):
        """Per 100 of face, for a trade on this day."""
        settles, (ends, _, with_interest) = self.settles(day), self.ending(day)
        if settles >= ends:
            return 0.0
        period = next(each for each in self.periods if each[0] <= settles < each[1])
        end, accrued = min(period[1], ends), 0.0
        if not self.is_cancelled(period, day) and (with_interest or period[1] <= ends):
            if settles >= self.ex_day(end):
                accrued = -self.interest(period, settles, end)
            else:
                accrued = self.interest(period, period[0], settles, day)
        return self.factor(settles, day) * (clean_price + accrued)

    def payments(self, first, last):
        """Each payment per 100 of face, with the first settlement that is too late to have it.

        Third is the day of its news: a buyer before that paid for the old principal, and so has its
        proceeds whenever the trade settles. Coupons are only those from `first` to `last`.
        """
        ends, price, with_interest = self.ending()
        for period in self.periods:
            end = min(period[1], ends)
            paid = period[0] < ends and (with_interest or end == period[1])
            if paid and first < self.ex_day(end) <= last and not self.is_cancelled(period):
                yield (
                    self.ex_day(end),
                    self.factor(end - DAY) * self.interest(period, period[0], end),
                    date.min,
                )
        for change in self.events("principal_change"):
            day = day_of(change["date"])
            if change["current_principal"] and day < ends:
                lost = self.factor(day - DAY) - self.factor(day)
                yield day, lost * change.get("proceeds", 0), day_of(change["announced"])
        yield ends, self.factor(ends) * price, date.min

    def pnl(self, nominal, trades, first, last, marks):
        """The cash from `first` to `last`, plus the change in value."""

        def held_before(day, news=date.min):
            return nominal + sum(
                size for on, size, _ in trades if self.settles(on) < day or on < news
            )

        cash = sum(
            held_before(day, news) * amount
            for day, amount, news in self.payments(self.settles(first), self.settles(last))
            if self.settles(first) < day <= self.settles(last)
        )
        cash -= sum(size * self.dirty_value(on, price) for on, size, price in trades)
        end_value = held_before(date.max) * self.dirty_value(last, marks[last])
        return (cash + end_value - nominal * self.dirty_value(first, marks[first])) / 100
