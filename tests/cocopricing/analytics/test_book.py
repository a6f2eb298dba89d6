"""A marked book's stresses and totals."""

import pytest

from tests.bonds import codes, example, real_issue, refusal, request, run
from tests.laws.corpus import CORPUS, CREDIT
from tests.laws.moves import edited

MARKET = example("markets/usd") | {
    "share_price": 310,
    "exchange_rates": example("markets/marks")["exchange_rates"],
}


def test_a_shock_that_cannot_reach_a_position_is_named():
    positions = [
        {"nominal": 100} | CORPUS["zero coupon"].request(model)
        for model in ("equity_derivative", "jp_morgan", "hilscher_raviv", CREDIT)
    ]
    stress = {
        "name": "warnings",
        "share_price_change": -0.1,
        "volatility_shift": 0.05,
        "spread_shift": 0.01,
    }
    result = run("portfolio", {"positions": positions, "stresses": [stress], "greeks": False})
    assert [row.unreached["warnings"] for row in result.positions] == [
        ["spread_shift"],
        ["volatility_shift"],
        ["share_price_change", "volatility_shift", "spread_shift"],
        ["volatility_shift"],
    ]
    assert result.positions[2].stress_pnl == {"warnings": 0}
    assert any(
        "spread_shift does not reach positions 0, 2" in note.detail for note in result.warnings
    )
    assert "stress_pnl.warnings" in result.to_frame()


def test_a_stress_that_has_no_price_leaves_a_total_that_says_so():
    positions = [request(volatility=each) | {"nominal": 100} for each in (0.3, 0.1)]
    stresses = [{"name": "calm", "volatility_shift": -0.2}]
    result = run("portfolio", {"positions": positions, "stresses": stresses})
    assert codes(result.positions[1].warnings).count("stress_failed") == 1
    assert {"partial_total", "deltas_across_issuers"} == set(codes(result.totals[0].warnings))
    assert "Repeats" in refusal("portfolio", {"positions": positions, "stresses": stresses * 2})


def test_a_missing_exchange_rate_leaves_the_reporting_total_incomplete():
    positions = [
        edited(request(), {"term_sheet/currency": each}) | {"nominal": 100}
        for each in ("GBP", "SEK")
    ]
    book = {
        "positions": positions,
        "market": {"exchange_rates": MARKET["exchange_rates"]},
        "reporting_currency": "EUR",
    }
    result = run("portfolio", book)
    assert result.positions[0].exchange_rate == pytest.approx(1.27 / 1.048)
    assert (result.reporting_total.priced, result.reporting_total.complete) == (1, False)
    assert "exchange_rate_missing" in codes(result.warnings)


def test_a_market_of_another_day_is_named():
    held = {"term_sheet": real_issue("US251525AN16"), "nominal": 100}
    stale, model = {"valuation_date": "2025-02-28"}, {"type": "at1_credit", "intensity": 0.04}
    positions = [held, held | {"market": stale}]
    book = {"positions": positions, "market": MARKET, "model": model, "greeks": False}
    (note,) = run("portfolio", book).warnings
    assert "position 1 is of 2025-02-28" in note.detail
