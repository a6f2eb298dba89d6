"""at1 where its features meet: against an independent method, finer grids and closed forms."""

import json
import math

import numpy as np
import pytest

from cocopricing import InvalidRequestError
from tests.bonds import WRITE_DOWN, codes, example, price, price_of, request
from tests.independent.at1 import at1_price, random_at1
from tests.laws.moves import edited

PERPETUAL = {"term_sheet/schedule/maturity_date": None, "term_sheet/schedule/perpetual": True}


def seeded(seed):
    return json.loads(json.dumps(random_at1(np.random.default_rng(seed))))


def thorough(seeds):
    return [pytest.param(seed, marks=pytest.mark.thorough) for seed in seeds]


@pytest.mark.parametrize("seed", [*thorough(range(8)), 10, 12, 14, 16, 19, 23, 24, 30])
def test_agrees_with_a_markov_chain_moved_a_day_at_a_time(seed):
    """The chain is itself good to about 0.003 at this spacing."""
    result = price_of(seeded(seed))
    assert result.dirty_price == pytest.approx(at1_price(seeded(seed), reach=5), abs=0.005)


@pytest.mark.parametrize("seed", [*thorough(range(200, 212)), *range(212, 216)])
def test_the_error_estimate_covers_the_gap_to_a_finer_and_wider_grid(seed):
    document = edited(seeded(seed), PERPETUAL | {"term_sheet/schedule/calendar": "target"})
    document["market"]["rates"]["points"].append({"years": 30, "rate": 0.02})
    result, fine = price_of(document), price_of(edited(document, {"model/grid_level": 3}))
    assert abs(result.dirty_price - fine.dirty_price) <= result.error_estimate


def test_no_share_price_is_refused_or_off_the_curve_a_week_before_a_call():
    changes = {"market/valuation_date": "2026-04-23", "model/reputation_cost": 3}
    document = edited(example("prices/at1-deutsche-bank-2020"), changes)
    document["term_sheet"]["calls"] = [{"type": "date", "date": "2026-04-30", "repeat_months": 60}]
    document["model"] |= {"write_up_share_price": None, "non_viability": {"intensity": 0.02}}
    boundary = price_of(document).breakdown.calls[0].call_above_share_price
    for factor in np.linspace(0.9, 1.1, 9):
        moved = edited(document, {"market/share_price": factor * boundary})
        result, fine = price_of(moved), price_of(edited(moved, {"model/grid_level": 3}))
        assert abs(result.dirty_price - fine.dirty_price) <= result.error_estimate <= 0.005


def perpetual(**changes):
    document = request("at1", **changes)
    return edited(
        document, {"term_sheet/schedule": {"type": "tenor", "perpetual": True, "frequency": 4}}
    )


@pytest.mark.parametrize(
    ("rate", "dividends", "intensity", "share_loss"),
    [
        (0.03, 0, 0.002, 0.5),
        (0.05, 0.01, 0.08, 0.1),
        (-0.01, 0.02, 0.004, 0.7),
        (0.08, -0.005, 0.03, 0),
    ],
)
def test_a_perpetual_claim_on_shares_has_its_closed_form(rate, dividends, intensity, share_loss):
    """The steady equation is solved by a multiple of the share, and a power that dies away."""
    jump = {"intensity": intensity, "share_loss": share_loss}
    document = perpetual(coupon=1e-12, rate=rate, dividend_yield=dividends, non_viability=jump)
    drift, kept = rate - dividends + intensity * share_loss - 0.045, intensity * (1 - share_loss)
    power = (-drift - math.sqrt(drift**2 + 0.18 * (rate + intensity))) / 0.09
    shares = 4 * kept / (dividends + kept)
    result = price_of(document)
    expected = shares * 40 + (4 - shares) * 20 * 2**power
    assert result.dirty_price == pytest.approx(expected, abs=result.error_estimate)


def test_a_dated_perpetual_at_a_low_rate_counts_its_leap_days():
    """Each coupon for 3,000 years, at 365.25 days a year."""
    document = perpetual(trigger=1e-9, volatility=0.02, dividend_yield=-0.02, rate=0.008)
    schedule = {"type": "dated", "issue_date": "2024-03-01", "perpetual": True, "frequency": 1}
    changes = {"term_sheet/schedule": schedule | {"day_count": "30/360"}}
    result = price_of(edited(document, changes | {"market/valuation_date": "2024-03-01"}))
    years = np.arange(1, 3000)
    days = 365 * years + years // 4 - (years >= 76)
    assert result.dirty_price == pytest.approx(7 * np.exp(-0.008 * days / 365).sum(), abs=0.005)


def test_a_partial_write_down_with_no_call_is_a_mix_of_a_whole_one_and_none():
    jump = {"intensity": 0.03, "elasticity": 1, "reference_share_price": 40}
    settings = {"absorption": WRITE_DOWN, "non_viability": jump, "coupon_stop_share_price": 25}
    part, whole = (price("at1", fraction=f, **settings).dirty_price for f in (0.3, 1))
    none = price("at1", trigger=1e-4, **settings).dirty_price
    assert part == pytest.approx(0.3 * whole + 0.7 * none, abs=0.005)


def test_a_call_just_after_a_delayed_coupon_pays_the_interest_since_it_fell_due():
    """The coupon of Saturday 15 March is paid on Monday. A rich bond is called at once."""
    window = {
        "type": "window",
        "start_date": "2025-03-10",
        "end_date": "2025-06-15",
        "notice_days": 15,
    }
    changes = {
        "term_sheet/calls": [window],
        "market/valuation_date": "2025-03-11",
        "model/reputation_cost": 0,
    }
    result = price_of(edited(example("prices/at1-barclays-2023"), changes))
    assert result.dirty_price == pytest.approx(result.breakdown.price_if_called, abs=0.002)


def test_a_perpetual_that_grows_for_ever_is_refused():
    with pytest.raises(InvalidRequestError, match="/market/rates"):
        price_of(perpetual(rate=-0.002, dividend_yield=-0.06))


def test_a_callable_bond_is_priced_although_it_would_be_worth_no_end_if_never_called():
    jump = {"intensity": 0.01, "share_loss": 0.5}
    document = perpetual(dividend_yield=-0.03, non_viability=jump)
    document["term_sheet"]["calls"] = [{"type": "tenor", "years": 5, "repeat_months": 60}]
    result = price_of(document)
    assert "rough_breakdown" in codes(result.warnings)
    assert result.dirty_price < result.breakdown.price_if_called


@pytest.mark.parametrize(("days", "share_price"), [(30, 20.25), (30, 22), (5, 20.005), (5, 20.6)])
def test_near_the_trigger_an_average_still_holds_todays_price(days, share_price):
    """Against the simulation. An average at its expected level is a few hundredths off."""
    absorption = {"type": "market_conversion", "averaging_days": days}
    bond = {"years": 1, "share_price": share_price, "absorption": absorption}
    simulated = price("monte_carlo", **bond, paths=20_000)
    assert price("at1", **bond).dirty_price == pytest.approx(simulated.dirty_price, abs=0.06)
