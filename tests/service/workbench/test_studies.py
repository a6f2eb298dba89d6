"""Each study's figure, against the API's own answer."""

import pytest
from playwright.sync_api import expect

from tests.bonds import example
from tests.service.workbench.driving import drop, enter, field, link, rows, traces

pytestmark = pytest.mark.thorough


def test_fair_coupons_by_capital_ratio_and_by_maturity(desk, visit):
    page = visit("#studies")
    points = desk.result_of(example("jobs/pennacchi-fair-coupon-curve"))["points"]
    drawn = traces(page, "study")["5 years"]
    assert drawn["x"] == [each["capital_ratio"] for each in points]
    assert drawn["y"] == pytest.approx([each["fair_coupon"] for each in points])

    enter(page, "study/capital_ratios", "4.5, 1200")
    expect(field(page, "study/capital_ratios:error")).to_have_text("Must be below 100%.")
    expect(page.locator("#study .plot")).to_have_count(0)
    enter(page, "study/capital_ratios", "4.5, 12")
    enter(page, "study/maturities", "1 2 3 5 10 20 30")
    page.reload()
    points = desk.result_of(example("jobs/pennacchi-by-maturity"))["points"]
    strong = [each["fair_coupon"] for each in points if each["capital_ratio"] == 0.12]
    assert traces(page, "study")["Capital 12%"]["y"] == pytest.approx(strong)


def test_equity_against_asset_risk_for_three_conversion_shares(desk, visit):
    page, asked = visit(link("studies", study="asset-risk")), example("risk-shifting/designs")
    for name, share in {"Holders get 0%": 0, "Holders get 100%": 1, "As entered": 0.5}.items():
        asked["term_sheet"]["loss_absorption"]["share"] = share
        result = desk.post("v1/risk-shifting", asked)
        assert traces(page, "study")[name]["y"] == [each["equity"] for each in result["points"]]
    neutral = [f"{100 * each['equity_share']:.1f}" for each in result["neutral_designs"]]
    assert [row["Neutral share"] for row in rows(page, "study")] == neutral


def test_the_region_of_reasonable_terms(desk, visit):
    page = visit(link("studies", study="reasonable-terms"))
    designs = desk.result_of(example("jobs/li-reasonable-region"))["designs"][:4]
    for end, name in (("low", "least"), ("high", "most")):
        prices = [each[end]["conversion_price_ratio"] for each in designs]
        drawn = traces(page, "study")[f"5.00% of senior converts: {name} loss"]
        assert drawn["y"] == pytest.approx(prices)


def test_a_short_sellers_returns(desk, visit):
    page = visit(link("studies", study="short-selling"))
    enter(page, "study/opening_cet1", "10.5, 5.5, 8")
    openings = desk.result_of(example("jobs/li-short-selling"))["openings"]
    for nth, statistic in enumerate(("mean", "std")):
        returns = [each["total_return"][statistic] for each in openings]
        assert traces(page, "study", nth)["Together"]["y"] == pytest.approx(returns)


def test_a_back_test_of_a_dropped_history_has_its_band(desk, visit):
    job = example("files/backtest")
    job["request"] |= {
        "models": [{"model": {"type": "equity_derivative"}}],
        "volatility_band": 0.01,
    }
    page = visit(link("studies", study="backtest", request=job["request"], hasOwnFile=True))
    expect(page.locator("#study")).to_contain_text("Waiting for a history")
    lines = desk.client.get("workbench/examples/backtest.csv").text.splitlines()
    drop(page, "study-reading", text := "\n".join(lines[:40]))

    job["request"] |= desk.client.post("v1/files/backtest", content=text).json()["request"]
    result = desk.result_of(job)
    (score,), days = result["models"], result["series"]
    prices = [day["prices"][score["label"]] for day in days]
    assert traces(page, "study")["Equity derivative"]["y"] == pytest.approx(prices)
    assert rows(page, "study")[0]["RMS error"] == f"{score['rmse']:.2f}"
    outline = traces(page, "band")["Band"]["y"]
    highs, lows = outline[: len(days)], outline[len(days) :][::-1]
    inside = [a < day["clean_price"] < b for a, day, b in zip(lows, days, highs, strict=True)]
    assert 0 < score["tracking_time"] < 1
    assert sum(inside) / len(days) == pytest.approx(score["tracking_time"])
