"""An overnight rate compounded in arrears: what it has earned, and what a lookback observes."""

import math
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from cocopricing.cashflows import dates
from cocopricing.cashflows.coupons import COUPON
from cocopricing.cashflows.curves import DAYS_A_YEAR, Curve
from cocopricing.cashflows.timetable import DatedTimetable, Timetable
from cocopricing.contracts.coupon import Fixing, Floating
from cocopricing.errors import InvalidRequestError
from cocopricing.numerics.arrays import Floats, Integers

_LONGEST_HOLIDAY_DAYS = 11


def growth_since(coupon: Floating, table: Timetable, start: float, begun: bool) -> float | None:
    """What 1 has grown to from `start` to settlement, with no lookback. None if it is not given."""
    if coupon.current_fixing is not None:
        return 1 + coupon.current_fixing * table.fraction(start, 0.0)
    if not (isinstance(table, DatedTimetable) and coupon.fixings and begun):
        return None
    first, last = table.date_of(start), table.settlement
    held = _fixings_from(coupon, table, first)
    _require_every_day(held, table, first)
    growth, basis, days = 1.0, _days_a_year(table), [each.date for each in held[1:]]
    for fixing, since, until in zip(held, [first, *days], [*days, last], strict=True):
        growth *= 1 + (fixing.index_rate or 0.0) * (until - since).days / basis
    return growth


def _days_a_year(table: DatedTimetable) -> int:
    return 360 if "360" in table.periods.legs[-1].schedule.day_count else DAYS_A_YEAR


def _fixings_from(coupon: Floating, table: DatedTimetable, first: date) -> list[Fixing]:
    """The fixings that hold on some day from `first` to before settlement, in order."""
    given = sorted((f for f in coupon.fixings if f.date < table.settlement), key=lambda f: f.date)
    return given[max(sum(each.date <= first for each in given) - 1, 0) :]


def _require_every_day(held: list[Fixing], table: DatedTimetable, first: date) -> None:
    days = [each.date for each in held]
    last = table.settlement - timedelta(table.periods.legs[-1].schedule.settlement_days)
    for day, until in zip([first, *days], [*days, last], strict=True):
        if (until - day).days > _LONGEST_HOLIDAY_DAYS or not held or days[0] > first:
            detail = f"The overnight rates between {day} and {until} are missing. Add each day's."
            raise InvalidRequestError.at(f"{COUPON}/fixings", detail)


@dataclass(frozen=True, slots=True)
class Lookback:
    """The overnight rate of each business day that a coupon observes. Days are ordinals."""

    coupon: Floating
    days: Integers
    rates: Floats
    """From each day to the next: given before settlement, and from then on the curve's."""
    basis: int
    """The days in the index's year."""

    def growths(self, bounds: Integers) -> Floats:
        """What 1 grows to at the index from each of these days of interest to the next."""
        lag = self.coupon.lookback_days
        if self.coupon.observation_shift:
            # The observed days give a rate a year, which is paid for the days of interest.
            places = self.days.searchsorted(bounds) - lag
            first, end = places[:-1], np.maximum(places[1:], places[:-1] + 1)
            logs = self._log_growths(self.rates, self.days)
            daily = np.expm1(logs[end] - logs[first]) / (self.days[end] - self.days[first])
            return np.asarray(1 + daily * np.diff(bounds))
        inside = self.days[(self.days > bounds[0]) & (self.days < bounds[-1])]
        steps = np.sort(np.append(inside, bounds))
        observed = self.rates[self.days.searchsorted(steps[:-1], "right") - 1 - lag]
        return np.exp(np.diff(self._log_growths(observed, steps)[steps.searchsorted(bounds)]))

    def _log_growths(self, rates: Floats, days: Integers) -> Floats:
        return np.append(0, np.cumsum(np.log1p(rates * np.diff(days) / self.basis)))

    def last_observed(self, ends: Integers) -> Integers:
        """The last day whose rate is read by a period that ends on each of these."""
        return self.days[self.days.searchsorted(ends) - 1 - self.coupon.lookback_days]

    def fixings_before(self, day: date) -> tuple[Fixing, ...]:
        """The rates of the days before this one, as if they had all been published."""
        count = self.days[:-1].searchsorted(day.toordinal())
        return tuple(
            Fixing.model_construct(date=date.fromordinal(ordinal), index_rate=rate)
            for ordinal, rate in zip(self.days[:count].tolist(), self.rates.tolist(), strict=False)
            if not math.isnan(rate)
        )


def lookback_of(
    coupon: Floating, table: DatedTimetable, curve: Curve | None, start: float, begun: bool
) -> Lookback:
    """The rates that the periods from `start` observe. One is NaN if it needs a missing curve."""
    schedule, today = table.periods.legs[-1].schedule, table.settlement.toordinal()
    # A period that starts on a holiday opens at the rate of the business day before.
    opens = table.date_of(start) + timedelta(0 if coupon.observation_shift else 1)
    lag = coupon.lookback_days + (0 if coupon.observation_shift else 1)
    first = dates.business_days_later(schedule, opens, -lag)
    last = dates.business_days_later(schedule, table.date_of(table.ends.item(-1)), 1)
    days, basis = dates.business_days(schedule, first, last), _days_a_year(table)
    nights, past = np.diff(days), days[:-1] < today

    logs = np.full(len(nights), np.nan)
    if curve is not None:
        logs = -np.diff(curve.log_discounts(np.maximum(days - today, 0) / DAYS_A_YEAR))
        logs[past] = curve.zero_rate(1 / DAYS_A_YEAR) * nights[past] / DAYS_A_YEAR
    if coupon.current_fixing is not None and start <= 0:
        # Each past day is taken to have had the one rate that compounds to it.
        elapsed = max(today - table.date_of(start).toordinal(), 1)
        logs[past] = math.log1p(coupon.current_fixing * elapsed / basis) * nights[past] / elapsed
    rates = np.expm1(logs) * basis / nights

    held = _fixings_from(coupon, table, first)
    if begun and coupon.current_fixing is None:
        _require_every_day(held, table, first)
    if held and past.any() and (begun or (first - held[-1].date).days <= _LONGEST_HOLIDAY_DAYS):
        latest = np.searchsorted([each.date.toordinal() for each in held], days[:-1], "right") - 1
        given = past & (latest >= 0)
        rates[given] = np.array([each.index_rate for each in held])[latest[given]]
    return Lookback(coupon, days, rates, basis)
