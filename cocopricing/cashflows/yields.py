"""Yields and spreads. Each is None where no finite value gives the price."""

import math

from cocopricing.cashflows.curves import Curve
from cocopricing.cashflows.resolve import ResolvedBond
from cocopricing.numerics.rates import rate_from_value

_LARGEST_EXPONENT = 700.0


def yield_from_dirty_price(bond: ResolvedBond, dirty_price: float) -> float | None:
    """Compounded at the coupon frequency, and simple in the last period."""
    rate = rate_from_value(bond.payments, bond.payment_times, dirty_price)
    period = bond.maturity if len(bond.payments) == 1 else 1 / bond.terms.schedule.frequency
    return (
        _finite(math.expm1(rate * period) / period) if rate * period < _LARGEST_EXPONENT else None
    )


def z_spread_from_dirty_price(bond: ResolvedBond, curve: Curve, dirty_price: float) -> float | None:
    """The continuous spread over the curve at which the promised payments are worth the price."""
    present_values = bond.payments * curve.discounts(bond.payment_times)
    return _finite(rate_from_value(present_values, bond.payment_times, dirty_price))


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
