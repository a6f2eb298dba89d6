"""Yields and spreads. Each is None where no finite value gives the price."""

import math

import numpy as np
import scipy

from cocopricing.cashflows.bond import PAR, ResolvedBond
from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.pde.chebyshev import gauss_legendre
from cocopricing.numerics.solvers.internal_rate import rate_from_value, rates_from_values

_LARGEST_EXPONENT = 700.0


def yield_and_z_spread(bond: ResolvedBond, dirty_price: float) -> tuple[float | None, float | None]:
    """The yield compounds at the coupon frequency, and is simple in the last period.

    The z-spread is continuous, over the curve, and None without one.
    """
    times, yield_times, curve = bond.payment_times, bond.yield_times, bond.life.curve
    rate = _rate(bond, yield_times, None, dirty_price)
    if curve is None:
        spread = math.nan
    elif not curve.flat:
        spread = _rate(bond, times, curve.log_discounts(times), dirty_price)
    elif times is yield_times:
        spread = rate - curve.zero_rate(1.0)
    else:
        spread = _rate(bond, times, None, dirty_price) - curve.zero_rate(1.0)

    return _compounded(bond, rate), spread if math.isfinite(spread) else None


def yields_and_z_spreads(bond: ResolvedBond, dirty_prices: Floats) -> tuple[Floats, Floats]:
    """The same at many prices, for a bond that is redeemed. Those undefined are not finite."""
    times, period, curve = bond.payment_times, compounding_period(bond), bond.curve
    rates = rates_from_values(bond.coupons, bond.principal, bond.yield_times, dirty_prices)
    if curve.flat and times is bond.yield_times:
        spreads = rates - curve.zero_rate(1.0)
    else:
        spreads = rates_from_values(
            bond.payments * curve.discounts(times), 0.0, times, dirty_prices
        )
    with np.errstate(all="ignore"):
        return np.expm1(rates * period) / period, spreads


def street_yield(bond: ResolvedBond, dirty_price: float) -> float | None:
    """As if no holiday delayed a payment, whatever the bond's own convention."""
    times = bond.street_years
    return _compounded(bond, _rate(bond, times, None, dirty_price), times)


def compounding_period(bond: ResolvedBond, times: Floats | None = None) -> float:
    if len(bond.coupons) > 1:
        return 1 / bond.life.timetable.frequency
    return (bond.yield_times if times is None else times).item(0)


def _compounded(bond: ResolvedBond, rate: float, times: Floats | None = None) -> float | None:
    period = compounding_period(bond, times)
    finite = period > 0 and -math.inf < rate * period < _LARGEST_EXPONENT
    return math.expm1(rate * period) / period if finite else None


def _rate(bond: ResolvedBond, times: Floats, log_discounts: Floats | None, value: float) -> float:
    if bond.redemption == "perpetual":
        logs = np.zeros(len(times)) if log_discounts is None else log_discounts
        return _perpetual_rate(bond.coupons, times, logs, bond.tail_periods, value)
    if log_discounts is None:
        return rate_from_value(bond.coupons, bond.principal, times, value)
    discounts = np.exp(log_discounts)
    return rate_from_value(bond.coupons * discounts, bond.principal * discounts[-1], times, value)


def _perpetual_rate(coupons: Floats, times: Floats, logs: Floats, tail: int, value: float) -> float:
    """The last `tail` coupons repeat for ever, which is a geometric series."""
    if not (value > 0 and coupons[-tail:].any()):
        return rate_from_value(coupons * np.exp(logs), 0.0, times, value)
    cycle = times[-1] - times[-1 - tail]
    diverges_at = (logs[-1] - logs[-1 - tail]) / cycle
    with np.errstate(divide="ignore"):
        at_divergence = np.log(coupons) + logs - diverges_at * times

    def excess(log_gap: float) -> float:
        gap = math.exp(log_gap)
        exponents = at_divergence - gap * times
        terms = np.exp(exponents - (largest := exponents.max()))
        total = terms[:-tail].sum() - terms[-tail:].sum() / math.expm1(-gap * cycle)
        return float(largest + math.log(total / value))

    if not excess(-60) > 0 > excess(15):
        return math.nan
    return float(diverges_at + math.exp(scipy.optimize.brentq(excess, -60, 15, xtol=1e-14)))


def flat_rate_from_curve(bond: ResolvedBond) -> float:
    """The continuous rate at which the promised payments are worth what they are on the curve."""
    times = bond.payment_times
    value = float(bond.payments @ bond.curve.discounts(times))
    rate = rate_from_value(bond.coupons, bond.principal, times, value)
    return rate if math.isfinite(rate) else bond.curve.zero_rate(bond.maturity)


def riskless_par_yield(bond: ResolvedBond, *, continuous: bool) -> float | None:
    """The coupon at which the same bond with no trigger would be worth par."""
    curve, maturity = bond.curve, bond.maturity
    if continuous:
        points, weights = gauss_legendre(64)
        annuity = PAR * maturity * float(weights @ curve.discounts(maturity * points))
    else:
        annuity = bond.annuity(curve.discounts(bond.payment_times))
    return (
        -PAR * math.expm1(-curve.zero_rate(maturity) * maturity) / annuity if annuity > 0 else None
    )
