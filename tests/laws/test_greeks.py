"""Each Greek is what repricing the request by hand gives, and a portfolio scales it."""

from functools import cache

import pytest

from tests.bonds import run
from tests.laws.corpus import CORPUS, CREDIT, FORMULAS, ON_THE_SHARE, every_case, priced
from tests.laws.moves import days_later, moved, place_of, value_of


@cache
def greeks_of(bond, model):
    return run("greeks", CORPUS[bond].request(model) | {"sensitivities": False})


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

    on_share = model in ON_THE_SHARE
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
        "cs01": -1e-4 * slope(5e-4, "parallel_spread_shift"),
        "theta": priced(days_later(document, 1)).dirty_price - priced(document).dirty_price,
    }
    if model == CREDIT:
        recovery = document["model"].get("recovery", 0.25 * ("repaid" in str(document)))
        if "cds_elasticity" in document["model"]:
            found["cds01"] = -1e-4 * slope(1e-4, "cds_spread")
        return found | {
            "dv01_fixed_forward": found["dv01"],
            "spread01": -1e-4 * slope(2e-4, "intensity") / (1 - recovery),
            "loss_on_trigger": priced(document).dirty_price - 100 * recovery,
        }
    at_trigger = moved(document, underlying, level * (1 - 1e-10))
    found["loss_on_trigger"] = priced(document).dirty_price - priced(at_trigger).dirty_price
    if model == "at1":
        jump = document["model"].setdefault("non_viability", {"intensity": 0})
        # With no intensity to start from, the slope is one-sided.
        rise = 0 if jump["intensity"] else 1e-5
        down, up = (dirty(non_viability_intensity=rise + sign * 1e-5) for sign in (-1, 1))
        found["spread01"] = 1e-4 * (down - up) / 2e-5
    if model == "jp_morgan":
        found["spread01"] = found["cds01"] = -1e-4 * slope(1e-4, "cds_spread")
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
    "cs01",
    "spread01",
    "theta",
    "loss_on_trigger",
)


@every_case
def test_each_greek_is_a_repricing(bond, model):
    result = greeks_of(bond, model)
    level = result.underlying_value * (1 - (result.distance_to_trigger or 1))
    expected = by_hand(CORPUS[bond].request(model), model, level)
    assert {name for name in NAMES if getattr(result, name) is not None} == expected.keys()
    for name, value in expected.items():
        if result.standard_errors:
            # Both sides are simulated, on different draws.
            allowed = pytest.approx(value, rel=0.02, abs=6 * getattr(result.standard_errors, name))
        elif name == "theta" and model in ("at1", CREDIT):
            # The manual's accuracy: it is read off today's grid, and tomorrow has one of its own.
            allowed = pytest.approx(value, abs=2e-4)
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
    today, sheet = document["market"]["valuation_date"], document["term_sheet"]
    past = [sheet, *(each for each in sheet.get("events", ()) if each["date"] <= today)]
    principals = [face, *filter(None, (each.get("current_principal") for each in past))]
    size = -3e6 * principals[-1] / face / 100
    per_100 = {name: getattr(unit, name) for name in NAMES[3:]}
    per_100 |= {"market_value": unit.dirty_price, "accrued_value": unit.accrued}
    if model in ON_THE_SHARE:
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


quick_cases = pytest.mark.parametrize(
    ("bond", "model"),
    [(bond, FORMULAS[n % 3]) for n, bond in enumerate(CORPUS)]
    + [(bond, CREDIT) for bond in [*CORPUS][2::3]]
    + [("floater", "at1"), ("zero coupon", "hilscher_raviv"), ("zero coupon", "li")],
)


@quick_cases
def test_each_sensitivity_is_a_repricing(bond, model):
    document = CORPUS[bond].request(model)
    document["term_sheet"]["coupon"].pop("rounding_decimals", None)
    found = run("greeks", document).sensitivities
    stated = [name for name in found if place_of(document, name) and value_of(document, name)]
    assert len(stated) >= (3 if model == CREDIT else 4)
    for name in stated:
        value = value_of(document, name)
        step = value * (3e-5 if name == "assets" else 1e-3)
        down, up = (priced(moved(document, name, value + s)).dirty_price for s in (-step, step))
        assert found[name] == pytest.approx((up - down) / (2 * step), rel=0.01, abs=1e-4), name


@quick_cases
def test_key_rates_sum_to_the_dv01_and_each_is_its_point_moved(bond, model):
    document = CORPUS[bond].request(model) | {"key_rate_dv01": True, "sensitivities": False}
    result = run("greeks", document)
    assert sum(key.dv01 for key in result.key_rate_dv01) == pytest.approx(
        result.dv01, rel=1e-3, abs=1e-7
    )
    assert result.effective_duration == pytest.approx(1e4 * result.dv01 / result.dirty_price)
    if document["market"]["rates"]["type"] != "zero_curve":
        return
    document["term_sheet"]["coupon"].pop("rounding_decimals", None)
    for name in {"rates", "reset_rates"} & document["market"].keys():
        document["market"][name]["points"][2]["rate"] += 1e-5
    fall = result.dirty_price - priced(document).dirty_price
    if "rounding_decimals" not in CORPUS[bond].term_sheet["coupon"]:
        assert result.key_rate_dv01[2].tenor == "5Y"
        assert result.key_rate_dv01[2].dv01 == pytest.approx(10 * fall, rel=0.005, abs=1e-6)
