"""Each estimator on generated data, against the parameters that generated it."""

import numpy as np
import pytest

from benchmarks.calibration import numpy_filter
from benchmarks.generated import CIR, closes, yield_panel
from cocopricing import CirRequest, InvalidRequestError, estimate_cir
from tests.bonds import codes, pointers, price, price_of, request, run


def assert_standard_normal(scores):
    """Within four deviations of the mean and of the deviation of so many standard normals."""
    assert abs(np.mean(scores)) < 4 / len(scores) ** 0.5
    assert abs(np.std(scores) - 1) < 4 / (2 * len(scores)) ** 0.5


def test_volatility_has_the_error_and_the_coverage_that_it_states():
    runs = [run("volatility", {"history": closes(500, seed)}) for seed in range(100)]
    assert_standard_normal([(each.volatility - 0.3) / each.standard_error for each in runs])
    assert sum(each.low < 0.3 < each.high for each in runs) >= 87


def test_a_rolling_estimate_is_the_deviation_of_its_window_in_any_row_order():
    history = closes(300, 1)
    result = run(
        "volatility", {"history": history[::-1], "window": 50, "start_date": history[200]["date"]}
    )
    returns = np.diff(np.log([row["share_price"] for row in history[150:201]]))
    assert (len(result.rolling), str(result.rolling[0].date)) == (100, history[200]["date"])
    assert result.rolling[0].volatility == pytest.approx(returns.std(ddof=1) * 250**0.5)


def test_weekly_closes_are_annualised_as_weekly():
    result = run("volatility", {"history": closes(5000, 1)[::5]})
    assert result.observations_a_year == 52
    assert result.volatility == pytest.approx(0.3, abs=4 * result.standard_error)


def test_the_likelihood_recovers_the_jumps_and_they_paste_into_a_request():
    truth = {"intensity": 5, "mean": -0.03, "std": 0.08}
    runs = [run("jumps", {"history": closes(3000, seed, **truth)}) for seed in range(12)]
    for name, value in truth.items():
        assert_standard_normal(
            [(getattr(r.jumps, name) - value) / getattr(r.standard_errors, name) for r in runs]
        )
    assert_standard_normal([(r.volatility - 0.3) / r.standard_errors.volatility for r in runs])
    assert price(jumps=runs[0].jumps.model_dump(), volatility=runs[0].volatility).status == "live"


def test_a_history_without_jumps_says_so():
    assert "no_evidence_of_jumps" in codes(run("jumps", {"history": closes(2000, 1)}).warnings)


def test_threshold_exceedance_is_biased_and_warns_of_it():
    settings = {"method": "threshold", "intensity": 1}
    runs = [
        run("jumps", {"history": closes(5000, seed, intensity=1, std=0.2)} | settings)
        for seed in range(10)
    ]
    # Half of the returns taken are ordinary ones, which leaves about 1 / √2 of the deviation.
    assert np.mean([each.jumps.std for each in runs]) == pytest.approx(0.2 / 2**0.5, abs=0.02)
    assert codes(runs[0].warnings)[0] == "biased_method"


def test_the_kalman_filter_recovers_the_short_rate_and_it_pastes_into_a_request():
    runs = [run("cir", yield_panel(360, seed)) for seed in range(12)]
    for name, value in CIR.items():
        assert_standard_normal(
            [(getattr(r.rates, name) - value) / getattr(r.standard_errors, name) for r in runs]
        )
    document = request()
    document["market"]["rates"] = runs[0].rates.model_dump()
    assert "rates_taken_as_certain" in codes(price_of(document).assumptions)


@pytest.mark.thorough
def test_the_filter_agrees_with_the_textbook_one_in_matrices():
    parsed = CirRequest.parse(yield_panel(30, 1))
    ours, textbook = estimate_cir(parsed), estimate_cir(parsed, kalman_filter=numpy_filter)
    assert ours.log_likelihood == pytest.approx(textbook.log_likelihood, abs=1e-3)


def test_yields_that_never_move_are_not_identified():
    panel = yield_panel(60, 1)
    for row in panel["history"]:
        row["yields"] = [0.03, None if row["date"] < "2001" else 0.03, 0.03, 0.03]
    assert {"at_bound", "not_identified"} & set(codes(run("cir", panel).warnings))


@pytest.mark.parametrize(
    ("prices", "dates", "pointer"),
    [
        ((612.2, 609.6, 5.854, 5.872), (2, 3, 4, 5), "/history/2/share_price"),
        ((5, 6, 7, 8), (2, 3, 3, 5), "/history/2/date"),
    ],
)
def test_pence_among_pounds_and_a_date_with_two_prices_are_refused(prices, dates, pointer):
    history = [
        {"date": f"2024-01-0{day}", "share_price": p} for day, p in zip(dates, prices, strict=True)
    ]
    with pytest.raises(InvalidRequestError) as refusal:
        run("volatility", {"history": history})
    assert pointers(refusal.value) == [pointer]


def test_credit_suisses_return_on_assets_as_in_erismann_2011_table_11():
    income = (5785, 1587, -3309, 4999, 5628, 5850, 11327, 7760, -8218, 6724, 5098)
    assets = (
        987433,
        1022513,
        955656,
        962164,
        1089485,
        1339052,
        1255956,
        1360680,
        1170350,
        1031427,
        1032005,
    )
    history = [
        {"date": f"{2000 + n}-12-31", "net_income": i, "assets": a}
        for n, (i, a) in enumerate(zip(income, assets, strict=True))
    ]
    assert run("return_on_assets", {"history": history}).asset_volatility == pytest.approx(
        0.004486394
    )


def test_return_on_assets_has_the_error_that_it_states():
    def score(seed):
        income = np.random.default_rng(seed).normal(0.002, 0.005, 200)
        rows = [
            {"date": f"{1970 + n // 4}-{3 * (n % 4) + 3:02}-30", "net_income": x, "assets": 1}
            for n, x in enumerate(income.tolist())
        ]
        result = run("return_on_assets", {"history": rows})
        return (result.asset_volatility - 0.01) / result.standard_error

    assert_standard_normal([score(seed) for seed in range(50)])


def test_delevering_as_in_erismann_2015_table_3_14_recomputed():
    shares = {"market_capitalisation": 120, "liabilities": 880, "volatility": 0.3}
    result = run("delevering", shares | {"jumps": {"intensity": 1, "mean": 0, "std": 0.2}})
    assert (result.asset_volatility, result.jumps.std) == pytest.approx((0.036, 0.024))


@pytest.mark.parametrize(
    ("level", "loss", "capital"), [(0.07, 12.67, 0.0321704), (0.05, 17.05, 0.02773522)]
)
def test_the_threshold_as_in_erismann_2011_recomputed(level, loss, capital):
    bank = {
        "cet1_capital": 28,
        "risk_weighted_assets": 219,
        "assets": 1032,
        "deposits": 1032 / 1.045,
        "coco": 20,
    }
    result = run("trigger_threshold", bank | {"trigger_cet1": level})
    assert (result.loss_to_trigger, result.capital_ratio_at_trigger) == pytest.approx(
        (loss, capital)
    )
