"""structural-models.md and hilscher-raviv.md: the bank, its triggers and its conversions."""

from math import exp, sqrt

import pytest

import cocopricing as cp
from tests.bonds import WRITE_DOWN
from tests.manual.hand import (
    ZERO,
    approx,
    assumed,
    flat,
    having,
    hit,
    refused,
    slope,
    warned,
)

BANK = {"assets": 120, "deposits": 80, "senior_debt": 15, "coco": 5, "asset_volatility": 0.1}
"""All debt is 100."""
RATIO = {"type": "asset_ratio", "level": 1.05}
CET1 = {"type": "cet1", "level": 0.1}


def bank(trigger=RATIO, absorption=WRITE_DOWN, model=(), **changes):
    schedule = {"type": "tenor", "years": 2, "frequency": 1}
    return {
        "term_sheet": {
            "schedule": schedule,
            "coupon": ZERO,
            "trigger": trigger,
            "loss_absorption": absorption,
        },
        "market": {"rates": flat(0.03), "bank": BANK | changes},
        "model": {"type": "hilscher_raviv"} | dict(model),
    }


def no_touch(barrier, assets=120, volatility=0.1):
    return 100 * exp(-0.06) * (1 - hit(assets / barrier, 0.03, volatility, 2))


def part(share):
    return {"type": "equity_share", "share": share}


@pytest.mark.parametrize(
    ("trigger", "more", "barrier"),
    [
        (RATIO, {}, 105),
        (CET1, {"risk_weighted_assets": 60}, 100 / (1 - 0.1 * 60 / 120)),
        (CET1, {"risk_weighted_assets": 60, "cet1_capital": 16}, 104 / (1 - 0.1 * 60 / 120)),
        ({"type": "share_price", "level": 2}, {"shares_outstanding": 4}, 108),
    ],
)
def test_each_trigger_is_a_barrier_that_stays_where_it_is_when_the_assets_move(
    trigger, more, barrier
):
    result = cp.greeks(bank(trigger, **more))
    assert (result.underlying, result.dirty_price) == ("assets", approx(no_touch(barrier)))
    assert result.delta == approx(slope(lambda assets: no_touch(barrier, assets), 120), rel=1e-5)
    assert result.vega == approx(0.01 * slope(lambda v: no_touch(barrier, 120, v), 0.1), rel=1e-5)


def test_a_trigger_in_pence_is_put_in_the_bonds_currency():
    document = bank({"type": "share_price", "level": 200}, shares_outstanding=4)
    document = having(document, {"currency": "GBP", "share_currency": "GBX"})
    assert cp.price(document).dirty_price == approx(no_touch(108))


def test_a_fixed_conversion_price_gives_shares_that_dilute_themselves():
    fixed = bank(absorption={"type": "conversion", "conversion_price": 2.5}, shares_outstanding=6)
    assert cp.price(fixed).dirty_price == approx(cp.price(bank(absorption=part(2 / 8))).dirty_price)


def test_a_bank_at_its_trigger_is_triggered_and_one_that_is_seized_is_refused():
    assert [cp.price(bank(assets=each)).status for each in (105, 105.01)] == ["triggered", "live"]
    shortfall = {"seizure_shortfall": 0.2}
    assert cp.price(bank(assets=76.01, model=shortfall)).status == "triggered"
    for document in (bank(assets=76, model=shortfall), bank(assets=95)):
        assert refused(cp.price, document, cp.NoSolutionError) == ["/market/bank/assets"]


def test_senior_debt_counts_with_the_deposits():
    split, merged = (
        cp.price(bank(absorption=part(0.5), **own))
        for own in ({}, {"deposits": 95, "senior_debt": 0})
    )
    assert split.breakdown == merged.breakdown
    assert (assumed(split), assumed(merged)) == (["senior_debt_as_deposits"], [])


def test_conversion_moves_value_between_the_coco_and_the_equity_only():
    none, half = (cp.price(bank(absorption=part(share))).breakdown for share in (0, 0.5))
    assert (
        none.default_probability == half.default_probability == approx(hit(120 / 95, 0.03, 0.1, 2))
    )
    assert none.coco == approx(no_touch(105) / 20)
    assert half.coco - none.coco == approx(none.equity - half.equity)
    assert half.coco > none.coco
    assert half.deposits == approx(none.deposits)


def test_audits_lower_the_conversion_barrier_and_not_the_seizure_barrier():
    audited = RATIO | {"monitoring": {"type": "discrete", "frequency": 12}}
    result = cp.price(bank(audited))
    # The manual gives the constant to four places.
    assert result.dirty_price == approx(no_touch(105 * exp(-0.5826 * 0.1 / sqrt(12))), abs=1e-4)
    assert result.breakdown.default_probability == approx(hit(120 / 95, 0.03, 0.1, 2))
    assert "tests_as_shifted_barrier" in assumed(result)


def test_a_conversion_price_in_pence_is_put_in_the_bonds_currency():
    fixed = bank(absorption={"type": "conversion", "conversion_price": 250}, shares_outstanding=6)
    result = cp.price(
        having(fixed, {"currency": "GBP", "share_currency": "GBX"}, {"share_price": 333})
    )
    assert result.dirty_price == approx(cp.price(bank(absorption=part(2 / 8))).dirty_price)
    assert "share_price_differs" not in warned(result)


@pytest.mark.parametrize(("quoted", "differs"), [(4.5, True), (4.6, False)])
def test_a_share_price_on_the_other_side_of_the_trigger_is_warned_of(quoted, differs):
    # The balance sheet has the share at 5.
    document = bank({"type": "share_price", "level": 4.5}, shares_outstanding=4)
    assert (
        "share_price_differs" in warned(cp.price(having(document, market={"share_price": quoted})))
    ) == differs


def test_a_structural_model_has_no_shares_to_sell():
    assert cp.greeks(bank()).shares_per_bond is None


def test_the_three_claims_sum_to_the_assets():
    parts = cp.price(bank(absorption=part(0.5), model={"seizure_shortfall": 0.1})).breakdown
    other = parts.with_subordinated_debt
    assert parts.deposits + parts.coco + parts.equity == approx(120)
    assert parts.deposits + other.subordinated_debt + other.equity == approx(120)


@pytest.mark.parametrize(("barrier", "near"), [(115.9, False), (116.1, True)])
def test_an_implied_trigger_within_a_fifth_of_the_equity_is_warned_of(barrier, near):
    result = cp.implied(bank() | {"solve_for": "trigger_level", "clean_price": no_touch(barrier)})
    assert (result.solutions, "trigger_near_share" in warned(result)) == (
        approx([barrier / 100]),
        near,
    )
