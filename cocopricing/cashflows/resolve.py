"""The one step from a term sheet to the payments that models price."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cocopricing.contracts.schedule import FixedCoupon
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.numerics.arrays import Floats

PAR = 100.0

# Years typed to a few decimals (0.666667) must not gain a coupon that falls due at once.
_ROUNDING_PERIODS = 1e-5


@dataclass(frozen=True, slots=True)
class ResolvedBond:
    """What a bond promises from now on, per 100 of principal. Times are in years from now."""

    terms: TermSheet
    payment_times: Floats
    accruals: Floats
    """The year fraction for which each coupon is paid."""
    coupons: Floats
    payments: Floats
    """Coupons, with the principal added to the last."""
    accrued_years: float
    accrued: float

    @property
    def maturity(self) -> float:
        return float(self.payment_times[-1])

    def annuity(self, values: Floats) -> float:
        """The clean value of a coupon rate of 1, given the value of 1 due at each payment time."""
        return PAR * (float(self.accruals @ values) - self.accrued_years)


def resolve(terms: TermSheet) -> ResolvedBond:
    schedule = terms.schedule
    times, accruals, accrued_years = _tenor_periods(schedule.years, schedule.frequency)
    interest = PAR * terms.coupon.rate if isinstance(terms.coupon, FixedCoupon) else 0.0
    coupons = interest * accruals
    payments = coupons.copy()
    payments[-1] += PAR
    return ResolvedBond(
        terms, times, accruals, coupons, payments, accrued_years, interest * accrued_years
    )


def rolled_back(years: float, frequency: int) -> Floats:
    """The times after now that lie a whole number of periods before `years`, ascending."""
    count = max(math.ceil(years * frequency - _ROUNDING_PERIODS), 1)
    return years - np.arange(count - 1, -1, -1) / frequency


@lru_cache(maxsize=1024)
def _tenor_periods(years: float, frequency: int) -> tuple[Floats, Floats, float]:
    times = rolled_back(years, frequency)
    elapsed = len(times) - years * frequency
    accrued_years = elapsed / frequency if elapsed > _ROUNDING_PERIODS else 0.0
    return times, np.full(len(times), 1 / frequency), accrued_years
