"""Each Greek is what repricing the request by hand gives, and a portfolio scales it."""

from functools import cache

import pytest

from tests.bonds import run
from tests.laws.corpus import CORPUS, SHARE_MODELS, every_case, priced
from tests.laws.moves import days_later, moved, value_of


@cache
def greeks_of(bond, model):
    return run("greeks", CORPUS[bond].request(model))


def by_hand(document, model, level):
    def dirty(**shifts):
        # The manual: a reset's rounding is left out of the bumps.
        each = document | {"term_sheet": dict(document["term_sheet"])}
        if "rounding_decimals" in (coupon := each["term_sheet"]["coupon"]):
            each["term_sheet"]["coupon"] = coupon | {"rounding_decimals": None}
        for name, shift in shifts.items():
            each = moved(each, name, value_of(each, name) + shift)
        return priced(each).dirty_price

    def slope(step, *names):
        up, down = (dirty(**dict.fromkeys(names, sign * step)) for sign in (1, -1))
        return (up - down) / (2 * step)

    on_share = model in SHARE_MODELS
    underlying, volatility = (
        ("share_price", "volatility") if on_share else ("assets", "asset_volatility")
    )
    spot = value_of(document, underlying)
    step = (spot - level) / 200
    found = {
        "delta": slope(step, underlying),
        "gamma": (dirty(**{underlying: step}) - 2 * dirty() + dirty(**{underlying: -step}))
        / step**2,
        "dv01": -1e-4 * slope(5e-4, "rate_shift"),
        "theta": priced(days_later(document, 1)).dirty_price - priced(document).dirty_price,
        "loss_on_trigger": dirty() - dirty(**{underlying: level * (1 - 1e-10) - spot}),
    }
    if model == "jp_morgan":
        found["cds01"] = -1e-4 * slope(1e-4, "cds_spread")
    else:
        found["vega"] = 0.01 * slope(0.01 * value_of(document, volatility), volatility)
    if on_share:
        found["dv01_fixed_forward"] = -1e-4 * slope(5e-4, "rate_shift", "dividend_yield")
    return found


NAMES = (
    "delta",
    "gamma",
    "vega",
    "dv01",
    "dv01_fixed_forward",
    "cds01",
    "theta",
    "loss_on_trigger",
)


@every_case
def test_each_greek_is_a_repricing(bond, model):
    result = greeks_of(bond, model)
    level = result.underlying_value * (1 - result.distance_to_trigger)
    expected = by_hand(CORPUS[bond].request(model), model, level)
    assert {name for name in NAMES if getattr(result, name) is not None} == expected.keys()
    for name, value in expected.items():
        if result.standard_errors:
            # Both sides are simulated, on different draws.
            allowed = pytest.approx(value, rel=0.02, abs=6 * getattr(result.standard_errors, name))
        elif name in ("theta", "loss_on_trigger"):
            allowed = pytest.approx(value, abs=1e-7 if name == "theta" else 1e-3)
        else:
            # The two bumps differ in size.
            allowed = pytest.approx(value, rel=0.02 if name == "gamma" else 0.005, abs=1e-5)
        assert getattr(result, name) == allowed, name


@every_case
def test_a_positions_amounts_are_its_greeks_times_its_size(bond, model):
    document, unit = CORPUS[bond].request(model), greeks_of(bond, model)
    result = run("portfolio", {"positions": [document | {"nominal": -3e6}]})
    face = document["term_sheet"].get("face", 100)
    size = -3e6 * document["term_sheet"].get("current_principal", face) / face / 100
    per_100 = {name: getattr(unit, name) for name in NAMES[3:]}
    per_100 |= {"market_value": unit.dirty_price, "accrued_value": unit.accrued}
    if model in SHARE_MODELS:
        spot = document["market"]["share_price"]
        per_100 |= {"delta_value": unit.delta * spot, "gamma_value": unit.gamma * spot**2 / 100}
        per_100 |= {"vega": unit.vega}
        assert result.positions[0].shares_to_sell == pytest.approx(
            unit.shares_per_bond * -3e6 / face
        )
    for row in (*result.positions, *result.totals):
        for name, value in per_100.items():
            assert getattr(row, name) == (None if value is None else pytest.approx(size * value)), (
                name
            )
