"""Identities and limits that every share-based formula must hold."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cocopricing import CocoError, NoSolutionError
from tests.bonds import JUMPS, WRITE_DOWN, codes, price

FORMULAS = st.sampled_from(
    [
        {"model": "credit_derivative"},
        {"model": "credit_derivative", "intensity": "piecewise"},
        {"model": "equity_derivative"},
        {"model": "equity_derivative", "share_delivery": "trigger"},
        {"model": "jp_morgan", "cds_spread": 0.01},
    ]
)
BONDS = st.fixed_dictionaries(
    {
        "years": st.floats(0.1, 12),
        "frequency": st.sampled_from([1, 2, 4, 12]),
        "coupon": st.floats(0, 0.15),
        "trigger": st.floats(5, 30),
        "conversion_price": st.floats(30, 80),
        "volatility": st.floats(0.1, 0.9),
        "rate": st.floats(-0.01, 0.08),
        "dividend_yield": st.floats(0, 0.06),
    }
)
EXTREMES = st.fixed_dictionaries(
    {
        "years": st.floats(1e-4, 100),
        "frequency": st.sampled_from([1, 12]),
        "coupon": st.floats(0, 0.99),
        "trigger": st.floats(1e-9, 1e15),
        "share_price": st.floats(0, 1e15),
        "conversion_price": st.floats(1e-9, 1e15),
        "fraction": st.floats(0, 1),
        "volatility": st.floats(0, 4.99),
        "rate": st.floats(-0.2, 0.99),
        "dividend_yield": st.floats(-0.2, 0.99),
    }
)


@given(FORMULAS, BONDS, st.floats(1e-3, 1e4))
def test_the_unit_of_the_share_price_does_not_matter(model, bond, scale):
    scaled = {name: scale * bond[name] for name in ("trigger", "conversion_price")}
    other = price(**model, **bond | scaled, share_price=40 * scale)
    assert other.dirty_price == pytest.approx(price(**model, **bond).dirty_price, abs=1e-7)


@given(FORMULAS, BONDS)
def test_shares_are_worth_more_than_a_write_down_and_less_than_no_trigger(model, bond):
    converting, written_down = price(**model, **bond), price(**model, **bond, absorption=WRITE_DOWN)
    if model["model"] != "jp_morgan":
        assert written_down.dirty_price <= converting.dirty_price + 1e-9
    assert written_down.dirty_price <= written_down.breakdown.riskless_bond + 1e-9


@given(BONDS, st.floats(0, 1))
def test_equity_derivative_is_linear_in_the_fraction(bond, fraction):
    whole = price(**bond)
    expected = fraction * whole.dirty_price + (1 - fraction) * whole.breakdown.riskless_bond
    assert price(**bond, fraction=fraction).dirty_price == pytest.approx(expected, abs=1e-9)


@given(BONDS)
def test_equity_derivative_tends_to_the_triggered_value(bond):
    at, above = (
        price(**bond, share_delivery="trigger", share_price=bond["trigger"] * factor)
        for factor in (1, 1 + 1e-10)
    )
    assert (at.status, above.status) == ("triggered", "live")
    assert above.dirty_price == pytest.approx(at.dirty_price, abs=1e-5)


@given(BONDS)
def test_without_dividends_the_delivery_date_does_not_matter(bond):
    bond |= {"dividend_yield": 0}
    late, early = (price(**bond, share_delivery=when) for when in ("maturity", "trigger"))
    assert late.dirty_price == early.dirty_price


@given(FORMULAS, EXTREMES)
def test_any_allowed_input_gives_a_finite_price_or_a_reason(model, bond):
    try:
        result = price(**model, **bond)
    except CocoError as error:
        assert error.code == "no_solution"  # noqa: PT017
    else:
        assert 0 <= result.dirty_price < math.inf


@pytest.mark.parametrize("model", ["credit_derivative", "equity_derivative"])
@pytest.mark.parametrize("jumps", [None, JUMPS])
def test_a_remote_trigger_gives_the_riskless_bond(model, jumps):
    result = price(model, trigger=1e-6, jumps=jumps)
    assert result.dirty_price == pytest.approx(result.breakdown.riskless_bond, abs=1e-6)


@pytest.mark.parametrize("model", ["credit_derivative", "equity_derivative", "jp_morgan"])
def test_vanishing_jumps_give_the_price_without_jumps(model):
    result = price(model, jumps={"intensity": 1e-7, "mean": -0.1, "std": 0.2})
    assert result.dirty_price == pytest.approx(price(model).dirty_price, abs=1e-5)


def test_without_volatility_the_share_drifts_to_the_trigger():
    hit = math.log(2) / 0.2
    coupons = sum(7 * math.exp(-0.03 * year) for year in (1, 2, 3))
    result = price(volatility=0, dividend_yield=0.23, share_delivery="trigger")
    assert result.dirty_price == pytest.approx(coupons + 80 * math.exp(-0.03 * hit))


def test_a_certain_trigger_has_no_credit_spread():
    with pytest.raises(NoSolutionError, match="equity_derivative"):
        price("credit_derivative", volatility=0, dividend_yield=0.23)


def test_a_gain_on_conversion_is_flagged_and_capped_in_the_spread_model():
    result = price("credit_derivative", conversion_price=15)
    assert result.dirty_price == pytest.approx(result.breakdown.riskless_bond)
    assert "gain_on_conversion" in codes(result.warnings)


def test_a_partly_triggered_bond_keeps_the_rest():
    riskless = price().breakdown.riskless_bond
    result = price(share_price=10, fraction=0.25)
    assert result.dirty_price == pytest.approx(0.25 * 100 * 10 / 25 + 0.75 * riskless)
