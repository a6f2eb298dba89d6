"""at1-credit.md. With no volatility the intensity follows one path, which is priced by hand."""

from math import exp, log

import pytest
from scipy.integrate import quad

import cocopricing as cp
from tests.bonds import WRITE_DOWN
from tests.manual.hand import (
    CET1,
    ZERO,
    approx,
    assumed,
    at_hazard,
    credit,
    dated,
    having,
    refused,
    slope,
    warned,
)

CALL = {"calls": [{"type": "tenor", "years": 1}]}
RANDOM = {"intensity_volatility": None, "mean_reversion": None}
YEAR = exp(-0.03 - 0.04)
"""What 1 due in a year is worth, at the usual rate and intensity."""


def price(document):
    return cp.price(document).dirty_price


def with_goodwill(worth, goodwill=15, strike=100):
    saved = max(strike - worth, 0)
    return strike - saved * (1 - exp(-saved / goodwill))


def on_dates(today, calls, **settings):
    bond = having(dated(today, coupon=0.02), {"trigger": CET1, "calls": calls})
    return bond | {
        "market": credit(market={"valuation_date": today})["market"],
        "model": credit(**settings)["model"],
    }


@pytest.mark.parametrize(("settings", "level"), [({}, 0.05), ({"long_run_intensity": 0.2}, 0.2)])
@pytest.mark.parametrize(("given", "speed"), [(None, 0.05), (0.8, 0.8)])
def test_the_log_intensity_reverts_to_its_long_run_level(settings, level, given, speed):
    hazard, _ = quad(lambda t: level * (0.01 / level) ** exp(-speed * t), 0, 2)
    result = cp.price(credit({"coupon": ZERO}, intensity=0.01, mean_reversion=given, **settings))
    assert result.dirty_price == approx(100 * exp(-0.06 - hazard))
    assert result.trigger_probability == approx(1 - exp(-hazard), rel=1e-5)


def test_the_defaults_are_those_of_the_table_and_are_listed():
    table = {
        "long_run_intensity": 0.05,
        "mean_reversion": 0.05,
        "intensity_volatility": 0.45,
        "goodwill": 15,
        "elasticity": 1,
        "recovery": 0,
    }
    bond = credit(CALL, {"share_price": 30}, coupon=0.03, reference_share_price=40, **RANDOM)
    left_out, stated = cp.price(bond), cp.price(having(bond, model=table))
    assert left_out.dirty_price == stated.dirty_price
    (note,) = (each for each in left_out.assumptions if each.code == "default_settings")
    assert all(f"{name} {value:g}" in note.detail for name, value in table.items())
    assert "default_settings" not in assumed(stated)


@pytest.mark.parametrize(
    ("settings", "hazard"),
    [
        ({}, 0.04),
        ({"reference_share_price": 40}, 0.08),
        ({"reference_share_price": 40, "elasticity": 2}, 0.16),
        ({"reference_share_price": 40, "elasticity": 0}, 0.04),
        ({"reference_share_price": 400, "elasticity": 3}, 10),
    ],
)
def test_the_share_sets_the_starting_intensity_up_to_10(settings, hazard):
    result = cp.price(credit(market={"share_price": 20}, **settings))
    assert (result.dirty_price, result.breakdown.intensity) == approx((at_hazard(hazard), hazard))


def test_the_reference_is_pinned_before_a_bump_or_a_scenario():
    bond = credit(market={"share_price": 20})
    result = cp.greeks(bond | {"sensitivities": False})
    assert result.delta == approx(slope(lambda share: at_hazard(0.04 * 20 / share), 20), rel=1e-4)
    assert (
        result.dv01 == result.dv01_fixed_forward == approx(-1e-4 * slope(at_hazard, 0.04), rel=1e-5)
    )
    (moved,) = cp.scenarios(bond | {"axes": [{"input": "share_price", "values": [10]}]}).scenarios
    assert moved.result.dirty_price == approx(at_hazard(0.08))


@pytest.mark.parametrize(
    ("absorption", "given", "recovery"),
    [
        (WRITE_DOWN, 0.4, 0.4),
        (WRITE_DOWN | {"fraction": 0.75, "remainder": "repaid"}, None, 0.25),
        (WRITE_DOWN | {"fraction": 0.75, "remainder": "repaid"}, 0, 0),
        (WRITE_DOWN | {"fraction": 0.75}, None, 0),
        ({"type": "conversion", "conversion_price": 25}, None, 0),
    ],
)
def test_a_loss_pays_the_recovery_at_once_which_is_any_remainder_repaid(
    absorption, given, recovery
):
    bond = credit({"loss_absorption": absorption}, recovery=given) | {"sensitivities": False}
    result, expected = cp.greeks(bond), at_hazard(0.04, recovery=recovery)
    assert (result.dirty_price, result.loss_on_trigger) == approx(
        (expected, expected - 100 * recovery)
    )
    by_intensity = slope(lambda hazard: at_hazard(hazard, recovery=recovery), 0.04)
    assert result.spread01 == approx(-1e-4 * by_intensity / (1 - recovery), rel=1e-4)
    assert cp.price(bond).breakdown.credit_spread == approx(0.04 * (1 - recovery))


@pytest.mark.parametrize(("given", "goodwill"), [(None, 15), (4, 4), (0, 1e-9)])
def test_the_issuer_skips_its_first_call_by_what_it_saves_against_its_goodwill(given, goodwill):
    result, worth = cp.price(credit(CALL, coupon=0.02, goodwill=given)), 102 * YEAR
    expected, never = YEAR * (2 + with_goodwill(worth, goodwill)), at_hazard(0.04, coupon=2)
    parts, skips = result.breakdown, 1 - exp(-(100 - worth) / goodwill)
    assert result.dirty_price == approx(expected)
    assert (parts.price_if_called, parts.price_if_never_called) == approx((102 * YEAR, never))
    assert parts.call_value == approx(never - expected, abs=1e-9)
    assert parts.extension_probability == approx(exp(-0.04) * skips)
    assert (parts.option_adjusted_spread, result.trigger_probability) == approx(
        (0.04, 1 - exp(-0.04))
    )


def test_a_bond_worth_more_than_its_call_price_is_called():
    result = cp.price(credit({"calls": [CALL["calls"][0] | {"price": 101}]}, coupon=0.12))
    assert result.dirty_price == approx(113 * YEAR)
    assert (result.breakdown.extension_probability, result.breakdown.calls[0].policy) == (
        0,
        "always",
    )


def test_goodwill_applies_once():
    calls = {"calls": [CALL["calls"][0] | {"repeat_months": 12}]}
    worth = at_hazard(0.04, coupon=2)
    assert price(credit(calls, years=3, coupon=0.02)) == approx(YEAR * (2 + with_goodwill(worth)))


@pytest.mark.parametrize("past", [[], [{"type": "date", "date": "2025-06-15"}]])
def test_goodwill_applies_only_while_the_earliest_call_is_ahead(past):
    result = cp.price(on_dates("2025-06-15", [{"type": "date", "date": "2026-06-15"}, *past]))
    worth = 102 * YEAR
    assert result.dirty_price == approx(YEAR * (2 + (worth if past else with_goodwill(worth))))
    assert ("goodwill_spent" in assumed(result)) == bool(past)


@pytest.mark.parametrize(
    "window",
    [{"start_date": "2026-05-15", "end_date": "2026-06-15"}, {"start_date": "2026-06-15"}],
)
def test_goodwill_applies_on_a_windows_last_day_or_the_first_of_one_that_never_closes(window):
    found = price(on_dates("2025-06-15", [{"type": "window"} | window]))
    assert found == approx(YEAR * (2 + with_goodwill(102 * YEAR)))


@pytest.mark.parametrize(
    ("calls", "applies"),
    [
        ([{"start_date": "2025-06-01", "end_date": "2026-06-15"}], True),
        ([{"start_date": "2025-06-01"}], False),
        ([{"start_date": "2025-05-15", "end_date": "2025-06-01", "repeat_months": 12}], False),
        (
            [{"start_date": "2025-05-15", "end_date": "2025-06-01"}, {"start_date": "2026-05-15"}],
            False,
        ),
    ],
)
def test_goodwill_is_spent_once_the_first_window_has_closed_or_opened_for_good(calls, applies):
    found = price(on_dates("2025-06-15", [{"type": "window"} | each for each in calls]))
    assert found == approx(YEAR * (2 + (with_goodwill(102 * YEAR) if applies else 102 * YEAR)))


def test_a_calls_policy_is_never_or_by_intensity():
    cheap, dear = (
        cp.price(credit(CALL, coupon=each, **RANDOM)).breakdown.calls[0] for each in (0.01, 0.07)
    )
    assert (cheap.policy, cheap.call_below_intensity, dear.policy) == (
        "never",
        None,
        "by_intensity",
    )


@pytest.mark.parametrize(("stop", "coupon"), [(0.041, 7), (0.039, 0)])
def test_a_coupon_due_above_the_stop_is_lost(stop, coupon):
    result = cp.price(credit({"cancellable_coupons": True}, coupon_stop_intensity=stop))
    assert result.dirty_price == approx(at_hazard(0.04, coupon=coupon))
    assert warned(result) == ["price_has_steps"]
    assert "coupon_cancellation_not_priced" not in assumed(result)


def test_a_coupon_stop_and_its_clause_are_noted_when_one_lacks_the_other():
    assert "coupon_cancellation_not_priced" in assumed(
        cp.price(credit({"cancellable_coupons": True}))
    )
    result = cp.price(credit(years=1, coupon_stop_intensity=0.3, **RANDOM))
    assert warned(result) == ["setting_contradicts_terms"]


def test_the_issuer_calls_below_the_intensity_at_which_the_rest_is_worth_the_call_price():
    settings = {"recovery": 0.4, "goodwill": 0, **RANDOM}
    (call,) = cp.price(credit(CALL, **settings)).breakdown.calls
    assert call.call_below_spread == approx(0.6 * call.call_below_intensity)
    # The two prices are refined to 0.01.
    rest = credit(years=1, intensity=call.call_below_intensity, **settings)
    assert price(rest) == approx(100, abs=0.02)


def test_the_long_run_intensity_is_a_median_so_volatility_raises_the_mean():
    def expected(volatility):
        # To first order in a small intensity, whose mean grows as exp(η² t / 2).
        return 100 * exp(-0.06 - 0.002 * quad(lambda t: exp(volatility**2 * t / 2), 0, 2)[0])

    result = cp.greeks(credit({"coupon": ZERO}, intensity=0.002, intensity_volatility=0.5))
    assert result.dirty_price == approx(expected(0.5), abs=0.01)
    assert result.intensity_vega == approx(0.01 * slope(expected, 0.5), rel=0.02)


def test_the_refitted_vega_holds_the_price_if_called():
    # So high a coupon is all but sure to be called, and then nothing is left of the vega.
    result = cp.greeks(credit(CALL, coupon=0.24, intensity=0.01, **RANDOM))
    assert abs(result.intensity_vega_refitted) < -result.intensity_vega / 50


def test_greeks_on_a_grid_have_the_units_of_any_other():
    # With no call and no recovery, the rate only discounts the one payment.
    result = cp.greeks(credit({"coupon": ZERO}, **RANDOM) | {"key_rate_dv01": True})
    dv01, keys = 2e-4 * result.dirty_price, {key.tenor: key.dv01 for key in result.key_rate_dv01}
    # analytics.md holds a slope to 1%.
    assert (result.dv01, keys["2Y"], sum(keys.values())) == approx((dv01,) * 3, rel=0.01)
    assert result.spread01 == approx(-1e-4 * result.sensitivities["intensity"])


@pytest.mark.parametrize(("notice", "listed"), [(30, True), (0, False)])
def test_a_call_with_notice_is_decided_on_its_day_and_the_answer_says_so(notice, listed):
    bond = on_dates("2025-06-15", [{"type": "date", "date": "2026-06-15", "notice_days": notice}])
    assert ("call_decided_on_the_day" in assumed(cp.price(bond))) == listed


def test_a_perpetual_is_not_cut_off():
    schedule = {"type": "tenor", "perpetual": True, "frequency": 1}
    assert price(credit({"schedule": schedule}, intensity=0.001)) == approx(7 / (exp(0.031) - 1))


def test_the_expected_life_runs_to_a_loss_or_maturity():
    parts = cp.price(credit()).breakdown
    assert parts.expected_life_years == approx((1 - exp(-0.08)) / 0.04, rel=1e-4)
    last = parts.outcomes[-1]
    assert (last.years, -log(last.matured), last.non_viable) == approx((2, 0.08, 1 - exp(-0.08)))


def test_a_share_at_or_through_a_share_price_trigger_is_refused():
    trigger = {"trigger": {"type": "share_price", "level": 20}}
    assert refused(cp.price, credit(trigger, {"share_price": 20})) == ["/market/share_price"]
    assert price(credit(trigger, {"share_price": 20.01})) == approx(at_hazard(0.04))
