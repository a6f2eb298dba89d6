"""yields.md: yields, spreads and durations to each redemption."""

from math import exp, log, sqrt

import pytest

import cocopricing as cp
from tests.bonds import par_curve, zero_curve
from tests.manual.hand import (
    approx,
    assumed,
    bare,
    dated,
    discounted,
    flat,
    having,
    quote,
    refused,
    riskless,
    warned,
)

CALLS = {"calls": [{"type": "tenor", "years": 1, "price": 103}, {"type": "tenor", "years": 2}]}
FOR_EVER = {"schedule": {"type": "tenor", "perpetual": True, "frequency": 2}}
RESET = {"type": "fixed_to_reset", "rate": 0.07, "first_reset_years": 1, "margin": 0.02}
RESETTING = {"coupon": RESET, "calls": [{"type": "tenor", "years": 1}]}


def at(document, value, kind="clean_price"):
    return cp.yields(bare(document) | quote(value, kind))


def annual(rate, years, repaid=100):
    return sum(7 / (1 + rate) ** n for n in range(1, years + 1)) + repaid / (1 + rate) ** years


@pytest.mark.parametrize(
    ("kind", "value", "price"),
    [
        ("yield_to_next_call", 0.05, 110 / 1.05),
        ("yield_to_maturity", 0.05, annual(0.05, 5)),
        ("yield_to_worst", 0.05, annual(0.05, 2)),
        ("yield_to_worst", 0.09, annual(0.09, 5)),
        ("z_spread_to_next_call", 0.02, 110 * exp(-0.05)),
        ("z_spread_to_maturity", 0.02, discounted(0.05)),
        ("par_spread_to_next_call", 0.02, 110 / (exp(0.03) + 0.02)),
        ("asset_swap_spread_to_next_call", 0.02, (110 - 2) * exp(-0.03)),
    ],
)
def test_each_kind_of_quote_runs_to_its_own_redemption(kind, value, price):
    assert at(riskless(CALLS), value, kind).clean_price == approx(price)


def test_a_dirty_price_includes_the_accrued_interest():
    bond = riskless(years=4.5)
    assert (at(bond, 100, "dirty_price").clean_price, at(bond, 100).dirty_price) == (96.5, 103.5)


def test_with_no_call_ahead_the_next_call_is_the_maturity():
    result = at(riskless(), 0.05, "yield_to_next_call")
    assert (result.clean_price, result.calls) == (approx(annual(0.05, 5)), [])
    assert (result.yield_to_next_call, result.yield_to_perpetuity) == (None, None)


@pytest.mark.parametrize("kind", ["yield_to_maturity", "yield_to_perpetuity"])
def test_a_perpetuals_maturity_is_never(kind):
    result = at(riskless(FOR_EVER), 0.01, kind)
    assert (result.clean_price, result.yield_to_perpetuity) == approx((700, 0.01))
    assert (result.uncalled.modified_duration, result.uncalled.convexity) == approx((100, 20_000))
    assert (result.yield_to_maturity, result.uncalled.redemption.kind) == (None, "perpetual")


def test_a_bond_that_matures_has_no_yield_to_perpetuity():
    document = bare(riskless()) | quote(0.05, "yield_to_perpetuity")
    assert refused(cp.yields, document) == ["/quote/type"]


def test_worst_repeats_the_row_with_the_lowest_yield():
    price = annual(0.05, 2)
    result = at(riskless(CALLS), price)
    assert [row.yield_to_redemption for row in result.calls] == approx([110 / price - 1, 0.05])
    assert (result.yield_to_next_call, result.yield_to_worst) == approx((110 / price - 1, 0.05))
    assert result.worst == result.calls[1]
    assert annual(result.yield_to_maturity, 5) == approx(price)
    assert discounted(0.03 + result.z_spread) == approx(price)


def test_a_yield_compounds_at_the_coupon_frequency_and_its_slopes_are_over_the_dirty_price():
    flows = {0.25: 3.5, 0.75: 103.5}
    values = {t: amount / 1.04 ** (2 * t) for t, amount in flows.items()}
    dirty = sum(values.values())
    row = at(riskless(years=0.75, frequency=2), dirty - 1.75).uncalled
    time = sum(t * value for t, value in values.items()) / dirty
    bend = sum(t * (t + 0.5) * value for t, value in values.items()) / dirty
    assert (row.yield_to_redemption, row.z_spread) == approx((0.08, 2 * log(1.04) - 0.03))
    assert (row.modified_duration, row.convexity) == approx((time / 1.04, bend / 1.04**2))
    assert row.spread_duration == approx(time)


def test_a_yield_is_simple_in_the_last_period():
    row = at(riskless(years=0.25), 107 / 1.02, "dirty_price").uncalled
    assert (row.yield_to_redemption, row.modified_duration) == approx((0.08, 0.25 / 1.02))
    assert row.par_spread == approx(0.08 - 4 * (exp(0.03 / 4) - 1))


def test_a_yield_compounds_at_the_current_frequency_of_a_bond_that_will_float():
    coupon = {"type": "fixed_to_floating", "rate": 0.06, "first_reset_date": "2026-06-15"}
    bond = dated("2024-06-15", coupon=coupon | {"margin": 0, "floating_frequency": 4})
    bond = having(bond, {"calls": [{"type": "date", "date": "2026-06-15"}]})
    assert at(bond, 100).yield_to_next_call == approx(0.06)


def test_spreads_are_over_the_discount_curve_and_not_the_index_curve():
    (row,) = at(riskless(RESETTING, {"reset_rates": flat(0.05)}), 100).calls
    assert (row.z_spread, row.par_spread) == approx((log(1.07) - 0.03, 1.07 - exp(0.03)))
    assert row.asset_swap_spread == approx(1.07 - exp(0.03))


def test_a_par_curves_quotes_are_restated_and_interpolated_linearly():
    bond = riskless(market={"rates": par_curve({"2Y": 0.02, "6Y": 0.06}, frequency=2)})
    benchmark = 0.25 * (1.01**2 - 1) + 0.75 * (1.03**2 - 1)
    assert at(bond, 100).uncalled.par_spread == approx(0.07 - benchmark)


def test_a_par_curves_quotes_are_restated_to_the_bonds_year():
    swaps = {"rates": par_curve({"1Y": 0.036, "5Y": 0.036}, 1, "ACT/360")}
    assert at(riskless(market=swaps), 100).uncalled.par_spread == approx(0.07 - 0.0365)
    on_360 = having(dated("2025-06-15", day_count="ACT/360"), market=swaps)
    assert at(on_360, 0.06, "yield_to_maturity").uncalled.par_spread == approx(0.06 - 0.036)


def test_any_other_curve_gives_its_own_par_rate():
    first, second = exp(-0.02), exp(-0.08)
    row = at(riskless(market={"rates": zero_curve(0.02, 0.04)}, years=2), 100).uncalled
    assert row.par_spread == approx(0.07 - (1 - second) / (first + second))


def test_an_asset_swap_pays_act_360_from_settlement():
    # 182 days are left, and half of the coupon has accrued.
    discount = exp(-0.03 * 182 / 365)
    row = at(dated("2026-12-15"), 99).uncalled
    assert row.asset_swap_spread == approx((106 * discount - 102) / (100 * 182 / 360 * discount))


def test_projected_coupons_stay_as_they_are_when_the_yield_moves():
    floater = riskless({"coupon": {"type": "floating", "margin": 0.02}}, years=1)
    result = at(floater, 0.1, "yield_to_maturity")
    assert result.clean_price == approx(100 * (exp(0.03) + 0.02) / 1.1)
    assert result.uncalled.modified_duration == approx(1 / 1.1)
    assert assumed(result) == ["coupons_projected_from_curve"]


def test_a_window_is_tried_on_its_first_day_its_coupon_dates_and_its_last():
    window = {"type": "window", "start_date": "2026-03-01", "end_date": "2026-09-01"}
    result = at(having(dated("2025-06-15"), {"calls": [window]}), 100)
    days = [str(row.redemption.date) for row in result.calls]
    assert days == ["2026-03-01", "2026-06-15", "2026-09-01"]


def test_of_two_calls_on_one_day_the_issuer_takes_the_cheaper():
    calls = [{"type": "tenor", "years": 1, "price": price} for price in (103, 101)]
    assert [row.redemption.price for row in at(riskless({"calls": calls}), 100).calls] == [101]


def test_without_a_curve_what_needs_a_future_reset_is_left_out():
    result = at(riskless(RESETTING, {"rates": None}), 100)
    assert result.yield_to_next_call == approx(0.07)
    left_out = (result.yield_to_maturity, result.yield_to_worst, result.worst, result.reset_signal)
    assert (left_out, warned(result)) == ((None,) * 4, ["curve_needed"])


def test_the_reset_signal_sets_the_margin_beside_the_spread_over_its_own_index():
    signal = at(riskless(RESETTING, {"reset_rates": flat(0.01)}), 100).reset_signal
    spread = 0.07 - (exp(0.01) - 1)
    found = (signal.reset_margin, signal.spread_to_next_call, signal.margin_less_spread)
    assert found == approx((0.02, spread, 0.02 - spread))
    assert at(riskless(CALLS), 100).reset_signal is None


def test_the_reset_signal_of_a_franked_coupon_is_its_cash_over_the_index():
    coupon = {"type": "floating", "margin": 0.04, "cash_fraction": 0.7}
    signal, index = at(riskless(RESETTING | {"coupon": coupon}), 100).reset_signal, exp(0.03) - 1
    assert signal.reset_margin == approx(0.7 * (index + 0.04) - index)


def delayed(coupon=0.06, **schedule):
    """It matures on Saturday 15 June 2030, a year on."""
    return dated("2029-06-15", maturity="2030-06-15", coupon=coupon, calendar="target", **schedule)


def test_a_yield_runs_to_the_day_of_payment_and_a_street_yield_to_the_due_day():
    own, street = at(delayed(), 100), at(delayed(yield_convention="street"), 100)
    assert (own.yield_to_maturity, street.yield_to_maturity) == approx((0.06 * 360 / 362, 0.06))
    assert (warned(own), warned(street)) == (["street_yield_differs"], [])
    assert "6.0000%" in own.warnings[0].detail
    assert warned(cp.price(delayed())) == ["street_yield_differs"]


@pytest.mark.parametrize(("coupon", "warns"), [(0.018, False), (0.0182, True)])
def test_street_yields_are_warned_of_from_a_basis_point(coupon, warns):
    # They differ by 2 / 362 of the coupon.
    assert ("street_yield_differs" in warned(at(delayed(coupon), 100))) == warns


def test_under_modified_following_the_street_yield_is_the_same():
    result = at(delayed(payment_convention="modified_following"), 100)
    assert (result.yield_to_maturity, warned(result)) == (approx(0.06), [])


def test_a_par_curves_quotes_are_restated_from_a_single_payment_and_seen_from_settlement():
    rates = par_curve({"3M": 0.04, "2Y": 0.08}, frequency=1)
    # A semi-annual bond at nine months is 2 / 7 of the way from one quote to the other.
    row = at(
        riskless(market={"rates": rates}, years=0.75, frequency=2), 0.07, "yield_to_maturity"
    ).uncalled
    assert row.par_spread == approx(0.07 - 5 / 7 * 2 * (1.01**2 - 1) - 2 / 7 * 2 * (sqrt(1.08) - 1))
    # This one settles four days on, and matures on the day of the second quote.
    bond = dated("2025-06-13", maturity="2027-06-13", settlement_days=2)
    rates = par_curve({"1Y": 0.01, "2Y": 0.04, "3Y": 0.09}, frequency=1)
    assert at(
        having(bond, market={"rates": rates}), 0.07, "yield_to_maturity"
    ).uncalled.par_spread == approx(0.03)


def test_a_bond_on_act_360_with_equal_coupons_has_a_whole_year():
    bond = having(
        dated("2025-06-15", day_count="ACT/360", equal_coupons=True),
        market={"rates": par_curve({"5Y": 0.04}, 1)},
    )
    assert at(bond, 100).uncalled.par_spread == approx(0.02)


def test_a_yield_needs_no_curve_and_a_spread_does():
    bond = riskless(market={"rates": None})
    result = at(bond, 0.07, "yield_to_maturity")
    assert (result.clean_price, result.z_spread, assumed(result)) == (approx(100), None, [])
    assert refused(cp.yields, bare(bond) | quote(0.02, "z_spread_to_maturity")) == ["/market/rates"]


def test_a_settlement_date_that_is_given_beats_the_valuation_dates():
    result = cp.yields(bare(dated("2026-06-01"), clean_price=100, settlement_date="2026-12-15"))
    assert (result.accrued, result.yield_to_maturity) == approx((3, 2 * (106 / 103 - 1)))


@pytest.mark.parametrize(
    ("today", "repaid", "days"), [("2029-12-15", 106, 180), ("2030-06-12", 100, 3)]
)
def test_a_street_yield_runs_from_settlement_between_coupons_and_ex_coupon(today, repaid, days):
    bond = having(
        delayed(yield_convention="street", ex_coupon_days=3), market={"valuation_date": today}
    )
    assert at(bond, 99.9, "dirty_price").yield_to_maturity == approx(
        (repaid / 99.9 - 1) * 360 / days
    )


def test_a_delayed_coupon_delays_none_after_it():
    bond = dated("2029-06-15", maturity="2032-06-15", calendar="target")
    # Paid on Monday the 17th, Monday the 16th and Tuesday the 15th.
    price = 6 / 1.05 ** (362 / 360) + 6 / 1.05 ** (721 / 360) + 106 / 1.05**3
    assert at(bond, 0.05, "yield_to_maturity").clean_price == approx(price)
