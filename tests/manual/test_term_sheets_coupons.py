"""term-sheets.md: coupons and their fixings."""

from math import exp, sqrt

import pytest

from tests.bonds import dated_sheet, on_date, zero_curve
from tests.manual.hand import (
    approx,
    assumed,
    coupons,
    dated,
    faults_of,
    flat,
    flows,
    having,
    payment_days,
    riskless,
    warned,
)


def test_steps_apply_from_their_dates_in_any_order_and_split_a_period():
    steps = [{"date": "2026-09-15", "rate": 0.12}, {"date": "2025-06-15", "rate": 0.08}]
    bond = dated("2024-06-15", coupon={"type": "stepped", "rate": 0.06, "steps": steps})
    assert coupons(bond) == approx([6, 8, 8 / 4 + 12 * 3 / 4])
    assert flows(having(bond, market={"valuation_date": "2026-12-15"})).accrued == approx(2 + 3)


@pytest.mark.parametrize(
    ("more", "index", "paid"),
    [
        ({}, 0.03, exp(0.03) - 1 + 0.02),
        ({"cash_fraction": 0.7}, 0.03, 0.7 * (exp(0.03) - 1 + 0.02)),
        ({"index_floor": 0}, -0.01, 0.02),
        ({"index_floor": 0.04}, 0.03, 0.06),
        ({"index_floor": 0.01}, 0.03, exp(0.03) - 1 + 0.02),
        ({}, -0.04, 0),
        ({"current_fixing": 0.05}, 0.03, 0.07),
    ],
)
def test_a_floater_pays_its_floored_index_plus_its_margin_and_never_less_than_nothing(
    more, index, paid
):
    coupon = {"type": "floating", "margin": 0.02} | more
    bond = riskless({"coupon": coupon}, {"reset_rates": flat(index)}, years=1)
    assert coupons(bond) == approx([100 * paid])


def test_a_floating_leg_has_its_own_frequency_day_count_and_payment_convention():
    coupon = {
        "type": "fixed_to_floating",
        "rate": 0.06,
        "first_reset_date": "2026-05-30",
        "margin": 0.036,
    }
    own = {
        "floating_frequency": 2,
        "floating_day_count": "ACT/360",
        "floating_payment_convention": "modified_following",
    }
    bond = dated("2025-06-02", "2025-05-30", "2027-05-30", coupon | own, calendar="target")
    bond = having(bond, market={"rates": flat(0)})
    assert payment_days(bond) == ["2026-06-01", "2026-11-30", "2027-05-31"]
    assert coupons(bond) == approx([6, 1.84, 1.82])


def resetting(today="2026-01-01", frequency=1, **more):
    coupon = {
        "type": "fixed_to_reset",
        "rate": 0.06,
        "first_reset_date": "2026-06-15",
        "margin": 0.02,
    }
    return dated(today, coupon=coupon | more, frequency=frequency)


def test_a_reset_is_the_forward_swap_rate_for_the_interval_plus_the_margin():
    coupon = {"type": "fixed_to_reset", "rate": 0.07, "first_reset_years": 1, "margin": 0.02}
    market = {
        "rates": flat(0.01),
        "reset_rates": zero_curve(0.01, 0.02, 0.03, 0.04, years=(1, 2, 3, 5)),
    }
    bond = riskless({"coupon": coupon | {"reset_interval_years": 2}}, market, years=4)
    first, second = (
        100 * (1 - exp(-one - two)) / (exp(-one) + exp(-one - two)) + 2
        for one, two in ((0.03, 0.05), (0.055, 0.055))
    )
    assert coupons(bond) == approx([7, first, first, second])


def test_a_reset_comes_every_five_years_unless_the_terms_say_otherwise():
    coupon = {"type": "fixed_to_reset", "rate": 0.07, "first_reset_years": 1, "margin": 0}
    bond = riskless(
        {"coupon": coupon}, {"rates": zero_curve(0.01, 0.01, 0.04, years=(1, 6, 11))}, years=7
    )
    assert coupons(bond)[1:] == approx([100 * (exp(0.01) - 1)] * 5 + [100 * (exp(0.076) - 1)])


@pytest.mark.parametrize(
    ("more", "rate"),
    [
        ({}, 0.0606),
        ({"index_frequency": 1}, 2 * (sqrt(1.0606) - 1)),
        ({"index_frequency": 1, "restate": "index"}, 2 * (sqrt(1.0406) - 1) + 0.02),
        ({"index_frequency": 1, "restate": "none"}, 0.0606),
        ({"rounding_decimals": 1}, 0.061),
        ({"rounding_decimals": 0}, 0.06),
        ({"rounding_decimals": 1, "margin": 0.0199}, 0.061),
        ({"index_floor": 0.05}, 0.07),
        ({"margin": -0.05}, 0),
    ],
)
def test_a_fixing_is_floored_restated_and_rounded_half_up_as_the_terms_say(more, rate):
    fixings = [{"date": "2026-06-15", "index_rate": 0.0406}]
    assert coupons(resetting("2027-01-01", 2, fixings=fixings, **more)) == approx([50 * rate])


def test_a_swap_quoted_act_360_is_that_much_lower():
    expected = 100 * (exp(0.03) - 1) * 360 / 365 + 2
    assert coupons(resetting(index_day_count="ACT/360")) == approx([6, expected])


def test_a_rate_that_has_been_set_is_never_projected():
    assert coupons(resetting("2026-06-15")) == approx([100 * (exp(0.03) - 1) + 2])
    assert faults_of(resetting("2026-06-16")) == ["/term_sheet/coupon/fixings"]
    floater = {"type": "floating", "margin": 0.02}
    assert coupons(dated("2026-06-15", coupon=floater)) == approx([100 * (exp(0.03) - 1) + 2])
    assert faults_of(dated("2026-06-16", coupon=floater)) == ["/term_sheet/coupon/current_fixing"]


def test_the_fixing_of_a_reset_is_on_its_date():
    fixings = [{"date": "2026-06-14", "coupon_rate": 0.09}]
    assert faults_of(resetting(fixings=fixings)) == ["/term_sheet/coupon/fixings/0/date"]


@pytest.mark.parametrize(
    ("day", "taken"), [("07", False), ("08", True), ("22", True), ("23", False)]
)
def test_a_floaters_fixing_is_dated_within_a_week_of_its_periods_start(day, taken):
    fixings = [
        {"date": "2025-06-15", "index_rate": 0.01},
        {"date": f"2026-06-{day}", "index_rate": 0.05},
    ]
    bond = dated("2026-07-01", coupon={"type": "floating", "margin": 0.02, "fixings": fixings})
    if taken:
        assert coupons(bond) == approx([7])
    else:
        assert faults_of(bond) == ["/term_sheet/coupon/fixings/1/date"]


def overnight(**more):
    """It settles on Monday 22 June 2026, a week into its last period."""
    coupon = {"type": "floating", "margin": 0.036, "in_arrears": True} | more
    return dated("2026-06-22", coupon=coupon, day_count="ACT/360")


NIGHTS = [{"date": "2026-06-15", "index_rate": 0.036}, {"date": "2026-06-19", "index_rate": 0.072}]
GROWN, AHEAD = (1 + 0.036 * 4 / 360) * (1 + 0.072 * 3 / 360), exp(0.03 * 358 / 365)


def test_an_overnight_rate_holds_until_the_next_and_the_margin_is_not_compounded():
    result = flows(overnight(fixings=NIGHTS))
    assert result.accrued == approx(100 * (GROWN - 1) + 0.07)
    assert result.cash_flows[0].coupon == approx(100 * (GROWN * AHEAD - 1) + 3.65)


def test_a_floor_in_arrears_is_on_the_whole_periods_rate():
    assert coupons(overnight(fixings=NIGHTS, index_floor=0.04)) == approx([7.6 * 365 / 360])


def test_a_current_fixing_in_arrears_is_the_rate_so_far_and_is_warned_of():
    result = flows(overnight(current_fixing=0.072))
    assert result.cash_flows[0].coupon == approx(100 * (1.0014 * AHEAD - 1) + 3.65)
    assert (warned(result), warned(flows(overnight(fixings=NIGHTS)))) == (["fixing_undated"], [])


def test_a_list_of_payments_says_which_are_projected_and_stops_at_its_horizon():
    whole, short = flows(resetting("2025-06-15")), flows(resetting("2025-06-15"), horizon_years=1)
    found = [(f.projected, f.principal, f.discount_factor) for f in whole.cash_flows]
    assert found == [(False, 0, approx(exp(-0.03))), (True, 100, approx(exp(-0.06)))]
    assert (len(short.cash_flows), warned(short), warned(whole)) == (1, ["list_cut_short"], [])


def test_each_period_of_a_floater_has_its_own_simple_forward():
    floater = {"coupon": {"type": "floating", "margin": 0.02}}
    result = flows(
        riskless(floater, {"rates": zero_curve(0.02, 0.04, years=(0.5, 1))}, years=1, frequency=2)
    )
    rates = [2 * (exp(forward / 2) - 1) + 0.02 for forward in (0.02, 0.06)]
    assert [flow.coupon_rate for flow in result.cash_flows] == approx(rates)
    assert assumed(result) == ["coupons_projected_from_curve"]


@pytest.mark.parametrize(
    ("index_frequency", "swap"), [(None, 2 * (exp(0.015) - 1)), (4, 4 * (exp(0.0075) - 1))]
)
def test_a_swap_is_quoted_at_the_coupons_frequency_unless_the_terms_say_otherwise(
    index_frequency, swap
):
    bond = resetting("2026-06-15", 2, index_frequency=index_frequency, restate="none")
    assert coupons(bond) == approx([50 * (swap + 0.02)] * 2)


def test_a_rate_is_restated_from_a_swap_that_pays_more_often():
    fixings = [{"date": "2026-06-15", "index_rate": 0.04}]
    assert coupons(resetting("2027-01-01", index_frequency=2, fixings=fixings)) == approx(
        [100 * (1.03**2 - 1)]
    )


def test_a_floaters_fixing_may_be_the_coupon_itself_from_its_first_period():
    fixings = [{"date": "2024-06-15", "coupon_rate": 0.09}]
    assert coupons(
        dated("2024-09-01", coupon={"type": "floating", "margin": 0.02, "fixings": fixings})
    )[0] == approx(9)


SWITCHING = {
    "type": "fixed_to_floating",
    "rate": 0.06,
    "first_reset_date": "2025-06-15",
    "margin": 0.02,
}


def test_a_current_fixing_is_not_used_while_the_coupon_is_still_fixed():
    result = flows(dated("2025-01-01", coupon=SWITCHING | {"current_fixing": 0.1}))
    assert [f.coupon for f in result.cash_flows] == approx([6, *[100 * (exp(0.03) - 1) + 2] * 2])
    assert warned(result) == ["fixing_undated"]


@pytest.mark.parametrize("today", ["2025-09-15", "2026-09-15"])
def test_a_bond_that_has_switched_accrues_on_its_floating_day_count(today):
    coupon = SWITCHING | {"current_fixing": 0.016, "floating_day_count": "ACT/360"}
    assert flows(dated(today, coupon=coupon)).accrued == approx(3.6 * 92 / 360)


def test_a_switch_inside_a_period_splits_its_interest():
    coupon = SWITCHING | {"first_reset_date": None, "first_reset_years": 0.25}
    assert coupons(riskless({"coupon": coupon}, years=1)) == approx(
        [1.5 + 100 * (exp(0.0225) - 1) + 1.5]
    )


def test_overnight_rates_count_365_days_unless_the_day_count_has_360():
    bond = dated(
        "2026-06-22",
        coupon=overnight(fixings=NIGHTS, margin=0)["term_sheet"]["coupon"],
        day_count="ACT/365F",
    )
    assert flows(bond).accrued == approx(100 * ((1 + 0.036 * 4 / 365) * (1 + 0.072 * 3 / 365) - 1))


@pytest.mark.parametrize(
    ("today", "fixings"),
    [("2026-07-22", NIGHTS), ("2026-06-22", [{"date": "2026-06-29", "index_rate": 0.03}])],
)
def test_overnight_rates_that_are_missing_are_asked_for(today, fixings):
    assert faults_of(having(overnight(fixings=fixings), market={"valuation_date": today})) == [
        "/term_sheet/coupon/fixings"
    ]


def test_without_a_curve_a_coupon_that_is_not_fixed_is_left_out():
    result = flows(having(resetting(), market={"rates": None}))
    assert ([f.coupon for f in result.cash_flows], warned(result), assumed(result)) == (
        [approx(6), None],
        ["curve_needed"],
        [],
    )


def test_a_floating_leg_that_starts_mid_month_rolls_from_that_day_and_not_month_ends():
    coupon = {"type": "fixed_to_floating", "rate": 0.07, "margin": 0.04, "floating_frequency": 4}
    sheet = dated_sheet("2024-03-31", "2028-03-31", coupon | {"first_reset_date": "2027-05-15"})
    days = payment_days(on_date(sheet, "2027-04-10"))
    assert days == ["2027-05-15", "2027-08-15", "2027-11-15", "2028-02-15", "2028-03-31"]


def test_a_term_sheet_shows_its_first_ten_contradictions():
    coupon = {"type": "floating", "margin": 0.02, "fixings": [{"date": "2025-06-15"}] * 500}
    assert faults_of(dated("2026-01-15", coupon=coupon))[9:] == [
        "/term_sheet/coupon/fixings/5",
        "/term_sheet",
    ]
