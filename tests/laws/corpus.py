"""Real-shaped bonds: dated, mid-period and on sloped curves, with their features in combination.

The terms follow the issues in `examples/prices`, and the markets are illustrative. A new term or
model joins the laws by appearing here.
"""

import json
import math
from copy import deepcopy
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache

import pytest

from tests.bonds import example, par_curve, price_of, real_issue, zero_curve

FORMULAS = ("credit_derivative", "equity_derivative", "jp_morgan")
SHARE_MODELS = (*FORMULAS, "monte_carlo", "at1")
COUPON_BANKS = ("pennacchi", "li")
CREDIT = "at1_credit"
ON_THE_SHARE = (*SHARE_MODELS, CREDIT)
SLOW_MODELS = ("monte_carlo", "at1", CREDIT, *COUPON_BANKS)

RISING = zero_curve(0.021, 0.024, 0.029, 0.033, 0.036)
INVERTED = zero_curve(0.051, 0.047, 0.042, 0.041, 0.04)
NEGATIVE = zero_curve(-0.006, -0.0055, -0.004, -0.001, -0.002)
CIR = {
    "type": "cir",
    "short_rate": 0.02,
    "mean_reversion": 0.3,
    "long_run_rate": 0.04,
    "volatility": 0.06,
}
SWAPS = par_curve(
    {"ON": 0.036, "6M": 0.0355, "2Y": 0.034, "5Y": 0.037, "10Y": 0.041},
    4,
    "ACT/365F",
    calendar="sydney",
    settlement_days=1,
)
WEEKLY_FIXINGS = [
    {"date": str(date(2025, 9, 9) - timedelta(7 * weeks)), "index_rate": 0.036 + weeks / 5000}
    for weeks in range(14)
]
"""Each holds until the next. The newest is the overnight rate of `SWAPS`, as theta takes it."""
FACTORS = {
    "type": "discount_curve",
    "points": [{"years": t, "factor": f} for t, f in ((1, 0.975), (5, 0.86), (30, 0.36))],
}
VASICEK = CIR | {"type": "vasicek", "volatility": 0.008}


@dataclass(frozen=True)
class Bond:
    term_sheet: dict
    market: dict
    models: tuple[str, ...]
    """Every model that can price it, beside `at1_credit`, which prices them all."""
    trigger_share_price: float | None = None
    at1: dict = field(default_factory=dict)
    credit: dict = field(default_factory=dict)

    def request(self, model):
        splits = (each.get("ratio", 1) for each in self.term_sheet.get("events", ()))
        reference = self.market["share_price"] * math.prod(splits)
        credit = {"intensity": 0.03, "reference_share_price": reference}
        own = {"at1": self.at1, "monte_carlo": {"paths": 1024}, CREDIT: credit | self.credit}
        settings = {"type": model} | own.get(model, {})
        if self.trigger_share_price and model in SHARE_MODELS:
            settings["trigger_share_price"] = self.trigger_share_price
        return deepcopy({"term_sheet": self.term_sheet, "market": self.market, "model": settings})


def market(today, share_price, rates, unit=1.0, **more):
    """`unit` is what one of the share price is worth in the bond's currency."""
    bank = {
        "assets": 1060,
        "deposits": 800,
        "senior_debt": 180,
        "coco": 20,
        "asset_volatility": 0.012,
        "shares_outstanding": 60 / (share_price * unit),
        "risk_weighted_assets": 420,
        "target_capital_ratio": 0.08,
        "leverage_reversion": 0.5,
        "liquidation_cet1": 0.03,
        "deposit_recovery": 1,
        "senior_recovery": 0.98,
    }
    return {
        "valuation_date": today,
        "share_price": share_price,
        "volatility": 0.33,
        "dividend_yield": 0.035,
        "rates": rates,
        "cds": {"spread": 0.018, "recovery": 0.2},
        "bank": bank,
    } | more


def terms(name, **changes):
    return example(f"prices/{name}")["term_sheet"] | changes


def fx(base, quote, rate):
    return {"exchange_rates": [{"base": base, "quote": quote, "rate": rate}]}


def dated(issue, maturity, frequency, day_count, **more):
    dates = {"issue_date": issue, "maturity_date": maturity}
    return {"type": "dated", "frequency": frequency, "day_count": day_count} | dates | more


BARCLAYS, CAIXABANK = terms("at1-barclays-2023"), terms("at1-caixabank-2024")
RBS = terms("rbs-2016")
STERLING = fx("GBP", "USD", 1.27)

CORPUS = {
    "window far ahead, pence": Bond(
        BARCLAYS,
        market("2025-03-04", 310, INVERTED, 0.0127, **STERLING),
        SHARE_MODELS + COUPON_BANKS,
        70,
        {"non_viability": {"intensity": 0.025, "elasticity": 1, "reference_share_price": 310}},
    ),
    "window open, with notice": Bond(
        BARCLAYS | {"calls": [BARCLAYS["calls"][0] | {"notice_days": 30}]},
        market("2030-02-05", 140, RISING, 0.0127, **STERLING),
        SHARE_MODELS + COUPON_BANKS,
        100,
        {"non_viability": {"intensity": 0.03, "share_loss": 0.7}, "reputation_cost": 2},
    ),
    "floor, coupon stop, index curve": Bond(
        CAIXABANK,
        market(
            "2025-03-03", 4.1, RISING, reset_rates=zero_curve(0.024, 0.027, 0.031, 0.036, 0.038)
        ),
        (*SHARE_MODELS, "pennacchi"),
        1.2,
        {"non_viability": {"intensity": 0.02}, "coupon_stop_share_price": 2},
        {"coupon_stop_intensity": 0.15, "recovery": 0.1, "goodwill": 8},
    ),
    "write-up, near the trigger": Bond(
        terms("at1-deutsche-bank-2020"),
        market("2024-06-03", 3.6, INVERTED, 1.09, **fx("EUR", "USD", 1.09)),
        SHARE_MODELS + COUPON_BANKS,
        3,
        {"non_viability": {"intensity": 0.03}, "write_up_share_price": 8},
    ),
    "extended, after a reset inside a period": Bond(
        RBS
        | {"coupon": RBS["coupon"] | {"fixings": [{"date": "2021-08-15", "index_rate": 0.009}]}},
        market("2021-09-07", 220, RISING, 0.0127, **STERLING),
        SHARE_MODELS,
        80,
        {"non_viability": {"intensity": 0.04}},
        {"long_run_intensity": 0.04, "mean_reversion": 0.2, "intensity_volatility": 0.6}
        | {"elasticity": 0.6, "cds_elasticity": 0.5, "reference_cds_spread": 0.018},
    ),
    "partial write-down, days from a call, negative rates": Bond(
        {
            "currency": "CHF",
            "face": 5000,
            "current_principal": 4000,
            "schedule": dated("2019-11-13", None, 1, "30E/360", perpetual=True),
            "coupon": {
                "type": "fixed_to_reset",
                "rate": 0.03,
                "first_reset_date": "2025-11-13",
                "margin": 0.03441,
            },
            "calls": [{"type": "date", "date": "2025-11-13", "repeat_months": 60}],
            "trigger": {"type": "cet1", "level": 0.07},
            "loss_absorption": {"type": "write_down", "fraction": 0.6},
            "non_viability": True,
        },
        market("2025-11-04", 12, NEGATIVE),
        SHARE_MODELS,
        10.5,
        {"non_viability": {"intensity": 0.015}},
        {"intensity_volatility": 0},
    ),
    "floater": Bond(
        {
            "currency": "EUR",
            "schedule": dated(
                "2024-03-20",
                "2031-03-20",
                4,
                "ACT/360",
                calendar="target",
                payment_convention="modified_following",
                settlement_days=2,
            ),
            "coupon": {"type": "floating", "margin": 0.04, "current_fixing": 0.019},
            "trigger": {"type": "share_price", "level": 20},
            "loss_absorption": {"type": "conversion", "conversion_price": 45},
        },
        market("2025-03-03", 40, RISING),
        (*SHARE_MODELS, "pennacchi"),
    ),
    "fixed exchange rate, random rates": Bond(
        {
            "currency": "USD",
            "share_currency": "GBX",
            "schedule": dated("2022-05-31", "2030-05-31", 2, "ACT/365F", calendar="new_york"),
            "coupon": {"type": "fixed", "rate": 0.075},
            "trigger": {"type": "cet1", "level": 0.07},
            "loss_absorption": {
                "type": "market_conversion",
                "imposed_loss": 0.1,
                "fixed_exchange_rate": {"base": "GBP", "quote": "USD", "rate": 1.6},
            },
        },
        market("2025-08-12", 500, CIR, 0.0127, **STERLING),
        SHARE_MODELS + COUPON_BANKS,
        190,
    ),
    "franked, ex-coupon, multiplied, on swaps": Bond(
        real_issue("westpac-notes-7", calls=[])
        | {"loss_absorption": {"type": "market_conversion", "floor_price": 20, "multiplier": 1.5}},
        market("2025-09-15", 38, SWAPS, capital={"cet1_ratio": 0.122, "mda_threshold": 0.115}),
        SHARE_MODELS,
        9,
        {"non_viability": {"intensity": 0.01}},
    ),
    "valued credits, lookback, near a record date, compounded spread": Bond(
        {
            "currency": "AUD",
            "schedule": dated(
                "2024-03-20", "2030-03-20", 4, "ACT/365F", calendar="sydney", record_days=8
            ),
            "coupon": {
                "type": "floating",
                "margin": 0.03,
                "cash_fraction": 0.7,
                "franking_credit_value": 0.8,
                "in_arrears": True,
                "lookback_days": 5,
                "observation_shift": True,
                "fixings": WEEKLY_FIXINGS,
            },
            "calls": [{"type": "window", "start_date": "2028-02-01", "end_date": "2028-06-20"}],
            "trigger": {"type": "cet1", "level": 0.05125},
            "loss_absorption": {"type": "write_down"},
        },
        market("2025-09-09", 38, SWAPS, z_spread_compounding="coupon_frequency"),
        SHARE_MODELS,
        9,
        {"non_viability": {"intensity": 0.01}},
    ),
    "lapsed call, then overnight rates; remainder repaid": Bond(
        {
            "currency": "GBP",
            "schedule": dated(
                "2020-03-28",
                "2032-03-28",
                2,
                "ACT/ACT ISDA",
                calendar="london",
                other_calendars=["target"],
                yield_convention="street",
            ),
            "coupon": {
                "type": "fixed_to_floating",
                "rate": 0.05,
                "first_reset_date": "2025-03-28",
                "margin": 0.03,
                "floating_frequency": 4,
                "floating_day_count": "ACT/365F",
                "in_arrears": True,
                "index_floor": 0.028,
            },
            "calls": [
                {"type": "date", "date": "2025-03-28", "repeat_months": 36, "notice_days": 30}
            ],
            "trigger": {"type": "solvency", "level": 0.75, "sustained_level": 1},
            "loss_absorption": {"type": "write_down", "fraction": 0.75, "remainder": "repaid"},
        },
        market("2025-03-04", 5, FACTORS),
        SHARE_MODELS,
        1.8,
    ),
    "stepped, long last coupon, callable on any day": Bond(
        {
            "currency": "CAD",
            "schedule": dated(
                "2023-01-27", "2030-11-15", 2, "ACT/365 Canadian", last_coupon_date="2030-01-27"
            ),
            "coupon": {
                "type": "stepped",
                "rate": 0.05,
                "steps": [{"date": "2027-04-01", "rate": 0.08}],
            },
            "calls": [{"type": "window", "start_date": "2029-07-27"}],
            "trigger": {"type": "non_viability"},
            "loss_absorption": {"type": "market_conversion", "floor_price": 50, "multiplier": 1.5},
        },
        market("2025-03-04", 80, RISING),
        SHARE_MODELS,
        15,
        {"non_viability": {"intensity": 0.01}},
    ),
    "called inside a period, after a split and a write-down": Bond(
        CAIXABANK
        | {
            "events": [
                {"type": "share_split", "date": "2024-06-03", "ratio": 3},
                {"type": "principal_change", "date": "2024-09-02", "current_principal": 150_000},
                {"type": "call", "date": "2027-05-05", "announced": "2025-02-03", "price": 101},
            ]
        },
        market("2025-03-03", 0.8, RISING),
        (*SHARE_MODELS, "pennacchi"),
        1.2,
        {"non_viability": {"intensity": 0.02}},
    ),
    "first call skipped, coupon cancelled, partial repayment ahead": Bond(
        BARCLAYS
        | {
            "events": [
                {"type": "call_skipped", "date": "2030-01-15", "announced": "2029-11-01"},
                {"type": "coupon_cancelled", "date": "2029-12-15", "announced": "2029-11-01"},
                {
                    "type": "principal_change",
                    "date": "2030-02-01",
                    "announced": "2029-11-01",
                    "current_principal": 150_000,
                    "proceeds": 60,
                },
            ]
        },
        market("2029-11-06", 210, RISING, 0.0127, **STERLING),
        SHARE_MODELS,
        70,
        {"non_viability": {"intensity": 0.025}},
    ),
    "zero coupon": Bond(
        {
            "currency": "EUR",
            "schedule": dated("2023-02-17", "2028-02-17", 1, "ACT/ACT ICMA"),
            "coupon": {"type": "zero"},
            "trigger": {"type": "share_price", "level": 9},
            "loss_absorption": {"type": "conversion", "conversion_price": 30},
        },
        market("2025-06-10", 18, VASICEK),
        (*SHARE_MODELS, *COUPON_BANKS, "hilscher_raviv"),
    ),
}

CASES = [(bond, model) for bond, each in CORPUS.items() for model in (*each.models, CREDIT)]
every_case = pytest.mark.parametrize(("bond", "model"), CASES)


def priced(document):
    return _priced(json.dumps(document, sort_keys=True))


@cache
def _priced(text):
    return price_of(json.loads(text))


def noise(result):
    """What a price may be off by, beyond rounding."""
    return 1e-9 + (result.error_estimate or 0)
