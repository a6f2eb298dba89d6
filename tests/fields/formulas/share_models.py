"""Erismann (2015), chapter 3, for a `Case`. The share grows at the zero rate to maturity."""

from types import SimpleNamespace

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from tests.fields.formulas.barriers import survival


def _drift(case, volatility):
    rate = -np.log(case.discount(case.years)) / case.years
    return rate - case.dividend_yield - volatility**2 / 2


def trigger_probability(case, years, extra_drift=0.0):
    drift = _drift(case, case.volatility) + extra_drift
    return 1 - survival(np.log(case.share_price / case.trigger), drift, case.volatility, years)


def equity_derivative(case):
    """The values of the coupons, the principal and the shares, which arrive at maturity."""
    times = case.times
    alive = case.discount(times) * (1 - trigger_probability(case, times))
    forward = case.share_price * np.exp(-case.dividend_yield * times[-1])
    delivered = forward * trigger_probability(case, times[-1], case.volatility**2)
    return 50 * case.coupon * alive.sum(), 100 * alive[-1], 100 / case.conversion_price * delivered


def dirty_price(case):
    return float(sum(equity_derivative(case)))


def clean_price(case):
    return dirty_price(case) - case.accrued


def triggers_that_give(case, price):
    """The price is U-shaped in the trigger, so every change of sign on a grid is followed up."""

    def gap(trigger):
        return clean_price(case.but(trigger=trigger)) - price

    grid = case.share_price * np.linspace(0.01, 0.9999, 40)
    changes = np.flatnonzero(np.diff(np.sign([gap(trigger) for trigger in grid])))
    return [brentq(gap, grid[n], grid[n + 1]) for n in changes]


def jp_morgan(case):
    times, years = case.times, case.years

    def protection(intensity):
        return case.discount(times) @ -np.diff(np.exp(-intensity * np.append(0, times)))

    def digital_put(strike, volatility):
        distance = np.log(case.share_price / strike) + _drift(case, volatility) * years
        return case.discount(years) * ndtr(-distance / volatility / np.sqrt(years))

    default = case.cds_spread / (1 - case.cds_recovery)
    upfront = protection(default)
    volatility = brentq(lambda v: digital_put(0.05 * case.share_price, v) - upfront, 0.01, 5)
    put = digital_put(case.trigger, volatility)
    trigger = brentq(lambda intensity: protection(intensity) - put, 0, 5)
    recovery = case.trigger / case.conversion_price
    return SimpleNamespace(
        default_intensity=default,
        implied_volatility=volatility,
        digital_put=put,
        trigger_intensity=trigger,
        recovery=recovery,
        spread=(1 - recovery) * trigger + recovery * default,
    )
