"""The grid for jumps: against simulation, and on inputs that are hard for it."""

import numpy as np
import pytest

from cocopricing import AccuracyError, InvalidRequestError
from tests.bonds import JUMPS, pointers, price, random_bond, random_jumps


def assert_agrees_with_simulation(bond, paths=400_000):
    formula = price(**bond)
    simulated = price("monte_carlo", **bond, paths=paths)
    assert formula.error_estimate <= 0.005
    allowed = 4 * simulated.standard_error + formula.error_estimate
    assert formula.dirty_price == pytest.approx(simulated.dirty_price, abs=allowed)
    assert formula.trigger_probability == pytest.approx(simulated.trigger_probability, abs=0.003)


@pytest.mark.parametrize("seed", range(16))
def test_random_bonds_agree_with_simulation(seed):
    rng = np.random.default_rng(seed)
    bond = random_bond(rng) | {"share_delivery": ["maturity", "trigger"][seed % 2]}
    assert_agrees_with_simulation(bond | {"jumps": random_jumps(rng, bond["volatility"])}, 200_000)


@pytest.mark.parametrize(
    "changes",
    [
        {"jumps": {"intensity": 0.5, "mean": -0.3, "std": 0}},
        {"jumps": {"intensity": 0.5, "mean": 0.3, "std": 0}},
        {"jumps": {"intensity": 0.005, "mean": -3, "std": 0.5}},
        {"jumps": {"intensity": 30, "mean": -0.01, "std": 0.04}},
        {"jumps": JUMPS | {"intensity": 2.2}},
        {"jumps": JUMPS, "share_price": 20.05},
        {"jumps": JUMPS, "years": 0.01, "share_price": 21},
        {"jumps": JUMPS, "years": 60},
    ],
)
def test_hard_inputs_agree_with_simulation(changes):
    assert_agrees_with_simulation(changes | {"share_delivery": "trigger"}, 100_000)


def test_refuses_where_no_grid_is_accurate_enough():
    jumps = {"intensity": 0.99999, "mean": -0.3, "std": 0}
    with pytest.raises(AccuracyError, match="monte_carlo"):
        price(jumps=jumps)


def test_refuses_jumps_that_exceed_the_total_volatility():
    with pytest.raises(InvalidRequestError) as refusal:
        price(jumps=JUMPS | {"intensity": 2.25})
    assert pointers(refusal.value) == ["/model/jumps"]
