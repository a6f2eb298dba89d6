"""The coupon rate through time: fixed, fixed already, or projected from a curve."""

from dataclasses import dataclass, field

import numpy as np

from cocopricing.cashflows.curves import DAYS_A_YEAR, Curve
from cocopricing.cashflows.timetable import SAME_TIME, Timetable
from cocopricing.contracts.coupon import FixedToResetCoupon, Indexed, SteppedCoupon
from cocopricing.errors import Fault, InvalidRequestError
from cocopricing.numerics.arrays import Floats

COUPON = "/term_sheet/coupon"
MOST_SHOWN = 10
"""Of the faults in one bond's terms."""


@dataclass(slots=True)
class CouponRates:
    """Rate i holds from change i - 1 to change i. It is NaN if it needs a curve and has none."""

    changes: Floats
    rates: Floats
    projected_from: float
    """The time from which the rates are the curve's and not the contract's."""
    index_years: float
    """How far past its start each rate reads the curve."""
    compounded: float | None = None
    """In arrears: what 1 has grown to at the index, from the period's start to settlement."""
    margins: Floats | None = field(default=None, kw_only=True)
    """For a coupon that is set from an index: what each rate adds to that."""

    def margin_at(self, time: float) -> float:
        assert self.margins is not None
        return self.margins.item(self.changes.searchsorted(time + SAME_TIME))

    def at(self, times: Floats) -> Floats:
        return np.asarray(self.rates[np.searchsorted(self.changes, times + SAME_TIME)])

    def interest(self, timetable: Timetable, start: float, end: float) -> float:
        """The interest per unit of principal between two times in one period."""
        first, last = self.changes.searchsorted((start + SAME_TIME, end - SAME_TIME)).tolist()
        if last <= first:
            return self.rates.item(first) * timetable.fraction(start, end) if end > start else 0.0
        bounds = [*self.changes[first:last], end]
        elapsed = np.diff([timetable.fraction(start, bound) for bound in bounds], prepend=0)
        return float(self.rates[first : first + len(bounds)] @ elapsed)

    def interest_by_period(self, timetable: Timetable) -> Floats:
        """The interest of each period, per unit of principal."""
        starts, ends = timetable.starts, timetable.ends
        interest = self.at(starts) * timetable.accruals
        first = np.searchsorted(self.changes, starts + SAME_TIME)
        last = np.searchsorted(self.changes, ends - SAME_TIME)
        for index in np.flatnonzero(first < last):
            interest[index] = self.interest(timetable, starts[index], ends[index])
        return interest


def margins_of(coupon: Indexed, changes: Floats) -> Floats:
    """The margin of each rate, before and after each change. Prices read it only here."""
    return np.full(len(changes) + 1, coupon.margin)


def stepped_rates(coupon: SteppedCoupon, timetable: Timetable) -> CouponRates:
    steps = sorted(
        (timetable.accrual_time(step.date or step.years or 0), step.rate) for step in coupon.steps
    )
    changes, rates = np.array(steps).T
    return CouponRates(changes, np.append(coupon.rate, rates), np.inf, 0.0)


def reset_rates(
    coupon: FixedToResetCoupon,
    frequency: int,
    timetable: Timetable,
    curve: Curve | None,
    trade_time: float,
    today: str,
) -> CouponRates:
    first = coupon.first_reset_date or coupon.first_reset_years
    interval = coupon.reset_interval_years
    assert first is not None
    resets = timetable.recurring_times(first, 12 * interval)
    index = np.full(len(resets), np.nan)
    if curve:
        index = index_rates(coupon, frequency, curve, np.maximum(resets, 0), interval)
    margins = margins_of(coupon, resets)
    rates = coupon_from_index(coupon, frequency, index, margins[1:])

    faults, fixed = [], np.zeros(len(resets), dtype=bool)
    days = [timetable.date_of(time) for time in resets] if coupon.fixings else []
    for position, fixing in enumerate(coupon.fixings):
        if fixing.date not in days:
            if fixing.date > (timetable.date_of(timetable.ends.item(-1)) or fixing.date):
                continue
            detail = f"{fixing.date} is not {COUPON}/first_reset_date or every {interval} years on."
            faults.append(Fault(f"{COUPON}/fixings/{position}/date", detail))
            continue
        reset = days.index(fixing.date)
        given = np.array([fixing.index_rate or 0.0])
        from_index = coupon_from_index(coupon, frequency, given, margins[reset + 1])[0]
        rates[reset] = from_index if fixing.coupon_rate is None else fixing.coupon_rate
        fixed[reset] = True

    in_force = np.append(resets[1:], np.inf) > timetable.starts[0] + SAME_TIME
    for time in resets[in_force & ~fixed & (resets < trade_time - SAME_TIME)]:
        detail = (
            f"The reset of {timetable.date_of(time)}, from {COUPON}/first_reset_date, is before"
            f" {today}. Add its fixing."
        )
        faults.append(Fault(f"{COUPON}/fixings", detail))
    if faults:
        raise InvalidRequestError(*faults[:MOST_SHOWN])
    projected_from = float(resets[in_force & ~fixed].min(initial=np.inf))
    rates = np.append(coupon.rate, rates)
    return CouponRates(resets, rates, projected_from, interval, margins=margins)


def index_rates(
    coupon: FixedToResetCoupon, frequency: int, curve: Curve, starts: Floats, years: float
) -> Floats:
    """The forward swap rates, as the coupon's index quotes them."""
    rates = curve.swap_rates(starts, years, coupon.index_frequency or frequency)
    return rates * (360 / DAYS_A_YEAR if coupon.index_day_count else 1)


def coupon_from_index(
    coupon: FixedToResetCoupon, frequency: int, index: Floats, margin: Floats | float
) -> Floats:
    """The coupon rate that each value of the index resets to."""
    quoted = coupon.index_frequency or frequency
    if coupon.index_floor is not None:
        index = np.maximum(index, coupon.index_floor)

    def restate_frequency(rates: Floats) -> Floats:
        return frequency * np.expm1(quoted / frequency * np.log1p(rates / quoted))

    if coupon.restate == "sum" and quoted != frequency:
        rates = restate_frequency(index + margin)
    else:
        rates = (restate_frequency(index) if coupon.restate == "index" else index) + margin
    if coupon.rounding_decimals is not None:
        scale = 10.0 ** (coupon.rounding_decimals + 2)
        # An exact half, such as 8.7855%, can be a hair below one in binary.
        rates = np.floor(rates * scale + 0.5 + 1e-9) / scale
    return np.maximum(rates, 0)
