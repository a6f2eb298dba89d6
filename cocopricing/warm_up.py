"""Compiles the kernels ahead of the first request."""

import importlib
from collections.abc import Iterable

from cocopricing.analytics.pricing.price import price
from cocopricing.analytics.risk.greeks import greeks
from cocopricing.analytics.scenarios.comparisons import compare
from cocopricing.analytics.scenarios.grid import scenarios
from cocopricing.calibration.short_rate import estimate_cir
from cocopricing.examples import example
from cocopricing.studies.short_selling.study import short_selling

_COMPARISON = {
    "term_sheet": {
        "schedule": {"type": "tenor", "years": 2, "frequency": 1},
        "coupon": {"type": "fixed", "rate": 0.05},
        "trigger": {"type": "share_price", "level": 5},
        "loss_absorption": {"type": "write_down"},
    },
    "market": {
        "share_price": 10,
        "volatility": 0.3,
        "rates": {"type": "flat", "rate": 0.02},
        "cds": {"spread": 0.02, "recovery": 0.2},
        "bank": {
            "assets": 110,
            "deposits": 98,
            "coco": 2,
            "asset_volatility": 0.03,
            "shares_outstanding": 1,
            "risk_weighted_assets": 50,
            "target_capital_ratio": 0.1,
            "leverage_reversion": 0.5,
            "liquidation_cet1": 0.04,
            "deposit_recovery": 1,
            "junior_recovery": 0.9,
        },
    },
    "jumps": {"intensity": 1, "mean": 0, "std": 0.1},
}
_PERPETUAL, _QUOTED = "prices/at1-barclays-2023", "prices/at1-credit"
_FORMULAS = (
    "credit_derivative",
    "equity_derivative",
    "jp_morgan",
    "pennacchi",
    "hilscher_raviv",
    "li",
)
_SIMULATIONS = [
    {"type": "monte_carlo", "paths": 1000},
    {"type": "pennacchi", "engine": "monte_carlo", "paths": 1000},
]


def _price_on_grids() -> None:
    price(example(_PERPETUAL))
    price(example(_QUOTED))
    greeks(example(_QUOTED) | {"sensitivities": False})


def _price_by_formulas() -> None:
    shares = {"input": "share_price", "values": [*range(21, 60)]}
    scenarios(example("prices/equity-derivative") | {"axes": [shares]})
    compare(_COMPARISON | {"models": [{"type": name} for name in _FORMULAS]})
    estimate_cir(example("calibrations-cir/generated-yields"))


def _simulate() -> None:
    compare(_COMPARISON | {"models": _SIMULATIONS})
    short_selling(example("jobs/li-short-selling")["request"] | {"opening_cet1": [0.08]})


DIRECT_KERNELS = {"grids": _price_on_grids, "formulas": _price_by_formulas}
ALL_KERNELS = DIRECT_KERNELS | {"simulations": _simulate}
"""For each group of kernels, small requests that call them. Groups can compile side by side."""


def warm_up(groups: Iterable[str]) -> None:
    """Compile these groups of kernels, or load them from the cache."""
    # SciPy loads these on first use, which would otherwise be in the middle of a request.
    for part in ("optimize", "special", "linalg", "sparse.linalg"):
        importlib.import_module(f"scipy.{part}")
    for group in groups:
        ALL_KERNELS[group]()
