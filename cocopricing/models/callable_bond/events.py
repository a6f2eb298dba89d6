"""A bond's whole life, as the dates on which the backward equation meets a step condition."""

import math
from itertools import chain
from typing import NamedTuple

import numpy as np

from cocopricing.cashflows.bond import BondLife, ResolvedBond
from cocopricing.cashflows.curves import DAYS_A_YEAR
from cocopricing.cashflows.timetable import SAME_TIME
from cocopricing.models.callable_bond.backward import Events
from cocopricing.models.callable_bond.perpetual import Cycle
from cocopricing.numerics.arrays import Flags, Floats, Integers

# Past this many days with accrued interest of their own, it is taken as linear in each period. That
# is within a day's interest, on calls that are decades away.
_EXACT_DAYS = 150
_MAX_CYCLE_MONTHS = 480
_MEAN_DAYS_A_YEAR = 365.25
_EARLIEST_CYCLE = 30.0
# A floating rate differs from period to period by this little, through their lengths alone.
_SAME_RATE = 2e-5
# Whole cycles of leap years, over which a holiday at either end hardly moves the mean period.
_LEAP_YEARS = 20
# On the coarsest grid. The price is read at a point, so no step is long beside its distance.
_STEPS_TO_DOUBLE_TIME = 2.9
_STEPS_A_YEAR_IN_WINDOWS = 7.8
# Early windows are a Bermudan option on each day. Past these limits they are taken as American.
_DAILY_WINDOWS, _DAYS_A_WINDOW, _MAX_DAILY_CALLS = 8, 370, 1500
_SOON = 5 / DAYS_A_YEAR


class Life(NamedTuple):
    events: Events
    principal: float
    """Repaid at the last event."""
    final_accrued: float
    """Paid with it, unless coupons are cancelled."""
    cycle: Cycle | None
    """For a perpetual."""
    call_events: Integers
    """One row a call: the intervals that end on its first and on its last day."""
    payment_times: Floats

    @property
    def is_callable(self) -> bool:
        return len(self.call_events) > 0

    def always_called(self) -> "Life":
        """The issuer calls at every chance, whatever that costs."""
        tolerances = np.full(len(self.events.coupons), np.inf)
        return self._replace(events=self.events._replace(tolerances=tolerances, forced=True))

    def until_first_call(self) -> "Life":
        """The bond is repaid on the first day that it can be, and so has no option."""
        events, count = self.events, int(self.call_events[0, 0]) + 1
        never = np.full(count, np.inf)
        bullet = Events(
            times=events.times[: count + 1],
            steps=events.steps[:count],
            coupons=events.coupons[:count],
            call_prices=never,
            accrued=events.accrued[:count],
            tolerances=events.tolerances[:count],
            kinked=events.kinked[:count],
            window_prices=never,
            window_accrued=events.window_accrued[:count],
            forced=False,
        )
        price, accrued = events.call_prices[count - 1], events.accrued[count - 1]
        return Life(
            bullet, float(price), float(accrued), None, self.call_events[:0], self.payment_times
        )


class CallPolicy(NamedTuple):
    """What an issuer gives up, per 100, so as not to skip a call."""

    reputation_cost: float = 0.0
    """Up to this much, at every call."""
    goodwill: float = 0.0
    """An exponentially distributed amount with this mean, at the first call alone."""


def whole_life(life: BondLife, policy: CallPolicy, *, cancels_coupons: bool, brief: bool) -> Life:
    """Coupons, calls, and every time at which the forward rate or the rate of accrual changes.

    If `brief`, a perpetual's repeating cycle starts as soon as nothing else changes.
    """
    table, whole = life.timetable, life.whole()
    last, cycle_periods = _last_period(whole, brief)
    paid, horizon = whole.payment_times[: last + 1], float(table.ends[last])
    calls = _call_table(life)
    calls = calls[calls[:, 0] <= horizon + SAME_TIME]
    due = np.minimum(calls[:, :2], horizon)
    accrual_ends, call_times = _redemptions(life, due.ravel())
    call_times = np.minimum(call_times, paid[-1])
    kinks, days = _accrual_kinks(life, due), _daily_calls(due, cancels_coupons=cancels_coupons)
    times = np.unique(np.append(paid, call_times))
    for more in (days, kinks, whole.curve.breaks):
        times = _with_more(times, more)
    call_events = np.searchsorted(times, call_times).reshape(-1, 2)

    coupons = np.zeros(len(times))
    np.add.at(coupons, np.searchsorted(times, paid), whole.coupons[: last + 1])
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
    if cycle_periods is None:
        call_prices[-1] = np.inf
    # A call is skipped only when its last day passes.
    tolerances = np.zeros(len(times))
    tolerances[call_events[calls[:, 1] <= horizon + SAME_TIME, 1]] = policy.reputation_cost
    first = [c.start if c.endless else c.end for c in life.calls if c.first and policy.goodwill]
    last_days = call_events[np.isin(calls[:, 1], first), 1]
    decisive = [day for day in last_days.tolist() if call_prices[day] < math.inf]

    # Interest earned and not yet paid. A coupon that a holiday delays is still owed.
    settled, earned = np.cumsum(coupons), _earned(whole, np.append(accrual_ends, kinks))
    owed = np.interp(times, *earned) - settled
    window_accrued = np.column_stack((np.append(whole.accrued, owed[:-1]), owed + coupons))
    accrued = np.where(np.isin(times, paid), 0.0, owed)
    accrued[call_events.ravel()] = np.interp(accrual_ends, *earned) - settled[call_events.ravel()]

    events = Events(
        times=np.append(0, times),
        steps=_steps(times, np.isfinite(window_prices)),
        coupons=coupons,
        call_prices=call_prices,
        accrued=accrued,
        tolerances=tolerances,
        kinked=(tolerances > 0) | _last_chances(times, call_prices, window_prices),
        window_prices=window_prices,
        window_accrued=window_accrued,
        forced=False,
        goodwill=float(policy.goodwill),
        goodwill_interval=max(decisive, default=-1),
    )
    cycle = _cycle(whole, times, last, cycle_periods) if cycle_periods else None
    return Life(events, whole.principal, 0.0, cycle, call_events, paid)


def _call_table(life: BondLife) -> Floats:
    """The start, end and price of each call. A window that never closes starts with a date."""
    rows = [(c.start, c.start, c.price) for c in life.calls if c.endless and not c.open]
    rows += [call[:3] for call in life.calls]
    return np.array(sorted(rows, key=lambda row: row[0])).reshape(-1, 3)


def _last_period(whole: ResolvedBond, brief: bool) -> tuple[int, int | None]:
    """The last period that is written out, and for a perpetual how many before it repeat."""
    last, frequency = len(whole.coupons) - 1, whole.life.timetable.last_frequency
    if whole.redemption != "perpetual":
        return last, None
    months = math.lcm(12, *(call.repeat_months or 1 for call in whole.terms.calls))
    # It stops a year short of the timetable, where every call that repeats is still there.
    last, periods = last - frequency, min(months, _MAX_CYCLE_MONTHS) // 12 * frequency
    if brief:
        settled = int(np.searchsorted(whole.life.timetable.starts, _last_change(whole.life)))
        last = min(last, settled + periods)
    return last, periods


def _last_change(life: BondLife) -> float:
    """The time from which forward rates and the coupon rate stand still, and all calls repeat."""
    times, table = [_EARLIEST_CYCLE], life.timetable
    for curve in filter(None, (life.curve, life.index_curve)):
        times += curve.knots[-1:].tolist()
    if life.rates:
        moves = np.abs(np.diff(life.rates.rates)) > _SAME_RATE
        times += life.rates.changes[moves][-1:].tolist()
        times.append(min(life.rates.projected_from, table.ends.item(-1)) if life.index_curve else 0)
    for call in life.terms.calls:
        last_day = getattr(call, "end_date", None) or getattr(call, "start_date", None)
        moment = last_day or getattr(call, "date", None) or vars(call)["years"]
        times.append(table.accrual_time(moment) + 1 / 12)
    return max(times)


def _cycle(whole: ResolvedBond, times: Floats, last: int, periods: int) -> Cycle:
    paid, schedule = whole.payment_times, whole.terms.schedule
    start = int(np.searchsorted(times, paid[last - periods])) + 1
    frequency = whole.life.timetable.last_frequency
    years = periods / frequency
    length = years * (_MEAN_DAYS_A_YEAR / DAYS_A_YEAR if schedule.type == "dated" else 1)
    mean_accrual = whole.accruals[: last + 1][-_LEAP_YEARS * frequency :].mean()
    own_accrual = whole.accruals[: last + 1][-periods:].mean()
    return Cycle(start, length / (paid[last] - paid[last - periods]), mean_accrual / own_accrual)


def _redemptions(life: BondLife, due: Floats) -> tuple[Floats, Floats]:
    """When interest stops and when the money is paid, for a call on each day."""
    table = life.timetable
    periods = np.minimum(np.searchsorted(table.ends, due - SAME_TIME), len(table.ends) - 1)
    with_coupon = table.ends[periods] - due < SAME_TIME
    ends = np.where(with_coupon, table.ends[periods], due)
    paid = np.where(with_coupon, table.payment_times[periods], due)
    for day in np.unique(due[~with_coupon])[:_EXACT_DAYS].tolist():
        ends[due == day], paid[due == day] = table.redeemed_at(day)
    return ends, paid


def _accrual_kinks(life: BondLife, due: Floats) -> Floats:
    """The days inside the earlier windows on which interest changes the pace that it accrues at."""
    changes = life.rates.changes if life.rates else np.empty(0)
    kinks: list[float] = []
    for start, end in due[due[:, 1] > due[:, 0]].tolist():
        resets = changes[(changes > start) & (changes < end)]
        kinks += chain(resets, life.timetable.uneven_days(start, end, _EXACT_DAYS // 2))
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


def _earned(whole: ResolvedBond, days: Floats) -> tuple[Floats, Floats]:
    """Times, and all interest from the start of the current period to each. It is linear between.

    The times are the ends of the periods, and the earliest of `days`.
    """
    life = whole.life
    bounds = np.append(life.timetable.starts[0], life.timetable.ends)
    totals = np.append(0, np.cumsum(whole.coupons))
    days = np.setdiff1d(_with_more(bounds, days), bounds)[:_EXACT_DAYS]
    periods = np.searchsorted(bounds, days) - 1
    interest = [life.interest(*each) for each in zip(periods.tolist(), days.tolist(), strict=True)]
    earned = np.insert(totals, periods + 1, totals[periods] + interest)
    earned[0] = life.interest(0, bounds.item(0))
    return np.insert(bounds, periods + 1, days), earned


def _last_chances(times: Floats, call_prices: Floats, window_prices: Floats) -> Flags:
    """A call that another follows within days meets the value smoothly. Any other has a kink."""
    chances = np.flatnonzero(np.isfinite(call_prices))
    last = np.full(len(times), True)
    soon = (np.diff(times[chances]) < _SOON) | np.isfinite(window_prices[chances[:-1] + 1])
    last[chances[:-1]] = ~soon | (np.diff(call_prices[chances]) > 0)
    return last


def _steps(times: Floats, in_window: Flags) -> Integers:
    per_year = np.maximum(_STEPS_TO_DOUBLE_TIME / times, _STEPS_A_YEAR_IN_WINDOWS * in_window)
    return np.asarray(np.ceil(per_year * np.diff(times, prepend=0)), dtype=np.int64)
