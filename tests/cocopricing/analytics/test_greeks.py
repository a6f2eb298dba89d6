import math

import numpy as np
import pytest
from scipy.differentiate import derivative
from scipy.stats import norm

from tests.bonds import (
    JUMPS,
    WRITE_DOWN,
    example,
    price,
    request,
    run,
)

NAMES = ("delta", "gamma", "vega", "dv01", "theta", "loss_on_trigger")


def greeks(**changes):
    return run("greeks", request(**changes))


@pytest.mark.parametrize("share_price", [20.000001, 20.001, 20.2, 25, 40, 200])
def test_a_zero_coupon_write_down_has_the_delta_of_a_no_touch(share_price):
    """The derivative of the reflection formula, Erismann (2015), section 3.1."""
    x, drift, deviation = math.log(share_price / 20), (0.03 - 0.045) * 5, 0.3 * 5**0.5
    power = -2 * drift / deviation**2
    reflected = norm.pdf((drift - x) / deviation) / deviation - power * norm.cdf(
        (drift - x) / deviation
    )
    slope = norm.pdf((x + drift) / deviation) / deviation + math.exp(power * x) * reflected
    result = greeks(coupon=0, absorption=WRITE_DOWN, share_price=share_price)
    assert result.delta == pytest.approx(100 * math.exp(-0.15) * slope / share_price, rel=1e-6)
    assert result.loss_on_trigger == result.dirty_price


@pytest.mark.parametrize("share_price", [20.000001, 20.01, 21, 40])
def test_delta_gamma_and_theta_satisfy_black_scholes(share_price):
    g = greeks(share_price=share_price, share_delivery="trigger", dividend_yield=0.01)
    drift = 0.02 * share_price * g.delta + 0.045 * share_price**2 * g.gamma
    assert 365 * g.theta + drift == pytest.approx(0.03 * g.dirty_price, abs=0.02)


@pytest.mark.parametrize(
    ("model", "greek", "name", "value", "scale"),
    [
        ("equity_derivative", "vega", "volatility", 0.3, 0.01),
        ("credit_derivative", "dv01", "rate", 0.03, -1e-4),
        ("jp_morgan", "cds01", "cds_spread", 0.025, -1e-4),
    ],
)
def test_agrees_with_scipys_adaptive_derivative(model, greek, name, value, scale):
    def prices(values):
        flat = [price(model, **{name: float(x)}).dirty_price for x in values.flat]
        return np.reshape(flat, values.shape)

    expected = scale * derivative(prices, value, initial_step=0.005).df
    assert getattr(greeks(model=model), greek) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("changes", [{}, {"jumps": JUMPS}, {"share_price": 20.1}])
def test_simulated_greeks_agree_within_their_errors(changes):
    exact, simulated = greeks(**changes), greeks(model="monte_carlo", paths=200_000, **changes)
    for name in NAMES:
        error = getattr(simulated.standard_errors, name)
        # The second term allows for the simulation's wider bump.
        allowed = 4 * error + 2e-3 * abs(getattr(exact, name))
        assert getattr(simulated, name) == pytest.approx(getattr(exact, name), abs=allowed), name
    assert simulated.standard_errors.delta < 0.03 * exact.delta


def test_a_greek_that_does_not_apply_is_left_out():
    assert (greeks(model="jp_morgan").vega, greeks().cds01) == (None, None)


def test_a_triggered_bond_is_its_shares():
    result = greeks(share_price=20)
    assert (result.delta, result.shares_per_bond) == pytest.approx((4, 4))
    assert (result.gamma, result.vega, result.loss_on_trigger) == pytest.approx((0, 0, 0), abs=1e-4)


def test_the_hedge_is_in_shares_whatever_their_currency():
    result = run("greeks", example("prices/barclays-2023"))
    assert result.shares_per_bond == pytest.approx(result.delta * 2000 / 0.0127)


@pytest.mark.parametrize(("years", "sides"), [(5, (-1, 1)), (5.0004, (1,)), (4.9996, (-1,))])
@pytest.mark.parametrize(
    ("model", "more"), [("equity_derivative", {}), ("at1_credit", {"intensity": 0.02})]
)
def test_the_slope_in_years_does_not_cross_a_new_coupon(years, sides, model, more):
    """A floater's known fixing then moves to a stub, so its clean price steps."""

    def floater(years):
        document = request(model, years=years, frequency=4, **more)
        document["term_sheet"]["coupon"] = {
            "type": "floating",
            "margin": 0.02,
            "current_fixing": 0.05,
        }
        return document

    def slope(side):
        near, far = (run("price", floater(years + side * gap)).clean_price for gap in (1e-4, 0.004))
        return (far - near) / (side * (0.004 - 1e-4))

    found = run("greeks", floater(years)).sensitivities["years"]
    assert found == pytest.approx(np.mean([*map(slope, sides)]), rel=0.01)
