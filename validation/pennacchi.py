"""Pennacchi's model. Cases change the benchmark of Erismann (2011) or the example of 2015."""

from typing import Any

from validation.figure import Quantities, run

_DAILY = {"monitoring": {"type": "discrete", "frequency": 250}}


def benchmark(
    *,
    x0: float = 1.045,
    sigma: float = 0.0045,
    lam: float = 1,
    mu_y: float = -0.01,
    sigma_y: float = 0.02,
    g: float = 0.5,
    maturity: float = 5,
    floating: bool = False,
    e_bar: float = 0.01,
    x_trigger: float | None = None,
    p: float = 1,
    conversion: str = "fixed_dollar",
    **settings: Any,
) -> dict[str, Any]:
    """In the thesis's symbols, for a bank with deposits of 1,000."""
    trigger = (
        {"level": x_trigger - 1, "capital": "equity_and_coco"} if x_trigger else {"level": e_bar}
    )
    kind = "market_conversion" if conversion == "fixed_dollar" else "trigger_price_conversion"
    return {
        "term_sheet": {
            "schedule": {"type": "tenor", "years": maturity, "frequency": 4},
            "coupon": {"type": "floating", "margin": 0.04}
            if floating
            else {"type": "fixed", "rate": 0.075},
            "trigger": {"type": "deposit_ratio", **trigger, **_DAILY},
            "loss_absorption": {"type": kind, "imposed_loss": 1 - p},
        },
        "market": {
            "rates": _cir(0.03, 0.1104, 0.0509, 0.0498),
            "bank": {
                "assets": 1000 * x0,
                "deposits": 1000,
                "coco": 20,
                "asset_volatility": sigma,
                "asset_payout_yield": 0,
                "target_capital_ratio": 0.064,
                "leverage_reversion": g,
                "rate_correlation": -0.2,
            },
        },
        "model": {
            "type": "pennacchi",
            "jumps": {"intensity": lam, "mean": mu_y, "std": sigma_y},
            "jump_variance": "added",
            **settings,
        },
    }


def example(
    *,
    x0: float = 1000 / 880,
    sigma: float = 0.0333,
    lam: float = 0,
    r0: float = 0.03,
    maturity: float = 5,
    x_trigger: float = 940 / 880,
    alpha: float = 0.25,
    p: float | None = None,
) -> dict[str, Any]:
    """In the thesis's symbols. Its deposits of 880 include the CoCo's 25."""
    at_price = {"type": "conversion", "conversion_price": 25 / 3 * (1 - alpha) / alpha}
    return {
        "term_sheet": {
            "schedule": {"type": "tenor", "years": maturity, "frequency": 1},
            "coupon": {"type": "fixed", "rate": 0.07},
            "trigger": {"type": "asset_ratio", "level": x_trigger, **_DAILY},
            "loss_absorption": {"type": "market_conversion", "imposed_loss": 1 - p}
            if p
            else at_price,
        },
        "market": {
            "rates": _cir(r0, 0.0413, 0.0742, 0.0481),
            "bank": {
                "assets": 880 * x0,
                "deposits": 855,
                "coco": 25,
                "shares_outstanding": 3,
                "asset_volatility": sigma,
                "target_capital_ratio": 1.12 * 880 / 855 - 1,
                "leverage_reversion": 0.5,
            },
        },
        "model": {
            "type": "pennacchi",
            "jumps": {"intensity": lam, "mean": 0, "std": 0.024},
            "jump_variance": "added",
            "deposits_include_coco": True,
        },
    }


def _cir(*values: float) -> dict[str, Any]:
    names = ("short_rate", "mean_reversion", "long_run_rate", "volatility")
    return {"type": "cir", **dict(zip(names, values, strict=True))}


def point(**case: Any) -> Any:
    document = benchmark(**case) | {"maturities": [case.get("maturity", 5)]}
    return run("term_structure", document).points[0]


def _waterfall(target_equity_ratio: float | None = None, coco: float = 10) -> Any:
    """Erismann (2011), section 2.3."""
    document = {
        "bank": {"assets": 100, "deposits": 80, "coco": coco, "shares_outstanding": 10},
        "loss": 7,
        "trigger_equity_ratio": 0.07,
        "target_equity_ratio": target_equity_ratio,
        "loss_absorption": {"type": "market_conversion"},
        "earnings": 10,
    }
    return run("waterfall", document)


def _conversion(
    par: float, shares: float, price: float, conversion_price: float | None = None
) -> Any:
    """A bond that converts when the share is worth `price`."""
    fixed = {"type": "conversion", "conversion_price": conversion_price}
    bank = {
        "assets": 1e6,
        "deposits": 1e6 - par - shares * price,
        "coco": par,
        "shares_outstanding": shares,
    }
    absorption = fixed if conversion_price else {"type": "market_conversion"}
    document = {"bank": bank, "loss": 0, "trigger_equity_ratio": 0.5, "loss_absorption": absorption}
    return run("waterfall", document)


QUANTITIES: Quantities = {
    "par yield, %": lambda **case: 100 * point(**case).riskless_par_yield,
    "fair coupon, %": lambda **case: 100 * point(**case).fair_coupon,
    "deposit spread": lambda: run("price", benchmark()).breakdown.deposit_spread,
    "price": lambda **case: run("price", example(**case)).clean_price,
    "equity ratio, %": lambda **case: 100 * _waterfall(**case).after_loss.equity_ratio,
    "equity ratio after, %": lambda: 100 * _waterfall().after_conversion.equity_ratio,
    "converted": lambda **case: _waterfall(**case).converted,
    "new shares": lambda **case: _waterfall(**case).new_shares,
    "ownership, %": lambda **case: 100 * _waterfall(**case).holders_share,
    "earnings per share": lambda **case: _waterfall(**case).after_conversion.earnings_per_share,
    "value of fixed shares": lambda: _conversion(500, 100, 23, 25).holders_value_before_dilution,
    "shares for a fixed value": lambda: _conversion(500, 100, 23).new_shares,
    "diluted share price": lambda: _conversion(25, 3, 20, 25).after_conversion.share_price,
}
