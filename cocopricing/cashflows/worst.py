"""The redemption with the lowest yield, found without a yield to each of hundreds of calls."""

import math

import numpy as np

from cocopricing.cashflows.bond import BondLife, ResolvedBond
from cocopricing.cashflows.quotes import call_prices_by_time
from cocopricing.cashflows.timetable import SAME_TIME
from cocopricing.cashflows.yields import yield_and_z_spread


def worst_redemption(life: BondLife, dirty_price: float) -> ResolvedBond | None:
    """The one of `redemptions` with the lowest yield. None if a coupon or every yield is unknown.

    At any yield, one running sum values the bond to every call on a coupon date. If the least of
    those values is under the price, that call has a lower yield still.
    """
    whole, ends = life.by_period(), life.timetable.ends
    if np.isnan(whole.coupons).any():
        return None
    times, prices = np.array([*call_prices_by_time(life).items()]).reshape(-1, 2).T
    periods = np.searchsorted(ends, times - SAME_TIME)
    # A yield in the first period is simple, so such a call is tried by itself.
    summed = (ends[periods] - times < SAME_TIME) & (periods > 0)
    # So is every call of a bond that has payments between its coupons.
    summed &= not (life.amounts and life.amounts.proceeds)

    def to_call(index: int) -> ResolvedBond:
        return life.to_call(times.item(index), prices.item(index), whole)

    def yield_of(bond: ResolvedBond) -> float:
        found, _ = yield_and_z_spread(bond, dirty_price)
        return math.inf if found is None else found

    bonds = [
        *map(to_call, np.flatnonzero(~summed).tolist()),
        life.to_end() if life.amounts else whole,
    ]
    lowest, place = min((yield_of(bond), place) for place, bond in enumerate(bonds))
    worst, frequency = bonds[place], life.timetable.frequency
    while summed.any():
        start = lowest if math.isfinite(lowest) else 0.0
        with np.errstate(all="ignore"):
            discounts = (1 + start / frequency) ** (-frequency * whole.yield_times)
            values = np.cumsum(whole.coupons * discounts)[periods] + prices * discounts[periods]
        bond = to_call(int(np.where(summed & ~np.isnan(values), values, np.inf).argmin()))
        if (found := yield_of(bond)) >= lowest:
            break
        lowest, worst = found, bond
    return worst if math.isfinite(lowest) else None
