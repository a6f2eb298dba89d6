"""Inputs on which other bond and barrier pricers have publicly failed.

The expected values come from independent recomputations of those reports.
"""

import math

import numpy as np
import pytest

from cocopricing.numerics.analytic.first_passage import paid_at_hit
from cocopricing.numerics.processes.jump_diffusion import JumpDiffusion
from cocopricing.request import PriceRequest, case_of
from tests.bonds import WRITE_DOWN, price, price_of, request

TEN_YEARS = {"years": 10, "coupon": 0.06, "share_price": 120, "trigger": 60, "conversion_price": 75}
MODELS = ["credit_derivative", "equity_derivative", "jp_morgan", "monte_carlo"]


@pytest.mark.parametrize("model", MODELS)
def test_the_face_does_not_change_a_price_per_100(model):
    small, large = request(model), request(model)
    large["term_sheet"]["face"] = 1000
    assert price_of(small) == price_of(large)


@pytest.mark.parametrize("model", ["credit_derivative", "equity_derivative", "monte_carlo"])
def test_barrier_powers_do_not_overflow_at_a_tiny_volatility(model):
    bond = {"share_price": 100, "conversion_price": 100, "trigger": 50, "coupon": 0.06}
    result = price(model, **bond, rate=0.01, dividend_yield=0.05, volatility=0.001)
    assert result.dirty_price == pytest.approx(124.239220, abs=1e-6)


def test_pay_at_hit_under_negative_rates():
    process = JumpDiffusion(0.0, 0.2).with_growth(-0.0075 + 0.0275)
    value = paid_at_hit(process, np.log([2.0]), np.array([5.0]), -0.0075)
    assert value[0, 0] == pytest.approx(0.124239, abs=1e-6)


@pytest.mark.parametrize("model", MODELS)
def test_a_share_through_the_trigger_prices_as_triggered(model):
    result = price(model, share_price=30, trigger=35, conversion_price=100)
    assert (result.status, result.dirty_price) == ("triggered", pytest.approx(30))
    assert result.yield_to_redemption is None


@pytest.mark.parametrize("steps", [12, 252])
def test_a_simulation_does_not_move_with_its_step(steps):
    result = price("monte_carlo", **TEN_YEARS, steps_per_year=steps, paths=20_000)
    assert abs(result.dirty_price - 107.456929) < 3 * result.standard_error < 0.3


@pytest.mark.parametrize(("delivery", "expected"), [("maturity", 100.27), ("trigger", 104.93)])
def test_shares_delivered_at_maturity_or_at_the_trigger(delivery, expected):
    result = price(**TEN_YEARS, dividend_yield=0.02, share_delivery=delivery)
    assert result.dirty_price == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("trigger", [47.519, 92.799])
def test_two_triggers_give_one_price(trigger):
    result = price(years=10, coupon=0.06, share_price=100, conversion_price=100, trigger=trigger)
    assert result.dirty_price == pytest.approx(95, abs=0.001)


def test_the_trigger_loss_is_counted_once():
    """With the trigger at the default level, the model's hazard is the CDS's flat 2%."""
    bond = {"frequency": 2, "absorption": WRITE_DOWN, "trigger": 2, "cds_spread": 0.016}
    assert price("jp_morgan", **bond).dirty_price == pytest.approx(108.46, abs=0.005)


@pytest.mark.parametrize("model", MODELS)
def test_the_z_spread_reprices(model):
    document = request(model, years=7.3, frequency=4)
    result, bond = price_of(document), case_of(PriceRequest.parse(document)).bond
    repriced = sum(
        payment * math.exp(-(0.03 + result.z_spread) * time)
        for payment, time in zip(bond.payments, bond.payment_times, strict=True)
    )
    assert repriced == pytest.approx(result.dirty_price, abs=1e-9)
