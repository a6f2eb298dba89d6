"""markets.md: curves from par yields."""

from math import exp, sqrt

import pytest

import cocopricing as cp
from tests.bonds import par_curve
from tests.manual.hand import (
    approx,
    bare,
    refused,
    riskless,
    warned,
    years_between,
)

FACTORS = {
    "type": "discount_curve",
    "points": [{"years": 1, "factor": exp(-0.02)}, {"years": 2, "factor": exp(-0.08)}],
}


def curve(rates, today=None, **more):
    return cp.build_curve({"market": {"rates": rates, "valuation_date": today}} | more)


def point(tenor, today, day_count="ACT/360", frequency=1, **more):
    (only,) = curve(par_curve({tenor: 0.036}, frequency, day_count, **more), today).points
    return only


@pytest.mark.parametrize(
    ("tenor", "today", "calendar", "end"),
    [
        # 31 May 2025 is a Saturday, and 30 November a Sunday.
        ("2M", "2025-03-31", "target", "2025-05-30"),
        ("1Y", "2024-05-31", "target", "2025-05-30"),
        ("2M", "2025-03-31", None, "2025-05-31"),
        ("1M", "2025-02-03", "target", "2025-03-03"),
        ("2M", "2025-03-03", "target", "2025-05-05"),
        ("1D", "2025-05-30", "target", "2025-06-02"),
        # 31 August 2026 is a Monday, and a holiday in London.
        ("1W", "2026-08-24", "london", "2026-09-01"),
        ("ON", "2025-05-30", "target", "2025-06-02"),
        ("ON", "2025-05-30", None, "2025-05-31"),
        # There is no month-end rule unless it is asked for.
        ("1M", "2025-02-28", "target", "2025-03-28"),
    ],
)
def test_months_and_years_roll_modified_following_and_days_and_weeks_following(
    tenor, today, calendar, end
):
    found = point(tenor, today, calendar=calendar)
    assert str(found.date) == end
    # One that is no longer than a period pays simple interest.
    assert found.discount_factor == approx(1 / (1 + 0.0365 * years_between(today, end)))


def test_a_point_starts_after_its_settlement_days_but_an_overnight_one_at_once():
    rates = par_curve({"ON": 0.072, "1W": 0.036}, 1, "ACT/360", settlement_days=1)
    night, week = curve(rates, "2025-03-03").points
    assert (str(night.date), str(week.date)) == ("2025-03-04", "2025-03-11")
    assert (night.discount_factor, week.discount_factor) == approx(
        (1 / 1.0002, 1 / 1.0002 / 1.0007), rel=1e-10
    )


@pytest.mark.parametrize("today", [None, "2025-03-03"])
def test_a_points_dates_roll_back_from_its_end(today):
    rates = par_curve({"6M": 0.02, "18M": 0.04}, 1, "30/360")
    short, long = curve(rates, today).points
    assert (short.discount_factor, long.discount_factor) == approx(
        (1 / 1.01, (1 - 0.02 / 1.01) / 1.04)
    )
    assert (short.par_rate, long.par_rate) == approx((0.02, 0.04), abs=1e-10)


def test_under_30_360_days_and_weeks_count_act_360():
    week, month = (point(tenor, "2025-03-28", "30/360") for tenor in ("1W", "1M"))
    assert (week.discount_factor, month.discount_factor) == approx(
        (1 / 1.0007, 1 / 1.003), rel=1e-10
    )


def test_a_coupon_between_two_points_is_discounted_at_their_flat_forward():
    first, third = (p.discount_factor for p in curve(par_curve({"2Y": 0.02, "4Y": 0.05}, 1)).points)
    discounts = sqrt(first) + first + sqrt(first * third) + third
    assert (first, 0.05 * discounts + third) == approx((1 / 1.02**2, 1))


def test_days_and_weeks_keep_any_other_day_count():
    assert point("1W", "2025-03-28", "ACT/365F").discount_factor == approx(
        1 / (1 + 0.036 * 7 / 365), rel=1e-10
    )


def test_with_no_valuation_date_tenors_are_exact_fractions_of_a_year():
    assert [point(tenor, None).years for tenor in ("3M", "2W")] == approx([0.25, 14 / 365])
    assert point("3M", None).discount_factor == approx(1 / (1 + 0.0365 / 4))


@pytest.mark.parametrize(
    ("forward", "warns"), [(-0.051, True), (-0.049, False), (0.299, False), (0.301, True)]
)
def test_a_forward_rate_outside_minus_5_to_30_percent_is_warned_of(forward, warns):
    rates = FACTORS | {
        "points": [FACTORS["points"][0], {"years": 2, "factor": exp(-0.02 - forward)}]
    }
    floater = {"coupon": {"type": "floating", "margin": 0.02}}
    answers = (
        curve(rates),
        cp.price(riskless(market={"rates": rates}, years=1)),
        cp.price(riskless(floater, {"reset_rates": rates}, years=1)),
    )
    assert [warned(each) for each in answers] == [["unusual_input"] * warns] * 3


def test_quotes_that_admit_no_curve_are_refused_by_their_point():
    market = {"rates": par_curve({"30Y": 0.5, "10Y": 0.01})}
    assert refused(cp.build_curve, {"market": market}) == ["/market/rates/points/0/rate"]


@pytest.mark.parametrize(
    ("tenor", "today", "calendar", "end"),
    [
        ("1M", "2025-02-28", "new_york", "2025-03-31"),
        ("1M", "2025-02-28", None, "2025-03-31"),
        ("1M", "2025-02-27", "new_york", "2025-03-27"),
        ("1W", "2025-02-28", "new_york", "2025-03-07"),
        ("3M", "2025-02-28", "new_york", "2025-05-30"),
        # 30 May 2025 is a Friday.
        ("2M", "2025-05-30", "new_york", "2025-07-31"),
        ("2M", "2025-05-30", None, "2025-07-30"),
    ],
)
def test_end_of_month_keeps_a_start_on_the_last_business_day_to_month_ends(
    tenor, today, calendar, end
):
    found = point(tenor, today, calendar=calendar, end_of_month=True)
    assert str(found.date) == end
    assert found.discount_factor == approx(1 / (1 + 0.0365 * years_between(today, end)))


def test_the_month_end_is_that_of_the_start_and_needs_a_date():
    rates = par_curve({"1M": 0.05}, 1, "ACT/360", end_of_month=True)
    spot = rates | {"calendar": "new_york", "settlement_days": 2}
    assert str(curve(spot, "2025-02-26").points[0].date) == "2025-03-31"
    assert refused(curve, rates) == ["/market/rates/end_of_month"]


def test_a_point_may_have_its_own_day_count():
    """The deposit runs for 182 days, and its forward rate covers the two days before them too."""
    rates = par_curve({"6M": 0.04092, "2Y": 0.0359}, 1, "30/360", calendar="target")
    rates["points"][0]["day_count"] = "ACT/360"
    deposit, swap = curve(rates | {"settlement_days": 2}, "2023-10-31").points
    assert deposit.discount_factor == approx((1 + 0.04092 * 182 / 360) ** (-184 / 182))
    assert (deposit.par_rate, swap.par_rate) == approx((0.04092, 0.0359))


@pytest.mark.parametrize(("tenor", "days", "own"), [("6M", 182, "ACT/360"), ("2W", 14, None)])
def test_a_par_spread_reads_a_point_on_its_own_day_count(tenor, days, own):
    rates = par_curve({tenor: 0.036}, 1, "30/360")
    rates["points"][0]["day_count"] = own
    bond = riskless(market={"valuation_date": "2023-11-02", "rates": rates}, years=days / 365)
    row = cp.yields(bare(bond, clean_price=100)).uncalled
    assert row.yield_to_redemption - row.par_spread == approx(0.0365)


@pytest.mark.parametrize(
    ("given", "read"),
    [("0.5Y", "6M"), ("1.5y", "18M"), ("2.0Y", "2Y"), ("1.5M", "6W"), ("O/N", "ON")],
)
def test_a_tenor_with_decimals_is_read_in_whole_units(given, read):
    assert point(given, "2025-02-18") == point(read, "2025-02-18")


@pytest.mark.parametrize(("given", "advice"), [("2.5M", "76D or 2M"), ("1/2Y", "such as")])
def test_any_other_fraction_is_refused(given, advice):
    with pytest.raises(cp.InvalidRequestError, match=advice):
        point(given, "2025-02-18")
