"""Prices from yields and spreads, with their durations. Each is NaN where it is undefined."""

import math
from typing import NamedTuple

import numpy as np

from cocopricing.cashflows.bond import PAR, ResolvedBond
from cocopricing.cashflows.columns import compounding_period
from cocopricing.cashflows.curves import DAYS_A_YEAR, Curve, ForwardCurve
from cocopricing.cashflows.par_curve import continuous_quotes, exact_instrument
from cocopricing.cashflows.timetable import SAME_TIME, DatedTimetable
from cocopricing.contracts.schedule import Schedule
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.numerics.arrays import Floats


class Moments(NamedTuple):
    """A dirty price, and the mean time and squared time of the payments by present value."""

    value: float
    time: float
    square: float


def _moments(bond: ResolvedBond, amounts: Floats, times: Floats, logs: Floats) -> Moments:
    """The moments of discounted amounts. A perpetual's repeating tail is a geometric series."""
    with np.errstate(all="ignore"):
        values = amounts * np.exp(logs)
        sums = np.array([values.sum(), values @ times, values @ times**2])
        if (tail := bond.tail_periods) and amounts[-tail:].any():
            cycle, ratio = times[-1] - times[-1 - tail], np.exp(logs[-1] - logs[-1 - tail])
            if ratio >= 1:
                return Moments(math.nan, math.nan, math.nan)
            a, b, c = (values[-tail:] @ times[-tail:] ** power for power in range(3))
            # The sums over each later cycle k of ratio^k, times 1, k and k².
            zeroth = ratio / (1 - ratio)
            first, second = zeroth / (1 - ratio), zeroth * (1 + ratio) / (1 - ratio) ** 2
            sums += zeroth * np.array([a, b, c])
            sums += cycle * np.array([0, a * first, 2 * b * first + cycle * a * second])
        return Moments(sums.item(0), float(sums[1] / sums[0]), float(sums[2] / sums[0]))


def price_at_spread(bond: ResolvedBond, z_spread: float) -> Moments:
    """The dirty price at a z-spread, and its moments, whose `time` is the spread duration."""
    times, frequency = bond.payment_times, bond.life.spread_frequency
    logs = bond.curve.log_discounts(times)
    if not frequency:
        return _moments(bond, bond.payments, times, logs - z_spread * times)
    growths = np.exp(-logs / (frequency * times)) + z_spread / frequency
    if growths.min() <= 0:
        return Moments(math.nan, math.nan, math.nan)
    return _moments(bond, bond.payments, times / growths, -frequency * times * np.log(growths))


class AtYield(NamedTuple):
    dirty_price: float
    modified_duration: float
    convexity: float


def price_at_yield(bond: ResolvedBond, rate: float) -> AtYield:
    period, times = compounding_period(bond), bond.yield_times
    if period <= 0 or (growth := 1 + rate * period) <= 0:
        return AtYield(math.nan, math.nan, math.nan)
    value, time, square = _moments(bond, bond.payments, times, -math.log(growth) / period * times)
    return AtYield(value, time / growth, (square + period * time) / growth / growth)


def par_yield(bond: ResolvedBond, curve: Curve) -> float:
    """The curve's par rate at the bond's redemption, compounded as the bond's yield is.

    Quotes are interpolated linearly, as a screen does for a G-spread or an I-spread.
    """
    if isinstance(curve, ForwardCurve) and (source := curve.source):
        ends, quotes = continuous_quotes(source.rates, source.today)
        period = compounding_period(bond)
        rates = np.expm1(quotes * period) / (period or math.nan)
        rate = float(np.interp(bond.maturity, ends - source.lag, rates))
    else:
        rate = exact_instrument(bond.maturity, bond.life.timetable.frequency).par_rate(curve)
        if len(bond.coupons) == 1:
            rate = math.expm1(curve.zero_rate(bond.maturity) * bond.maturity) / bond.maturity
    return rate * 360 / (360 + (DAYS_A_YEAR - 360) * _part_on_360(bond, curve))


def _part_on_360(bond: ResolvedBond, curve: Curve) -> float:
    """The part of the bond's annuity that accrues on a year of 360 days. Each leg has its own."""
    if not isinstance(table := bond.life.timetable, DatedTimetable):
        return 0.0
    first, last = table.periods.legs[0], table.periods.legs[-1]
    before, after = _is_on_360(first.schedule), _is_on_360(last.schedule)
    if before == after:
        return float(after)
    times = bond.payment_times
    switched = table.starts[: len(times)] > table.time_of(last.bounds[0]) - SAME_TIME
    annuity = np.diff(times, prepend=0) * curve.discounts(times)
    return float(np.average(np.where(switched, after, before), weights=annuity))


def accrues_on_360(terms: TermSheet) -> bool:
    """Whether a year's coupons are 365/360 of the rate."""
    return _is_on_360(terms.schedule)


def _is_on_360(schedule: Schedule) -> bool:
    return (
        schedule.type == "dated" and schedule.day_count == "ACT/360" and not schedule.equal_coupons
    )


def floating_annuity(bond: ResolvedBond) -> float:
    """The value per 100 of a spread of 1 on the bond's payment dates: ACT/360, if it has dates."""
    times = bond.payment_times
    basis = DAYS_A_YEAR / 360 if bond.terms.schedule.type == "dated" else 1
    accruals = PAR * basis * np.diff(times, prepend=0)
    return _moments(bond, accruals, times, bond.curve.log_discounts(times)).value


def asset_swap_spread(bond: ResolvedBond, dirty_price: float) -> float:
    """The spread of a par asset swap on one curve: O'Kane (2008), chapter 4."""
    return (price_at_spread(bond, 0.0).value - dirty_price) / floating_annuity(bond)
