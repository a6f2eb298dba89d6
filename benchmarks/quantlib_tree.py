"""A callable bond on QuantLib's Black-Karasinski tree: the peer of `at1_credit`."""

from typing import Any

import numpy as np
import QuantLib as ql
from scipy.linalg import expm

INTENSITY, LEVEL, SPEED, VOLATILITY = 0.06, 0.035, 0.3, 0.5
STEPS = 1200
"""About the fewest at which it stays within 0.01."""
_SPACING, _BELOW, _ABOVE, _MONTHS = 0.03, 170, 150, 252


def request(intensity: float = INTENSITY, level: float = LEVEL) -> dict[str, Any]:
    """A 4.5% annual 20-year bond, callable yearly from year 5. With no rate, λ is a short rate."""
    return {
        "term_sheet": {
            "schedule": {"type": "tenor", "years": 20, "frequency": 1},
            "coupon": {"type": "fixed", "rate": 0.045},
            "calls": [{"type": "tenor", "years": 5, "repeat_months": 12}],
            "trigger": {"type": "non_viability"},
            "loss_absorption": {"type": "write_down"},
        },
        "market": {"rates": {"type": "flat", "rate": 0}},
        "model": {
            "type": "at1_credit",
            "intensity": intensity,
            "long_run_intensity": level,
            "mean_reversion": SPEED,
            "intensity_volatility": VOLATILITY,
            "goodwill": 0,
        },
    }


def monthly_survival() -> list[float]:
    """From a Markov chain. QuantLib fits its tree to this, as to a discount curve."""
    states = np.log(INTENSITY) + _SPACING * np.arange(-_BELOW, _ABOVE + 1)
    drift = SPEED * (np.log(LEVEL) - states) / (2 * _SPACING)
    diffusion = VOLATILITY**2 / (2 * _SPACING**2)
    generator = np.diag((diffusion + drift)[:-1], 1) + np.diag((diffusion - drift)[1:], -1)
    generator -= np.diag(generator.sum(axis=1) + np.exp(states))
    month, alive, survival = expm(generator / 12), np.ones(len(states)), [1.0]
    for _ in range(_MONTHS):
        alive = month @ alive
        survival.append(float(alive[_BELOW]))
    return survival


def tree_price(survival: list[float], steps: int = STEPS) -> float:
    today, day_count = ql.Date(1, 1, 2025), ql.Thirty360(ql.Thirty360.BondBasis)
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = today
        months = [today + ql.Period(n, ql.Months) for n in range(len(survival))]
        curve = ql.YieldTermStructureHandle(ql.DiscountCurve(months, survival, day_count))
        schedule = ql.MakeSchedule(today, today + ql.Period("20Y"), frequency=ql.Annual)
        calls, par = ql.CallabilitySchedule(), ql.BondPrice(100, ql.BondPrice.Clean)
        for day in [*schedule][5:-1]:
            calls.append(ql.Callability(par, ql.Callability.Call, day))
        bond = ql.CallableFixedRateBond(
            0, 100, schedule, [0.045], day_count, ql.Unadjusted, 100, today, calls
        )
        model = ql.BlackKarasinski(curve, SPEED, VOLATILITY)
        bond.setPricingEngine(ql.TreeCallableFixedRateBondEngine(model, steps))
        return float(bond.NPV())
