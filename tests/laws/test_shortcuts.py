"""Where a figure is read off a solution that is at hand, it is what plain repricing gives."""

import pytest

import cocopricing as cp
from tests.bonds import example, request


def at(document, **market):
    return document | {"market": document["market"] | market}


def test_a_ladder_far_wider_than_one_grid_is_its_single_prices():
    document = request("at1", years=0.25, frequency=4, volatility=0.15)
    document["model"]["non_viability"] = {"intensity": 0.2, "share_loss": 0.5}
    shares = [21, 40, 100, 400, 4000]
    singles = [cp.price(at(document, share_price=share)).dirty_price for share in shares]
    assert cp.dirty_prices_by_share_price(document, shares) == pytest.approx(singles, abs=0.01)


def test_vega_of_an_averaged_conversion_near_the_trigger_is_a_repricing():
    averaged = {"type": "market_conversion", "averaging_days": 30, "floor_price": 5}
    document = request("at1", share_price=21, absorption=averaged)
    down, up = (cp.price(at(document, volatility=each)).dirty_price for each in (0.295, 0.305))
    assert cp.greeks(document).vega == pytest.approx(up - down, abs=0.005)


def test_theta_counts_no_coupon_that_a_fallen_share_has_stopped():
    """The intensity of 5% is under the stop, and the share's fall takes it over."""
    document = example("prices/at1-credit")
    del document["quote"]
    document["term_sheet"]["schedule"] |= {"first_coupon_date": "2024-01-15", "settlement_days": 0}
    document["model"] |= {
        "intensity": 0.05,
        "reference_share_price": 1000,
        "coupon_stop_intensity": 0.1,
    }
    eve, day = (at(document, valuation_date=each) for each in ("2025-04-14", "2025-04-15"))
    change = cp.price(day).dirty_price - cp.price(eve).dirty_price
    assert cp.greeks(eve).theta == pytest.approx(change, abs=0.05)


def test_a_stress_of_a_simulation_to_a_target_error_keeps_the_prices_draws():
    document = request("monte_carlo", target_error=0.003, seed=1)
    stresses = [{"name": "fall", "share_price_change": -0.3}]
    book = {"positions": [document | {"nominal": 100}], "greeks": False, "stresses": stresses}
    today = cp.price(document)
    fallen = cp.price(request("monte_carlo", paths=today.paths, seed=1, share_price=28))
    pnl = cp.portfolio(book).positions[0].stress_pnl["fall"]
    assert pnl == pytest.approx(fallen.dirty_price - today.dirty_price, abs=1e-9)
