"""A model that is declared in one file gets every analytic. Expected values are its closed form."""

import json
import subprocess
import sys
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pytest

import cocopricing
from cocopricing.models.registry import register
from cocopricing.models.risk_factors import RiskFactor
from tests.bonds import WRITE_DOWN, dated_sheet
from tests.cocopricing.toy_model import HAZARD_RATE, MODEL

SHEET = dated_sheet("2024-01-01", "2029-01-01", 0.07, 1, "30/360") | {
    "trigger": {"type": "cet1", "level": 0.07},
    "loss_absorption": WRITE_DOWN,
}
MARKET = {"valuation_date": "2025-04-01", "rates": {"type": "flat", "rate": 0.03}}
REQUEST = {
    "term_sheet": SHEET,
    "market": MARKET,
    "model": {"type": "flat_hazard", "hazard_rate": 0.02},
}
PAYMENTS = np.array([7, 7, 7, 107])


def times(day=1):
    return (
        np.array([(date(year, 1, 1) - date(2025, 4, day)).days for year in range(2026, 2030)]) / 365
    )


def dirty(discount_rate, day=1):
    return float(PAYMENTS @ np.exp(-discount_rate * times(day)))


def clean(discount_rate, day=1):
    return dirty(discount_rate, day) - 7 * (89 + day) / 360


@pytest.fixture(scope="module")
def answers():
    history = [
        {"date": f"2025-04-{day:02}", "share_price": 1, "clean_price": clean(0.07, day) + error}
        for day, error in ((1, 0), (2, 0.5), (9, 1))
    ]
    axes = [
        {"input": "hazard_rate", "values": [0, 0.05]},
        {"input": "rate_shift", "values": [0.01]},
    ]
    bond = {"term_sheet": SHEET, "market": MARKET}
    jobs = {
        "greeks": ("greeks", REQUEST),
        "riskless": ("greeks", REQUEST | {"model": {"type": "flat_hazard", "hazard_rate": 0}}),
        "implied": ("implied", REQUEST | {"solve_for": "hazard_rate", "clean_price": clean(0.11)}),
        "scenarios": ("scenarios", REQUEST | {"axes": axes}),
        "backtest": (
            "backtest",
            bond | {"history": history, "models": [{"model": REQUEST["model"]}]},
        ),
        "comparison": ("comparison", bond),
    }
    run = subprocess.run(
        [sys.executable, "-m", "tests.cocopricing.toy_model"],
        input=json.dumps(jobs),
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


@pytest.mark.parametrize(("name", "rate"), [("greeks", 0.05), ("riskless", 0.03)])
def test_it_has_the_greeks_that_it_declares_and_no_others(answers, name, rate):
    greeks = answers[name]
    slope = 1e-4 * PAYMENTS @ (times() * np.exp(-rate * times()))
    assert (greeks["dv01"], greeks["cds01"]) == pytest.approx((slope, slope), rel=1e-6)
    assert greeks["theta"] == pytest.approx(dirty(rate, day=2) - dirty(rate))
    for missing in ("delta", "gamma", "vega", "dv01_fixed_forward", "loss_on_trigger"):
        assert greeks[missing] is None
    assert (greeks["underlying"], greeks["warnings"]) == ("none", [])


def test_its_hazard_rate_can_be_implied(answers):
    assert answers["implied"]["solutions"] == pytest.approx([0.08])


def test_it_has_scenarios(answers):
    prices = [point["result"]["dirty_price"] for point in answers["scenarios"]["scenarios"]]
    assert prices == pytest.approx([dirty(0.04), dirty(0.09)])


def test_a_back_test_fits_its_hazard_rate(answers):
    (score,) = answers["backtest"]["models"]
    assert (score["fitted"]["value"], score["mean_error"]) == pytest.approx((0.04, 0.5))


def test_its_required_setting_stops_neither_the_service_nor_a_comparison(answers):
    assert "FlatHazard" in answers["schemas"]
    row = answers["comparison"]["rows"][-1]
    assert (row["model"], row["error"]["errors"][0]["pointer"]) == (
        "flat_hazard",
        "/model/hazard_rate",
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"risk_factors": (RiskFactor("typo", ("/model/hazard",)),)}, "/model/hazard, of typo"),
        ({"risk_factors": (RiskFactor("text", ("/term_sheet/name",)),)}, "not a number"),
        ({"risk_factors": (RiskFactor("x", ("/term_sheet/coupon:zero/rate",)),)}, "not a number"),
        ({"risk_factors": (HAZARD_RATE, replace(HAZARD_RATE, name="twin"))}, "role cds"),
        ({"required_market": ("rate",)}, "the market has no rate"),
    ],
)
def test_a_declaration_that_resolves_to_nothing_fails_at_once(changes, message):
    with pytest.raises(TypeError, match=message):
        replace(MODEL, **changes)


def test_it_is_too_late_to_register_once_the_request_types_exist():
    assert cocopricing.PriceRequest
    with pytest.raises(RuntimeError, match="before"):
        register(MODEL)
