"""The closed forms against QuantLib's analytic barrier engines, on seeded random bonds."""

import math

import numpy as np
import pytest

from benchmarks.quantlib_coco import DAYS_A_YEAR, Inputs, QuantLibCoco
from tests.bonds import price, random_bond


def bond_on_whole_days(seed):
    bond = random_bond(np.random.default_rng(seed))
    return bond | {"years": round(bond["years"] * DAYS_A_YEAR) / DAYS_A_YEAR}


def peer_price(bond, **options):
    return QuantLibCoco(Inputs(**bond, share_price=40), **options).price(40)


def peer_probability(bond, years):
    """A zero-coupon bond whose shares are worthless loses its principal with this probability."""
    terms = bond | {"years": years, "coupon": 0, "fraction": 1, "conversion_price": 1e200}
    survival = peer_price(terms, shares_at_trigger=True) / 100 * math.exp(bond["rate"] * years)
    return 1 - survival


@pytest.mark.parametrize("seed", range(100))
def test_equity_derivative_with_shares_at_maturity(seed):
    bond = bond_on_whole_days(seed)
    assert price(**bond).dirty_price == pytest.approx(peer_price(bond), abs=1e-8)


@pytest.mark.parametrize("seed", range(100, 200))
def test_equity_derivative_with_shares_at_the_trigger(seed):
    bond = bond_on_whole_days(seed)
    ours = price(**bond, share_delivery="trigger").dirty_price
    assert ours == pytest.approx(peer_price(bond, shares_at_trigger=True), abs=1e-8)


@pytest.mark.parametrize("seed", range(200, 240))
def test_credit_derivative_from_quantlibs_probabilities(seed):
    """Erismann (2015), eqs. 3.19 and 3.20."""
    bond = bond_on_whole_days(seed)
    days = np.arange(round(bond["years"] * DAYS_A_YEAR), 0, -DAYS_A_YEAR // bond["frequency"])
    times = days[::-1] / DAYS_A_YEAR
    hit = np.array([peer_probability(bond, time) for time in times])
    discounts = np.exp(-bond["rate"] * times)
    payments = 100 * (bond["coupon"] / bond["frequency"] + (times == times[-1]))
    loss = bond["fraction"] * max(1 - bond["trigger"] / bond["conversion_price"], 0)
    intensities = {
        "constant": -math.log(1 - hit[-1]) / times[-1],
        "piecewise": (discounts @ np.diff(hit, prepend=0))
        / (np.diff(times, prepend=0) * discounts @ (1 - hit)),
    }
    for kind, intensity in intensities.items():
        expected = payments @ (discounts * np.exp(-loss * intensity * times))
        ours = price("credit_derivative", **bond, intensity=kind).dirty_price
        assert ours == pytest.approx(expected, abs=1e-8)
