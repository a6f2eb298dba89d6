"""Fitting a model to a quote: which root, and what is then held."""

import pytest

from tests.bonds import codes, example, perpetual, price_of, refusal, request, run
from tests.laws.moves import edited

QUOTE = {"quote": {"type": "clean_price", "value": 110}}
CET1 = {"term_sheet/trigger": {"type": "cet1", "level": 0.07}}


def test_of_two_triggers_the_remote_one_is_taken_and_the_other_named():
    document = edited(request(), CET1) | QUOTE
    low, high = run("implied", document | {"solve_for": "trigger_share_price"}).solutions
    result = price_of(document)
    assert (result.fitted.value, result.fitted.other_values) == (low, [high])
    assert "several_solutions" in codes(result.warnings)


def test_a_trigger_that_the_contract_states_is_left_alone():
    result = price_of(request() | QUOTE)
    assert result.fitted.input == "volatility"
    assert "input_replaced_by_fit" in codes(result.warnings)
    assert (
        price_of(request() | QUOTE | {"fit": "conversion_price"}).fitted.input == "conversion_price"
    )


def test_greeks_scenarios_and_term_structures_hold_the_fitted_value():
    quoted = edited(request(), CET1) | QUOTE
    held = edited(request(), CET1 | {"model/trigger_share_price": price_of(quoted).fitted.value})
    assert run("greeks", quoted).sensitivities == pytest.approx(run("greeks", held).sensitivities)
    axes, maturities = {"axes": [{"input": "share_price", "values": [30]}]}, {"maturities": [3]}
    assert run("scenarios", quoted | axes).scenarios == run("scenarios", held | axes).scenarios
    assert (
        run("term_structure", quoted | maturities).points
        == run("term_structure", held | maturities).points
    )


def test_a_price_out_of_reach_says_what_can_be_reached_and_fails_alone():
    beyond = request() | {"quote": {"type": "clean_price", "value": 130}}
    assert "reaches" in refusal("price", beyond)
    bad, good = run("price_batch", {"items": [beyond, request() | QUOTE]}).items
    assert (bad.error.code, bad.error.errors[0].pointer) == ("no_solution", "/items/0/quote/value")
    assert good.result.clean_price == 110


def test_a_comparison_shows_each_models_belief_or_why_it_has_none():
    credit, barrier, formula, _ = run("comparison", example("comparisons/fitted-to-a-price")).rows
    assert [row.result.fitted.input for row in (credit, barrier)] == [
        "intensity",
        "non_viability_intensity",
    ]
    assert credit.result.clean_price == pytest.approx(barrier.result.clean_price)
    assert formula.error.code == "no_solution"


def issuer(**truth):
    designs = ((2, 0.03), (3, 0.06), (5, 0.025), (7, 0.05), (10, 0.035))
    bonds = [
        perpetual({"margin": margin}, call=call, frequency=1, **truth) for call, margin in designs
    ]
    quoted = [
        {"term_sheet": each["term_sheet"], "clean_price": price_of(each).clean_price}
        for each in bonds
    ]
    return {
        "bonds": quoted,
        "market": bonds[0]["market"],
        "model": {"type": "at1_credit", "mean_reversion": 0.1},
        "new_issue_years": [],
    }


def test_an_issuer_fit_recovers_what_made_the_prices_and_holds_what_they_cannot_show():
    truth = {"intensity": 0.03, "long_run_intensity": 0.08, "goodwill": 25}
    document = issuer(**truth) | {"also_fit": ["long_run_intensity", "goodwill"]}
    assert run("issuer_fit", document).fitted == pytest.approx(truth, rel=0.005)
    result = run("issuer_fit", document | {"bonds": document["bonds"][:2]})
    assert [*result.fitted_errors] == ["intensity"]
    assert codes(result.warnings).count("not_identified") == 2


@pytest.mark.parametrize(("rate", "warned"), [(0.03, False), (0.08, True)])
def test_a_back_test_says_when_its_history_replaces_the_markets_rate(rate, warned):
    document = example("files/backtest")["request"]
    document["market"]["rates"]["rate"] = rate
    days = [{"date": f"2010-01-0{n}", "share_price": 41, "clean_price": 112} for n in (4, 5)]
    document |= {
        "history": [day | {"rate": 0.03} for day in days],
        "models": document["models"][:1],
    }
    (score,) = run("backtest", document).models
    assert any("/market/rates is not used" in note.detail for note in score.warnings) == warned
