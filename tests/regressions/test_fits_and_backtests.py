"""Issuer fits and back-tests to which a release gave a wrong answer.

Each expected figure is from a review of that release, which priced the request again by hand: with
the share's reference given, with a goodwill of 1, or with the new issue's terms written out.
"""

import pytest

import cocopricing as cp
from tests.bonds import codes

POINTS = ((1, 0.021), (5, 0.024), (10, 0.028), (30, 0.031))
CURVE = {"type": "zero_curve", "points": [{"years": t, "rate": rate} for t, rate in POINTS]}


def perpetual(issue, reset, rate, margin, call=(), coupon=(), **schedule):
    dates = {"type": "dated", "issue_date": issue, "perpetual": True, "frequency": 2}
    resetting = {"type": "fixed_to_reset", "rate": rate, "first_reset_date": reset}
    return {
        "schedule": dates | {"day_count": "ACT/ACT ICMA"} | schedule,
        "coupon": resetting | {"margin": margin} | dict(coupon),
        "calls": [{"type": "date", "date": reset, "repeat_months": 60} | dict(call)],
        "trigger": {"type": "cet1", "level": 0.05125},
        "loss_absorption": {"type": "write_down"},
        "non_viability": True,
    }


def fit(*bonds, **more):
    quoted = [{"term_sheet": terms, "clean_price": price} for terms, price in bonds]
    market = {"valuation_date": "2026-02-10", "rates": CURVE}
    return cp.issuer_fit(
        {"bonds": quoted, "market": market, "model": {"type": "at1_credit"}} | more
    )


OF_2027 = ("2020-06-15", "2027-06-15", 0.0675, 0.068)
OF_2029 = ("2022-09-15", "2029-09-15", 0.075, 0.052)


def test_a_backtest_follows_the_share_after_a_blank_first_day():
    terms = perpetual(
        "2023-03-20", "2029-03-20", 0.085, 0.048, calendar="london", settlement_days=1
    )
    days = (("09-01", None, 101), ("09-02", 10, 101), ("10-01", 9, 99), ("11-03", 7, 93))
    history = [
        {"date": f"2025-{day}", "share_price": share, "clean_price": price, "rate": 0.04}
        for day, share, price in days
    ]
    models = [{"model": {"type": "at1_credit"}}]
    result = cp.backtest({"term_sheet": terms, "history": history, "models": models})
    assert result.series[-1].prices == pytest.approx({"at1 credit": 95.211}, abs=0.001)


@pytest.mark.thorough
def test_an_issuer_fit_keeps_a_vague_goodwill_if_the_prices_reject_the_default():
    result = fit(
        (perpetual("2021-04-15", "2027-04-15", 0.04, 0.03), 81.64),
        (perpetual(*OF_2027), 101.08),
        (perpetual(*OF_2029), 100.64),
        (perpetual("2021-10-15", "2030-10-15", 0.0375, 0.034), 78.91),
        (perpetual("2024-03-15", "2031-03-15", 0.07, 0.044), 96.57),
        (perpetual("2025-05-15", "2033-05-15", 0.0625, 0.038), 90.44),
        also_fit=["goodwill"],
        new_issue_years=[],
    )
    assert result.rmse <= 0.151
    gaps = [-0.14, -0.15, 0.21, 0.12, -0.18, 0.07]
    assert [bond.price_gap for bond in result.bonds] == pytest.approx(gaps, abs=0.01)
    assert "weakly_identified" in codes(result.warnings)
    assert "not_identified" not in codes(result.warnings)


def test_a_new_issue_is_not_callable_early_because_the_first_bond_was():
    early = {"date": "2025-04-15", "repeat_months": 6}
    result = fit(
        (perpetual("2020-04-15", "2030-04-15", 0.073, 0.05, early), 96.74),
        (perpetual(*OF_2027), 101.72),
        (perpetual(*OF_2029), 102.02),
    )
    assert result.new_issues[0].fair_coupon == pytest.approx(0.07181, abs=1e-5)


def test_a_new_issues_swap_is_not_rounded_to_whole_periods():
    annual = {"index_frequency": 1}
    (new,) = fit(
        (perpetual(*OF_2027, coupon=annual), 101.72),
        (perpetual(*OF_2029, coupon=annual), 102.02),
        new_issue_years=[5.5],
    ).new_issues
    annual_coupon = (1 + new.fair_coupon / 2) ** 2 - 1
    assert annual_coupon - new.reset_margin == pytest.approx(0.02495, abs=1e-5)
