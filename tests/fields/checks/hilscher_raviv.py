"""Hilscher and Raviv's model and its studies, against portfolios of down-and-out calls."""

from types import SimpleNamespace

import numpy as np
import pytest

from tests.fields.formulas.barriers import down_and_out

ASSETS, DEPOSITS, COCO, RATE, YEARS, SEIZURE = 1120, 1000, 40, 0.02, 2.5, 960
REQUEST = {
    "term_sheet": {
        "schedule": {"type": "tenor", "years": YEARS, "frequency": 1},
        "coupon": {"type": "zero"},
        "trigger": {"type": "asset_ratio", "level": 1.015},
        "loss_absorption": {"type": "equity_share", "share": 0.35},
    },
    "market": {
        "rates": {"type": "flat", "rate": RATE},
        "bank": {"assets": ASSETS, "deposits": DEPOSITS, "coco": COCO, "asset_volatility": 0.06},
    },
    "model": {"type": "hilscher_raviv", "seizure_shortfall": 0.04},
}


def call(strike, barrier=SEIZURE, volatility=0.06, assets=ASSETS):
    return down_and_out(assets, strike, barrier, RATE, volatility, YEARS)


def claims(volatility=0.06, share=0.35):
    barrier = 1.015 * (DEPOSITS + COCO)
    after_conversion = (
        call(DEPOSITS, SEIZURE, volatility)[0] - call(DEPOSITS, barrier, volatility)[0]
    )
    unconverted, repaid = call(DEPOSITS + COCO, barrier, volatility)
    return SimpleNamespace(
        coco=COCO * np.exp(-RATE * YEARS) * repaid + share * after_conversion,
        equity=unconverted + (1 - share) * after_conversion,
    )


def check_the_claims_on_each_bank(product):
    parts = product.price(REQUEST).breakdown
    (above_deposits, deposits_paid), (above_debt, debt_paid) = call(DEPOSITS), call(DEPOSITS + COCO)
    assert parts.deposits == pytest.approx(ASSETS - above_deposits)
    assert (parts.coco, parts.equity) == pytest.approx((claims().coco, claims().equity))
    assert parts.default_probability == pytest.approx(1 - deposits_paid)
    other = parts.with_subordinated_debt
    assert other.subordinated_debt == pytest.approx(above_deposits - above_debt)
    assert (other.equity, other.default_probability) == pytest.approx((above_debt, 1 - debt_paid))
    other = parts.with_equity_only
    assert (other.equity, other.default_probability) == pytest.approx(
        (above_deposits, 1 - deposits_paid)
    )


def check_risk_shifting(product):
    choice = {"lowest_asset_volatility": 0.02, "highest_asset_volatility": 0.1}
    answer = product.risk_shifting(REQUEST | choice)
    volatilities = np.linspace(0.02, 0.1, len(answer.points))
    exact, with_debt = claims(volatilities), call(DEPOSITS + COCO, SEIZURE, volatilities)[0]
    assert [point.asset_volatility for point in answer.points] == pytest.approx(volatilities)
    assert [point.equity for point in answer.points] == pytest.approx(exact.equity)
    assert [point.coco for point in answer.points] == pytest.approx(exact.coco)
    assert [point.equity_with_subordinated_debt for point in answer.points] == pytest.approx(
        with_debt
    )

    def equity_range(share):
        return np.ptp(claims(volatilities, share).equity) / ASSETS

    (design,), (neutral,) = answer.designs, answer.neutral_designs
    assert (design.trigger_asset_ratio, design.equity_share) == pytest.approx((1.015, 0.35))
    assert design.equity_range == pytest.approx(equity_range(0.35))
    assert neutral.equity_range == pytest.approx(equity_range(neutral.equity_share))
    assert neutral.equity_range < min(equity_range(neutral.equity_share + s) for s in (-1e-3, 1e-3))


def check_implied_assets_recover_the_bank_behind_the_shares(product):
    equity, repaid = call(DEPOSITS + COCO)
    up, down = (call(DEPOSITS + COCO, assets=ASSETS + step)[0] for step in (0.01, -0.01))
    observation = {
        "market_capitalisation": equity,
        "volatility": 0.06 * ASSETS * (up - down) / 0.02 / equity,
        "deposits": DEPOSITS,
        "subordinated_debt": COCO,
        "rate": RATE,
    }
    request = {"observations": [observation], "years": YEARS, "seizure_shortfall": 0.04}
    (found,) = product.implied_assets(request).observations[0].solutions
    assert (found.assets, found.asset_volatility) == pytest.approx((ASSETS, 0.06))
    assert found.default_probability == pytest.approx(1 - repaid)
