import math

import numpy as np
import pytest
import QuantLib as ql
from scipy.optimize import brentq

from cocopricing import NoSolutionError
from tests.bonds import JUMPS, codes, pointers, price, random_bond


def by_root_finding(bond, cds_spread):
    """Erismann (2015), section 3.3, on QuantLib's digital put and SciPy's root finder."""
    years, rate = bond["years"], bond["rate"]
    times = np.arange(years, 1e-9, -1 / bond["frequency"])[::-1]
    discounts = np.exp(-rate * times)
    forward = 40 * math.exp((rate - bond["dividend_yield"]) * years)

    def upfront(intensity):
        return discounts @ -np.diff(np.exp(-intensity * times), prepend=1)

    def put(strike, volatility):
        payoff = ql.CashOrNothingPayoff(ql.Option.Put, strike, 1.0)
        return ql.BlackCalculator(payoff, forward, volatility * years**0.5, discounts[-1]).value()

    hazard = cds_spread / 0.8
    volatility = brentq(lambda v: put(2, v) - upfront(hazard), 0.01, 20, xtol=1e-14)
    digital = put(bond["trigger"], volatility)
    above = next((h for h in np.geomspace(0.01, 30, 200) if upfront(h) > digital), None)
    if above is None:
        return None
    running = brentq(lambda h: upfront(h) - digital, 0, above, xtol=1e-14)
    loss = bond["fraction"] * max(1 - bond["trigger"] / bond["conversion_price"], 0)
    payments = 100 * (bond["coupon"] / bond["frequency"] + (times == times[-1]))
    return payments @ (discounts * np.exp(-(loss * running + (1 - loss) * hazard) * times))


@pytest.mark.parametrize("seed", range(40))
def test_agrees_with_root_finding_on_quantlibs_digital(seed):
    rng = np.random.default_rng(seed)
    bond, spread = random_bond(rng), float(rng.uniform(0.002, 0.03))
    expected = by_root_finding(bond, spread)
    if expected is None:
        with pytest.raises(NoSolutionError):
            price("jp_morgan", **bond, cds_spread=spread)
    else:
        ours = price("jp_morgan", **bond, cds_spread=spread).dirty_price
        assert ours == pytest.approx(expected, abs=1e-8)


def test_a_trigger_at_the_default_level_pays_the_cds_hazard():
    parts = price("jp_morgan", trigger=2, conversion_price=25).breakdown
    assert parts.spread == pytest.approx(0.025 / 0.8, abs=1e-9)


def test_the_quoted_volatility_is_not_an_input():
    assert price("jp_morgan", volatility=0.9) == price("jp_morgan", volatility=0.1)


def test_a_zero_spread_gives_the_riskless_bond():
    result = price("jp_morgan", cds_spread=0)
    assert result.dirty_price == pytest.approx(result.breakdown.riskless_bond)


def test_a_trigger_below_default_is_flagged():
    assert "trigger_below_default_level" in codes(price("jp_morgan", trigger=1).warnings)


@pytest.mark.parametrize(
    ("changes", "pointer"),
    [
        ({"cds_spread": 0.4}, "/market/cds/spread"),
        ({"dividend_yield": 0.7}, "/model/default_level"),
        ({"jumps": JUMPS | {"intensity": 20}}, "/model/jumps"),
    ],
)
def test_says_why_no_volatility_fits(changes, pointer):
    with pytest.raises(NoSolutionError) as refusal:
        price("jp_morgan", **changes)
    assert pointers(refusal.value) == [pointer]
