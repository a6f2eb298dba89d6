"""Requests to which version 0.1.0 gave a wrong or misleading answer.

Unless a test says otherwise, an expected figure is from a review of that version, which repriced
each request by an independent grid, by a closed form, or by editing the request.
"""

import json
import math
from pathlib import Path

import pytest

from cocopricing import InvalidRequestError, NoSolutionError
from tests.bonds import codes, pointers, price_of, run
from tests.laws.moves import edited, moved

REQUESTS = json.loads(Path(__file__).with_name("requests.json").read_text())


def request(name):
    return REQUESTS[name][0]["request"]


def answers(name):
    return [run(job["type"], job["request"]) for job in REQUESTS[name]]


def answer(name):
    return run(REQUESTS[name][0]["type"], request(name))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("at1-curve-averaged-by-period", 46.272445),
        ("at1-negative-rate-refused", 89.397),
        ("at1-partial-share-loss-closed-form", 100 * 100 / 70),
        ("at1-refused-week-before-call", 100.455658),
        ("at1-window-30-360-accrual", 106.109681),
        ("at1-window-false-convergence", 100.426058),
        ("at1-write-up-written-down", 22.170965),
        ("fixed-fx-market-conversion", 106.440741),
        ("write-up-live", 31.281322),
        ("write-up-triggered", 19.686302),
    ],
)
def test_prices(name, expected):
    for result in answers(name):
        assert result.dirty_price == pytest.approx(
            expected, abs=0.005 if result.error_estimate else 1e-6
        )


@pytest.mark.parametrize(
    ("name", "extension", "never_called"),
    [
        ("at1-refused-week-before-call", 0.75655, 104.423732),
        ("at1-window-30-360-accrual", 0.000542, 134.68439),
        ("at1-window-false-convergence", 0.251059, 108.851668),
    ],
)
def test_breakdowns_near_a_call(name, extension, never_called):
    parts = answer(name).breakdown
    assert parts.extension_probability == pytest.approx(extension, abs=0.002)
    assert parts.price_if_never_called == pytest.approx(never_called, abs=0.005)


@pytest.mark.parametrize("model", [{"type": "at1"}, {"type": "monte_carlo"}])
def test_a_fixed_exchange_rate_reaches_a_market_conversion_under_every_model(model):
    result = price_of(request("fixed-fx-market-conversion") | {"model": model})
    assert result.dirty_price == pytest.approx(
        106.440741, abs=0.005 + 4 * (result.standard_error or 0)
    )


@pytest.mark.parametrize("model", ["pennacchi", "li"])
def test_a_fixed_exchange_rate_is_an_imposed_loss_to_a_structural_model(model):
    """Dollars turned into pounds at 1.6 and back at 1.2 lose a quarter."""
    document = request("fixed-fx-market-conversion") | {"model": {"type": model}}
    bank = request("structural-fair-coupon-on-curve")["market"]["bank"]
    bank = bank | {"target_capital_ratio": 0.07, "leverage_reversion": 0.5}
    changes = {"market/bank": bank, "term_sheet/trigger": {"type": "cet1", "level": 0.07}}
    fixed = edited(document, changes | {"term_sheet/loss_absorption/floor_price": None})
    loss = {"type": "market_conversion", "imposed_loss": 0.25}
    expected = price_of(edited(fixed, {"term_sheet/loss_absorption": loss}))
    assert price_of(fixed).dirty_price == pytest.approx(expected.dirty_price, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "greek", "expected", "tolerance"),
    [
        ("at1-no-theta-in-window", "theta", 0.020092, 2e-4),
        ("at1-theta-on-sloped-curve", "theta", 0.019802, 2e-4),
        ("theta-cancelled-coupon", "theta", 0.001308, 2e-4),
        ("theta-floater", "theta", 0.0102304076, 1e-9),
        ("theta-open-window", "theta", 0.0266417859, 1e-9),
        ("write-up-loss-on-trigger", "loss_on_trigger", 68.405905, 0.005),
        ("dv01-tenth-of-duration", "dv01_fixed_forward", 0.0172, 5e-5),
    ],
)
def test_greeks(name, greek, expected, tolerance):
    assert getattr(answer(name), greek) == pytest.approx(expected, abs=tolerance)


def test_a_partial_write_down_is_no_escape_from_non_viability():
    result = answer("at1-partial-trigger-helps")
    assert min(result.delta, result.loss_on_trigger) > 0


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("at1-implied-trigger-noise-roots", "not_identified"),
        ("at1-settings-contradict-terms", "setting_contradicts_terms"),
        ("cds-ignored-by-at1", "market_data_unused"),
        ("dv01-tenth-of-duration", "dv01_offset_by_drift"),
        ("equity-derivative-jump-at-trigger", "jump_at_trigger"),
        ("floored-conversion-greeks", "no_loss_on_conversion"),
        ("floored-conversion-implied-trigger", "trigger_near_share"),
        ("jp-morgan-short-dated", "high_implied_volatility"),
        ("open-window-one-day-yield", "call_imminent"),
        ("reset-beyond-last-pillar", "curve_extrapolated"),
        ("structural-share-through-trigger", "share_price_differs"),
    ],
)
def test_warnings(name, code):
    assert code in codes(answer(name).warnings)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("cds-ignored-by-at1", {"market/cds": None}),
        ("equity-derivative-jump-at-trigger", {"model/share_delivery": "trigger"}),
        ("reset-beyond-last-pillar", {"horizon_years": 10}),
        ("structural-share-through-trigger", {"market/share_price": None}),
        ("floored-conversion-greeks", {"model/trigger_share_price": 1}),
    ],
)
def test_a_warning_goes_with_its_cause(name, changes):
    result = run(REQUESTS[name][0]["type"], edited(request(name), changes))
    assert set(codes(result.warnings)) <= {"list_cut_short", "loss_larger_on_a_gap"}


def test_a_share_in_another_currency_is_an_assumption_for_a_write_down_too():
    assert "no_quanto_adjustment" in codes(answer("no-quanto-note-on-write-down").assumptions)


def test_the_coupon_input_leaves_the_reset_margin_alone():
    assert answer("coupon-implied").solutions == pytest.approx([0.06], abs=2e-5)
    assert answer("coupon-scenario").scenarios[0].result.clean_price == pytest.approx(
        92.665, abs=0.005
    )


@pytest.mark.parametrize("name", ["rate-shift-short-rate-only", "scenario-axis-order"])
def test_a_rate_shift_moves_every_rate_whatever_came_before_it(name):
    for result in answers(name):
        assert result.scenarios[0].result.dirty_price == pytest.approx(104.517892, abs=1e-6)


@pytest.mark.parametrize("engine", ["backward_equation", "monte_carlo"])
def test_a_shifted_cir_rate_that_stands_still_is_a_flat_rate(engine):
    document = edited(request("structural-share-through-trigger"), {"model/engine": engine})
    still = {"type": "cir", "short_rate": 0.02, "long_run_rate": 0.02, "mean_reversion": 1}
    curves = (still | {"volatility": 0, "shift": 0.015}, {"type": "flat", "rate": 0.035})
    shifted, flat = (price_of(edited(document, {"market/rates": rates})) for rates in curves)
    assert shifted.dirty_price == pytest.approx(flat.dirty_price, abs=1e-3)


def test_a_search_blames_what_stops_every_price():
    """With a part that survives the trigger and no intensity, negative rates leave no value."""
    changes = {"term_sheet/loss_absorption/fraction": 0.5, "model/non_viability": {}}
    with pytest.raises(InvalidRequestError) as refusal:
        run("implied", edited(request("at1-implied-blames-wrong-field"), changes))
    assert pointers(refusal.value) == ["/market/rates"]


def test_a_position_with_its_own_curve_resets_on_it():
    book, alone = answers("portfolio-reset-rates-leak")
    assert book.positions[1].price.dirty_price == alone.dirty_price
    assert book.positions[1].dv01 == pytest.approx(317.403, abs=0.2)
    assert codes(book.warnings) == ["reset_rates_not_shared"]


def test_one_curve_for_two_currencies_is_warned_of():
    document = request("portfolio-reset-rates-leak") | {"greeks": False}
    dollars = edited(document["positions"][1], {"market/rates": None})
    result = run("portfolio", document | {"positions": [document["positions"][0], dollars]})
    assert codes(result.warnings) == ["one_curve_for_several_currencies"]


def test_the_issuer_fit_does_not_prefer_a_trigger_at_the_share():
    document = request("issuer-fit-trigger-at-spot")
    # Each bond brings its own curve, so the market's index curve must not reach it.
    bonds = [bond | {"rates": document["market"]["rates"]} for bond in document["bonds"]]
    changes = {"bonds": bonds, "market/reset_rates": {"type": "flat", "rate": 0.09}}
    result = run("issuer_fit", edited(document, changes))
    assert result.non_viability_intensity == pytest.approx(0.043, abs=5e-4)
    assert result.trigger_share_price < 1 < 13 < result.other_fits[0].trigger_share_price
    assert "not_identified" in codes(result.warnings)


def test_a_back_test_sees_no_fixing_before_its_date():
    result = answer("backtest-sees-future-fixing")
    (score,) = result.models
    assert (score.trigger, score.priced_days) == (pytest.approx(1.029765, abs=2e-4), 3)
    assert result.series[1].prices[score.label] == pytest.approx(97.276937, abs=0.005)


def test_a_back_test_fixes_each_period_of_a_floater_afresh():
    document, result = (
        request("backtest-stale-floating-fixing"),
        answer("backtest-stale-floating-fixing"),
    )
    # 4% continuous on 365 days, as a simple rate on 360 for the 92 days from 20 March.
    fixing = math.expm1(0.04 * 92 / 365) * 360 / 92
    day = {
        "model": {"type": "equity_derivative"},
        "term_sheet/coupon/current_fixing": fixing,
        "term_sheet/trigger/level": result.models[0].trigger,
        "market/valuation_date": "2025-03-21",
        "market/rates/rate": 0.04,
    }
    expected = price_of(edited({name: document[name] for name in ("term_sheet", "market")}, day))
    assert result.series[1].prices["equity derivative"] == pytest.approx(
        expected.clean_price, abs=1e-9
    )
    assert "fixings_from_history" in codes(result.models[0].assumptions)


DATED = {
    "type": "dated",
    "issue_date": "2024-01-15",
    "maturity_date": "2032-01-15",
    "frequency": 2,
    "day_count": "ACT/360",
}


@pytest.mark.parametrize("model", ["li", "pennacchi"])
@pytest.mark.parametrize("coupon", [0.01, 0.1])
@pytest.mark.parametrize("dated", [False, True])
def test_a_structural_fair_coupon_reprices_to_par(model, coupon, dated):
    steering = {"market/bank/target_capital_ratio": 0.07, "market/bank/leverage_reversion": 0.5}
    document = edited(request("structural-fair-coupon-on-curve"), steering | {"model/type": model})
    document, axis = moved(document, "coupon", coupon), {"maturities": document.pop("maturities")}
    del document["maturities"]
    if dated:
        changes = {"term_sheet/schedule": DATED, "market/valuation_date": "2025-03-03"}
        document, bank = edited(document, changes), document["market"]["bank"]
        axis = {"capital_ratios": [bank["assets"] / (bank["deposits"] + bank["senior_debt"]) - 1]}
    (point,) = run("term_structure", document | axis).points
    again = price_of(moved(document, "coupon", point.fair_coupon))
    assert again.clean_price == pytest.approx(100, abs=max(again.error_estimate, 1e-6))


def test_par_spreads_on_a_curve_do_not_depend_on_the_coupon_that_they_replace():
    document = edited(request("structural-fair-coupon-on-curve"), {})
    low, high = (run("par_spreads", moved(document, "coupon", c)).points[0] for c in (0.01, 0.1))
    assert low.with_coco.junior == pytest.approx(high.with_coco.junior, abs=1e-8)


def test_conversion_terms_name_the_benchmark_that_they_need():
    document = request("li-conversion-terms-message")
    with pytest.raises(NoSolutionError, match="benchmark_spreads"):
        run("conversion_terms", document)
    spreads = {"deposits": 0.001, "senior": 0.01, "junior": 0.04}
    (design,) = run("conversion_terms", document | {"benchmark_spreads": spreads}).designs
    assert design.seniority_bound.imposed_loss == pytest.approx(0.036981, abs=1e-6)
