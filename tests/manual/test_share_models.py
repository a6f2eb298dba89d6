"""share-models.md: each formula on a two-year bond, and what each model refuses."""

from math import exp, log

import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

import cocopricing as cp
from tests.bonds import WRITE_DOWN
from tests.manual.hand import (
    approx,
    assumed,
    discounted,
    hit,
    normal,
    plain,
    refused,
    slope,
    warned,
)

D1, D2 = exp(-0.03), exp(-0.06)
P1, P2 = (hit(2, 0.03 - 0.02, 0.3, years) for years in (1, 2))
JUMPS = {"intensity": 1, "mean": -0.1, "std": 0.2}


def bond(model, **changes):
    return plain(model, **{"years": 2, "dividend_yield": 0.02, "fraction": 0.75} | changes)


def paid_at_the_hit(rate):
    """The value of 1 then, from the density of the time of the hit."""
    return quad(lambda t: exp(-rate * t) * slope(lambda u: hit(2, 0.01, 0.3, u), t), 0.01, 2)[0]


@pytest.mark.parametrize(
    ("settings", "hazard"),
    [
        ({}, -log(1 - P2) / 2),
        ({"intensity": "piecewise"}, (D1 * P1 + D2 * (P2 - P1)) / (D1 * (1 - P1) + D2 * (1 - P2))),
    ],
)
@pytest.mark.parametrize(("conversion_price", "recovery"), [(25, 0.8), (10, 1)])
def test_the_credit_triangle_with_a_recovery_of_at_most_one(
    settings, hazard, conversion_price, recovery
):
    result = cp.price(bond("credit_derivative", conversion_price=conversion_price, **settings))
    spread, parts = 0.75 * (1 - recovery) * hazard, result.breakdown
    assert (parts.spread, parts.trigger_intensity, parts.recovery) == approx(
        (spread, hazard, recovery)
    )
    assert result.dirty_price == approx(discounted(0.03 + spread, 2))


@pytest.mark.parametrize(("settings", "lost"), [({}, 0.02), ({"share_delivery": "trigger"}, 0)])
def test_the_equity_derivative_loses_the_dividends_until_maturity_by_default(settings, lost):
    parts = cp.price(bond("equity_derivative", **settings)).breakdown
    shares = 80 * exp(-2 * lost) * paid_at_the_hit(0.03 - lost)
    assert parts.riskless_bond == approx(discounted(0.03, 2))
    assert parts.lost_coupons == approx(-0.75 * 7 * (D1 * P1 + D2 * P2))
    assert parts.knock_in_forward == approx(0.75 * (shares - 100 * D2 * P2))


def test_a_remainder_that_is_repaid_comes_at_the_trigger():
    absorption = WRITE_DOWN | {"remainder": "repaid"}
    expected = 7 * D1 * (1 - P1) + 107 * D2 * (1 - P2) + 25 * paid_at_the_hit(0.03)
    assert cp.price(bond("equity_derivative", absorption=absorption)).dirty_price == approx(
        expected
    )


@pytest.mark.parametrize(("settings", "level"), [({}, 0.05), ({"default_level": 0.1}, 0.1)])
@pytest.mark.parametrize(("conversion_price", "loss"), [(25, 0.75 * 0.2), (10, 0)])
def test_jp_morgan_pays_the_triggers_hazard_on_the_part_lost_and_the_cdss_on_the_rest(
    settings, level, conversion_price, loss
):
    def upfront(hazard):
        return D1 * (1 - exp(-hazard)) + D2 * (exp(-hazard) - exp(-2 * hazard))

    def put(part, volatility):
        return D2 * normal((log(part) - (0.01 - volatility**2 / 2) * 2) / (volatility * 2**0.5))

    default = 0.025 / 0.8
    volatility = brentq(lambda each: put(level, each) - upfront(default), 0.1, 3)
    hazard = brentq(lambda each: upfront(each) - put(0.5, volatility), 0, 3)
    result = cp.price(bond("jp_morgan", conversion_price=conversion_price, **settings))
    assert result.dirty_price == approx(discounted(0.03 + loss * hazard + (1 - loss) * default, 2))
    assert result.trigger_probability == approx(put(0.5, volatility) / D2)
    assert assumed(result) == ["trigger_observed_at_maturity"]


def test_the_simulation_delivers_at_the_trigger_and_takes_100_000_paths_by_default():
    result = cp.price(bond("monte_carlo", dividend_yield=0.02))
    kept = 7 * D1 * (1 - 0.75 * P1) + 107 * D2 * (1 - 0.75 * P2)
    expected = kept + 0.75 * 80 * paid_at_the_hit(0.03)
    # Delivery at maturity would lose 0.1.
    assert abs(result.dirty_price - expected) < 4 * result.standard_error < 0.04
    assert (result.paths, result.seed) == (100_000, 0)


@pytest.mark.parametrize(("paths", "rare"), [(1024, True), (4096, False)])
def test_fewer_than_30_paths_that_trigger_are_a_rare_outcome(paths, rare):
    # 2.3% of them do.
    result = cp.price(plain("monte_carlo", years=1, paths=paths))
    assert warned(result) == ["rare_outcome"] * rare


@pytest.mark.parametrize(
    ("floor", "days", "taken"), [(40, 30, True), (39.9, 30, False), (40, 31, False)]
)
def test_a_formula_takes_an_average_only_over_30_days_with_a_floor_of_twice_the_trigger(
    floor, days, taken
):
    averaged = {"type": "market_conversion", "floor_price": floor, "averaging_days": days}
    document = plain(absorption=averaged)
    if taken:
        result = cp.price(document)
        assert result.dirty_price == approx(cp.price(plain(conversion_price=floor)).dirty_price)
        assert assumed(result) == ["conversion_at_floor"]
    else:
        assert refused(cp.price, document, cp.UnsupportedTermsError) == [
            "/term_sheet/loss_absorption/averaging_days"
        ]


def test_jumps_are_part_of_the_total_volatility():
    # They have a variance of 0.01 + 0.04, whose root is 0.2236.
    assert refused(cp.price, plain(jumps=JUMPS, volatility=0.223)) == ["/model/jumps"]

    assert cp.price(plain("monte_carlo", jumps=JUMPS, volatility=0.224, paths=256)).status == "live"


@pytest.mark.parametrize(
    ("absorption", "field"),
    [
        ({"type": "market_conversion", "floor_price": 19.9}, "type"),
        (WRITE_DOWN | {"fraction": 0.5, "remainder": "repaid"}, "remainder"),
    ],
)
def test_with_jumps_a_formula_needs_to_know_what_a_trigger_delivers(absorption, field):
    assert cp.price(plain(absorption=absorption)).status == "live"
    found = refused(cp.price, plain(absorption=absorption, jumps=JUMPS), cp.UnsupportedTermsError)
    assert found == [f"/term_sheet/loss_absorption/{field}"]


def test_with_jumps_the_share_still_grows_at_the_rate_less_the_dividends():
    one, other = (
        bond("credit_derivative", jumps=JUMPS, rate=r, dividend_yield=q)
        for r, q in ((0.03, 0.02), (0.01, 0))
    )
    assert cp.price(one).trigger_probability == approx(cp.price(other).trigger_probability)
