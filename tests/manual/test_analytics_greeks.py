"""analytics.md: Greeks."""

from math import exp

import pytest

import cocopricing as cp
from tests.bonds import WRITE_DOWN, par_curve, zero_curve
from tests.manual.books import FLOATER, RESETTING, RISKY
from tests.manual.hand import (
    CET1,
    ZERO,
    approx,
    credit,
    dated,
    discounted,
    flat,
    having,
    plain,
    riskless,
    slope,
    spot,
    warned,
    written_down,
)

USUAL_TENORS = ["3M", "6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y", "15Y", "20Y", "30Y"]


def keys(document):
    result = cp.greeks(document | {"key_rate_dv01": True, "sensitivities": False})
    return {each.tenor: each.dv01 for each in result.key_rate_dv01}


def test_each_greek_has_its_unit_and_its_sign():
    result = cp.greeks(RISKY)
    by_rate = slope(lambda rate: written_down(rate=rate), 0.03)
    expected = {
        "delta": slope(written_down, 40),
        "gamma": slope(lambda share: slope(written_down, share, 0.01), 40, 0.01),
        "vega": 0.01 * slope(lambda volatility: written_down(40, volatility), 0.3),
        "dv01": -1e-4 * by_rate,
        "dv01_fixed_forward": -1e-4 * slope(lambda s: written_down(40, 0.3, 0.03 + s, s), 0),
        "effective_duration": -by_rate / written_down(),
        "loss_on_trigger": written_down(),
        "distance_to_trigger": 0.5,
    }
    assert {name: getattr(result, name) for name in expected} == approx(expected, rel=1e-5)
    assert (result.cds01, result.spread01, result.key_rate_dv01) == (None, None, None)


def test_effective_duration_is_a_part_of_the_dirty_price():
    assert cp.greeks(riskless(years=0.5)).effective_duration == approx(0.5)


def test_the_hedge_is_in_shares_for_one_bond_of_the_principal_that_is_left():
    terms = {"face": 1000, "current_principal": 600, "currency": "USD", "share_currency": "GBX"}
    result = cp.greeks(having(RISKY, terms, {"exchange_rates": [spot("GBP", "USD", 1.25)]}))
    assert result.shares_per_bond == approx(6 * slope(written_down, 40) / 0.0125, rel=1e-5)


def test_dv01_moves_both_curves():
    result = cp.greeks(riskless(FLOATER, {"reset_rates": flat(0.05)}, years=1))
    # The index moves with the discounting, which leaves only the margin's risk.
    assert result.dv01 == approx(1e-4 * 2 * exp(-0.03), rel=1e-5)


def test_cds01_and_spread01_are_falls_for_a_basis_point():
    # Conversion at the trigger price loses nothing, so all of it pays the CDS's hazard rate.
    result = cp.greeks(plain("jp_morgan", conversion_price=20))
    fall = -1e-4 * slope(lambda spread: discounted(0.03 + spread / 0.8), 0.025)
    assert (result.cds01, result.spread01, result.vega) == (approx(fall), approx(fall), None)


def test_the_loss_on_a_trigger_is_the_price_less_the_shares():
    result = cp.greeks(plain())
    assert result.loss_on_trigger == approx(result.dirty_price - 100 * 20 / 25)


def test_a_bump_does_not_cross_the_trigger():
    delta = cp.greeks(plain(absorption=WRITE_DOWN, share_price=20.00001)).delta
    assert delta == approx(slope(written_down, 20.00001, 1e-6), rel=1e-4)


def test_a_resets_rounding_is_left_out_of_the_bumps_and_kept_in_the_price():
    rounded = {"coupon": RESETTING["coupon"] | {"rounding_decimals": 0}}
    result = cp.greeks(riskless(rounded, years=2))
    assert result.dirty_price == approx(7 * exp(-0.03) + 105 * exp(-0.06))
    assert result.dv01 == approx(1e-4 * (107 * exp(-0.03) + 2 * 2 * exp(-0.06)), rel=1e-5)


def test_sensitivities_are_for_a_rise_of_one_and_can_be_left_out():
    slopes = cp.greeks(RISKY).sensitivities
    expected = {
        "volatility": slope(lambda each: written_down(volatility=each), 0.3),
        "rate_shift": slope(lambda each: written_down(rate=each), 0.03),
        "dividend_yield": slope(lambda each: written_down(dividends=each), 0),
        "trigger_share_price": slope(lambda each: written_down(trigger=each), 20),
        "coupon": written_down(coupon=100) - written_down(coupon=0),
    }
    assert {name: slopes[name] for name in expected} == approx(expected, rel=1e-5)
    assert cp.greeks(RISKY | {"sensitivities": False}).sensitivities is None


def test_the_slope_in_years_is_the_clean_prices_and_on_a_coupon_date_the_mean_of_both_sides():
    def slope_at(years):
        return cp.greeks(riskless(years=years)).sensitivities["years"]

    # Later payments are discounted further, and less has accrued.
    assert slope_at(0.5) == approx(7 - 0.03 * 107 * exp(-0.015), rel=1e-5)
    shorter, longer = (7 - 0.03 * (107 * exp(-0.03) + gained) for gained in (0, 7))
    assert slope_at(1) == approx((shorter + longer) / 2, rel=1e-5)


def test_a_key_rate_moves_one_zero_rate_and_the_last_moves_every_later_one():
    def zero(years):
        curve = zero_curve(0.03, 0.03, years=(1, 3))
        return keys(riskless({"coupon": ZERO}, {"rates": curve}, years=years))

    # Forwards are flat, so the log discount at two years is the mean of those at one and three.
    assert zero(2) == approx({"1Y": 0.005 * exp(-0.06), "3Y": 0.015 * exp(-0.06)})
    assert zero(5) == approx({"1Y": 0, "3Y": 0.05 * exp(-0.15)}, abs=1e-8)


def test_a_key_rate_moves_both_curves():
    market = {"rates": zero_curve(0.03, 0.04), "reset_rates": flat(0.05)}
    found = keys(riskless(FLOATER, market, years=1))
    assert found == approx({"1Y": 1e-4 * 2 * exp(-0.03), "2Y": 0}, abs=1e-9)


@pytest.mark.parametrize(("points", "own"), [(0, False), (60, True), (61, False)])
def test_a_curve_with_no_points_or_over_sixty_gets_the_usual_tenors(points, own):
    years = range(1, points + 1)
    rates = zero_curve(*[0.03] * points, years=years) if points else flat(0.03)
    found = keys(riskless(market={"rates": rates}, years=1))
    assert [*found] == ([f"{n}Y" for n in years] if own else USUAL_TENORS)


def test_the_key_rates_of_a_par_curve_are_its_tenors():
    bond = riskless({"coupon": ZERO}, {"rates": par_curve({"24M": 0.04, "1Y": 0.04}, 1)}, years=2)
    assert keys(bond) == approx({"1Y": 0, "24M": 0.02 / 1.04**2}, abs=1e-8)


def test_theta_is_a_days_growth_with_any_coupon_paid():
    assert cp.greeks(riskless()).theta == approx(discounted(0.03) * (exp(0.03 / 365) - 1))
    eve = cp.greeks(dated("2026-06-14"))
    assert eve.theta == approx((6 + 106 * exp(-0.03)) * (1 - exp(-0.03 / 365)))


@pytest.mark.parametrize(
    ("calls", "eve"),
    [
        ([], "2027-06-14"),
        ([{"type": "date", "date": "2026-06-15"}], "2026-06-14"),
        ([{"type": "date", "date": "2026-06-15", "notice_days": 10}], "2026-06-05"),
        ([{"type": "window", "start_date": "2026-06-15"}], "2026-06-14"),
        ([{"type": "window", "start_date": "2026-06-01", "end_date": "2026-06-15"}], "2026-06-14"),
    ],
)
def test_theta_is_left_out_only_on_the_eve_of_a_decision(calls, eve):
    before = f"{eve[:-2]}{int(eve[-2:]) - 1:02}"
    earlier, last = (cp.greeks(having(dated(day), {"calls": calls})) for day in (before, eve))
    assert (earlier.theta is None, last.theta is None) == (False, True)
    assert ("greek_undefined" in warned(earlier), "greek_undefined" in warned(last)) == (
        False,
        True,
    )


def test_a_simulation_reports_errors_that_cover_its_greeks():
    result = cp.greeks(plain("monte_carlo", absorption=WRITE_DOWN, years=1, paths=8192))
    delta = slope(lambda share: written_down(share, years=1), 40)
    assert abs(result.delta - delta) < 4 * result.standard_errors.delta < delta / 2
    assert cp.greeks(RISKY).standard_errors is None


def test_a_triggered_bond_has_nothing_more_to_lose():
    result = cp.greeks(plain(share_price=10))
    assert (result.loss_on_trigger, result.distance_to_trigger, result.delta) == (
        0,
        None,
        approx(4),
    )
    assert cp.greeks(having(RISKY, market={"share_price": 10})).effective_duration is None


def test_a_key_rate_after_maturity_moves_a_swap_that_sets_a_coupon():
    # The five-year swap that sets the second coupon runs on to six years.
    coupon = RESETTING["coupon"] | {"reset_interval_years": 5}

    def price(last):
        return cp.price(
            riskless(
                {"coupon": coupon},
                {"rates": zero_curve(0.03, 0.03, last, years=(1, 2, 6))},
                years=2,
            )
        ).dirty_price

    found = keys(
        riskless(
            {"coupon": coupon}, {"rates": zero_curve(0.03, 0.03, 0.04, years=(1, 2, 6))}, years=2
        )
    )
    assert found["6Y"] == approx(-1e-4 * slope(price, 0.04), rel=1e-5)


@pytest.mark.parametrize(
    "rates",
    [
        par_curve({"1Y": 0.03, "2Y": 0.04, "3Y": 0.04}),
        {"type": "discount_curve", "points": [{"years": n, "factor": 0.97**n} for n in (1, 2, 3)]},
        {
            "type": "zero_curve",
            "points": [{"date": f"{n}-06-13", "rate": 0.03} for n in (2026, 2027, 2028)],
        },
        zero_curve(0.03, 0.03, 0.03, years=(1, 726 / 365, 3)),
    ],
)
def test_a_payment_on_a_curves_point_has_only_that_key_rate_whatever_the_settlement(rates):
    # It settles four days after the valuation date, and matures 730 days after that date.
    bond = having(
        dated("2025-06-13", maturity="2027-06-13", coupon=ZERO, settlement_days=2),
        market={"rates": rates},
    )
    dv01 = 1e-4 * 726 / 365 * cp.price(bond).dirty_price
    assert [*keys(bond).values()] == approx([0, dv01, 0], abs=1e-8)


def test_a_rate_that_fixes_today_does_so_at_todays_forward():
    result = cp.greeks(dated("2026-06-15", coupon=FLOATER["coupon"]))
    assert result.theta == approx(100 * (exp(0.03) + 0.02) * exp(-0.03) * (exp(0.03 / 365) - 1))


def test_theta_holds_a_curves_rate_at_each_tenor():
    rates = {
        "type": "discount_curve",
        "points": [{"years": 1, "factor": 1}, {"years": 2, "factor": 0.9}],
    }
    bond = having(dated("2025-06-15", coupon=ZERO), market={"rates": rates})
    assert cp.greeks(bond).theta == approx(90 * (0.9 ** (-1 / 365) - 1))


@pytest.mark.parametrize("terms", [{}, {"calls": [{"type": "tenor", "years": 2.5}]}, RESETTING])
def test_theta_brings_the_dates_of_a_tenor_schedule_a_day_closer(terms):
    result = cp.greeks(riskless(terms, years=3.5))
    assert result.theta == approx(result.dirty_price * (exp(0.03 / 365) - 1))


def test_theta_keeps_a_coupon_that_goes_ex_and_is_given_in_a_window_that_is_open_for_good():
    result = cp.greeks(dated("2026-06-09", ex_coupon_days=3))
    assert result.theta == approx(result.dirty_price * (exp(0.03 / 365) - 1))
    for window in (
        {"start_date": "2026-01-01"},
        {"start_date": "2026-06-02", "end_date": "2026-07-01"},
    ):
        assert (
            cp.greeks(having(dated("2026-06-01"), {"calls": [{"type": "window"} | window]})).theta
            is not None
        )


@pytest.mark.parametrize(("stop", "coupon"), [(0.041, 6), (0.039, 0)])
def test_theta_counts_no_coupon_that_is_stopped(stop, coupon):
    bond = having(dated("2026-06-14"), {"trigger": CET1}) | {
        "model": credit(coupon_stop_intensity=stop)["model"]
    }
    tomorrow = coupon + (100 + coupon) * exp(-0.07)
    assert cp.greeks(bond).theta == approx(tomorrow * (1 - exp(-0.07 / 365)))
