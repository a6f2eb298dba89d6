"""markets.md: curves, how each model reads them, and capital."""

from math import exp, log, sqrt

import pytest

import cocopricing as cp
from tests.bonds import WRITE_DOWN, par_curve, zero_curve
from tests.manual.hand import (
    CET1,
    ZERO,
    approx,
    assumed,
    bare,
    credit,
    dated,
    flat,
    having,
    hit,
    plain,
    refused,
    riskless,
    warned,
    written_down,
    years_between,
)

FACTORS = {
    "type": "discount_curve",
    "points": [{"years": 1, "factor": exp(-0.02)}, {"years": 2, "factor": exp(-0.08)}],
}
ZEROS = zero_curve(0.02, 0.04)
"""The same two points. The forward rate between them is 6%."""
CIR = {
    "type": "cir",
    "short_rate": 0.02,
    "mean_reversion": 0.3,
    "long_run_rate": 0.05,
    "volatility": 0.1,
}


def curve(rates, today=None, **more):
    return cp.build_curve({"market": {"rates": rates, "valuation_date": today}} | more)


def zero_rates(rates, *years):
    return [point.zero_rate for point in curve(rates, years=years).points]


def point(tenor, today, day_count="ACT/360", frequency=1, **more):
    (only,) = curve(par_curve({tenor: 0.036}, frequency, day_count, **more), today).points
    return only


def test_a_missing_dividend_yield_is_zero_and_is_listed():
    stated = plain(absorption=WRITE_DOWN)
    result = cp.price(having(stated, market={"dividend_yield": None}))
    assert (result.dirty_price, assumed(result)) == (approx(written_down()), ["no_dividends"])
    assert assumed(cp.price(stated)) == []


@pytest.mark.parametrize(("model", "hazard"), [("equity_derivative", 0), ("at1_credit", 0.04)])
def test_rates_discounts_and_reset_rates_sets_the_coupons_whatever_was_priced_before(model, hazard):
    coupon = {"type": "fixed_to_reset", "rate": 0.06, "first_reset_date": "2026-06-15"}
    bond = dated("2025-06-15", coupon=coupon | {"margin": 0.02, "reset_interval_years": 1})
    if hazard:
        bond = having(bond, {"trigger": CET1}) | {"model": credit()["model"]}
    first = cp.PriceRequest.parse(bond)
    for index in (None, 0.05, 0.01, None):
        coupon = 100 * (exp(index or 0.03) - 1 + 0.02)
        expected = approx(6 * exp(-0.03 - hazard) + (100 + coupon) * exp(-0.06 - 2 * hazard))
        # As a new request, and as one that shares every other object with the first.
        market = first.market.model_copy(update={"reset_rates": index and cp.FlatRates(rate=index)})
        for each in (
            having(bond, market={"reset_rates": index and flat(index)}),
            first.model_copy(update={"market": market}),
        ):
            assert cp.price(each).dirty_price == expected
            assert cp.greeks(each).dirty_price == expected


def test_a_zero_curve_has_flat_forwards_between_its_points_and_a_flat_zero_rate_outside():
    assert zero_rates(ZEROS, 0.5, 1.5, 4) == approx([0.02, (0.02 + 0.03) / 1.5, 0.04])


def test_the_last_forward_of_a_discount_or_a_par_curve_runs_on():
    assert zero_rates(FACTORS, 0.5, 1.5, 4) == approx([0.02, 0.05 / 1.5, (0.08 + 0.12) / 4])
    first = 1 / 1.02
    second = (1 - 0.04 * first) / 1.04
    swaps = par_curve({"1Y": 0.02, "2Y": 0.04}, frequency=1)
    assert zero_rates(swaps, 3) == approx([-log(second * second / first) / 3])


@pytest.mark.parametrize("rates", [FACTORS, par_curve({"1Y": 0.02, "2Y": 0.04}), CIR])
def test_a_shift_adds_to_every_zero_rate(rates):
    moved = zero_rates(rates | {"shift": 0.01}, 0.5, 2, 7)
    assert moved == approx([rate + 0.01 for rate in zero_rates(rates, 0.5, 2, 7)])


def test_rate_shift_moves_a_par_curves_zero_rates_on_top_of_its_own_shift():
    bond = riskless({"coupon": ZERO}, {"rates": par_curve({"1Y": 0.2}, 1, shift=0.02)}, years=1)
    moved = cp.PriceRequest.parse(bond).with_inputs(rate_shift=0.01)
    assert cp.price(moved).dirty_price == approx(100 / 1.2 * exp(-0.03))


def test_a_cir_curve_prices_at_the_speed_plus_the_price_of_risk():
    # Cox, Ingersoll and Ross (1985), equation 23, at five years.
    speed = 0.3 - 0.1
    gamma = sqrt(speed**2 + 2 * 0.1**2)
    below = (gamma + speed) * (exp(5 * gamma) - 1) + 2 * gamma
    level = 2 * 0.3 * 0.05 / 0.1**2 * log(2 * gamma * exp(2.5 * (gamma + speed)) / below)
    expected = (0.02 * 2 * (exp(5 * gamma) - 1) / below - level) / 5
    rates = CIR | {"price_of_risk": -0.1}
    assert zero_rates(rates, 5) == approx([expected])
    result = cp.price(riskless({"coupon": ZERO}, {"rates": rates}))
    assert result.dirty_price == approx(100 * exp(-5 * expected))
    assert "rates_taken_as_certain" in assumed(result)


@pytest.mark.parametrize(
    ("rates", "log_discount"), [(FACTORS, 0.08 - 0.02 * 4 / 365), (ZEROS, 0.08 - 0.06 * 4 / 365)]
)
def test_a_discount_curve_starts_on_the_valuation_date_and_a_zero_curve_at_settlement(
    rates, log_discount
):
    # A Friday's trade settles on Tuesday, and the bond matures 730 days after that Friday.
    bond = dated("2025-06-13", maturity="2027-06-13", coupon=ZERO, settlement_days=2)
    result = cp.price(having(bond, market={"rates": rates}))
    assert result.dirty_price == approx(100 * exp(-log_discount))
    assert "market_taken_at_settlement" in assumed(result)


def test_a_curve_is_shown_at_its_own_points_or_at_those_asked_for():
    own = [(p.years, p.discount_factor, p.forward_rate) for p in curve(ZEROS).points]
    assert own == [approx((1, exp(-0.02), 0.02)), approx((2, exp(-0.08), 0.06))]
    asked = curve(ZEROS, "2025-01-01", years=[2], dates=["2026-01-01"]).points
    assert [(str(p.date), p.zero_rate) for p in asked] == [
        ("2026-01-01", approx(0.02)),
        ("2027-01-01", approx(0.04)),
    ]
    market = {"rates": ZEROS, "reset_rates": flat(0.05)}
    (other,) = cp.build_curve({"market": market, "curve": "reset_rates", "years": [1]}).points
    assert other.zero_rate == approx(0.05)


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
        # There is no month-end rule.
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
