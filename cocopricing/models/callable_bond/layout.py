"""The dates of a bond's events. No rate moves them, so every bump of a bond shares them."""

from collections.abc import Callable
from itertools import chain
from typing import NamedTuple

import numpy as np

from cocopricing.cashflows.calls import CallPeriod
from cocopricing.cashflows.curves import DAYS_A_YEAR
from cocopricing.cashflows.timetable import SAME_TIME, Timetable
from cocopricing.numerics.arrays import Flags, Floats, Integers

# Past this many days with accrued interest of their own, it is taken as linear in each period. That
# is within a day's interest, on calls that are decades away.
_EXACT_DAYS = 150
# On the coarsest grid. The price is read at a point, so no step is long beside its distance.
_STEPS_TO_DOUBLE_TIME = 2.9
_STEPS_A_YEAR_IN_WINDOWS = 7.8
# Early windows are a Bermudan option on each day. Past these limits they are taken as American.
_DAILY_WINDOWS, _DAYS_A_WINDOW, _MAX_DAILY_CALLS = 8, 370, 1500
_SOON = 5 / DAYS_A_YEAR


class Layout(NamedTuple):
    """The arrays are shared: never write. Interval i ends at time i."""

    times: Floats
    steps: Floats
    """On the coarsest grid. A part of one is for an interval that needs no more until later."""
    paying: Integers
    """The interval at whose end each coupon is paid."""
    calls: Floats
    """One row a call: its first day, its last and its price."""
    call_events: Integers
    """One row a call: the intervals that end on its first and on its last day."""
    accrual_ends: Floats
    """When interest stops for a call on each of those days."""
    call_prices: Floats
    window_prices: Floats
    last_chances: Flags
    knots: Floats
    """Times between which interest accrues evenly, from the start of the current period."""
    accruals: Floats
    """The year fraction from each of those to the next."""


Layouts = Callable[..., Layout]
"""`layout_of`, or the same with a memory."""


def layout_of(
    table: Timetable,
    ahead: tuple[CallPeriod, ...],
    last: int,
    changes: tuple[float, ...],
    breaks: tuple[float, ...],
    *,
    matures: bool,
    cancels_coupons: bool,
    early_tail: bool,
) -> Layout:
    """The dates up to period `last`. Coupons move at `changes`, the forward at `breaks`."""
    paid, horizon = table.payment_times[: last + 1], float(table.ends[last])
    calls = _call_table(ahead)
    calls = calls[calls[:, 0] <= horizon + SAME_TIME]
    due = np.minimum(calls[:, :2], horizon)
    accrual_ends, call_times = _redemptions(table, due.ravel(), ahead)
    call_times = np.minimum(call_times, paid[-1])
    kinks = _accrual_kinks(table, np.array(changes), due)
    days = _daily_calls(due, cancels_coupons=cancels_coupons)
    times = np.unique(np.append(paid, call_times))
    for more in (days, kinks, np.array(breaks)):
        times = _with_more(times, more)
    call_events = np.searchsorted(times, call_times).reshape(-1, 2)

    call_prices, window_prices = np.full(len(times), np.inf), np.full(len(times), np.inf)
    np.minimum.at(call_prices, call_events[:, 0], calls[:, 2])
    for index in np.flatnonzero(call_events[:, 1] > call_events[:, 0]):
        inside = slice(call_events[index, 0] + 1, call_events[index, 1] + 1)
        window_prices[inside] = np.minimum(window_prices[inside], calls[index, 2])
    if len(days):
        is_day = np.searchsorted(days, times - SAME_TIME) < np.searchsorted(days, times + SAME_TIME)
        next_day = days[np.minimum(np.searchsorted(days, times - SAME_TIME), len(days) - 1)]
        daily = np.abs(next_day - times) < 1 / DAYS_A_YEAR - SAME_TIME
        is_day[call_events.ravel()] = True
        call_prices = np.where(is_day, np.minimum(call_prices, window_prices), call_prices)
        window_prices[daily] = np.inf
    call_prices = np.minimum(call_prices, window_prices)
    if matures:
        call_prices[-1] = np.inf
    steps = _steps(times, np.isfinite(window_prices), sparing=early_tail and not cancels_coupons)
    return Layout(
        times,
        steps,
        np.searchsorted(times, paid),
        calls,
        call_events,
        accrual_ends,
        call_prices,
        window_prices,
        _last_chances(times, call_prices, window_prices),
        *_accrual_knots(table, last, np.append(accrual_ends, kinks), np.array(changes)),
    )


def _call_table(calls: tuple[CallPeriod, ...]) -> Floats:
    """The start, end and price of each call. A window that never closes starts with a date."""
    rows = [(c.start, c.start, c.price) for c in calls if c.endless and not c.open]
    rows += [call[:3] for call in calls]
    return np.array(sorted(rows, key=lambda row: row[0])).reshape(-1, 3)


def _redemptions(
    table: Timetable, due: Floats, ahead: tuple[CallPeriod, ...]
) -> tuple[Floats, Floats]:
    """When interest stops and when the money is paid, for a call on each day.

    The next day of an open window is no date of the contract's, so no holiday delays it.
    """
    periods = np.minimum(np.searchsorted(table.ends, due - SAME_TIME), len(table.ends) - 1)
    with_coupon = table.ends[periods] - due < SAME_TIME
    ends = np.where(with_coupon, table.ends[periods], due)
    paid = np.where(with_coupon, table.payment_times[periods], due)
    inside = {call.start for call in ahead if call.open and call.start < call.end}
    for day in {*np.unique(due[~with_coupon])[:_EXACT_DAYS].tolist()} - inside:
        ends[due == day], paid[due == day] = table.redemption_times(day)
    return ends, paid


def _accrual_kinks(table: Timetable, changes: Floats, due: Floats) -> Floats:
    """The days inside the earlier windows on which interest changes the pace that it accrues at."""
    kinks: list[float] = []
    for start, end in due[due[:, 1] > due[:, 0]].tolist():
        resets = changes[(changes > start) & (changes < end)]
        kinks += chain(resets, table.uneven_days(start, end, _EXACT_DAYS // 2))
        if len(kinks) >= _EXACT_DAYS // 2:
            break
    return np.array(kinks)


def _daily_calls(due: Floats, *, cancels_coupons: bool) -> Floats:
    """The days, after the first of each, of the windows that are taken a day at a time.

    That is the first. Where accrued interest can be cancelled, the call's price has a step, and an
    American call is a worse stand-in, so it is the first several.
    """
    windows = due[due[:, 1] > due[:, 0]][: _DAILY_WINDOWS if cancels_coupons else 1]
    days = np.round(windows * DAYS_A_YEAR).astype(np.int64).tolist()
    inside = np.unique(
        [day for first, last in days for day in range(first + 1, last + 1)[:_MAX_DAILY_CALLS]]
    )
    return np.asarray(inside[: _DAYS_A_WINDOW * len(days)][:_MAX_DAILY_CALLS] / DAYS_A_YEAR)


def _with_more(times: Floats, more: Floats) -> Floats:
    """Adds those of `more` that lie inside and are not there already."""
    more = np.unique(more[(more > SAME_TIME) & (more < times[-1])])
    more = more[np.diff(more, prepend=0) > SAME_TIME]
    new = np.searchsorted(times, more - SAME_TIME) == np.searchsorted(times, more + SAME_TIME)
    return np.union1d(times, more[new])


def _accrual_knots(
    table: Timetable, last: int, days: Floats, changes: Floats
) -> tuple[Floats, Floats]:
    """The ends of the periods, the changes of rate, and the earliest of `days`."""
    bounds = np.append(table.starts[0], table.ends[: last + 1])
    inside = changes[(changes > bounds[0] + SAME_TIME) & (changes < bounds[-1])]
    inside = inside[
        np.searchsorted(bounds, inside - SAME_TIME) == np.searchsorted(bounds, inside + SAME_TIME)
    ]
    known = np.union1d(bounds, inside)
    days = np.union1d(inside, np.setdiff1d(_with_more(known, days), known)[:_EXACT_DAYS])
    periods = np.searchsorted(bounds, days) - 1
    elapsed = [
        table.fraction(*each) for each in zip(bounds[periods].tolist(), days.tolist(), strict=True)
    ]
    totals = np.append(0, np.cumsum(table.accruals[: last + 1]))
    years = np.insert(totals, periods + 1, totals[periods] + elapsed)
    return np.insert(bounds, periods + 1, days), np.diff(years)


def _last_chances(times: Floats, call_prices: Floats, window_prices: Floats) -> Flags:
    """A call that another follows within days meets the value smoothly. Any other has a kink."""
    chances = np.flatnonzero(np.isfinite(call_prices))
    last = np.full(len(times), True)
    soon = (np.diff(times[chances]) < _SOON) | np.isfinite(window_prices[chances[:-1] + 1])
    last[chances[:-1]] = ~soon | (np.diff(call_prices[chances]) > 0)
    return last


def _steps(times: Floats, in_window: Flags, *, sparing: bool) -> Floats:
    lengths = np.diff(times, prepend=0)
    needed = lengths * np.maximum(
        _STEPS_TO_DOUBLE_TIME / times, _STEPS_A_YEAR_IN_WINDOWS * in_window
    )
    daily = sparing & (lengths < 1.5 / DAYS_A_YEAR)
    return np.asarray(np.where(daily, needed, np.ceil(needed)))
