"""Erismann (2015), and an independent recomputation where the thesis differs.

docs/validation.md gives the status of each published figure.
"""

import math

import pytest

from tests.bonds import BASE_CASE_PRICES, JUMPS, price

# Tables 3.4 and 3.5 use the continuous equivalent of 3% a year.
THESIS_RATE = math.log(1.03)


@pytest.mark.parametrize("name", BASE_CASE_PRICES)
def test_base_case_prices(name):
    settings, expected = BASE_CASE_PRICES[name]
    assert price(**settings).dirty_price == pytest.approx(expected, abs=1e-6)


def test_constant_intensity_steps_match_table_3_4():
    result = price("credit_derivative", rate=THESIS_RATE)
    assert result.trigger_probability == pytest.approx(0.3383, abs=5e-5)
    assert result.breakdown.trigger_intensity == pytest.approx(0.0826, abs=5e-5)
    assert result.breakdown.recovery == pytest.approx(0.8)
    assert result.breakdown.spread == pytest.approx(0.0165, abs=5e-5)


def test_piecewise_spread_matches_section_3_1_4():
    result = price("credit_derivative", rate=THESIS_RATE, intensity="piecewise")
    assert result.breakdown.spread == pytest.approx(0.0166, abs=5e-5)


@pytest.mark.parametrize(
    ("years", "recomputed"),
    [(1, 0.02522428), (2, 0.10263433), (3, 0.18578473), (4, 0.25749722), (5, 0.31713813)],
)
def test_trigger_probabilities_with_jumps_match_table_3_5_recomputed(years, recomputed):
    result = price("credit_derivative", years=years, rate=THESIS_RATE, jumps=JUMPS)
    assert result.trigger_probability == pytest.approx(recomputed, abs=1e-7)


def test_jumps_through_the_trigger_lower_the_recovery_as_recomputed():
    result = price("credit_derivative", rate=THESIS_RATE, jumps=JUMPS)
    assert result.breakdown.recovery == pytest.approx(0.78020689, abs=1e-7)


@pytest.mark.parametrize(
    ("jumps", "lost_coupons", "forward"),
    [(None, -5.97532613, -4.11397987), (JUMPS, -5.52765838, -4.45899683)],
)
def test_replicating_portfolio_matches_section_3_2_recomputed(jumps, lost_coupons, forward):
    parts = price(jumps=jumps).breakdown
    assert parts.riskless_bond == pytest.approx(118.0871853, abs=1e-6)
    assert parts.lost_coupons == pytest.approx(lost_coupons, abs=1e-6)
    assert parts.knock_in_forward == pytest.approx(forward, abs=1e-6)


@pytest.mark.parametrize(
    ("settings", "recomputed"),
    [
        ({"model": "credit_derivative"}, 47.99),
        ({"model": "credit_derivative", "intensity": "piecewise"}, 0.03),
        ({"model": "equity_derivative"}, 80.21),
        ({"model": "jp_morgan"}, 84.76),
    ],
)
def test_prices_next_to_the_trigger_as_recomputed(settings, recomputed):
    result = price(**settings, share_price=20.1)
    assert result.dirty_price == pytest.approx(recomputed, abs=0.005)
    warned = "near_trigger" in [note.code for note in result.warnings]
    assert warned == (settings["model"] != "equity_derivative")
