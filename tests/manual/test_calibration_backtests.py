"""calibration.md: back-tests."""

from datetime import date, timedelta
from math import exp, log, sqrt
from statistics import stdev

import pytest

import cocopricing as cp
from tests.manual.hand import (
    CET1,
    ZERO,
    approx,
    assumed,
    credit,
    dated,
    flat,
    having,
    hit,
    refused,
    warned,
    years_between,
)

RETURNS = [0.02, -0.01, 0.03, 0.0, -0.04, 0.01, 0.05]


def closes(returns=RETURNS, gap=7):
    days = (date(2020, 1, 6) + timedelta(gap * n) for n in range(len(returns) + 1))
    return [
        {"date": str(day), "share_price": 10 * exp(sum(returns[:n]))} for n, day in enumerate(days)
    ]


DAYS = ("2025-03-03", "2025-03-04", "2025-03-05")
MATURITY = "2027-06-15"
BOND = having(dated(DAYS[0], coupon=ZERO), {"trigger": CET1})
ON_CREDIT = {"model": credit(intensity=None)["model"]}
ON_SHARE = {"model": {"type": "equity_derivative"}}


def zero(day, spread, rate=0.03, end=MATURITY):
    return 100 * exp(-(rate + spread) * years_between(day, end))


def no_touch(day, share=40, volatility=0.3, trigger=20):
    return zero(day, 0) * (1 - hit(share / trigger, 0.03, volatility, years_between(day, MATURITY)))


def backtest(*rows, model=ON_CREDIT, bond=BOND, days=DAYS, **more):
    history = [{"date": day} | row for day, row in zip(days, rows, strict=False)]
    shared = {name: bond[name] for name in ("term_sheet", "market")}
    return cp.backtest(shared | {"history": history, "models": [model]} | more)


def modelled(result):
    return [price for day in result.series for price in day.prices.values()]


def rival(result, label):
    return [day.rival_prices[label] for day in result.series]


def test_the_first_fit_is_held_and_a_missing_value_carries_over():
    first = {"clean_price": zero(DAYS[0], 0.05)}
    result = backtest(first, {"clean_price": 80, "share_price": 20, "rate": 0}, {"clean_price": 85})
    assert (result.models[0].fitted.input, result.models[0].fitted.value) == (
        "intensity",
        approx(0.05),
    )
    # The reference is the first day's share price, so the intensity doubles.
    assert modelled(result) == approx(
        [first["clean_price"], *(zero(day, 0.1, 0) for day in DAYS[1:])]
    )
    assert rival(result, "unchanged price") == [first["clean_price"]] * 3
    assert rival(result, "unchanged spread")[1:] == approx([zero(day, 0.05, 0) for day in DAYS[1:]])


def test_the_scores_are_of_the_markets_price_less_the_models():
    errors = [0, 3, -1]
    prices = [zero(day, 0.05) + error for day, error in zip(DAYS, errors, strict=True)]
    (score,) = backtest(*({"clean_price": each} for each in prices)).models
    change = (abs(prices[1] - prices[0]) + abs(prices[2] - prices[1])) / 2
    assert (score.rmse, score.mean_error, score.mase) == approx(
        (sqrt(10 / 3), 2 / 3, 4 / 3 / change)
    )
    assert (score.tracking_time, "tracking_time_undefined" in warned(score)) == (None, True)


@pytest.mark.parametrize(("call", "end"), [("2025-09-01", MATURITY), ("2025-09-03", "2025-09-03")])
def test_the_rivals_spread_is_to_the_first_call_half_a_year_after_the_history(call, end):
    bond = having(BOND, {"calls": [{"type": "date", "date": call}]})
    result = backtest({"clean_price": 90}, {"clean_price": 90, "rate": 0.05}, bond=bond)
    spread = -log(0.9) / years_between(DAYS[0], end) - 0.03
    assert rival(result, "unchanged spread")[1] == approx(zero(DAYS[1], spread, 0.05, end))


def test_tracking_time_is_the_part_of_the_days_inside_the_band():
    prices = [no_touch(day, volatility=v) for day, v in zip(DAYS, (0.3, 0.32, 0.34), strict=True)]
    result = backtest(
        *({"clean_price": each} for each in prices), model=ON_SHARE, volatility_band=0.1
    )
    assert (result.models[0].trigger, result.models[0].tracking_time) == approx((20, 2 / 3))
    ends = [*result.series[1].band_lows.values(), *result.series[1].band_highs.values()]
    assert ends == approx([no_touch(DAYS[1], volatility=each) for each in (0.33, 0.27)])


def test_a_bond_that_passes_the_fitted_trigger_comes_back_with_the_share():
    rows = [{"clean_price": no_touch(DAYS[0]), "share_price": share} for share in (40, 15, 30)]
    result = backtest(*rows, model=ON_SHARE)
    assert modelled(result)[1:] == approx([0, no_touch(DAYS[2], 30)])
    (note,) = (each for each in result.models[0].warnings if each.code == "triggered")
    assert note.detail.startswith("1 day")


def test_fit_names_another_input_and_root_picks_from_the_lowest():
    converting = {"type": "conversion", "conversion_price": 25}
    bond = having(
        BOND, {"loss_absorption": converting, "trigger": {"type": "share_price", "level": 20}}
    )
    rows = [{"clean_price": 79.5}] * 2
    low, high = (
        backtest(
            *rows,
            model=ON_SHARE | {"fit": "volatility"} | root,
            bond=having(bond, market={"rates": flat(0.06)}),
        )
        .models[0]
        .fitted
        for root in ({}, {"root": 1})
    )
    assert (low.input, low.other_values, high.other_values) == (
        "volatility",
        [high.value],
        [low.value],
    )
    assert low.value < high.value


def test_a_days_volatility_and_curve_replace_the_markets():
    rows = ({"clean_price": no_touch(DAYS[0])}, {"clean_price": 80, "volatility": 0.4})
    assert modelled(backtest(*rows, model=ON_SHARE))[1] == approx(no_touch(DAYS[1], 40, 0.4))
    rows = ({"clean_price": zero(DAYS[0], 0.05)}, {"clean_price": 80, "rates": flat(0.06)})
    assert modelled(backtest(*rows))[1] == approx(zero(DAYS[1], 0.05, 0.06))


AROUND_A_RESET = ("2026-06-14", "2026-06-15", "2026-06-16")


def last_year(coupon, *rows, market=()):
    """A back-test into the bond's last year, and the intensity that it fits to a price of 97."""
    bond = having(dated(AROUND_A_RESET[0], coupon=coupon), {"trigger": CET1}, market)
    result = backtest(*({"clean_price": 97} | row for row in rows), bond=bond, days=AROUND_A_RESET)
    return result, result.models[0].fitted.value


def test_a_day_sees_only_the_fixings_that_were_known_by_then():
    coupon = {"type": "fixed_to_reset", "rate": 0, "first_reset_date": "2026-06-15", "margin": 0.02}
    fixed = coupon | {
        "reset_interval_years": 1,
        "fixings": [{"date": "2026-06-15", "coupon_rate": 0.1}],
    }
    result, hazard = last_year(fixed, {}, {}, {})
    assert (exp(0.03) + 0.02) * zero(AROUND_A_RESET[0], hazard) == approx(97)
    assert modelled(result)[1] == approx(1.1 * zero(AROUND_A_RESET[1], hazard))
    assert modelled(result)[2] == approx(1.1 * zero(AROUND_A_RESET[2], hazard) - 10 / 360)
    assert "fixings_from_history" not in assumed(result.models[0])


def test_a_floaters_later_period_fixes_at_the_rate_of_its_first_row():
    floater = {"type": "floating", "margin": 0.02, "current_fixing": 0.01}
    result, hazard = last_year(floater, {}, {"rate": 0.05}, {"rate": 0.01})
    paid = exp(0.05) - 1 + 0.02
    assert modelled(result)[2] == approx(
        (1 + paid) * zero(AROUND_A_RESET[2], hazard, 0.01) - 100 * paid / 360
    )
    assert "fixings_from_history" in assumed(result.models[0])
    assert "reset_rates_held" not in warned(result.models[0])


def test_a_daily_rate_leaves_the_reset_rates_as_they_are():
    floater = {"type": "floating", "margin": 0.02, "current_fixing": 0.01}
    result, hazard = last_year(floater, {}, {"rate": 0.05}, market={"reset_rates": flat(0.02)})
    assert modelled(result)[1] == approx((exp(0.02) + 0.02) * zero(AROUND_A_RESET[1], hazard, 0.05))
    assert "reset_rates_held" in warned(result.models[0])


def test_a_structural_model_has_interpolated_liabilities_plus_the_shares_delevered():
    bank = {"assets": 1, "deposits": 1, "senior_debt": 30, "coco": 10, "shares_outstanding": 50}
    rows = [{"clean_price": 80, "liabilities": debt} for debt in (100, None, 120)]
    model = {"model": {"type": "hilscher_raviv"}}
    result = backtest(
        *rows,
        model=model,
        bond=having(BOND, {"currency": "GBP", "share_currency": "GBX"}, {"bank": bank}),
    )
    ratio, years = 130 / 110 / result.models[0].trigger, years_between(DAYS[1], MATURITY)
    assert modelled(result)[1] == approx(
        zero(DAYS[1], 0) * (1 - hit(ratio, 0.03, 0.3 * 20 / 130, years))
    )
    assert "liabilities_interpolated" in assumed(result.models[0])


def test_a_back_test_needs_two_prices():
    assert refused(lambda rows: backtest(*rows), [{"clean_price": 90}, {"share_price": 30}]) == [
        "/history"
    ]


def test_a_days_cds_spread_replaces_the_markets_and_carries_over():
    # Conversion at the trigger price loses nothing, so all of it pays the CDS's hazard rate.
    terms = {
        "loss_absorption": {"type": "market_conversion"},
        "trigger": {"type": "share_price", "level": 20},
    }
    bond = having(BOND, terms, {"cds": {"spread": 0.02, "recovery": 0.2}})
    rows = (
        {"clean_price": zero(DAYS[0], 0.025)},
        {"clean_price": 80, "cds_spread": 0.04},
        {"clean_price": 80},
    )
    result = backtest(
        *rows,
        model={"model": {"type": "jp_morgan"}, "fit": "coupon"},
        bond=having(bond, {"coupon": {"type": "fixed", "rate": 0.05}}),
    )
    assert modelled(result)[1:] == approx([zero(day, 0.05) for day in DAYS[1:]], abs=1e-5)
    assert (result.models[0].trigger, result.models[0].fitting_triggers) == (None, [])


def test_a_windows_volatility_is_that_of_the_returns_up_to_each_day():
    rows = [{"share_price": 4 * close["share_price"]} for close in closes()]
    days = [f"2025-03-{day:02}" for day in (3, 4, 5, 6, 7, 10, 11, 12)]
    rows[5:] = [row | {"clean_price": 80} for row in rows[5:]]
    result = backtest(*rows, model=ON_SHARE, days=days, volatility_window=5)
    expected = [stdev(RETURNS[n : n + 5]) * sqrt(250) for n in range(3)]
    assert [day.volatility for day in result.series] == approx(expected)


def test_the_rivals_spread_is_that_of_the_dirty_price():
    def clean(day, accrued_days):
        return 1.06 * zero(day, 0.05) - 6 * accrued_days / 360

    days = ("2026-12-15", "2027-03-15")
    bond = having(dated(days[0]), {"trigger": CET1})
    result = backtest(
        {"clean_price": clean(days[0], 180)}, {"clean_price": 99}, bond=bond, days=days
    )
    assert rival(result, "unchanged spread")[1] == approx(clean(days[1], 270))


def test_in_an_open_window_the_rivals_spread_is_to_half_a_year_after_the_history():
    bond = having(BOND, {"calls": [{"type": "window", "start_date": "2025-06-01"}]})
    result = backtest({"clean_price": 90}, {"clean_price": 90, "rate": 0.05}, bond=bond)
    spread = -log(0.9) * 365 / 183 - 0.03
    assert rival(result, "unchanged spread")[1] == approx(100 * exp(-(0.05 + spread) * 182 / 365))
