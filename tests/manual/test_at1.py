"""at1.md, on short bonds. A price is refined to 0.005, and a probability to 0.003."""

from math import exp, log

import pytest

import cocopricing as cp
from tests.bonds import WRITE_DOWN, zero_curve
from tests.manual.hand import (
    ZERO,
    approx,
    assumed,
    at_hazard,
    discounted,
    having,
    hit,
    normal,
    plain,
    refused,
    warned,
    written_down,
)

PRICE, PROBABILITY = 0.005, 0.003
CALL = {"calls": [{"type": "tenor", "years": 1}]}
CLAUSE = {"non_viability": True}


def at1(terms=(), market=(), **changes):
    usual = {"years": 2, "absorption": WRITE_DOWN}
    return having(plain("at1", **usual | changes), terms, market)


def remote(terms=(), market=(), **changes):
    return at1(terms, market, trigger=0.5, **changes)


def price(document):
    return cp.price(document).dirty_price


@pytest.mark.parametrize(("given", "loss"), [({}, 1), ({"share_loss": 0.25}, 0.25)])
def test_non_viability_discounts_the_bond_and_lifts_the_drift_by_the_shares_loss(given, loss):
    result = cp.price(at1(CLAUSE, non_viability={"intensity": 0.1} | given))
    expected = written_down(rate=0.13, dividends=0.1 * (1 - loss), years=2)
    assert result.dirty_price == approx(expected, abs=PRICE)
    assert (assumed(result), warned(result)) == (["share_loss_at_non_viability"], [])


def test_non_viability_converts_at_what_is_left_of_the_share():
    absorption = {"type": "conversion", "conversion_price": 50}
    bond = remote(
        CLAUSE, absorption=absorption, non_viability={"intensity": 0.1, "share_loss": 0.6}
    )
    # The discounted share is a martingale, so what is left at a jump is worth this today.
    shares = 100 / 50 * 40 * (1 - exp(-0.1 * 0.4 * 2))
    assert price(bond) == approx(at_hazard(0.1) + shares, abs=PRICE)


def test_the_trigger_probability_leaves_out_non_viability_which_the_breakdown_has():
    result = cp.price(remote(CLAUSE, non_viability={"intensity": 0.1}))
    last = result.breakdown.outcomes[-1]
    found = (result.trigger_probability, last.non_viable, last.matured)
    assert found == approx((0, 1 - exp(-0.2), exp(-0.2)), abs=PROBABILITY)


@pytest.mark.parametrize(("reference", "hazard"), [(80, 0.08), (20, 0.005), (1000, 10)])
def test_the_intensity_is_scaled_by_the_reference_over_the_share_up_to_10(reference, hazard):
    # A share that neither drifts nor moves much keeps its intensity for these weeks.
    jump = {"intensity": 0.02, "elasticity": 2, "reference_share_price": reference, "share_loss": 0}
    bond = at1(
        CLAUSE | {"coupon": ZERO},
        years=0.1,
        volatility=0.05,
        dividend_yield=0.03,
        non_viability=jump,
    )
    assert price(bond) == approx(100 * exp(-0.1 * (0.03 + hazard)), abs=PRICE)


def test_a_coupon_due_below_the_stop_is_lost_with_the_interest_accrued_to_a_call():
    def paid(years):
        return normal((log(40 / 36) + (0.03 - 0.045) * years) / (0.3 * years**0.5))

    bond = remote({"cancellable_coupons": True}, years=1, coupon_stop_share_price=36)
    assert price(bond) == approx((100 + 7 * paid(1)) * exp(-0.03), abs=PRICE)
    called = having(bond, {"calls": [{"type": "tenor", "years": 0.5, "price": 50}]})
    assert price(called) == approx((50 + 3.5 * paid(0.5)) * exp(-0.015), abs=PRICE)


@pytest.mark.parametrize(
    ("coupon", "cost", "called"), [(4, 0, True), (2, 0, False), (2, 1, False), (2, 1.03, True)]
)
def test_the_issuer_calls_if_the_bond_is_worth_the_call_price_less_the_reputation_cost(
    coupon, cost, called
):
    # At a coupon of 2 the last year is worth 98.985.
    result = cp.price(remote(CALL, coupon=coupon / 100, reputation_cost=cost))
    parts, prices = result.breakdown, [discounted(0.03, years, coupon) for years in (1, 2)]
    expected = prices[0 if called else 1]
    assert result.dirty_price == approx(expected, abs=PRICE)
    assert [parts.price_if_called, parts.price_if_never_called] == approx(prices, abs=PRICE)
    assert parts.call_value == approx(prices[1] - expected, abs=2 * PRICE)
    assert parts.extension_probability == approx(0 if called else 1, abs=PROBABILITY)


def test_the_issuer_calls_above_the_share_price_at_which_the_rest_is_worth_par():
    result = cp.price(at1(CALL))
    boundary = result.breakdown.calls[0].call_above_share_price
    assert written_down(boundary, years=1) == approx(100, abs=0.05)
    # The figures at the top run to the next call.
    assert result.trigger_probability == approx(hit(2, 0.03, 0.3, 1), abs=PROBABILITY)
    assert result.yield_to_redemption == approx(107 / result.dirty_price - 1)


def test_the_share_follows_the_forward_rates():
    # Forwards of -4% and then 20% take a quiet share through the trigger and back up to 40.
    market = {"rates": zero_curve(-0.04, 0.08)}
    early_fall = at1({"coupon": ZERO}, market, volatility=0.01, dividend_yield=0.08, trigger=38)
    assert price(early_fall) == approx(0, abs=PRICE)


def test_a_part_that_survives_the_trigger_can_still_be_called_and_declared_non_viable():
    half = {"share_price": 10, "fraction": 0.5, "coupon": 0.2, "non_viability": {"intensity": 0.04}}
    found = price(at1(CALL | CLAUSE, **half))
    assert found == approx(at_hazard(0.04, 1, 20) / 2, abs=PRICE)


def test_a_bond_that_is_written_down_comes_back_when_the_share_recovers():
    # It is through the trigger, and falls back there too seldom to matter once it has recovered.
    terms = {"coupon": ZERO, "loss_absorption": WRITE_DOWN | {"temporary": True}}
    result = cp.price(at1(terms, years=1, share_price=19, volatility=0.3, write_up_share_price=40))
    recovers = hit(40 / 19, 0.3**2 - 0.03, 0.3, 1)
    assert result.dirty_price == approx(100 * exp(-0.03) * recovers, abs=PRICE)
    assert "write_up_not_priced" not in assumed(result)


@pytest.mark.parametrize(
    ("clause", "setting", "code"),
    [
        ("non_viability", {"non_viability": {"intensity": 0.1}}, "non_viability_not_priced"),
        ("cancellable_coupons", {"coupon_stop_share_price": 30}, "coupon_cancellation_not_priced"),
    ],
)
def test_a_clause_with_no_setting_is_listed_and_a_setting_with_no_clause_is_warned_of(
    clause, setting, code
):
    unset, denied, both = (
        cp.price(at1({clause: stated}, years=1, **given))
        for stated, given in ((True, {}), (False, setting), (True, setting))
    )
    assert unset.dirty_price == approx(written_down(years=1), abs=PRICE)
    assert [code in assumed(each) for each in (unset, denied, both)] == [True, False, False]
    assert [warned(each) for each in (unset, denied, both)] == [
        [],
        ["setting_contradicts_terms"],
        [],
    ]
    assert denied.dirty_price == both.dirty_price


def test_a_fit_of_the_intensity_gives_the_quote():
    mark = written_down(rate=0.13, years=2)
    fitted = cp.price(at1(CLAUSE) | {"quote": {"type": "clean_price", "value": mark}}).fitted
    assert written_down(rate=0.03 + fitted.value, years=2) == approx(mark, abs=PRICE)


def test_the_volatility_is_at_least_one_percent():
    assert refused(cp.price, at1(volatility=0.009)) == ["/market/volatility"]
    assert price(at1(volatility=0.01)) == approx(discounted(0.03, 2), abs=PRICE)


@pytest.mark.parametrize(
    ("settings", "riskless"),
    [
        ({}, True),
        ({"non_viability": {"intensity": 0.1}}, False),
        ({"trigger_share_price": 20}, False),
    ],
)
def test_a_bond_that_nothing_can_trigger_is_warned_of(settings, riskless):
    result = cp.price(at1({"trigger": {"type": "non_viability"}}, years=1, **settings))
    assert warned(result) == ["priced_as_riskless"] * riskless
    assert ("non_viability_as_share_price" in assumed(result)) == (
        "trigger_share_price" in settings
    )


def test_a_coupon_stop_is_above_the_trigger_and_a_write_up_needs_a_temporary_write_down():
    assert refused(cp.price, at1(coupon_stop_share_price=19)) == ["/model/coupon_stop_share_price"]
    assert refused(cp.price, at1(write_up_share_price=30)) == ["/model/write_up_share_price"]


def test_the_prices_if_called_and_if_never_called_have_the_same_average_near_the_trigger():
    averaged = {
        "share_price": 20.5,
        "absorption": {"type": "market_conversion", "averaging_days": 30},
    }
    parts = cp.price(at1(CALL, **averaged)).breakdown
    expected = [price(at1(years=years, **averaged)) for years in (1, 2)]
    assert [parts.price_if_called, parts.price_if_never_called] == approx(expected, abs=2 * PRICE)
