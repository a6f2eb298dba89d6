"""The adjoint against what it stands for: solving again on the same grid, after a tiny bump."""

import math

import pytest
from scipy.integrate import quad
from scipy.stats import norm

from cocopricing import PriceRequest
from cocopricing.models.bond_factors import FRACTION, RATE_SHIFT
from cocopricing.models.callable_bond import engine
from cocopricing.models.callable_bond.adjoint import gradient
from cocopricing.models.risk_factors import with_shift
from cocopricing.models.share.at1 import solution as barrier
from cocopricing.models.share.at1.mesh import Geometry
from cocopricing.models.solution import with_key_rate
from cocopricing.request import model_of, solve
from tests.bonds import request, run
from tests.laws.corpus import CORPUS, CREDIT

WINDOWS, STOP, WRITE_UP, PARTIAL = (
    next(name for name in CORPUS if name.startswith(start))
    for start in ("window far", "floor, coupon stop", "write-up", "partial write-down")
)


def request_for(bond, model, **market):
    document = CORPUS[bond].request(model)
    document["term_sheet"]["coupon"].pop("rounding_decimals", None)
    document["market"] |= market
    document["model"]["grid_level"] = 1
    return PriceRequest.parse(document)


def slope_by_adjoint(solution, factor):
    """None if it would have to solve again."""
    found = solution._adjoint_slope([factor])
    return found and found.value


def solver_for(solution):
    on_grid = solution.on_fixed_grid(1)
    return lambda each: on_grid.at(each).price().dirty_price


@pytest.mark.parametrize(
    ("bond", "model"), [(WINDOWS, CREDIT), (STOP, "at1"), (WRITE_UP, "at1"), (PARTIAL, "at1")]
)
def test_each_slope_is_that_of_two_solutions(bond, model, monkeypatch):
    request = request_for(bond, model)
    solution = solve(request)
    if model == "at1":
        # The tangent holds the nodes still where it can, so the solutions must too.
        own = solution.geometry
        monkeypatch.setattr(barrier, "Geometry", lambda *each: Geometry(*each).on_nodes_of(own))
    solved, compared = solver_for(solution), 0
    for factor in model_of(request).risk_factors:
        given = factor.applies_to(request) and (factor.is_stated(request) or factor.default)
        if not given or (factor is FRACTION and bond != PARTIAL):
            continue
        step = factor.bump.at(factor.value_in(request)) / 4
        if factor.role in ("rates", "spread") or factor.value_in(request):
            up, down = (solved(with_shift(request, [factor], each)) for each in (step, -step))
            expected = pytest.approx((up - down) / (2 * step), rel=1e-3, abs=1e-5)
            assert slope_by_adjoint(solution, factor) == expected, factor.name
            compared += 1
    assert compared >= 6


def test_checkpoints_change_nothing(monkeypatch):
    request = request_for(WINDOWS, CREDIT)
    whole = slope_by_adjoint(solve(request), RATE_SHIFT)
    monkeypatch.setattr(gradient, "_TAPE", 3000)
    assert slope_by_adjoint(solve(request), RATE_SHIFT) == pytest.approx(whole)


def test_a_move_that_needs_another_grid_is_left_to_a_solution():
    assert slope_by_adjoint(solve(request_for(WINDOWS, "at1")), FRACTION) is None


def test_key_rates_on_a_flat_curve_are_those_of_two_solutions():
    """The bump has points that the solved grid lacks, and sets coupons up to the tail."""
    request, keys = request_for(WINDOWS, CREDIT, rates={"type": "flat", "rate": 0.04}), [5, 20, 30]
    request = request.with_inputs(intensity=0.07)
    solution = solve(request)
    solved = solver_for(solution)
    for index in range(len(keys)):
        up, down = (solved(with_key_rate(request, keys, index, each)) for each in (1e-4, -1e-4))
        assert solution.key_rate(keys, index).value == pytest.approx((up - down) / 2e-4, rel=0.01)


def test_the_named_greeks_and_key_rates_take_no_solution_but_the_prices(monkeypatch):
    document, solve_grid, curves = CORPUS[WRITE_UP].request(CREDIT), engine.solve_grid, set()
    document["model"]["goodwill"] = 12.345
    monkeypatch.setattr(
        engine, "solve_grid", lambda *each: curves.add(id(each[2])) or solve_grid(*each)
    )
    result = run("greeks", document | {"key_rate_dv01": True, "sensitivities": False})
    assert result.theta
    assert len(result.key_rate_dv01) == 5
    assert len(curves) == 1


@pytest.mark.parametrize("level", [1, 2, 3])
def test_vega_across_the_kink_of_a_floor_is_that_of_black_scholes(level):
    """With no barrier, only the recovery min(1, S / floor) reads the volatility: a short put."""
    intensity, loss, spot, floor, rate, volatility = 0.05, 0.8, 40, 8, 0.03, 0.3

    def vega_at(time):
        forward = (1 - loss) * spot / floor * math.exp((rate + loss * intensity) * time)
        d1 = math.log(forward) / (volatility * time**0.5) + volatility * time**0.5 / 2
        put_vega = forward * norm.pdf(d1) * time**0.5
        return -intensity * math.exp(-(rate + intensity) * time) * put_vega

    document = request(
        "at1",
        absorption={"type": "market_conversion", "floor_price": floor},
        non_viability={"intensity": intensity, "share_loss": loss},
        grid_level=level,
    )
    document["term_sheet"]["trigger"] = {"type": "non_viability"}
    result = run("greeks", document | {"sensitivities": False})
    assert result.vega == pytest.approx(quad(vega_at, 0, 5)[0], rel=0.005)
