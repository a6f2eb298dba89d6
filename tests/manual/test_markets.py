"""markets.md: each kind of curve."""

from math import exp, log, sqrt

import pytest

import cocopricing as cp
from tests.bonds import WRITE_DOWN, par_curve, zero_curve
from tests.manual.hand import (
    CET1,
    ZERO,
    approx,
    assumed,
    credit,
    dated,
    flat,
    having,
    plain,
    riskless,
    warned,
    written_down,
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


def test_the_last_forward_is_that_between_the_last_two_points_however_far_apart():
    rates = FACTORS | {
        "points": [{"years": 1, "factor": exp(-0.02)}, {"years": 5, "factor": exp(-0.42)}]
    }
    result = curve(rates, years=[7])
    assert (result.points[0].zero_rate, warned(result)) == (approx(0.62 / 7), [])
    assert [each.forward_rate for each in curve(rates).points] == approx([0.02, 0.1])


@pytest.mark.parametrize(
    "rates",
    [
        {
            "type": "zero_curve",
            "points": [{"date": "2027-01-01", "rate": 0.04}, {"date": "2026-01-01", "rate": 0.02}],
        },
        FACTORS
        | {
            "points": [
                {"date": "2027-01-01", "factor": exp(-0.08)},
                {"date": "2026-01-01", "factor": exp(-0.02)},
            ]
        },
    ],
)
def test_a_curves_points_may_be_dates_in_any_order(rates):
    found = [(p.years, p.zero_rate) for p in curve(rates, "2025-01-01").points]
    assert found == [approx((1, 0.02)), approx((2, 0.04))]


def test_a_shift_is_from_settlement():
    bond = dated("2025-06-13", maturity="2027-06-13", coupon=ZERO, settlement_days=2)
    moved, still = (
        cp.price(having(bond, market={"rates": FACTORS | {"shift": s}})).dirty_price
        for s in (0.01, 0)
    )
    assert moved / still == approx(exp(-0.01 * 726 / 365))


def test_rate_shift_moves_a_vasicek_curve_in_parallel():
    request = cp.PriceRequest.parse(
        riskless({"coupon": ZERO}, {"rates": CIR | {"type": "vasicek", "volatility": 0.01}})
    )
    moved = cp.price(request.with_inputs(rate_shift=0.01)).dirty_price
    assert moved == approx(cp.price(request).dirty_price * exp(-0.05))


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


def test_a_zero_curves_point_before_settlement_is_passed_over():
    def bond(*points):
        rates = {"type": "zero_curve", "points": [{"date": d, "rate": r} for d, r in points]}
        zero = dated("2025-06-10", maturity="2027-06-12", coupon=ZERO, settlement_days=2)
        return having(zero, market={"rates": rates})

    overnight, later = ("2025-06-11", 0.01), [("2026-06-12", 0.02), ("2027-06-12", 0.04)]
    assert cp.price(bond(overnight, *later)).dirty_price == approx(100 * exp(-0.08))
    assert cp.price(bond(overnight, later[1])).dirty_price == approx(100 * exp(-0.08))
    assert cp.price(bond(overnight)).dirty_price == approx(100 * exp(-0.02))
    asked = {"key_rate_dv01": True}
    assert cp.greeks(bond(overnight, *later) | asked) == cp.greeks(bond(*later) | asked)
    with pytest.raises(cp.InvalidRequestError, match="before /market/valuation_date"):
        cp.price(bond(("2025-06-09", 0.01), *later))
