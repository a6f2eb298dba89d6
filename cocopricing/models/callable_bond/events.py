"""A bond's whole life, as the amounts that the backward equation meets on each date."""

import math
from typing import NamedTuple

import numpy as np

from cocopricing.cashflows.bond import PAR, BondLife, ResolvedBond
from cocopricing.cashflows.curves import DAYS_A_YEAR
from cocopricing.cashflows.timetable import SAME_TIME
from cocopricing.contracts.coupon import quoted_rate
from cocopricing.models.callable_bond.backward import Events
from cocopricing.models.callable_bond.layout import Layout, Layouts
from cocopricing.models.callable_bond.perpetual import Cycle
from cocopricing.numerics.arrays import Floats, Integers

_MAX_CYCLE_MONTHS = 480
_MEAN_DAYS_A_YEAR = 365.25
_EARLIEST_CYCLE = 30.0
# A floating rate differs from period to period by this little, through their lengths alone.
_SAME_RATE = 2e-5
# Whole cycles of leap years, over which a holiday at either end hardly moves the mean period.
_LEAP_YEARS = 20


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
    coarsest_steps: Floats
    """See `Layout.steps`."""

    @property
    def is_callable(self) -> bool:
        return len(self.call_events) > 0

    def always_called(self) -> "Life":
        """The issuer calls at every chance, whatever that costs."""
        reputation_costs = np.full(len(self.events.coupons), np.inf)
        return self._replace(
            events=self.events._replace(reputation_costs=reputation_costs, forced=True)
        )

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
            reputation_costs=events.reputation_costs[:count],
            kinked=events.kinked[:count],
            window_prices=never,
            window_accrued=events.window_accrued[:count],
            forced=False,
        )
        price, accrued = events.call_prices[count - 1], events.accrued[count - 1]
        no_calls, steps = self.call_events[:0], self.coarsest_steps[:count]
        return Life(bullet, float(price), float(accrued), None, no_calls, self.payment_times, steps)


class CallPolicy(NamedTuple):
    """What an issuer gives up, per 100, so as not to skip a call."""

    reputation_cost: float = 0.0
    """Up to this much, at every call."""
    goodwill: float = 0.0
    """An exponentially distributed amount with this mean, at the first call alone."""


def whole_life(
    life: BondLife,
    policy: CallPolicy,
    layout_of: Layouts,
    *,
    cancels_coupons: bool,
    early_tail: bool,
) -> Life:
    """Coupons, calls, and every time at which the forward rate or the rate of accrual changes.

    If `early_tail`, a perpetual's repeating cycle starts as soon as nothing else changes.
    """
    table, whole, kept = life.timetable, life.by_period(), life.part_kept
    proceeds = dict(life.amounts.proceeds) if life.amounts else {}
    last, cycle_periods = _last_period(whole, early_tail)
    layout = layout_of(
        table,
        tuple(life.calls),
        last,
        tuple(life.rates.changes.tolist()) if life.rates else (),
        (*whole.curve.breaks.tolist(), *proceeds),
        matures=cycle_periods is None,
        cancels_coupons=cancels_coupons,
        early_tail=early_tail,
    )
    times, calls, call_events = layout.times, layout.calls, layout.call_events
    coupons = np.bincount(layout.paying, whole.coupons[: last + 1], len(times)).astype(np.float64)
    # A call is skipped only when its last day passes.
    reputation_costs = np.zeros(len(times))
    reputation_costs[call_events[calls[:, 1] <= table.ends[last] + SAME_TIME, 1]] = (
        policy.reputation_cost * kept
    )
    first = [c.start if c.endless else c.end for c in life.calls if c.first and policy.goodwill]
    last_days = (day for end in first for day in call_events[calls[:, 1] == end, 1].tolist())
    decisive = [day for day in last_days if layout.call_prices[day] < math.inf]

    # Interest earned and not yet paid. A coupon that a holiday delays is still owed.
    settled, earned = np.cumsum(coupons), (layout.knots, _earned(whole, layout))
    owed = np.interp(times, *earned) - settled
    window_accrued = np.column_stack((np.append(whole.accrued, owed[:-1]), owed + coupons))
    accrued, days = owed.copy(), call_events.ravel()
    accrued[layout.paying] = 0.0
    accrued[days] = np.interp(layout.accrual_ends, *earned) - settled[days]
    for time, _ in life.amounts.changes if life.amounts else ():
        # A call before a change of principal pays interest on more than its period's coupon does.
        period = min(int(table.ends.searchsorted(time + SAME_TIME)), last)
        for event in np.flatnonzero((times > table.starts[period]) & (times < time - SAME_TIME)):
            accrued[event] = life.gross_up * life.interest(period, times.item(event))
    for time, amount in proceeds.items():
        coupons[times.searchsorted(time - SAME_TIME)] += amount

    events = Events(
        times=np.append(0, times),
        steps=np.ceil(layout.steps).astype(np.int64),
        coupons=coupons,
        call_prices=layout.call_prices,
        accrued=accrued,
        reputation_costs=reputation_costs,
        kinked=(reputation_costs > 0) | layout.last_chances,
        window_prices=layout.window_prices,
        window_accrued=window_accrued,
        forced=False,
        goodwill=float(policy.goodwill * kept),
        goodwill_interval=max(decisive, default=-1),
    )
    cycle = _cycle(whole, times, last, cycle_periods) if cycle_periods else None
    paid = whole.payment_times[: last + 1]
    return Life(events, whole.principal, 0.0, cycle, call_events, paid, layout.steps)


def _last_period(whole: ResolvedBond, early_tail: bool) -> tuple[int, int | None]:
    """The last period that is written out, and for a perpetual how many before it repeat."""
    last, frequency = len(whole.coupons) - 1, whole.life.timetable.last_frequency
    if whole.redemption != "perpetual":
        return last, None
    months = math.lcm(12, *(call.repeat_months or 1 for call in whole.terms.calls))
    # It stops a year short of the timetable, where every call that repeats is still there.
    last, periods = last - frequency, min(months, _MAX_CYCLE_MONTHS) // 12 * frequency
    if early_tail:
        settled = int(np.searchsorted(whole.life.timetable.starts, _last_change(whole.life)))
        last = min(last, settled + periods)
    return last, periods


def _last_change(life: BondLife) -> float:
    """The time from which forward rates and the coupon rate stand still, and all calls repeat."""
    times, table = [_EARLIEST_CYCLE], life.timetable
    for curve in filter(None, (life.curve, life.index_curve)):
        times += curve.knots[-1:].tolist()
    if life.rates:
        changes, moves = life.rates.changes, np.abs(np.diff(life.rates.rates)) > _SAME_RATE
        # Even on a flat curve: a key rate moves any coupon that is set before then.
        times += changes[changes >= max(times)][:1].tolist() if life.index_curve else []
        times += changes[moves][-1:].tolist()
        times.append(min(life.rates.projected_from, table.ends.item(-1)) if life.index_curve else 0)
    for call in life.terms.calls:
        last_day = getattr(call, "end_date", None) or getattr(call, "start_date", None)
        moment = last_day or getattr(call, "date", None) or vars(call)["years"]
        times.append(table.accrual_time(moment) + 1 / 12)
    return max([*times, *(table.accrual_time(event.date) + 1 for event in life.terms.events)])


def _cycle(whole: ResolvedBond, times: Floats, last: int, periods: int) -> Cycle:
    paid, schedule = whole.payment_times, whole.terms.schedule
    start = int(np.searchsorted(times, paid[last - periods])) + 1
    frequency = whole.life.timetable.last_frequency
    years = periods / frequency
    length = years * (_MEAN_DAYS_A_YEAR / DAYS_A_YEAR if schedule.type == "dated" else 1)
    mean_accrual = whole.spans[: last + 1][-_LEAP_YEARS * frequency :].mean()
    own_accrual = whole.spans[: last + 1][-periods:].mean()
    return Cycle(start, length / (paid[last] - paid[last - periods]), mean_accrual / own_accrual)


def _earned(whole: ResolvedBond, layout: Layout) -> Floats:
    """All the holder's interest from the start of the current period to each of the knots."""
    rates = whole.life.rates
    yearly = rates.at(layout.knots[:-1]) if rates else quoted_rate(whole.terms.coupon)
    if amounts := whole.life.amounts:
        periods = whole.life.timetable.ends.searchsorted(layout.knots[:-1] + SAME_TIME)
        yearly = yearly * amounts.weights[periods]
    earned = np.append(0, np.cumsum(PAR * whole.life.gross_up * yearly * layout.accruals))
    # In an ex-coupon period, the first coupon is not the holder's.
    at_first_coupon = earned[np.searchsorted(layout.knots, whole.life.timetable.ends[0])]
    return np.asarray(earned - (at_first_coupon - whole.coupons[0]))
