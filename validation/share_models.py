"""Erismann (2015), sections 3.1 to 3.3. The base case is his table 3.3."""

from typing import Any

from validation.figure import Quantities, run

_MODELS: dict[str, dict[str, str]] = {
    "CDC": {"type": "credit_derivative"},
    "CDP": {"type": "credit_derivative", "intensity": "piecewise"},
    "ED": {"type": "equity_derivative"},
    "JPM": {"type": "jp_morgan"},
}


def request(
    model: str,
    *,
    maturity: float = 5,
    coupon_rate: float = 0.07,
    spot: float = 40,
    conversion_price: float = 25,
    volatility: float = 0.3,
    rate: float = 0.03,
    dividend_yield: float = 0,
    jump_mean: float = 0,
    jump_std: float = 0.2,
) -> dict[str, Any]:
    """A final J on the model's name adds jumps."""
    jumps = {"intensity": 1, "mean": jump_mean, "std": jump_std} if model.endswith("J") else None
    return {
        "term_sheet": {
            "schedule": {"type": "tenor", "years": maturity, "frequency": 1},
            "coupon": {"type": "fixed", "rate": coupon_rate},
            "trigger": {"type": "share_price", "level": 20},
            "loss_absorption": {"type": "conversion", "conversion_price": conversion_price},
        },
        "market": {
            "share_price": spot,
            "volatility": volatility,
            "dividend_yield": dividend_yield,
            "rates": {"type": "flat", "rate": rate},
            "cds": {"spread": 0.025, "recovery": 0.2},
        },
        "model": _MODELS[model.removesuffix("J")] | {"jumps": jumps},
    }


def _price(**case: Any) -> Any:
    return run("price", request(**case))


def _implied_trigger(market_price: float, **case: Any) -> Any:
    solve = {"solve_for": "trigger_share_price", "clean_price": market_price}
    return run("implied", request(**case) | solve).solutions[0]


QUANTITIES: Quantities = {
    "price": lambda **case: _price(**case).dirty_price,
    "trigger probability": lambda **case: _price(**case).trigger_probability,
    "intensity": lambda **case: _price(**case).breakdown.trigger_intensity,
    "recovery": lambda **case: _price(**case).breakdown.recovery,
    "spread": lambda **case: _price(**case).breakdown.spread,
    "bond": lambda **case: _price(**case).breakdown.riskless_bond,
    "lost coupons": lambda **case: -_price(**case).breakdown.lost_coupons,
    "forward": lambda **case: _price(**case).breakdown.knock_in_forward,
    "implied trigger": _implied_trigger,
}
