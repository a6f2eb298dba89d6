"""calibration.md: estimates from histories."""

from datetime import date, timedelta
from math import exp, log, sqrt
from statistics import fmean, pstdev, stdev

import pytest

import cocopricing as cp
from tests.manual.hand import (
    approx,
    refused,
    warned,
)

RETURNS = [0.02, -0.01, 0.03, 0.0, -0.04, 0.01, 0.05]


def closes(returns=RETURNS, gap=7):
    days = (date(2020, 1, 6) + timedelta(gap * n) for n in range(len(returns) + 1))
    return [
        {"date": str(day), "share_price": 10 * exp(sum(returns[:n]))} for n, day in enumerate(days)
    ]


@pytest.mark.parametrize(
    ("gap", "a_year"), [(1, 250), (7, 52), (30, 12), (91, 4), (182, 2), (365, 1)]
)
def test_volatility_is_the_sample_deviation_of_log_returns_at_the_usual_gap(gap, a_year):
    result = cp.estimate_volatility({"history": closes(gap=gap)[::-1]})
    assert (result.volatility, result.observations_a_year) == (
        approx(stdev(RETURNS) * sqrt(a_year)),
        a_year,
    )


def test_observations_a_year_may_be_given():
    result = cp.estimate_volatility({"history": closes(), "observations_a_year": 50})
    assert result.volatility == approx(stdev(RETURNS) * sqrt(50))


def test_a_rolling_estimate_ends_on_its_date_and_both_bounds_are_included():
    history = closes()
    bounds = {"start_date": history[5]["date"], "end_date": history[6]["date"]}
    result = cp.estimate_volatility({"history": history, "window": 5} | bounds)
    expected = [stdev(RETURNS[n : n + 5]) * sqrt(52) for n in (0, 1)]
    assert [str(each.date) for each in result.rolling] == [*bounds.values()]
    assert [each.volatility for each in result.rolling] == approx(expected)
    assert (result.volatility, result.mean_rolling_volatility) == approx(
        (expected[1], fmean(expected))
    )


def test_the_band_covers_95_percent():
    result = cp.estimate_volatility({"history": closes(RETURNS * 60)})
    # A normal estimate's band is 3.92 standard errors wide. At 90% it is 3.29, and at 99% 5.15.
    assert (result.high - result.low) / result.standard_error == approx(3.92, abs=0.3)


@pytest.mark.parametrize(
    ("step", "large"), [(1.8, False), (2, True), (1 / 1.8, False), (0.5, True)]
)
def test_a_step_that_looks_like_a_split_is_warned_of(step, large):
    result = cp.estimate_volatility({"history": closes([*RETURNS, log(step)])})
    assert warned(result) == ["large_step"] * large


@pytest.mark.parametrize("step", [31, 1 / 31])
def test_a_step_that_looks_like_a_change_of_unit_is_refused_unless_it_is_real(step):
    history = closes([*RETURNS, log(step)])
    assert refused(cp.estimate_volatility, {"history": history}) == ["/history/8/share_price"]
    result = cp.estimate_volatility({"history": history, "real_steps": [history[-1]["date"]]})
    assert history[-1]["date"] in result.warnings[0].detail


@pytest.mark.parametrize(("missing", "irregular"), [(4, False), (6, True)])
def test_a_history_with_gaps_is_warned_of(missing, irregular):
    history = closes(RETURNS * 7)
    del history[10 : 10 + missing]
    assert warned(cp.estimate_volatility({"history": history})) == ["irregular_dates"] * irregular


def test_the_threshold_method_takes_the_largest_and_smallest_returns_and_says_it_is_biased():
    returns = [0.3, -0.2, *[0.01, -0.01] * 24, 0.1, -0.4]
    result = cp.estimate_jumps({"history": closes(returns), "method": "threshold", "intensity": 2})
    extremes = [0.3, 0.1, -0.2, -0.4]
    assert (result.jumps.mean, result.jumps.std) == approx((fmean(extremes), stdev(extremes)))
    assert (result.volatility, warned(result)) == (
        approx(stdev(returns) * sqrt(52)),
        ["biased_method"],
    )


def test_the_return_on_assets_is_annualised_and_warns_of_book_values():
    rows = (("2024-09-30", 3, 300), ("2024-03-31", 2, 100), ("2024-06-30", -2, 200))
    history = [
        {"date": day, "net_income": income, "assets": assets} for day, income, assets in rows
    ]
    result = cp.estimate_from_accounts({"history": history})
    assert (result.asset_volatility, result.assets) == approx(
        (2 * pstdev([0.01, 0.02, -0.01]), 300)
    )
    assert warned(result) == ["book_values"]
