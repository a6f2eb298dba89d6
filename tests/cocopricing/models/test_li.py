import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_bvp

from benchmarks.li import simulated_prices
from cocopricing import CocoError, NoSolutionError
from cocopricing.models.bank.li.asset_process import FixedPayoutGbm
from tests.bonds import codes, example, pointers, price_of, run
from validation.li import BANK, design, point, request


@pytest.mark.parametrize("years", [0.25, 5, 30])
def test_par_spreads_price_at_par_in_a_bridged_simulation(years):
    spreads = point(maturity=years).with_coco
    values, _ = simulated_prices(
        np.array([0, spreads.senior, spreads.junior]), float(years), 40_000
    )
    assert (np.abs(values.mean(axis=0) - 1) < 4 * values.std(axis=0) / 200).all()


@pytest.mark.parametrize(("volatility", "rate"), [(0.005, 0.01), (0.01, 0.04), (0.2, 0.05)])
def test_the_perpetual_formula_solves_its_equation_at_any_volatility(volatility, rate):
    assets = FixedPayoutGbm(rate - 0.003718, rate + 0.001, volatility)

    def equation(x, y):
        drift = assets.growth * x - assets.outflow
        return np.vstack((y[1], (rate * y[0] - drift * y[1]) * 2 / (volatility * x) ** 2))

    far = assets.paid_at_hit(1.5, 1.02, rate)
    x = np.linspace(1.02, 1.5, 500)
    solved = solve_bvp(
        equation,
        lambda a, b: [a[0] - 1, b[0] - far],
        x,
        np.zeros((2, 500)),
        tol=1e-8,
        max_nodes=10**5,
    )
    assert assets.paid_at_hit(1.05, 1.02, rate) == pytest.approx(solved.sol(1.05)[0], abs=1e-8)


def test_a_long_bond_at_a_high_rate_is_the_perpetual():
    documents = [request(maturity=years) for years in (100, None)]
    for document in documents:
        document["market"]["rates"]["rate"] = 0.15
    dated, perpetual = (run("par_spreads", each).points[0].with_coco for each in documents)
    assert dated.junior == pytest.approx(perpetual.junior, abs=1e-7)


@pytest.mark.parametrize(
    "case", [{}, {"maturity": 5}, {"sigma_k": 0.5}, {"senior_fraction": 0.2, "beta_senior": 0.02}]
)
def test_the_par_coupon_prices_at_par_and_the_claims_sum_to_the_assets(case):
    document = request(**case, deduct_bankruptcy_costs=True)
    document["term_sheet"]["coupon"]["rate"] = 0.01 + point(**case).with_coco.junior
    result = price_of(document)
    parts = result.breakdown
    assert (result.clean_price, parts.senior_price, parts.deposit_price) == pytest.approx([100] * 3)
    assert parts.equity + parts.bankruptcy_cost == pytest.approx(800371 - 763747)
    assert "bankruptcy_cost_deducted" in codes(result.assumptions)


@pytest.mark.parametrize("case", [{"sigma_k": 0.5}, {"sigma_k": 1, "tbtf": True}, {"p_coco": 0.5}])
def test_the_currency_unit_does_not_matter(case):
    document = request(**case)
    for name in ("assets", "deposits", "senior_debt", "coco", "risk_weighted_assets"):
        document["market"]["bank"][name] *= 1e6
    scaled = run("par_spreads", document).points[0].with_coco
    assert scaled.junior == pytest.approx(point(**case).with_coco.junior, rel=1e-8)


def test_a_floor_that_binds_is_a_fixed_price_and_one_that_does_not_is_nothing():
    def spread(floor):
        document = request(beta_coco=0)
        document["term_sheet"]["loss_absorption"]["floor_price"] = floor
        return run("par_spreads", document).points[0].with_coco.junior

    assert (spread(0.5), spread(0.4)) == pytest.approx(
        (point(p_coco=0.5).with_coco.junior, 0), abs=1e-10
    )


@given(st.floats(0.01, 0.2), st.floats(0.045, 0.09), st.floats(0, 0.3))
def test_a_larger_loss_costs_a_larger_spread(sigma, trigger, loss):
    small, large = (
        point(sigma=sigma, trigger_cet1=trigger, beta_coco=loss + step) for step in (0, 0.05)
    )
    assert large.with_coco.junior > small.with_coco.junior >= -1e-12


def test_a_loss_that_no_coupon_can_make_up_is_refused():
    with pytest.raises(NoSolutionError, match="No coupons"):
        point(beta_coco=0.9, trigger_cet1=0.1)


@pytest.mark.parametrize(
    ("case", "pointer"),
    [
        ({"trigger_cet1": 0.03}, "/term_sheet/trigger/level"),
        ({"trigger_cet1": 0.2}, "/market/bank/assets"),
        ({"trigger_cet1": 0.03, "sigma_k": 1}, "/term_sheet/trigger/peak_cet1"),
        ({"maturity": 5, "sigma_k": 1}, "/term_sheet/trigger/type"),
    ],
)
def test_levels_out_of_order_are_named(case, pointer):
    with pytest.raises(CocoError) as refusal:
        point(**case)
    assert pointers(refusal.value) == [pointer]


def test_a_bank_through_its_trigger_prices_as_converted():
    result = price_of(request(trigger_cet1=0.2))
    assert (result.status, result.dirty_price) == ("triggered", pytest.approx(94.67))


def test_delta_holds_the_trigger_still():
    result = run("greeks", request())
    prices = []
    for step in (1, -1):
        document = request()
        assets = BANK["assets"] + step
        document["market"]["bank"] |= {"assets": assets, "risk_weighted_assets": 0.387 * assets}
        prices.append(price_of(document).dirty_price)
    assert result.delta == pytest.approx((prices[0] - prices[1]) / 2, rel=1e-4)


def test_an_empty_interval_is_reported_as_empty():
    found = design(sigma_k=1, deduct_bankruptcy_costs=True)
    assert (found.status, found.low, found.high) == ("empty", None, None)


def test_the_ends_of_a_region_reprice_to_their_spreads():
    designs = run("conversion_terms", example("jobs/li-reasonable-region")["request"]).designs
    ends = [(each, end) for each in designs for end in (each.low, each.high) if end]
    assert len(ends) >= 8
    for each, end in ends:
        price = end.conversion_price_ratio
        spreads = point(
            p_coco=price, p_senior=each.senior_ratio * price, senior_fraction=each.senior_fraction
        ).with_coco
        assert (spreads.senior, spreads.junior) == pytest.approx(
            (end.spreads.senior, end.spreads.junior), abs=1e-9
        )


@pytest.mark.parametrize("years", [None, 5])
def test_recoveries_come_back_from_the_spreads_that_they_give(years):
    spreads = point(maturity=years).without_coco
    observed = {"senior": spreads.senior, "junior": spreads.junior}
    found = run("recoveries", {"bank": BANK, "rate": 0.01, "years": years, "spreads": observed})
    assert (found.senior_recovery, found.junior_recovery) == pytest.approx(
        (0.9888, 0.9787), abs=1e-7
    )
