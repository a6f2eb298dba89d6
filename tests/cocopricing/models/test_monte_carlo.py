import tracemalloc
from functools import partial

import numpy as np
import pytest

import cocopricing
from cocopricing.models.share import monte_carlo
from tests.bonds import JUMPS, WRITE_DOWN, codes, price, random_bond, request

simulate = partial(price, "monte_carlo")


@pytest.mark.parametrize("seed", range(20))
def test_agrees_with_the_closed_form(seed):
    bond = random_bond(np.random.default_rng(seed))
    bond |= {"share_delivery": ["maturity", "trigger"][seed % 2]}
    bond |= {"absorption": WRITE_DOWN} if seed % 5 == 0 else {}
    result = simulate(**bond, seed=seed)
    assert abs(result.dirty_price - price(**bond).dirty_price) < 4 * result.standard_error


@pytest.mark.parametrize(("paths", "jumps"), [(300, None), (10_000, None), (10_000, JUMPS)])
def test_the_standard_error_is_the_scatter_between_seeds(paths, jumps):
    exact = price(jumps=jumps).dirty_price
    runs = [simulate(paths=paths, jumps=jumps, seed=seed) for seed in range(200)]
    scores = np.array([(run.dirty_price - exact) / run.standard_error for run in runs])
    # Four deviations of the mean and of the deviation of 200 standard normals.
    assert abs(scores.mean()) < 4 / 200**0.5
    assert abs(scores.std() - 1) < 4 / 400**0.5


@pytest.mark.parametrize("settings", [{"paths": 30_001}, {"target_error": 0.02}])
def test_the_batches_do_not_change_the_answer(monkeypatch, settings):
    usual = simulate(jumps=JUMPS, **settings)
    monkeypatch.setattr(monte_carlo, "Simulation", partial(monte_carlo.Simulation, batch_steps=1))
    assert simulate(jumps=JUMPS, **settings) == usual


def test_a_target_error_is_met_without_much_waste():
    result = simulate(target_error=0.003)
    assert 0.002 < result.standard_error <= 0.003


def test_a_target_out_of_reach_is_refused_with_one_that_is_not():
    with pytest.raises(cocopricing.AccuracyError, match="Ask for"):
        simulate(target_error=1e-6)


def test_a_trigger_that_no_path_meets_does_not_claim_an_exact_price():
    bond = {"trigger": 2, "absorption": WRITE_DOWN, "frequency": 4}
    result = simulate(**bond, paths=1000)
    assert "rare_outcome" in codes(result.warnings)
    assert abs(result.dirty_price - price(**bond).dirty_price) < result.standard_error


def test_memory_does_not_grow_with_the_paths():
    def peak(paths):
        tracemalloc.start()
        simulate(paths=paths)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    simulate()
    assert peak(5_000_000) < 1.2 * peak(500_000)


def test_progress_rises_to_one_and_can_stop_the_run():
    parsed = cocopricing.PriceRequest.parse(request("monte_carlo", paths=1_000_000))
    seen = []
    cocopricing.price(parsed, seen.append)
    assert len(seen) > 2
    assert seen == sorted(seen)
    assert seen[-1] == 1
    with pytest.raises(ZeroDivisionError):
        cocopricing.price(parsed, lambda done: 1 / 0)


def plain_simulation(tests_a_year, payout, jumps):
    """Daily steps in NumPy, for a one-year bond with one 7% coupon and a trigger at 30."""
    rng, paths, step = np.random.default_rng(1), 40_000, 1 / 252
    intensity, std = (jumps["intensity"], jumps["std"]) if jumps else (0, 0)
    variance = 0.3**2 - intensity * std**2
    counts = rng.poisson(intensity * step, (paths, 252))
    moves = np.sqrt(variance * step + counts * std**2) * rng.standard_normal((paths, 252))
    moves += (0.03 - variance / 2 - intensity * np.expm1(std**2 / 2)) * step
    closes = np.hstack((np.full((paths, 30), 40.0), 40 * np.exp(moves.cumsum(axis=1))))
    values, alive = np.full(paths, 107 * np.exp(-0.03)), np.ones(paths, dtype=bool)
    for day in range(252 // tests_a_year, 253, 252 // tests_a_year):
        hit = alive & (closes[:, 29 + day] <= 30)
        values[hit] = 100 * np.exp(-0.03 * day * step) * payout(closes[hit, : 30 + day])
        alive &= ~hit
    return values.mean(), values.std() / paths**0.5


AVERAGED = {"type": "market_conversion", "averaging_days": 30, "floor_price": 32}


@pytest.mark.parametrize(
    ("tests_a_year", "absorption", "payout", "jumps"),
    [
        (4, WRITE_DOWN, lambda closes: 0, None),
        (12, None, lambda closes: closes[:, -1] / 50, JUMPS),
        (252, AVERAGED, lambda c: c[:, -1] / np.maximum(c[:, -30:].mean(axis=1), 32), None),
        (
            252,
            AVERAGED | {"imposed_loss": 0.2},
            lambda c: 0.8 * c[:, -1] / np.maximum(c[:, -30:].mean(axis=1), 32),
            JUMPS,
        ),
    ],
)
def test_what_no_formula_prices_agrees_with_a_plain_simulation(
    tests_a_year, absorption, payout, jumps
):
    expected, error = plain_simulation(tests_a_year, payout, jumps)
    bond = {"years": 1, "trigger": 30, "conversion_price": 50, "absorption": absorption}
    result = simulate(**bond, tests_a_year=tests_a_year, jumps=jumps, paths=50_000)
    assert abs(result.dirty_price - expected) < 4 * np.hypot(error, result.standard_error)


def test_daily_tests_agree_with_the_shifted_barrier():
    """Broadie, Glasserman and Kou (1997): shift the barrier by 0.5826 deviations of a step."""
    bond = {"years": 2, "absorption": WRITE_DOWN}
    shifted = price(**bond, trigger=20 * np.exp(-0.5826 * 0.3 / 252**0.5))
    result = simulate(**bond, tests_a_year=252)
    assert abs(result.dirty_price - shifted.dirty_price) < 4 * result.standard_error


def test_a_floor_that_always_binds_is_a_fixed_conversion_price():
    floored = {"type": "market_conversion", "averaging_days": 5, "floor_price": 60}
    result = simulate(years=2, absorption=floored, paths=20_000)
    exact = price(years=2, conversion_price=60).dirty_price
    assert abs(result.dirty_price - exact) < 4 * result.standard_error
