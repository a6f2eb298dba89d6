"""Yields and spreads. Each is None where no finite value gives the price."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import scipy

from cocopricing.cashflows.bond import PAR, ResolvedBond
from cocopricing.cashflows.columns import (
    COUPON,
    DISCOUNT,
    FLAT_RATE,
    PERIOD,
    PRINCIPAL,
    TIME,
    YIELD_TIME,
    Flows,
    compounding_period,
    flows_of,
)
from cocopricing.numerics.arrays import Floats, Integers
from cocopricing.numerics.compiled import kernel
from cocopricing.numerics.pde.chebyshev import gauss_legendre
from cocopricing.numerics.solvers.internal_rate import rate_from_value, spread_from_value

_LARGEST_EXPONENT = 700.0


def yield_and_z_spread(bond: ResolvedBond, dirty_price: float) -> tuple[float | None, float | None]:
    """The yield, and the z-spread over the curve, which is None without one.

    The yield compounds at the coupon frequency, and is simple in the last period. The z-spread
    compounds as the market says, and is the inverse of `measures.price_at_spread`.
    """
    found = yields_and_z_spreads([bond], flows_of([bond]), np.array([[dirty_price]]))
    bond_yield, spread = (None if math.isnan(each) else each for each in found.ravel().tolist())
    return bond_yield, spread


def yields_and_z_spreads(
    bonds: Sequence[ResolvedBond], flows: Flows, dirty_prices: Floats
) -> Floats:
    """The yield and z-spread at each row of prices, by bond, figure and price. NaN if undefined."""
    found = np.empty((len(bonds), 2, dirty_prices.shape[1]))
    _fill_yields_and_spreads(*flows, dirty_prices, found)
    for index, bond in enumerate(bonds):
        if bond.redemption == "perpetual":
            prices = dirty_prices[index].tolist()
            found[index].T[:] = [_perpetual_yields(bond, price) for price in prices]
        if (frequency := bond.life.spread_frequency) and bond.life.curve:
            times, tail = bond.payment_times, bond.tail_periods
            growths = np.exp(-bond.curve.log_discounts(times) / (frequency * times))
            amounts, spreads = bond.payments, found[index, 1]
            for column, price in enumerate(dirty_prices[index].tolist()):
                start = math.expm1(min(spreads[column] / frequency, _LARGEST_EXPONENT))
                spreads[column] = frequency * spread_from_value(
                    amounts, frequency * times, growths, tail, price, start
                )
    return found


@kernel
def _fill_yields_and_spreads(
    bounds: Integers, payments: Floats, bonds: Floats, prices: Floats, found: Floats
) -> None:
    for bond in range(len(bonds)):
        first, end, principal = bounds[bond], bounds[bond + 1], bonds[bond, PRINCIPAL]
        coupons, times = payments[COUPON][first:end], payments[TIME][first:end]
        discounted, flat = coupons.copy(), bonds[bond, FLAT_RATE]
        for index in range(end - first):
            # On the same times, a flat rate is all that parts the spread from the yield.
            flat = flat if times[index] == payments[YIELD_TIME, first + index] else math.nan
            discounted[index] *= payments[DISCOUNT, first + index]
        for column in range(prices.shape[1]):
            price, repaid = prices[bond, column], principal * payments[DISCOUNT, end - 1]
            rate = rate_from_value(coupons, principal, payments[YIELD_TIME][first:end], price)
            spread = rate - flat
            if math.isnan(flat) and not math.isnan(repaid):
                spread = rate_from_value(discounted, repaid, times, price)
            found[bond, 0, column] = _periodic_rate(rate, bonds[bond, PERIOD])
            found[bond, 1, column] = spread if math.isfinite(spread) else math.nan


@kernel
def _periodic_rate(rate: float, period: float) -> float:
    finite = period > 0 and -math.inf < rate * period < _LARGEST_EXPONENT
    return math.expm1(rate * period) / period if finite else math.nan


def _perpetual_yields(bond: ResolvedBond, dirty_price: float) -> tuple[float, float]:
    times, curve = bond.payment_times, bond.life.curve
    rate, spread = _continuous_yield(bond, bond.yield_times, dirty_price), math.nan
    if curve:
        logs = curve.log_discounts(times)
        spread = _perpetual_rate(bond.coupons, times, logs, bond.tail_periods, dirty_price)
    return _periodic_rate(rate, compounding_period(bond)), spread


def street_yields(bond: ResolvedBond, dirty_prices: Iterable[float]) -> list[float]:
    """The yields as if no holiday delayed a payment, whatever the convention. NaN if undefined."""
    times = bond.street_years
    period = compounding_period(bond, times)
    return [_periodic_rate(_continuous_yield(bond, times, price), period) for price in dirty_prices]


def _continuous_yield(bond: ResolvedBond, times: Floats, value: float) -> float:
    if bond.redemption == "perpetual":
        return _perpetual_rate(bond.coupons, times, 0 * times, bond.tail_periods, value)
    return rate_from_value(bond.coupons, bond.principal, times, value)


def _perpetual_rate(coupons: Floats, times: Floats, logs: Floats, tail: int, value: float) -> float:
    """The internal rate when the last `tail` coupons repeat for ever, as a geometric series."""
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
    interest = -PAR * math.expm1(-curve.zero_rate(maturity) * maturity)
    return interest / annuity if annuity > 0 else None
