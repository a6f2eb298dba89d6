"""Every way of asking for a price gives the same one."""

import pytest

from cocopricing import CocoError
from cocopricing.models.catalogue import describe_models
from tests.bonds import codes, price_of, run
from tests.laws.corpus import (
    CASES,
    CORPUS,
    CREDIT,
    ON_THE_SHARE,
    SHARE_MODELS,
    SLOW_MODELS,
    every_case,
    noise,
    priced,
)
from tests.laws.moves import days_later, edited, moved, place_of, value_of

MODELS = {model.type: model for model in describe_models().items}
FIGURES = ("dirty_price", "clean_price", "trigger_probability", "yield_to_redemption", "z_spread")


def figures(result):
    return pytest.approx([getattr(result, name) for name in FIGURES], rel=1e-9, abs=1e-12)


def same(one, other):
    return [getattr(one, name) for name in FIGURES] == figures(other)


def inputs_of(document, names):
    return [name for name in names if name == "rate_shift" or place_of(document, name)]


@pytest.mark.parametrize("bond", CORPUS)
def test_the_corpus_lists_every_model_that_can_price_a_bond(bond):
    for model in MODELS.keys() - {*CORPUS[bond].models, CREDIT}:
        with pytest.raises(CocoError):
            price_of(CORPUS[bond].request(model))


def test_every_model_is_in_the_corpus():
    assert {model for _, model in CASES} == MODELS.keys()


@every_case
def test_a_batch_item_a_position_and_a_comparison_row_are_the_price(bond, model):
    document = CORPUS[bond].request(model)
    bond_and_market = {name: document[name] for name in ("term_sheet", "market")}
    (item,) = run("price_batch", {"items": [document]}).items
    (row,) = run("comparison", bond_and_market | {"models": [document["model"]]}).rows
    book = {"positions": [document | {"nominal": 1}], "greeks": False}
    # The position's own market must win over all of another currency's.
    book["market"] = CORPUS["floor, coupon stop, index curve"].market
    (position,) = run("portfolio", book).positions
    for result in (item.result, row.result, position.price):
        assert same(result, priced(document))
    for result in (item.result, row.result, position):
        assert result.assumptions == priced(document).assumptions
        # Only a book warns of a call that has gone by.
        own = [note for note in result.warnings if note.code != "call_taken_as_skipped"]
        assert own == priced(document).warnings


@every_case
def test_a_scenario_is_the_price_at_the_base_value_and_the_edited_request_elsewhere(bond, model):
    document = CORPUS[bond].request(model)
    for name in inputs_of(document, MODELS[model].inputs):
        value = value_of(document, name)
        other = 0.004 if name == "rate_shift" else value * 0.995
        grid = run("scenarios", document | {"axes": [{"input": name, "values": [value, other]}]})
        base, away = (point.result for point in grid.scenarios)
        assert same(base, priced(document)), name
        assert same(away, priced(moved(document, name, other))), name


@every_case
def test_a_wider_spread_is_the_edited_request_with_its_z_spread_over_the_markets_curve(bond, model):
    document, name = CORPUS[bond].request(model), "parallel_spread_shift"
    (point,) = run("scenarios", document | {"axes": [{"input": name, "values": [0.004]}]}).scenarios
    position = {"positions": [document | {"nominal": 100}], "greeks": False}
    (row,) = run("portfolio", position | {"stresses": [{"name": "wider", name: 0.004}]}).positions
    by_hand = priced(moved(document, name, 0.004))
    assert point.result.dirty_price == pytest.approx(by_hand.dirty_price, rel=1e-9)
    gain = by_hand.dirty_price - priced(document).dirty_price
    assert row.stress_pnl["wider"] == pytest.approx(gain * row.market_value / row.price.dirty_price)
    # The same payments at the same price, over a curve that is 40 basis points lower.
    continuous = document["market"].get("z_spread_compounding", "continuous") == "continuous"
    if continuous and not (model == "pennacchi" and bond == "floater"):
        assert point.result.z_spread == pytest.approx(by_hand.z_spread + 0.004, abs=1e-9)


@pytest.mark.parametrize("bond", CORPUS)
def test_a_positions_worst_redemption_is_that_of_its_yields(bond):
    document = CORPUS[bond].request("jp_morgan")
    for price in (60, 97, 100, 104, 130):
        quote = {"quote": {"type": "clean_price", "value": price}}
        (row,) = run(
            "portfolio", {"positions": [document | quote | {"nominal": 1}], "greeks": False}
        ).positions
        worst = run(
            "yields", {name: document[name] for name in ("term_sheet", "market")} | quote
        ).worst
        assert row.worst_redemption == worst.redemption
        assert (row.yield_to_worst, row.z_spread_to_worst) == pytest.approx(
            (worst.yield_to_redemption, worst.z_spread), abs=1e-9
        )


def searches():
    """Every input under a formula. A slow model takes its inputs in turn from bond to bond."""
    for index, (bond, model) in enumerate(sorted(CASES, key=lambda case: case[1])):
        names = inputs_of(CORPUS[bond].request(model), MODELS[model].solvable_inputs)
        for name in [names[index % len(names)]] if model in SLOW_MODELS else names:
            yield bond, model, name


@pytest.mark.parametrize(("bond", "model", "name"), list(searches()))
def test_an_implied_value_is_the_input_that_made_the_price(bond, model, name):
    document = CORPUS[bond].request(model)
    base, value = priced(document), value_of(document, name)
    result = run("implied", document | {"solve_for": name, "clean_price": base.clean_price})
    if "not_identified" in codes(result.warnings):
        assert 0.9 * result.solutions[0] <= value <= 1.1 * result.solutions[-1]
    else:
        assert any(each == pytest.approx(value, rel=2e-3) for each in result.solutions)
    for each in result.solutions:
        again = priced(moved(document, name, each))
        allowed = 0.005 if again.error_estimate else 1e-6 + (result.price_error or 0)
        assert again.clean_price == pytest.approx(base.clean_price, abs=allowed)


QUOTES = ("clean_price", "dirty_price", "yield_to_next_call", "z_spread_to_next_call")


@pytest.mark.parametrize(
    ("bond", "model", "kind"),
    [
        (*case, QUOTES[n % 4])
        for n, case in enumerate(CASES)
        if case[1] not in SLOW_MODELS or n % 3 == 0
    ],
)
def test_a_quote_is_met_by_the_request_with_the_fitted_value_written_in(bond, model, kind):
    document = CORPUS[bond].request(model)
    base = priced(document)
    value = dict(
        zip(
            QUOTES,
            (base.clean_price, base.dirty_price, base.yield_to_redemption, base.z_spread),
            strict=True,
        )
    )
    # A yield or spread of 100% or more is refused, as a percent sent for a decimal.
    kind = "clean_price" if "price" not in kind and value[kind] >= 1 else kind
    result = price_of(document | {"quote": {"type": kind, "value": value[kind]}})
    assert result.dirty_price == pytest.approx(base.dirty_price, abs=1e-8)
    name = result.fitted.input
    if model == "at1":
        document["model"].setdefault("non_viability", {"intensity": 0})
    again = priced(moved(document, name, result.fitted.value))
    assert again.dirty_price == pytest.approx(
        base.dirty_price,
        abs=1e-6 + (0.005 if again.error_estimate else (again.standard_error or 0)),
    )
    if "not_identified" not in codes(result.warnings) and not again.standard_error:
        roots = (result.fitted.value, *result.fitted.other_values)
        assert any(
            each == pytest.approx(value_of(document, name), rel=2e-3, abs=1e-6) for each in roots
        )


def day_of(document, days, factor):
    later = moved(
        days_later(document, days), "share_price", document["market"]["share_price"] * factor
    )
    if document["model"]["type"] in ON_THE_SHARE:
        return later
    # docs/calibration.md: assets are debt plus the shares' value, with their volatility de-levered.
    assets = 1000 + 60 * factor
    volatility = document["market"]["volatility"] * 60 * factor / assets
    return moved(moved(later, "assets", assets), "asset_volatility", volatility)


def with_trigger(document, level):
    if document["model"]["type"] == CREDIT:
        return moved(document, "intensity", level)
    if document["model"]["type"] in SHARE_MODELS:
        return moved(document, "trigger_share_price", level)
    return edited(document, {"term_sheet/trigger": {"type": "asset_ratio", "level": level}})


@pytest.mark.parametrize(
    ("bond", "model"), [case for n, case in enumerate(CASES) if case[1] not in SLOW_MODELS or n % 2]
)
def test_a_day_of_a_back_test_is_the_price_at_the_fitted_trigger(bond, model):
    document = CORPUS[bond].request(model)
    days = [day_of(document, *change) for change in ((0, 1), (1, 1.04), (3, 0.98))]
    level = value_of(document, "trigger_share_price") if model in SHARE_MODELS else 1.03
    first = priced(with_trigger(days[0], 0.03 if model == CREDIT else level))
    history = [
        {"date": day["market"]["valuation_date"], "share_price": day["market"]["share_price"]}
        | {"clean_price": first.clean_price}
        for day in days
    ]
    settings = {name: value for name, value in document["model"].items() if "trigger" not in name}
    # The back-test has to pin it by itself.
    settings.pop("reference_share_price", None)
    test = {"term_sheet": document["term_sheet"], "market": document["market"], "history": history}
    result = run("backtest", test | {"models": [{"model": settings}]})
    (score,) = result.models
    for day, row in zip(days, result.series, strict=True):
        expected = priced(with_trigger(day, score.fitted.value))
        assert row.prices[score.label] == pytest.approx(expected.clean_price, abs=noise(expected))
