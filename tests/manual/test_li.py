"""li.md: perpetual tranches, against the closed form in Kummer's function."""

from math import exp, sqrt

import pytest
from scipy.special import hyp1f1

import cocopricing as cp
from tests.manual.hand import (
    approx,
    assumed,
    flat,
    having,
    refused,
)

RATE, PAYOUT, VOLATILITY = 0.03, 0.005, 0.1
BANK = {
    "assets": 130,
    "deposits": 60,
    "senior_debt": 30,
    "coco": 10,
    "asset_volatility": VOLATILITY,
    "asset_payout_yield": PAYOUT,
    "risk_weighted_assets": 65,
    "liquidation_cet1": 0.04,
    "deposit_recovery": 0.9,
    "senior_recovery": 0.7,
    "deposit_coupon": 0.03,
    "senior_coupon": 0.04,
}
BILL, COCOS = 60 * 0.03 + 30 * 0.04, 10 * 0.06
LIQUIDATION = 1 / (1 - 0.04 * 0.5)
"""Assets over debt."""


def li(bank=(), **settings):
    return {
        "term_sheet": {
            "schedule": {"type": "tenor", "perpetual": True, "frequency": 4},
            "coupon": {"type": "fixed", "rate": 0.06},
            "trigger": {"type": "asset_ratio", "level": 1.1},
            "loss_absorption": {"type": "market_conversion", "imposed_loss": 0.4},
        },
        "market": {"rates": flat(RATE), "bank": BANK | dict(bank)},
        "model": {"type": "li"} | settings,
    }


def touch(assets, barrier, bill):
    """u, the value of 1 paid at the barrier."""
    variance, growth = VOLATILITY**2, RATE - PAYOUT
    half = 0.5 - growth / variance
    gamma = -half + sqrt(half**2 + 2 * RATE / variance)
    above, at = (
        a**-gamma * hyp1f1(gamma, 2 * gamma + 2 - 2 * growth / variance, -2 * bill / variance / a)
        for a in (assets, barrier)
    )
    return above / at


def tranche(coupon, recovery, u):
    return 100 * (coupon / RATE * (1 - u) + recovery * u)


CONVERTS = touch(130, 110, BILL + COCOS)


def test_the_coco_pays_until_the_assets_that_all_coupons_drain_meet_its_trigger():
    assert cp.price(li()).dirty_price == approx(tranche(0.06, 1 - 0.4, CONVERTS))


@pytest.mark.parametrize(
    ("settings", "debt"), [({}, 90), ({"liquidation_after_conversion": "same_assets"}, 100)]
)
def test_the_bank_goes_on_to_liquidation_on_the_smaller_bill(settings, debt):
    parts, u = cp.price(li(**settings)).breakdown, CONVERTS * touch(110, LIQUIDATION * debt, BILL)
    assert (parts.deposit_price, parts.senior_price) == approx(
        (tranche(0.03, 0.9, u), tranche(0.04, 0.7, u))
    )


def test_bankruptcy_cost_is_deducted_from_equity_by_default_and_every_answer_says_which():
    deducted, ignored = cp.price(li()), cp.price(li(bankruptcy_cost="ignored"))
    u = CONVERTS * touch(110, LIQUIDATION * 90, BILL)
    debt = (
        0.6 * tranche(0.03, 0.9, u)
        + 0.3 * tranche(0.04, 0.7, u)
        + 0.1 * tranche(0.06, 0.6, CONVERTS)
    )
    cost = deducted.breakdown.bankruptcy_cost
    assert (ignored.breakdown.equity, deducted.breakdown.equity) == approx(
        (130 - debt, 130 - debt - cost)
    )
    assert cost > 0
    assert "bankruptcy_cost_deducted" in assumed(deducted)
    assert "bankruptcy_cost_ignored" in assumed(ignored)


def test_deposits_and_senior_debt_pay_their_par_rates_unless_the_bank_gives_them():
    result = cp.price(li({"senior_coupon": None}))
    parts = result.breakdown
    assert (parts.senior_price, parts.deposit_coupon) == approx((100, 0.03))
    bill = 60 * 0.03 + 30 * parts.senior_coupon
    u = touch(130, 110, bill + COCOS) * touch(110, LIQUIDATION * 90, bill)
    assert parts.senior_coupon - RATE == approx(RATE * (1 - 0.7) * u / (1 - u))
    assert (
        "other_debt_at_par" in assumed(result),
        "other_debt_at_par" in assumed(cp.price(li())),
    ) == (True, False)


def test_a_callable_bond_pays_continuously_to_its_next_call_and_accrued_is_added():
    schedule = {"type": "tenor", "years": 9.75, "frequency": 1}
    terms = {"schedule": schedule, "calls": [{"type": "tenor", "years": 0.75, "price": 102}]}
    # So rich a bank does not convert in nine months.
    result = cp.price(having(li({"assets": 200}), terms))
    discount = exp(-RATE * 0.75)
    assert result.clean_price == approx(6 / RATE * (1 - discount) + 102 * discount, abs=2e-4)
    assert result.dirty_price - result.clean_price == approx(1.5)


def test_a_coupon_that_resets_before_the_next_call_is_refused():
    coupon = {"type": "fixed_to_reset", "rate": 0.06, "first_reset_years": 1, "margin": 0.01}
    document = having(li(), {"coupon": coupon, "calls": [{"type": "tenor", "years": 2}]})
    assert refused(cp.price, document, cp.UnsupportedTermsError) == ["/term_sheet/coupon/type"]


def test_a_coupon_that_resets_at_the_next_call_is_priced_as_fixed():
    coupon = {"type": "fixed_to_reset", "rate": 0.06, "first_reset_years": 0.5, "margin": 0.01}
    document = having(
        li({"assets": 200}), {"coupon": coupon, "calls": [{"type": "tenor", "years": 0.5}]}
    )
    discount = exp(-RATE * 0.5)
    assert cp.price(document).clean_price == approx(
        6 / RATE * (1 - discount) + 100 * discount, abs=2e-4
    )


def test_a_fixed_conversion_price_is_the_part_of_the_equity_that_its_shares_make_up():
    fixed = {"loss_absorption": {"type": "conversion", "conversion_price": 250}}
    in_pence = having(
        li({"shares_outstanding": 12}), fixed | {"currency": "GBP", "share_currency": "GBX"}
    )
    quarter = having(li(), {"loss_absorption": {"type": "equity_share", "share": 4 / (12 + 4)}})
    assert cp.price(in_pence).dirty_price == approx(cp.price(quarter).dirty_price)


def test_senior_debt_that_is_bailed_in_converts_with_the_coco():
    result = cp.price(li(senior_bail_in={"fraction": 0.5, "imposed_loss": 0.2}))
    later = CONVERTS * touch(110, LIQUIDATION * 75, BILL - 15 * 0.04)
    expected = (tranche(0.04, 1 - 0.2, CONVERTS) + tranche(0.04, 0.7, later)) / 2
    assert result.breakdown.senior_price == approx(expected)
