"""markets.md: how a model reads a curve, and capital."""

from math import exp

import pytest

import cocopricing as cp
from tests.bonds import WRITE_DOWN, zero_curve
from tests.manual.hand import (
    CET1,
    approx,
    assumed,
    bare,
    credit,
    flat,
    having,
    hit,
    plain,
    warned,
)

ZEROS = zero_curve(0.02, 0.04)
"""The same two points. The forward rate between them is 6%."""


def test_a_formula_discounts_on_the_curve_and_grows_the_share_at_the_zero_rate_to_redemption():
    result = cp.price(having(plain(absorption=WRITE_DOWN, years=2), market={"rates": ZEROS}))
    first, second = (1 - hit(2, 0.04, 0.3, years) for years in (1, 2))
    assert result.dirty_price == approx(7 * exp(-0.02) * first + 107 * exp(-0.08) * second)
    assert assumed(result) == ["share_drifts_at_zero_rate"]


def test_at1_credit_reads_the_curve_exactly():
    price = cp.price(credit(market={"rates": ZEROS})).dirty_price
    assert price == approx(7 * exp(-0.02 - 0.04) + 107 * exp(-0.08 - 0.08))


def test_a_structural_model_reads_the_flat_rate_that_gives_the_same_value():
    bank = having(cp.example("prices/hilscher-raviv"), market={"rates": flat(0.02)})
    sloped, level = cp.price(having(bank, market={"rates": ZEROS})), cp.price(bank)
    assert sloped.dirty_price == approx(level.dirty_price)
    assert (assumed(sloped), assumed(level)) == (["curve_as_flat_rate"], [])


def with_capital(trigger=CET1, **capital):
    return credit({"trigger": trigger}, {"capital": capital})


def test_capital_gives_differences_of_ratios_in_every_answer_and_moves_no_price():
    bond = with_capital(cet1_ratio=0.14, mda_threshold=0.11) | {"sensitivities": False}
    for answer in (cp.price(bond), cp.greeks(bond), cp.yields(bare(bond, clean_price=100))):
        found = answer.capital.distance_to_trigger, answer.capital.distance_to_mda
        assert (found, warned(answer)) == (approx((0.07, 0.03)), [])
    assert cp.price(bond).dirty_price == cp.price(credit()).dirty_price


@pytest.mark.parametrize(
    ("ratio", "codes"),
    [
        (0.1201, []),
        (0.12, ["near_mda"]),
        (0.0801, ["near_mda"]),
        (0.08, ["near_mda", "near_capital_trigger"]),
        (0.03, ["near_mda", "near_capital_trigger"]),
    ],
)
def test_capital_within_a_point_of_a_level_or_below_it_is_warned_of(ratio, codes):
    assert warned(cp.price(with_capital(cet1_ratio=ratio, mda_threshold=0.11))) == codes


@pytest.mark.parametrize(("sustained", "distance"), [(None, 1.05), (1.0, 0.8)])
def test_an_insurers_distance_is_to_the_first_level_that_it_would_meet(sustained, distance):
    trigger = {"type": "solvency", "level": 0.75, "sustained_level": sustained}
    result = cp.price(with_capital(trigger, solvency_ratio=1.8))
    assert result.capital.distance_to_trigger == approx(distance)


def test_either_distance_is_given_without_the_other():
    on_share = {"type": "share_price", "level": 20}
    mda_only = cp.price(
        with_capital(on_share, cet1_ratio=0.14, mda_threshold=0.11, solvency_ratio=2)
    ).capital
    assert (mda_only.distance_to_trigger, mda_only.distance_to_mda) == (None, approx(0.03))
    assert cp.price(with_capital(cet1_ratio=0.14)).capital.distance_to_mda is None
    assert cp.price(with_capital(mda_threshold=0.11)).capital is None
