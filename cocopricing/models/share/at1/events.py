"""A bond's whole life, as the events of the backward equation."""

import math
from typing import NamedTuple

import numpy as np

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.cashflows.timetable import SAME_TIME
from cocopricing.numerics.arrays import Floats, Integers
from cocopricing.numerics.callable_equation import Events

# Later calls take their accrued interest in proportion to time, which is within a day of exact.
_EXACT_CALLS = 24
_LONGEST_CYCLE_MONTHS = 480


class Life(NamedTuple):
    events: Events
    principal: float
    """Repaid at the last event."""
    cycle_start: int | None
    """For a perpetual: the time from which the events repeat for ever."""
    call_events: Integers
    """One row a call: the intervals that end on its first and on its last day."""


def until_redemption(bond: ResolvedBond) -> Life:
    """With no option: the bond is repaid at the redemption that it was resolved to."""
    times, none = bond.payment_times, np.full(len(bond.coupons), np.inf)
    zeros = np.zeros(len(times))
    events = _events(bond, times, bond.coupons, none, zeros, zeros, none, np.zeros((len(times), 2)))
    return Life(events, bond.principal, None, np.empty((0, 2), np.int64))


def whole_life(bond: ResolvedBond, reputation_cost: float) -> Life:
    life = bond.life
    table, whole = life.timetable, life.whole()
    paid, frequency = whole.payment_times, bond.terms.schedule.frequency
    # A perpetual stops a year short of its timetable, where every call that repeats is still there.
    last = len(paid) - 1 - frequency * (whole.redemption == "perpetual")
    calls = np.array([call[:3] for call in life.calls]).reshape(-1, 3)
    calls = calls[calls[:, 0] <= table.ends[last] + SAME_TIME]
    days, accrued = _call_days(bond, whole, np.minimum(calls[:, :2], table.ends[last]).ravel())

    times = np.unique(np.concatenate((paid[: last + 1], days)))
    coupons, interest = np.zeros(len(times)), np.zeros(len(times))
    coupons[np.searchsorted(times, paid[: last + 1])] = whole.coupons[: last + 1]
    call_events = np.searchsorted(times, days).reshape(-1, 2)
    interest[call_events.ravel()] = accrued

    prices, window_prices = np.full(len(times), np.inf), np.full(len(times), np.inf)
    tolerances = np.zeros(len(times))
    np.minimum.at(prices, call_events[:, 0], calls[:, 2])
    for index in np.flatnonzero(call_events[:, 1] > call_events[:, 0]):
        inside = slice(call_events[index, 0] + 1, call_events[index, 1] + 1)
        window_prices[inside] = np.minimum(window_prices[inside], calls[index, 2])
    prices = np.minimum(prices, window_prices)
    # A call is skipped only when its last day passes.
    tolerances[call_events[:, 1]] = reputation_cost
    window_accrued = np.column_stack((np.append(whole.accrued, interest[:-1]), interest + coupons))
    if whole.redemption != "perpetual":
        prices[-1] = np.inf

    columns = (coupons, prices, interest, tolerances, window_prices, window_accrued)
    gone = int(np.searchsorted(times, bond.elapsed + SAME_TIME))
    events = _events(bond, times[gone:] - bond.elapsed, *(column[gone:] for column in columns))
    cycle_start = None
    if whole.redemption == "perpetual":
        months = math.lcm(12, *(call.repeat_months or 1 for call in bond.terms.calls))
        periods = min(months, _LONGEST_CYCLE_MONTHS) // 12 * frequency
        cycle_start = int(np.searchsorted(times, paid[last - periods])) + 1 - gone
    return Life(events, whole.principal, cycle_start, np.maximum(call_events - gone, 0))


def _call_days(bond: ResolvedBond, whole: ResolvedBond, due: Floats) -> tuple[Floats, Floats]:
    """When a call on each day is paid, and the interest accrued to it."""
    table = bond.life.timetable
    periods = np.minimum(np.searchsorted(table.ends, due - SAME_TIME), len(table.ends) - 1)
    starts, ends = table.starts[periods], table.ends[periods]
    with_coupon = ends - due < SAME_TIME
    paid = np.where(with_coupon, table.payment_times[periods], due)
    accrued = ~with_coupon * whole.coupons[periods] * (due - starts) / (ends - starts)
    for day in np.unique(due[~with_coupon])[:_EXACT_CALLS].tolist():
        end, payment = table.redeemed_at(day)
        period = min(int(np.searchsorted(table.ends, end + SAME_TIME)), len(table.ends) - 1)
        paid[due == day], accrued[due == day] = payment, bond.life.interest(period, end)
    return paid, accrued


def _events(bond: ResolvedBond, ends: Floats, *columns: Floats) -> Events:
    """Steps are short at first, because the price is read at a point."""
    times = np.append(0, ends)
    lengths = np.diff(times)
    rates = -np.diff(bond.curve.log_discounts(times)) / lengths
    steps = np.ceil(2.9 * lengths / ends).astype(np.int64)
    return Events(times, rates, steps, *columns)
