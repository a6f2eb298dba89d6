"""Generated histories with known parameters, for benchmarks, tests and examples."""

from typing import Any

import numpy as np

from cocopricing.numerics.processes.affine_short_rate import ShortRate

CIR = {"mean_reversion": 0.4, "long_run_rate": 0.04, "volatility": 0.06, "price_of_risk": -0.15}


def business_days(count: int, start: str = "2010-01-04") -> list[str]:
    return [str(day) for day in np.busday_offset(np.datetime64(start), np.arange(count))]


def closes(
    count: int,
    seed: int,
    volatility: float = 0.3,
    intensity: float = 0,
    mean: float = 0,
    std: float = 0,
) -> list[dict[str, Any]]:
    """A jump diffusion with that total volatility, at 250 closes a year."""
    rng = np.random.default_rng(seed)
    jumps, between = (
        rng.poisson(intensity / 250, count),
        volatility**2 - intensity * (mean**2 + std**2),
    )
    returns = mean * jumps + np.sqrt(between / 250 + jumps * std**2) * rng.standard_normal(count)
    prices = 40 * np.exp(np.cumsum(returns - intensity * mean / 250))
    return [
        {"date": day, "share_price": float(f"{p:.6g}")}
        for day, p in zip(business_days(count), prices, strict=True)
    ]


def yield_panel(months: int, seed: int) -> dict[str, Any]:
    """Exact monthly steps of `CIR`, with five basis points of noise on each yield."""
    rng, maturities = np.random.default_rng(seed), np.array([0.25, 0.5, 1, 5])
    speed, mean, volatility, price_of_risk = CIR.values()
    level, loading = ShortRate(
        0, speed + price_of_risk, speed * mean, volatility, True
    ).affine_coefficients(maturities)
    scale, rate, rows = volatility**2 * -np.expm1(-speed / 12) / (4 * speed), mean, []
    for month in np.datetime64("2000-01") + np.arange(months):
        rate = scale * rng.noncentral_chisquare(
            4 * speed * mean / volatility**2, rate * np.exp(-speed / 12) / scale
        )
        yields = (loading * rate - level) / maturities + 5e-4 * rng.standard_normal(4)
        rows.append({"date": f"{month}-28", "yields": yields.round(6).tolist()})
    return {"maturities": maturities.tolist(), "history": rows}


def backtest_bond() -> dict[str, Any]:
    """A perpetual whose next call is never over five years away, however long the history."""
    schedule = {
        "issue_date": "2009-12-01",
        "perpetual": True,
        "frequency": 2,
        "day_count": "30/360",
    }
    return {
        "term_sheet": {
            "schedule": {"type": "dated", **schedule},
            "coupon": {"type": "fixed", "rate": 0.08},
            "calls": [{"type": "date", "date": "2014-12-01", "repeat_months": 60}],
            "trigger": {"type": "cet1", "level": 0.07},
            "loss_absorption": {"type": "conversion", "conversion_price": 40},
        },
        "market": {
            "volatility": 0.4,
            "dividend_yield": 0,
            "rates": {"type": "flat", "rate": 0.03},
            "cds": {"spread": 0.02, "recovery": 0.2},
        },
    }
