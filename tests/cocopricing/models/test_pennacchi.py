import numba
import numpy as np
import pytest
import QuantLib as ql

from benchmarks.pennacchi_numpy import ThesisBank
from cocopricing import AccuracyError, InvalidRequestError
from cocopricing.models.bank.pennacchi import euler_kernel
from cocopricing.numerics.processes.affine_short_rate import ShortRate
from tests.bonds import codes, example, pointers, price_of, run
from validation.pennacchi import benchmark, point


def changed(document, **parts):
    """With fields of the market, its bank or the term sheet replaced."""
    for owner in (document["market"], document["market"]["bank"], document["term_sheet"]):
        owner |= {name: parts[name] for name in parts.keys() & owner.keys()}
    return document


VASICEK = {
    "type": "vasicek",
    "short_rate": -0.005,
    "mean_reversion": 0.2,
    "long_run_rate": 0.03,
    "volatility": 0.01,
}
EXPLOSIVE = {
    "type": "cir",
    "short_rate": 0.01,
    "mean_reversion": 0.167,
    "long_run_rate": 0.0227,
    "volatility": 0.052,
    "price_of_risk": -0.178,
}


@pytest.mark.parametrize(
    ("case", "parts"),
    [
        ({}, {}),
        ({"x0": 1.031}, {}),
        ({"maturity": 0.1}, {}),
        ({"maturity": 30}, {}),
        ({"g": 0}, {}),
        ({"g": 5}, {}),
        ({"floating": True}, {}),
        ({"conversion": "fixed_share", "p": 0.9}, {}),
        ({"lam": 0.05, "mu_y": -0.2, "sigma_y": 0.1}, {}),
        ({"sigma": 0.033, "e_bar": 0}, {}),
        ({"sigma": 0.02}, {"trigger": {"type": "asset_ratio", "level": 1.01}}),
        ({}, {"rates": VASICEK, "rate_correlation": 0.9}),
        ({"maturity": 10}, {"rates": EXPLOSIVE}),
        ({}, {"loss_absorption": {"type": "write_down"}, "asset_payout_yield": 0.005}),
        ({}, {"loss_absorption": {"type": "equity_share", "share": 0.6}}),
    ],
)
def test_the_two_engines_agree(case, parts):
    grid = price_of(changed(benchmark(**case), **parts))
    paths = price_of(changed(benchmark(**case, engine="monte_carlo", paths=32_768), **parts))
    assert grid.error_estimate <= 0.02
    assert grid.dirty_price == pytest.approx(paths.dirty_price, abs=4 * paths.standard_error + 0.02)
    assert grid.trigger_probability == pytest.approx(paths.trigger_probability, abs=0.01)


@pytest.mark.parametrize("tests_a_year", [250, 2])
def test_the_simulation_agrees_with_the_thesis_method_in_numpy(tests_a_year):
    bank = ThesisBank(maturity=2, steps_between_tests=250 // tests_a_year)
    values, _ = bank.simulate(1.045, 0.075, 20_000, 1)
    document = benchmark(maturity=2, engine="monte_carlo", paths=30_000)
    document["term_sheet"]["trigger"]["monitoring"] = {
        "type": "discrete",
        "frequency": tests_a_year,
    }
    result = price_of(document)
    error = np.hypot(100 * values.std() / len(values) ** 0.5, result.standard_error)
    assert result.dirty_price == pytest.approx(100 * values.mean(), abs=4 * error)


def test_the_standard_error_is_the_scatter_between_seeds():
    runs = [
        price_of(benchmark(maturity=1, engine="monte_carlo", paths=4000, seed=s))
        for s in range(100)
    ]
    scatter = np.std([each.dirty_price for each in runs])
    # Four deviations of the deviation of 100 normals.
    assert scatter == pytest.approx(
        np.mean([each.standard_error for each in runs]), rel=4 / 200**0.5
    )


def test_the_lane_kernel_is_compiled_to_vector_instructions():
    options = euler_kernel.advance.targetoptions
    fresh = numba.jit(**options)(euler_kernel.advance.py_func)
    row = np.zeros(8, np.float32)
    fresh(euler_kernel.Lanes(row, row, row, row), row, row, euler_kernel.StepTerms(*row[:7]))
    (code,) = fresh.inspect_llvm().values()
    assert any(f"fmul contract <{lanes} x float>" in code for lanes in (4, 8, 16))


@pytest.mark.parametrize("settings", [{}, {"engine": "monte_carlo", "paths": 20_000}])
def test_the_fair_coupon_reprices_to_par(settings):
    found = point(x0=1.035, **settings)
    document = changed(benchmark(x0=1.035), coupon={"type": "fixed", "rate": found.fair_coupon})
    assert price_of(document).clean_price == pytest.approx(
        100, abs=4 * 250 * found.fair_coupon_error
    )
    assert found.fair_coupon_error < 3e-4


def test_without_jumps_the_fair_coupon_is_the_riskless_yield():
    found = point(lam=0, maturity=10)
    assert found.fair_coupon == pytest.approx(found.riskless_par_yield, abs=1e-5)


@pytest.mark.parametrize("settings", [{}, {"engine": "monte_carlo", "paths": 2000}])
def test_a_converted_bank_and_a_hopeless_bond_have_no_fair_coupon(settings):
    document = changed(
        benchmark(lam=0, sigma=0.05, **settings), loss_absorption={"type": "write_down"}
    )
    failed, converted, hopeless = run(
        "term_structure", document | {"capital_ratios": [0, 0.005, 0.012]}
    ).points
    assert [each.fair_coupon for each in (failed, converted, hopeless)] == [None] * 3
    assert (converted.status, "bank_failed" in codes(failed.warnings)) == ("triggered", True)
    assert "fair_coupon_undefined" in codes(hopeless.warnings)


def test_a_grid_that_cannot_converge_says_so():
    with pytest.raises(AccuracyError, match="monte_carlo"):
        price_of(benchmark(sigma=0.001, sigma_y=0, mu_y=-0.005, g=20, maturity=30))


@pytest.mark.parametrize(
    ("settings", "pointer"),
    [({"paths": 1000}, "/model/paths"), ({"jump_variance": "included"}, "/model/jumps")],
)
def test_settings_that_cannot_apply_are_refused(settings, pointer):
    with pytest.raises(InvalidRequestError) as refusal:
        price_of(benchmark(**settings))
    assert pointers(refusal.value) == [pointer]


def test_greeks_are_to_the_assets_and_match_a_wide_difference():
    result = run("greeks", benchmark())
    up, down = (price_of(benchmark(x0=1.045 + step)).dirty_price for step in (0.0005, -0.0005))
    assert (result.underlying, result.shares_per_bond) == ("assets", None)
    assert result.delta == pytest.approx(up - down, rel=0.01)
    assert result.loss_on_trigger == pytest.approx(result.dirty_price - 100)


def test_one_comparison_has_all_ten_rows_of_erismanns_table():
    rows = run("comparison", example("jobs/comparison")["request"]).rows
    assert len(rows) == 10
    assert all(row.result for row in rows)


@pytest.mark.parametrize("years", [0.1, 5, 30])
def test_short_rate_curves_agree_with_quantlib(years):
    peers = {
        True: ql.CoxIngersollRoss(0.03, 0.0509, 0.1104, 0.0498),
        False: ql.Vasicek(0.03, 0.1104, 0.0509, 0.0498, 0),
    }
    for square_root, peer in peers.items():
        model = ShortRate(0.03, 0.1104, 0.1104 * 0.0509, 0.0498, square_root)
        level, loading = model.affine_coefficients(np.array(years))
        assert np.exp(level - 0.03 * loading) == pytest.approx(peer.discountBond(0, years, 0.03))
