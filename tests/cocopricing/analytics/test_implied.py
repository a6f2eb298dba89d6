"""Roots and minima are from an independent recomputation of Erismann's (2015) models."""

import numpy as np
import pytest

from cocopricing import InvalidRequestError
from tests.bonds import (
    JUMPS,
    WRITE_DOWN,
    codes,
    example,
    price,
    price_of,
    random_bond,
    request,
    run,
)

ARGUMENTS = {"trigger_share_price": "trigger"}


def solve(name, clean_price, **changes):
    return run("implied", request(**changes) | {"solve_for": name, "clean_price": clean_price})


@pytest.mark.parametrize(
    ("changes", "target", "roots"),
    [
        (
            {"years": 10, "coupon": 0.06, "share_price": 100, "conversion_price": 100},
            95,
            [47.519, 92.799],
        ),
        ({"model": "credit_derivative"}, 112, [13.26, 22.26]),
        ({"model": "jp_morgan"}, 90.396134, [4.76, 20]),
    ],
)
def test_both_triggers_are_found(changes, target, roots):
    result = solve("trigger_share_price", target, **changes)
    assert result.solutions == pytest.approx(roots, abs=0.006)
    assert "several_solutions" in codes(result.warnings)


def test_roots_either_side_of_a_shallow_minimum_are_both_found():
    low, high = solve("trigger_share_price", 107.997879).solutions
    assert (low, (low + high) / 2) == pytest.approx((20, 20.04), abs=0.005)


@pytest.mark.parametrize(
    ("changes", "lowest"),
    [
        ({"model": "credit_derivative"}, 109.347),
        ({"model": "credit_derivative", "intensity": "piecewise"}, 109.466),
        ({"model": "equity_derivative"}, 107.9977),
        ({"model": "jp_morgan"}, 81.884),
    ],
)
def test_a_price_out_of_reach_gets_the_range_and_its_minimum_is_a_root(changes, lowest):
    result = solve("trigger_share_price", 50, **changes)
    assert result.solutions == []
    assert result.reachable_clean_prices.low == pytest.approx(lowest, abs=5e-4)
    tangent = solve("trigger_share_price", result.reachable_clean_prices.low, **changes)
    assert len(tangent.solutions) == 1


@pytest.mark.parametrize(
    "name", ["trigger_share_price", "volatility", "coupon", "conversion_price"]
)
@pytest.mark.parametrize("seed", range(12))
def test_the_true_value_is_found_and_every_solution_reprices(name, seed):
    bond = random_bond(np.random.default_rng(seed))
    bond["model"] = ["equity_derivative", "credit_derivative"][seed % 2]
    bond["conversion_price"] = max(bond["conversion_price"], 1.1 * bond["trigger"])
    target, argument = price(**bond).clean_price, ARGUMENTS.get(name, name)
    solutions = solve(name, target, **bond).solutions
    assert any(value == pytest.approx(bond[argument], rel=1e-5) for value in solutions)
    for value in solutions:
        assert price(**bond | {argument: value}).clean_price == pytest.approx(target, abs=1e-7)


@pytest.mark.parametrize("changes", [{"jumps": JUMPS}, {"model": "monte_carlo", "paths": 4000}])
@pytest.mark.parametrize("name", ["trigger_share_price", "volatility"])
def test_grids_and_simulations_reprice_too(changes, name):
    result = solve(name, 112, **changes)
    assert result.solutions
    assert result.price_error
    for value in result.solutions:
        repriced = price(**changes, **{ARGUMENTS.get(name, name): value}).clean_price
        assert repriced == pytest.approx(112, abs=1e-5)


def test_a_cet1_trigger_needs_no_first_guess():
    document = example("prices/lloyds-2019")
    target = price_of(document).clean_price
    given = document["model"].pop("trigger_share_price")
    result = run("implied", document | {"solve_for": "trigger_share_price", "clean_price": target})
    assert result.solutions[0] == pytest.approx(given)


def test_a_price_that_any_remote_trigger_gives_is_not_identified():
    result = solve("trigger_share_price", price(trigger=1e-6).clean_price, absorption=WRITE_DOWN)
    assert "not_identified" in codes(result.warnings)


@pytest.mark.parametrize(
    ("name", "changes"),
    [("volatility", {"model": "jp_morgan"}), ("conversion_price", {"absorption": WRITE_DOWN})],
)
def test_an_input_that_does_not_move_the_price_is_refused(name, changes):
    with pytest.raises(InvalidRequestError, match="/solve_for"):
        solve(name, 100, **changes)
