"""analytics.md: scenarios, implied values, term structures, batches and comparisons."""

from math import exp

import pytest

import cocopricing as cp
from tests.manual.books import FLOATER, RESETTING, RISKY
from tests.manual.hand import (
    CET1,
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
    warned,
    written_down,
)


def ladder(document, **axes):
    axes = [{"input": name, "values": values} for name, values in axes.items()]
    return cp.scenarios(document | {"axes": axes})


def prices(document, **axes):
    return [each.result.dirty_price for each in ladder(document, **axes).scenarios]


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


def test_a_stretch_of_values_that_give_the_price_is_listed_by_its_ends():
    result = cp.implied(riskless() | {"solve_for": "volatility", "clean_price": discounted(0.03)})
    low, high = result.solutions
    assert (low, warned(result)) == (0, ["not_identified"])
    assert written_down(volatility=high, trigger=1e-6) == approx(discounted(0.03), abs=1e-7)
    assert high > 0.5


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


def test_a_comparison_shows_each_model_that_takes_jumps_without_and_with_them():
    jumps, models = {"intensity": 1, "mean": 0, "std": 0.2}, [RISKY["model"], credit()["model"]]
    rows = cp.compare(bare(plain(), models=models, jumps=jumps)).rows
    # The base case of share-models.md, whose figures have six decimals and an error of 0.005.
    assert [row.result.dirty_price for row in rows] == approx(
        [107.997879, 108.100530, at_hazard(0.04, 5)], abs=0.005
    )


def test_a_fair_coupon_between_coupon_dates_brings_the_clean_price_to_par():
    (point,) = cp.term_structure(riskless() | {"maturities": [0.5]}).points
    fair = (1 - exp(-0.015)) / (exp(-0.015) - 0.5)
    assert (point.fair_coupon, point.riskless_par_yield, warned(point)) == (
        approx(fair),
        approx(fair),
        [],
    )


@pytest.mark.parametrize("terms", [RESETTING, {"calls": [{"type": "tenor", "years": 1}]}])
def test_a_term_structure_says_that_it_leaves_out_calls_and_resets(terms):
    result = cp.term_structure(riskless(terms) | {"maturities": [3]})
    assert (result.points[0].dirty_price, assumed(result)) == (
        approx(discounted(0.03, 3)),
        ["priced_as_new_issue"],
    )


def test_two_axes_of_different_fields_are_not_warned_of():
    assert warned(ladder(riskless(FLOATER), rate=[0.01], share_price=[30])) == []
