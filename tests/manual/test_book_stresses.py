"""book.md: stresses."""

from math import exp

import pytest

from tests.manual.books import FLOATER, IN_EUROS, RISKY, book, held
from tests.manual.hand import (
    approx,
    at_hazard,
    credit,
    discounted,
    flat,
    having,
    plain,
    quote,
    riskless,
    warned,
    written_down,
)


def under(document, **shocks):
    (row,) = book(held(document), stresses=[{"name": "shock"} | shocks]).positions
    return row


def gain(document, **shocks):
    return under(document, **shocks).stress_pnl["shock"]


@pytest.mark.parametrize(
    ("shocks", "moved"),
    [
        ({"share_price_change": -0.25}, {"share": 30}),
        ({"volatility_shift": 0.1}, {"volatility": 0.4}),
        ({"rate_shift": -0.01}, {"rate": 0.02}),
        (
            {"share_price_change": 0.5, "volatility_shift": -0.1, "rate_shift": 0.02},
            {"share": 60, "volatility": 0.2, "rate": 0.05},
        ),
    ],
)
def test_a_stress_reprices_in_full(shocks, moved):
    assert gain(RISKY, **shocks) == approx(written_down(**moved) - written_down())


def test_each_stress_starts_from_the_base_and_is_sized_and_totalled():
    shifts = {"up": 0.02, "down": -0.01, "none": 0}
    stresses = [{"name": name, "rate_shift": shift} for name, shift in shifts.items()]
    positions = (held(riskless(), n, currency="USD") for n in (500, -200))
    result = book(*positions, stresses=stresses, **IN_EUROS)
    rows = (*result.positions, *result.totals, result.reporting_total)
    for row, size in zip(rows, (5, -2, 3, 2.4), strict=True):
        gains = [size * (discounted(0.03 + each) - discounted(0.03)) for each in shifts.values()]
        assert [*row.stress_pnl] == [*shifts]
        assert [*row.stress_pnl.values()] == approx(gains)
    assert warned(result) == []


def test_a_rate_stress_moves_both_curves():
    bond = riskless(FLOATER, {"reset_rates": flat(0.05)}, years=1)
    before, after = (100 * (exp(0.05 + s) + 0.02) * exp(-0.03 - s) for s in (0, 0.01))
    assert gain(bond, rate_shift=0.01) == approx(after - before)


def test_a_stress_holds_the_fit():
    marked = credit() | quote(at_hazard(0.09))
    assert gain(marked, rate_shift=0.01) == approx(at_hazard(0.09, rate=0.04) - at_hazard(0.09))


@pytest.mark.parametrize("recovery", [0, 0.4])
def test_a_spread_stress_moves_the_intensity_by_the_shift_over_the_loss(recovery):
    before, after = (at_hazard(0.04 + s / (1 - recovery), recovery=recovery) for s in (0, 0.03))
    assert gain(credit(recovery=recovery), spread_shift=0.03) == approx(after - before, rel=1e-5)


def test_a_spread_stress_moves_todays_intensity_and_not_that_at_the_reference():
    bond = credit(market={"share_price": 20}, reference_share_price=40)
    assert gain(bond, spread_shift=0.01) == approx(at_hazard(0.09) - at_hazard(0.08))


def test_the_spread_is_shifted_first_and_then_scaled_by_a_fall_in_the_share():
    found = gain(credit(market={"share_price": 40}), spread_shift=0.01, share_price_change=-0.5)
    assert found == approx(at_hazard((0.04 + 0.01) * 2) - at_hazard(0.04))


@pytest.mark.parametrize(("shift", "left"), [(-0.039, 0.001), (-0.05, 0)])
def test_a_tightening_stops_at_a_spread_of_zero(shift, left):
    row = under(credit(), spread_shift=shift)
    assert row.stress_pnl["shock"] == approx(at_hazard(left) - at_hazard(0.04))
    assert ("shock_floored" in warned(row)) == (not left)


def test_a_spread_stress_moves_the_intensity_of_non_viability_under_at1():
    bond = riskless({"trigger": {"type": "non_viability"}}, years=2)
    bond["model"] = {"type": "at1", "non_viability": {"intensity": 0.04}}
    # Each of the two prices is refined to 0.005.
    assert gain(bond, spread_shift=0.02) == approx(at_hazard(0.06) - at_hazard(0.04), abs=0.01)


def test_a_spread_stress_moves_the_cds_spread_under_jp_morgan():
    # Conversion at the trigger price loses nothing, so all of it pays the CDS's hazard rate.
    before, after = (discounted(0.03 + spread / 0.8) for spread in (0.025, 0.035))
    assert gain(plain("jp_morgan", conversion_price=20), spread_shift=0.01) == approx(
        after - before
    )


def test_a_shock_that_cannot_reach_a_position_adds_nothing_to_one_that_can():
    stresses = [{"name": "both", "share_price_change": -0.5, "rate_shift": 0.01}]
    result = book(held(credit()), stresses=stresses)
    (row,) = result.positions
    assert row.stress_pnl == approx({"both": at_hazard(0.04, rate=0.04) - at_hazard(0.04)})
    assert (row.unreached, warned(result)) == (
        {"both": ["share_price_change"]},
        ["shock_not_applied"],
    )


def test_a_shock_that_is_not_given_is_not_applied():
    row = under(plain("jp_morgan"), rate_shift=0)
    assert (row.stress_pnl, row.unreached) == ({"shock": 0}, None)


def test_a_total_misses_a_position_that_has_no_price_under_a_stress_and_says_so():
    positions = (held(having(RISKY, market={"volatility": each})) for each in (0.4, 0.1))
    result = book(*positions, stresses=[{"name": "calm", "volatility_shift": -0.2}])
    expected = written_down(volatility=0.2) - written_down(volatility=0.4)
    assert (result.totals[0].stress_pnl, result.positions[1].stress_pnl) == (
        approx({"calm": expected}),
        {},
    )
    assert (warned(result.totals[0]), warned(result.positions[1])) == (
        ["partial_total"],
        ["stress_failed"],
    )
