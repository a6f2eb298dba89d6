"""The AT1 credit model against reference values, its limits, QuantLib and a simulation."""

import numpy as np
import pytest

import cocopricing
from benchmarks import quantlib_tree
from cocopricing.models.callable_bond import events
from cocopricing.request import _recent_solution
from tests.bonds import (
    WRITE_DOWN,
    codes,
    dated_sheet,
    example,
    on_date,
    perpetual,
    price_of,
    refusal,
    run,
    zero_curve,
)
from tests.independent.at1_credit import simulated
from tests.laws.corpus import CORPUS, CREDIT
from tests.laws.moves import edited

FALLEN = {"elasticity": 0.7, "reference_share_price": 10, "market": {"share_price": 8}}
SLOPED = {"rates": zero_curve(0.02, 0.03, 0.035, years=(1, 5, 10))}

# From an independent prototype on a uniform grid, good to 0.001: the price, the prices if called
# and if never called, and the probability of extension.
CASES = [
    (perpetual(intensity_volatility=0), (99.240, 99.742, 99.240, 0.819)),
    (perpetual(), (87.346, 97.040, 90.490, 0.645)),
    (perpetual(goodwill=15), (89.648, 97.040, 90.490, 0.378)),
    (perpetual(every=3), (86.752, 97.040, 90.490, 0.720)),
    (
        perpetual({"rate": 0.05, "margin": 0.025}, goodwill=15, **FALLEN),
        (68.938, 86.499, 66.394, 0.628),
    ),
    (perpetual(call=1, intensity=0.3, recovery=0.2, goodwill=15), (55.739, 83.753, 54.870, 0.693)),
    (perpetual(intensity=0.08, coupon_stop_intensity=0.12), (64.623, 80.771, 65.992, 0.638)),
    (
        perpetual(call=3, frequency=2, mean_reversion=0.5, intensity=0.02, market=SLOPED),
        (98.974, 103.016, 99.007, 0.887),
    ),
]


def figures(document):
    result = price_of(document)
    parts = result.breakdown
    return (
        result.dirty_price,
        parts.price_if_called,
        parts.price_if_never_called,
        parts.extension_probability,
    )


@pytest.mark.parametrize(("document", "expected"), CASES)
def test_the_reference_cases(document, expected):
    found = figures(document)
    assert found[:3] == pytest.approx(expected[:3], abs=0.01)
    assert found[3] == pytest.approx(expected[3], abs=0.005)


@pytest.mark.parametrize("margin", [0.03, 0.05])
def test_a_flat_intensity_has_a_closed_form_and_is_at1s(margin):
    document = perpetual({"margin": margin}, intensity_volatility=0)
    d, later = np.exp(-0.07 / 4), 100 * (np.expm1(0.03 / 4) + margin / 4)
    expected = 1.75 * d * (1 - d**20) / (1 - d) + d**20 * min(100, later * d / (1 - d))
    assert price_of(document).dirty_price == pytest.approx(expected, abs=1e-8)
    barrier = {"type": "at1", "trigger_share_price": 1e-6, "non_viability": {"intensity": 0.04}}
    other = edited(document, {"model": barrier, "market/share_price": 10, "market/volatility": 0.2})
    assert price_of(other).dirty_price == pytest.approx(expected, abs=0.005)


def test_goodwill_runs_from_optimal_calls_to_a_sure_one():
    optimal, called, never, _ = figures(perpetual())
    prices = [figures(perpetual(goodwill=each))[0] for each in (1e-6, 1, 15, 200, 1e9)]
    assert prices == sorted(prices)
    assert (prices[0], prices[-1]) == pytest.approx((optimal, called), abs=0.01)
    assert figures(perpetual(every=12))[0] < optimal < min(called, never)


def test_goodwill_is_spent_once_the_first_call_has_passed():
    def priced(goodwill):
        document = CORPUS["extended, after a reset inside a period"].request(CREDIT)
        return price_of(edited(document, {"model/goodwill": goodwill}))

    assert priced(50).dirty_price == priced(0).dirty_price
    assert "goodwill_spent" in codes(priced(50).assumptions)


def test_with_no_interest_the_intensity_is_a_black_karasinski_short_rate():
    found = price_of(quantlib_tree.request()).dirty_price
    assert found == pytest.approx(92.425, abs=0.01)  # the prototype's
    assert found == pytest.approx(
        quantlib_tree.tree_price(quantlib_tree.monthly_survival()), abs=0.01
    )


def test_a_simulation_agrees_on_a_dated_bond_with_a_window():
    sheet = dated_sheet("2022-04-10", "2030-10-10", 0.085, 2, "ACT/365F") | {
        "calls": [{"type": "window", "start_date": "2026-08-20", "end_date": "2027-01-20"}],
        "loss_absorption": WRITE_DOWN,
    }
    settings = {
        "intensity": 0.05,
        "long_run_intensity": 0.07,
        "mean_reversion": 0.2,
        "intensity_volatility": 0.6,
        "goodwill": 4,
        "recovery": 0.15,
    }
    document = on_date(sheet, "2025-03-03", "at1_credit", **settings)
    (price, error), (extension, scatter) = simulated(document, 60_000, seed=1)
    found = figures(document)
    assert error < 0.04
    assert found[0] == pytest.approx(price, abs=3 * error + 0.01)
    assert found[3] == pytest.approx(extension, abs=3 * scatter + 0.003)


@pytest.mark.parametrize("bond", ["window far ahead, pence", "floor, coupon stop, index curve"])
def test_the_error_estimate_covers_a_finer_grid_and_a_tail_that_starts_later(bond, monkeypatch):
    document = CORPUS[bond].request(CREDIT)
    result = price_of(document)
    monkeypatch.setattr(events, "_EARLIEST_CYCLE", 90.0)
    _recent_solution.cache_clear()
    finer = price_of(edited(document, {"model/grid_level": 3}))
    _recent_solution.cache_clear()
    assert result.dirty_price == pytest.approx(finer.dirty_price, abs=result.error_estimate)
    assert result.breakdown.expected_life_years == pytest.approx(
        finer.breakdown.expected_life_years, rel=0.01
    )


def test_a_sure_path_is_the_limit_of_a_low_volatility():
    """The gap is of the order of the variance, so two volatilities extrapolate to none."""

    def at(volatility):
        return figures(
            perpetual(
                {"margin": 0.08},
                intensity=0.1,
                mean_reversion=0.5,
                recovery=0.3,
                intensity_volatility=volatility,
            )
        )[:3]

    limit = 2 * np.array(at(0.1)) - at(0.1 * 2**0.5)
    assert at(0) == pytest.approx(limit, abs=0.01)


REAL = [each["term_sheet"] for each in example("instruments/real-issues")["instruments"]]
REAL = [sheet for sheet in REAL if sheet.get("cancellable_coupons")]


@pytest.mark.parametrize("sheet", REAL, ids=lambda sheet: sheet["name"][:24])
def test_a_real_issue_fits_any_price_under_its_riskless_value_with_one_root(sheet):
    today = np.datetime64(sheet["schedule"]["issue_date"]) + 30
    fixings = {"coupon/fixings": [{"date": sheet["schedule"]["issue_date"], "index_rate": 0.02}]}
    sheet = edited(sheet, fixings) if sheet["coupon"]["type"] == "floating" else sheet
    market = {"valuation_date": str(today), "rates": example("markets/eur")["rates"]}
    document = {
        "term_sheet": sheet,
        "market": market,
        "model": {"type": "at1_credit", "intensity": 1e-8},
    }
    riskless, fits = price_of(document).clean_price, []
    for price in (each for each in (40, 85, min(115, riskless - 0.05)) if each < riskless):
        fitted = run(
            "scenarios",
            document
            | {
                "quote": {"type": "clean_price", "value": price},
                "axes": [{"input": "rate_shift", "values": [0]}],
            },
        )
        assert fitted.scenarios[0].result.clean_price == pytest.approx(price, abs=0.01)
        fits.append(fitted.fitted.value)
    assert fits == sorted(fits, reverse=True)
    ladder = cocopricing.dirty_prices_by_share_price(
        edited(document, {"model/intensity": 0.05, "market/share_price": 1}),
        np.geomspace(0.06, 1e3, 12),
    )
    assert (np.diff(ladder) > 0).all()


def test_the_share_moves_only_the_start_and_its_reference_is_pinned():
    document = perpetual(market={"share_price": 10})
    (point,) = run(
        "scenarios", document | {"axes": [{"input": "share_price", "values": [8]}]}
    ).scenarios
    assert point.result.dirty_price == pytest.approx(
        price_of(perpetual(intensity=0.05)).dirty_price
    )
    with_share, without = (run("greeks", each) for each in (document, perpetual()))
    assert with_share.delta == pytest.approx(-without.sensitivities["intensity"] * 0.004, rel=0.002)
    assert (without.delta, without.vega, without.underlying) == (None, None, "none")
    assert with_share.dv01 == without.dv01


@pytest.mark.parametrize(
    ("document", "named"),
    [
        (perpetual(intensity=None), "/model/intensity: Required"),
        (perpetual(intensity=4), "for 4% send 0.04"),
        (perpetual(recovery=20), "for 20% send 0.2"),
        (perpetual(intensity_volatility=0.02), "/model/intensity_volatility"),
        (perpetual(reference_share_price=3), "/market/share_price"),
        (
            perpetual(mean_reversion=0, market={"rates": {"type": "flat", "rate": -0.01}}),
            "finite value",
        ),
        (perpetual() | {"quote": {"type": "clean_price", "value": 140}}, "it reaches"),
        (perpetual() | {"fit": "goodwill"}, "/quote: Required with /fit"),
    ],
)
def test_what_has_no_price_is_refused(document, named):
    assert named in refusal("price", document)


def test_defaults_are_listed_only_where_they_are_used():
    def listed(**settings):
        notes = price_of(
            perpetual() | {"model": {"type": "at1_credit", "intensity": 0.04} | settings}
        ).assumptions
        return next(note.detail for note in notes if note.code == "default_settings")

    assert "goodwill 15" in listed()
    assert "goodwill" not in listed(goodwill=15)
