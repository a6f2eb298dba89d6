"""Li (2015).

Cases change her base case, the Royal Bank of Canada, under her tables' conventions.
"""

import math
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

from validation.figure import Quantities, run

BANK = {
    "assets": 800371,
    "deposits": 495875,
    "senior_debt": 253733,
    "coco": 14139,
    "asset_volatility": 0.05,
    "asset_payout_yield": 0.003718,
    "risk_weighted_assets": 0.387 * 800371,
    "liquidation_cet1": 0.04,
    "deposit_recovery": 1,
    "senior_recovery": 0.9888,
    "junior_recovery": 0.9787,
}
_ASSET_RATIO = 800371 / (495875 + 253733 + 14139)


def request(
    *,
    sigma: float = 0.05,
    maturity: float | None = None,
    trigger_cet1: float = 0.05,
    p_coco: float | None = None,
    beta_coco: float = 0.0533,
    senior_fraction: float = 0,
    p_senior: float | None = None,
    beta_senior: float = 0,
    deduct_bankruptcy_costs: bool = False,
    rebase_barrier: bool = True,
    sigma_k: float | None = None,
    mu_k: float | None = None,
    mean_conversion_cet1: float | None = None,
    tbtf: bool = False,
    horizon: float = 100,
) -> dict[str, Any]:
    """In the thesis's symbols. The share price at issue is 1."""
    trigger: dict[str, Any] = {"type": "cet1", "level": trigger_cet1}
    if sigma_k:
        trigger = {"type": "discretionary", "width": sigma_k, "too_big_to_fail": tbtf}
        peak = 1 / (1 - 0.387 * 0.04) + _ASSET_RATIO * math.exp((mu_k or 0) - sigma_k**2)
        going = {"peak_cet1": (1 - 1 / peak) / 0.387 if mu_k else trigger_cet1}
        trigger |= {"mean_conversion_cet1": mean_conversion_cet1} if mean_conversion_cet1 else going
    at_market = {"type": "market_conversion", "imposed_loss": beta_coco}
    senior = {"conversion_price": p_senior} if p_senior else {"imposed_loss": beta_senior}
    return {
        "term_sheet": {
            "schedule": {"type": "tenor", "frequency": 4}
            | ({"years": maturity} if maturity else {"perpetual": True}),
            "coupon": {"type": "fixed", "rate": 0.02},
            "trigger": trigger,
            "loss_absorption": {"type": "conversion", "conversion_price": p_coco}
            if p_coco
            else at_market,
        },
        "market": {
            "share_price": 1,
            "rates": {"type": "flat", "rate": 0.01},
            "bank": BANK | {"asset_volatility": sigma},
        },
        "model": {
            "type": "li",
            "bankruptcy_cost": "deducted" if deduct_bankruptcy_costs else "ignored",
            "liquidation_after_conversion": "same_ratio" if rebase_barrier else "same_assets",
            "senior_bail_in": {"fraction": senior_fraction, **senior} if senior_fraction else None,
            "horizon_years": horizon,
        },
    }


def point(**case: Any) -> Any:
    return run("par_spreads", request(**case)).points[0]


def _spread(tranche: str, maturity: Any = None, no_coco: bool = False, **case: Any) -> Any:
    if isinstance(maturity, list):
        return [_spread(tranche, each, **case) for each in maturity]
    found = point(maturity=maturity, **case)
    return 1e4 * getattr(found.without_coco if no_coco else found.with_coco, tranche)


def design(rounded_benchmark: bool = False, **case: Any) -> Any:
    benchmark = {"senior": 0.0021, "junior": 0.004} if rounded_benchmark else None
    return run("conversion_terms", request(**case) | {"benchmark_spreads": benchmark}).designs[0]


def _interval(**case: Any) -> list[float]:
    found, name = design(**case), "conversion_price_ratio" if "p_coco" in case else "imposed_loss"
    return [100 * getattr(end, name) for end in (found.low, found.high)]


def _cheapest_fraction(**case: Any) -> float:
    found = minimize_scalar(
        lambda f: _spread("weighted", senior_fraction=float(f), **case), bounds=(0.01, 1)
    )
    return float(found.x)


def _moments(**case: Any) -> list[float]:
    law = point(**case).conversion
    return [100 * law.mean_cet1, 100 * law.cet1_std]


def short_request(
    open_cet1: float = 0.08,
    *,
    imposed_loss: float = 0,
    floor: float | None = None,
    trailing_days: int = 1,
) -> dict[str, Any]:
    document = request(beta_coco=imposed_loss)
    document["term_sheet"]["loss_absorption"] |= {
        "floor_price": floor,
        "averaging_days": trailing_days,
    }
    campaign = {
        "asset_return": 0.08,
        "price_impact": 0.2,
        "years_to_peak_impact": 0.25,
        "stop_loss": 1.15,
    }
    return document | campaign | {"opening_cet1": [open_cet1], "paths": 20_000}


def opening(**case: Any) -> Any:
    return run("short_selling", short_request(**case)).openings[0]


def _percents(found: Any) -> Any:
    return 100 * np.array([found.mean, found.std])


QUANTITIES: Quantities = {
    "senior spread, bp": lambda **case: _spread("senior", **case),
    "junior spread, bp": lambda **case: _spread("junior", **case),
    "weighted spread, bp": lambda **case: _spread("weighted", **case),
    "reasonable interval, %": _interval,
    "cheapest senior fraction": _cheapest_fraction,
    "senior and CoCo spreads, bp": lambda **case: [
        _spread(t, **case) for t in ("senior", "junior")
    ],
    "lowest reasonable loss, %": lambda **case: 100 * design(**case).seniority_bound.imposed_loss,
    "highest reasonable loss, %": lambda **case: 100 * design(**case).reward_bound.imposed_loss,
    "conversion by 100 years, %": lambda **case: 100 * point(**case).conversion.probability,
    "conversion by 100 and 200 years, %": lambda **case: [
        100 * point(**case, horizon=years).conversion.probability for years in (100, 200)
    ],
    "CET1 mean and deviation, %": _moments,
    "CET1 quantiles, %": lambda **case: [100 * q.cet1 for q in point(**case).conversion.quantiles],
    "share price at conversion, %": lambda: (
        100 * run("short_selling", short_request()).conversion_share_price_ratio
    ),
    "hedge ratio, %": lambda **case: 100 * opening(**case).hedge_ratio,
    "junior hedge ratio, %": lambda **case: 100 * opening(**case).junior_hedge_ratio,
    "conversion return and deviation, %": lambda **case: _percents(
        opening(**case).conversion_return
    ),
    "conversion return, %": lambda **case: 100 * opening(**case).conversion_return.mean,
    "short return and deviation, %": lambda **case: _percents(opening(**case).short_return),
    "stop probability, %": lambda **case: 100 * opening(**case).stop_probability,
    "break-even size": lambda **case: opening(**case).break_even_short_size,
}
