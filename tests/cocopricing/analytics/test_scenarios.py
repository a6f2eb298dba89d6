from itertools import product

import numpy as np
import pytest

from cocopricing import InvalidRequestError
from cocopricing.models.callable_bond import engine
from tests.bonds import JUMPS, codes, dated_sheet, on_date, pointers, price, request, run
from tests.laws.corpus import CORPUS, FORMULAS

# Input: the argument of `request` that sets it, and two values.
AXES = {
    "share_price": ("share_price", [15, 50]),
    "volatility": ("volatility", [0.25, 0.5]),
    "years": ("years", [1.5, 10]),
    "rate": ("rate", [-0.01, 0.07]),
    "trigger_share_price": ("trigger", [5, 30]),
    "conversion_price": ("conversion_price", [20, 40]),
    "cds_spread": ("cds_spread", [0.01, 0.05]),
}


def grid(axes, **changes):
    axes = [{"input": name, "values": values} for name, values in axes.items()]
    return run("scenarios", request(**changes) | {"axes": axes})


@pytest.mark.parametrize(
    ("model", "first", "second"),
    [
        ("credit_derivative", "share_price", "volatility"),
        ("equity_derivative", "years", "rate"),
        ("equity_derivative", "trigger_share_price", "conversion_price"),
        ("jp_morgan", "cds_spread", "share_price"),
    ],
)
def test_the_plots_of_erismanns_chapter_4_are_grids_of_prices(model, first, second):
    result = grid({name: AXES[name][1] for name in (first, second)}, model=model)
    expected = [
        price(model, **{AXES[first][0]: x, AXES[second][0]: y}).dirty_price
        for x in AXES[first][1]
        for y in AXES[second][1]
    ]
    assert [point.result.dirty_price for point in result.scenarios] == expected


def test_a_point_with_no_answer_fails_alone():
    result = grid({"jump_intensity": [0, 1, 3]}, jumps=JUMPS)
    assert [point.result is None for point in result.scenarios] == [False, False, True]
    assert result.scenarios[0].result.dirty_price == price().dirty_price
    assert "points_failed" in codes(result.warnings)


@pytest.mark.parametrize(
    ("axes", "pointer"),
    [
        ({"volatility": [0.2, 30]}, "/axes/0/values/1"),
        ({"rate": [0.01], "cds_spread": [0.01]}, "/axes/1/input"),
        ({"jump_std": [0.1]}, "/axes/0/input"),
    ],
)
def test_an_axis_that_is_wrong_or_would_do_nothing_is_refused(axes, pointer):
    with pytest.raises(InvalidRequestError) as refusal:
        grid(axes)
    assert pointers(refusal.value) == [pointer]


def one_at_a_time(document, points):
    names = [axis["input"] for axis in document["axes"]]
    for point in points:
        axes = [{"input": n, "values": [v]} for n, v in zip(names, point.values, strict=True)]
        yield run("scenarios", document | {"axes": axes}).scenarios[0]


@pytest.mark.parametrize(
    ("bond", "model"), [(bond, m) for bond in CORPUS for m in FORMULAS if m in CORPUS[bond].models]
)
def test_a_ladder_in_columns_has_the_figures_and_warnings_of_single_prices(bond, model):
    document, rng = CORPUS[bond].request(model), np.random.default_rng(0)
    shares = document["market"]["share_price"] * np.append(0, np.exp(rng.uniform(-3, 5, 30)))
    axes = [
        {"input": "share_price", "values": shares.tolist()},
        {"input": "volatility", "values": [0.15, 0.6]}
        if model != "jp_morgan"
        else {"input": "cds_spread", "values": [0.004, 0.03]},
    ]
    document["axes"] = axes[:: (-1) ** len(bond)]
    points = run("scenarios", document).scenarios
    assert [each.values for each in points] == [
        [*pair] for pair in product(*(axis["values"] for axis in document["axes"]))
    ]
    assert {each.result.status for each in points if each.result} == {"live", "triggered"}
    for found, alone in zip(points, one_at_a_time(document, points), strict=True):
        assert (found.warnings, found.error) == (alone.warnings, alone.error)
        if alone.result:
            assert vars(found.result) == pytest.approx(vars(alone.result), abs=1e-7)


@pytest.mark.parametrize("model", ["at1", "at1_credit"])
def test_a_ladder_on_a_grid_is_solved_once(model, monkeypatch):
    document, grids = CORPUS["extended, after a reset inside a period"].request(model), []
    solve, spot = engine.solve_grid, document["market"]["share_price"]
    monkeypatch.setattr(engine, "solve_grid", lambda *each: grids.append(each[-1]) or solve(*each))
    axes = [
        {"input": "share_price", "values": (spot * np.linspace(0.8, 1.5, 8)).tolist()},
        {"input": "rate_shift", "values": [0.00123, 0.00234]},
    ]
    assert all(each.result for each in run("scenarios", document | {"axes": axes}).scenarios)
    assert grids.count(1) == 2


def test_a_warning_that_holds_in_a_band_of_prices_is_not_missed_between_other_points():
    sheet = dated_sheet("2009-12-01", "2019-12-21", 0.15, calendar="london")
    sheet["trigger"]["level"] = 5.86
    sheet["loss_absorption"] |= {"conversion_price": 59, "fraction": 0.5}
    document = on_date(
        sheet,
        "2009-12-01",
        "credit_derivative",
        volatility=0.7115,
        rate=0.035,
        intensity="piecewise",
    )
    document["axes"] = [{"input": "share_price", "values": [6.5, 7, *range(12, 40, 2), 42]}]
    points = run("scenarios", document).scenarios
    assert "street_yield_differs" in points[1].warnings
    assert [each.warnings for each in points] == [
        each.warnings for each in one_at_a_time(document, points)
    ]
