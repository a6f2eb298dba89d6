"""Hilscher and Raviv (2012), whose base case is their table 3, and Magdalin's slides."""

import math
from typing import Any

from validation.figure import Quantities, run

# Assets, deposits, junior debt and asset volatility of BRD in 2009. The slides omit them, so they
# are fitted to the slides' own equity values: the cases test the formula, not the calibration.
_QUARTERS = {
    "q1": (47610660314.11, 43293990417.99, 865879808.36, 0.3027106426229),
    "q2": (48043558960.49, 42401973364.77, 848039467.3, 0.4120346723218),
    "q3": (49309821347.66, 40635123984.29, 812702479.69, 0.6315148821697),
    "q4": (48262658987.29, 39238253681.89, 784765073.64, 0.7090192743566),
}


def request(
    *,
    leverage: float = 0.93,
    sigma: float = 0.05,
    alpha: float = 0.5,
    beta: float = 0.01,
    gamma: float = 0.03,
    r: float = 0.025,
    t: float = 1,
    audits_per_year: int | None = None,
    quarter: str | None = None,
) -> dict[str, Any]:
    """In the paper's symbols."""
    amounts = _QUARTERS[quarter] if quarter else (103 * math.exp(-r * t) / leverage, 100, 3, sigma)
    audits = {"type": "discrete", "frequency": audits_per_year} if audits_per_year else None
    return {
        "term_sheet": {
            "schedule": {"type": "tenor", "years": t, "frequency": 1},
            "coupon": {"type": "zero"},
            "trigger": {"type": "asset_ratio", "level": 1 + beta, "monitoring": audits},
            "loss_absorption": {"type": "equity_share", "share": alpha},
        },
        "market": {
            "rates": {"type": "flat", "rate": 0.0626 if quarter else r},
            "bank": dict(
                zip(("assets", "deposits", "coco", "asset_volatility"), amounts, strict=True)
            ),
        },
        "model": {"type": "hilscher_raviv", "seizure_shortfall": gamma},
    }


def claims(**case: Any) -> Any:
    return run("price", request(**case)).breakdown


def risk(**case: Any) -> Any:
    return run(
        "risk_shifting",
        request(**case) | {"lowest_asset_volatility": 0.01, "highest_asset_volatility": 0.09},
    )


def _with_coco(**case: Any) -> Any:
    return 100 * claims(**case).default_probability


def _with_subordinated(**case: Any) -> Any:
    return 100 * claims(**case).with_subordinated_debt.default_probability


QUANTITIES: Quantities = {
    "default with a CoCo, %": _with_coco,
    "default with subordinated debt, %": _with_subordinated,
    "difference, %": lambda **case: _with_subordinated(**case) - _with_coco(**case),
    "risk choice": lambda **case: risk(**case).designs[0].choice,
    "equity range, %": lambda **case: 100 * risk(**case).designs[0].equity_range,
    "equity": lambda **case: claims(**case).equity,
}
