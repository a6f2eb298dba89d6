"""Many bonds' payments end to end, for compiled loops."""

import math
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.cashflows.curves import FlatCurve
from cocopricing.numerics.arrays import Floats, Integers
from cocopricing.numerics.compiled import kernel

DISCOUNT, TIME, YIELD_TIME, COUPON, ACCRUAL = range(5)
"""The rows of `Flows.payments`."""
PRINCIPAL, ACCRUED_YEARS, PERIOD, FLAT_RATE = range(4)
"""The columns of `Flows.bonds`. The rate is NaN for any other curve."""


class Flows(NamedTuple):
    """A kernel takes these as three arguments, which is quicker than as one."""

    bounds: Integers
    """Bond i has the payments from bound i to bound i + 1."""
    payments: Floats
    """One column a payment. Without a curve, its discount factor is NaN."""
    bonds: Floats
    """One row a bond."""


def flows_of(bonds: Sequence[ResolvedBond]) -> Flows:
    arrays, numbers, bounds = [], [], [0]
    for bond in bonds:
        curve, times = bond.life.curve, bond.payment_times
        if isinstance(curve, FlatCurve):
            rate, logs = curve.rate, times
        else:
            rate, logs = math.nan, curve.log_discounts(times) if curve else times * math.nan
        arrays.append((logs, times, bond.yield_times, bond.coupons, bond.accruals))
        numbers.append((bond.principal, bond.accrued_years, compounding_period(bond), rate))
        bounds.append(bounds[-1] + len(times))
    payments = np.concatenate([*chain(*zip(*arrays, strict=True))]).reshape(5, -1)
    flows = Flows(np.array(bounds), payments, np.array(numbers))
    _fill_discounts(*flows)
    return flows


@kernel
def _fill_discounts(bounds: Integers, payments: Floats, bonds: Floats) -> None:
    """Make discount factors in place, from their logarithms or under a flat rate the times."""
    for bond in range(len(bonds)):
        scale = 1.0 if math.isnan(bonds[bond, FLAT_RATE]) else -bonds[bond, FLAT_RATE]
        for payment in range(bounds[bond], bounds[bond + 1]):
            payments[DISCOUNT, payment] = math.exp(scale * payments[DISCOUNT, payment])


def compounding_period(bond: ResolvedBond, times: Floats | None = None) -> float:
    if len(bond.coupons) > 1:
        return 1 / bond.life.timetable.frequency
    return (bond.yield_times if times is None else times).item(0)
