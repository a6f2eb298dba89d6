"""analytics.md: Greeks, scenarios, implied values, term structures, batches and comparisons."""

from math import exp

import pytest

import cocopricing as cp
from tests.bonds import WRITE_DOWN, par_curve, zero_curve
from tests.manual.hand import (
    CET1,
    ZERO,
    approx,
    assumed,
    at_hazard,
    bare,
    credit,
    dated,
    discounted,
    flat,
    having,
    plain,
    refused,
    riskless,
    slope,
    spot,
    warned,
    written_down,
)

RISKY = plain(absorption=WRITE_DOWN)
FLOATER = {"coupon": {"type": "floating", "margin": 0.02}}
RESET = {"type": "fixed_to_reset", "rate": 0.07, "margin": 0.02, "reset_interval_years": 1}
RESETTING = {"coupon": RESET | {"first_reset_years": 1}}
USUAL_TENORS = ["3M", "6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y", "15Y", "20Y", "30Y"]


def keys(document):
    result = cp.greeks(document | {"key_rate_dv01": True, "sensitivities": False})
    return {each.tenor: each.dv01 for each in result.key_rate_dv01}


def ladder(document, **axes):
    axes = [{"input": name, "values": values} for name, values in axes.items()]
    return cp.scenarios(document | {"axes": axes})


def prices(document, **axes):
    return [each.result.dirty_price for each in ladder(document, **axes).scenarios]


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


def test_the_last_axis_moves_fastest():
    shares, volatilities = [30, 50], [0.2, 0.3, 0.4]
    grid = prices(RISKY, share_price=shares, volatility=volatilities)
    assert grid == approx([written_down(s, v) for s in shares for v in volatilities])
    grid = prices(RISKY, volatility=volatilities, share_price=shares)
    assert grid == approx([written_down(s, v) for v in volatilities for s in shares])


def test_coupon_is_the_first_fixed_rate_or_a_floaters_margin():
    after_reset = 100 * (exp(0.03) + 0.02) * exp(-0.06)
    assert prices(riskless(RESETTING, years=2), coupon=[0.1]) == approx(
        [10 * exp(-0.03) + after_reset]
    )
    assert prices(riskless(FLOATER, years=1), coupon=[0.1]) == approx([100 + 10 * exp(-0.03)])


def test_reset_margin_is_the_margin_after_a_reset():
    found = prices(credit(RESETTING), reset_margin=[0.05])
    assert found == approx([7 * exp(-0.07) + 100 * (exp(0.03) + 0.05) * exp(-0.14)])


def test_rate_shift_moves_both_curves_after_any_other_axis():
    bond = riskless(FLOATER, {"reset_rates": flat(0.05)}, years=1)
    expected = approx([100 * (exp(0.06) + 0.02) * exp(-0.02)])
    assert prices(bond, rate_shift=[0.01], rate=[0.01]) == expected
    assert prices(bond, rate=[0.01], rate_shift=[0.01]) == expected
    assert warned(ladder(bond, rate=[0.01])) == ["reset_rates_held"]
    assert warned(ladder(bond, rate_shift=[0.01])) == []


def test_a_scenario_counts_the_points_that_failed():
    result = ladder(credit(), intensity_volatility=[0, 0.05])
    assert [each.error is None for each in result.scenarios] == [True, False]
    assert warned(result) == ["points_failed"]


def test_an_implied_value_ignores_the_given_one_and_matches_the_clean_price():
    clean = 107 * exp(-0.12 * 0.5) - 3.5
    result = cp.implied(credit(years=0.5) | {"solve_for": "intensity", "clean_price": clean})
    assert (result.solutions, warned(result)) == (approx([0.09]), [])


def test_with_no_root_the_answer_says_which_prices_can_be_reached():
    result = cp.implied(credit() | {"solve_for": "intensity", "clean_price": 120})
    reach = result.reachable_clean_prices
    assert (reach.low, reach.high) == approx((at_hazard(0.999), at_hazard(0)), rel=1e-5)
    assert (result.solutions, warned(result)) == ([], ["price_out_of_reach"])


@pytest.mark.parametrize(("hazard", "flat_there"), [(0.0004, True), (0.0006, False)])
def test_a_value_is_not_identified_if_a_tenth_of_it_is_worth_under_a_cent(hazard, flat_there):
    # The price falls by about 208 for an intensity of 1.
    document = credit() | {"solve_for": "intensity", "clean_price": at_hazard(hazard)}
    assert ("not_identified" in warned(cp.implied(document))) == flat_there


def test_a_point_of_a_term_structure_is_a_new_issue_at_the_coupon_paid_now():
    steps = [{"date": "2025-06-15", "rate": 0.08}, {"date": "2026-06-15", "rate": 0.1}]
    bond = dated(
        "2025-09-01", coupon={"type": "stepped", "rate": 0.06, "steps": steps}, day_count="ACT/360"
    )
    bond = having(bond, {"calls": [{"type": "date", "date": "2026-06-15"}]})
    result = cp.term_structure(bond | {"maturities": [4, 1]})
    assert [(each.years, each.dirty_price) for each in result.points] == [
        (years, approx(discounted(0.03, years, 8))) for years in (4, 1)
    ]
    assert assumed(result) == ["priced_as_new_issue", "day_count_not_kept"]


def test_the_fair_coupon_gives_par_beside_the_riskless_par_yield():
    result = cp.term_structure(RISKY | {"maturities": [3]})
    bare_principal, with_one = (written_down(years=3, coupon=each) for each in (0, 100))
    assert result.points[0].fair_coupon == approx(
        (100 - bare_principal) / (with_one - bare_principal)
    )
    assert result.points[0].riskless_par_yield == approx(exp(0.03) - 1)
    assert "priced_as_new_issue" not in assumed(result)


def test_a_bad_item_of_a_batch_fails_alone_and_keeps_its_place():
    items = [RISKY, having(RISKY, market={"volatility": None}), credit(), riskless()]
    first, bad, *rest = cp.price_batch({"items": items}).items
    found = [each.result.dirty_price for each in (first, *rest)]
    assert found == approx([written_down(), at_hazard(0.04), discounted(0.03)])
    assert (bad.result, bad.error.code) == (None, "invalid_request")


def test_a_comparisons_trigger_share_price_is_for_models_that_give_none():
    models = [RISKY["model"], RISKY["model"] | {"trigger_share_price": 10}, {"type": "li"}]
    document = bare(having(RISKY, {"trigger": CET1}), models=models, trigger_share_price=25)
    *rows, unable = cp.compare(document).rows
    found = [row.result.dirty_price for row in rows]
    assert found == approx([written_down(trigger=25), written_down(trigger=10)])
    assert unable.error.errors[0].pointer == "/market/bank"
    assert refused(cp.compare, bare(RISKY, trigger_share_price=25)) == ["/trigger_share_price"]
