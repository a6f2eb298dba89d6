import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import log_ndtr

from tests.bonds import (
    WRITE_DOWN,
    codes,
    example,
    price,
    price_of,
    random_bond,
    request,
    run,
    zero_curve,
)

RESET = {"type": "fixed_to_reset", "rate": 0.07, "first_reset_years": 5, "margin": 0.04}
EVERY_FIVE_YEARS = [{"type": "tenor", "years": 5, "repeat_months": 60}]


def perpetual(calls=EVERY_FIVE_YEARS, frequency=4, terms=(), **changes):
    document = request("at1", **{"trigger": 8, "absorption": WRITE_DOWN} | changes)
    schedule = {"type": "tenor", "perpetual": True, "frequency": frequency}
    document["term_sheet"] |= {"schedule": schedule, "calls": calls, **dict(terms)}
    return document


@pytest.mark.parametrize("seed", range(60))
def test_without_calls_or_intensity_it_is_the_equity_derivative(seed):
    bond = random_bond(np.random.default_rng(seed))
    bond |= {"share_price": 1.002 * bond["trigger"]} if seed % 6 == 0 else {}
    ours, exact = price("at1", **bond), price(**bond, share_delivery="trigger")
    assert ours.dirty_price == pytest.approx(exact.dirty_price, abs=0.005)
    assert ours.trigger_probability == pytest.approx(exact.trigger_probability, abs=5e-4)


@pytest.mark.parametrize(
    "name", ["credit-suisse-2011", "deutsche-bank-2020", "rbs-2016", "barclays-2023"]
)
def test_the_price_if_called_is_the_equity_derivative_to_the_next_call(name):
    document = example(f"prices/{name}")
    document["market"]["rates"] = {"type": "flat", "rate": 0.03}
    exact = price_of(document).dirty_price
    document["model"] = {
        "type": "at1",
        "trigger_share_price": document["model"]["trigger_share_price"],
    }
    assert price_of(document).breakdown.price_if_called == pytest.approx(exact, abs=0.005)


def test_a_flat_intensity_discounts_once():
    """The payments at 3% + 2%, summed by hand."""
    result = price(
        "at1", frequency=2, trigger=1e-6, absorption=WRITE_DOWN, non_viability={"intensity": 0.02}
    )
    assert result.dirty_price == pytest.approx(108.46, abs=0.005)
    assert result.breakdown.outcomes[-1].non_viable == pytest.approx(-math.expm1(-0.1), abs=1e-5)


@pytest.mark.parametrize(("rate", "intensity"), [(0.05, 0), (0.002, 0), (-0.005, 0.02)])
def test_a_perpetual_with_a_remote_trigger_is_its_annuity(rate, intensity):
    document = perpetual(
        [],
        trigger=1e-9,
        volatility=0.05,
        dividend_yield=-0.02,
        rate=rate,
        non_viability={"intensity": intensity},
    )
    annuity = 7 / 4 / math.expm1((rate + intensity) / 4)
    assert price_of(document).dirty_price == pytest.approx(annuity, abs=0.005)


@pytest.mark.parametrize("rate", [0.004, 0, -0.005])
def test_a_perpetual_at_a_low_rate_matches_its_sum_of_survival_probabilities(rate):
    """Survival is by the reflection formula, in logs so that its tail keeps its digits."""
    times, drift = np.arange(1, 40_000) / 4, rate - 0.01 - 0.02
    ahead, behind = ((drift * times + x) / (0.2 * times**0.5) for x in np.log([5, 1 / 5]))
    alive = np.exp(log_ndtr(ahead) - rate * times)
    alive -= np.exp(log_ndtr(behind) - rate * times - 2 * drift * math.log(5) / 0.04)
    result = price_of(perpetual([], rate=rate, volatility=0.2, dividend_yield=0.01))
    assert result.dirty_price == pytest.approx(1.75 * alive.sum(), abs=0.005)


def touched(rng, before, after, variance):
    """Whether a Brownian bridge between two distances from a level meets it."""
    return rng.random(len(before)) < np.exp(-2 * np.maximum(before * after, 0) / variance)


def test_a_simulation_that_follows_the_call_boundary_agrees():
    jump = {"intensity": 0.03, "share_loss": 0.6, "elasticity": 0.5, "reference_share_price": 40}
    document = perpetual(
        terms={"coupon": RESET},
        absorption=None,
        dividend_yield=0.02,
        non_viability=jump,
        coupon_stop_share_price=14,
        reputation_cost=1,
    )
    document["market"]["rates"] = zero_curve(0.02, 0.025, 0.03, 0.04, 0.045)
    result = price_of(document)
    flows = run(
        "cash_flows",
        {name: document[name] for name in ("term_sheet", "market")} | {"horizon_years": 100},
    ).cash_flows
    boundary = {
        round(call.years, 6): call.call_above_share_price for call in result.breakdown.calls
    }

    rng, count, step, discount = np.random.default_rng(0), 400_000, 1 / 12, 1.0
    values, ends, lives = np.zeros(count), np.full(count, "outstanding"), np.full(count, 99.0)
    live, x = np.arange(count), np.full(count, math.log(40 / 8))
    for flow in flows[:396]:
        rate = math.log(discount / flow.discount_factor) / (3 * step)
        for month in range(3):
            intensity = 0.03 * (40 / (8 * np.exp(x))) ** 0.5
            drift = rate - 0.02 - 0.045 + 0.6 * intensity
            moved = x + drift * step + 0.3 * step**0.5 * rng.standard_normal(len(x))
            hit = touched(rng, x, moved, 0.09 * step)
            failed = ~hit & (rng.random(len(x)) < intensity * step)
            shares = np.where(hit, 8, 0.4 * 8 * np.exp((x + moved) / 2)) * 100 / 25
            ended = hit | failed
            values[live[ended]] += shares[ended] * discount * math.exp(-rate * step / 2)
            ends[live[hit]], ends[live[failed]] = "triggered", "non_viable"
            lives[live[ended]] = flow.years - (2.5 - month) * step
            live, x, discount = live[~ended], moved[~ended], discount * math.exp(-rate * step)
        values[live] += discount * flow.coupon * (8 * np.exp(x) > 14)
        called = 8 * np.exp(x) > (boundary.get(round(flow.years, 6)) or np.inf)
        values[live[called]] += 100 * discount
        ends[live[called]], lives[live[called]] = "called", flow.years
        live, x = live[~called], x[~called]

    assert result.dirty_price == pytest.approx(values.mean(), abs=4 * values.std() / count**0.5)
    assert result.breakdown.expected_life_years == pytest.approx(lives.mean(), abs=0.05)
    for outcome in ("called", "triggered", "non_viable"):
        assert getattr(result.breakdown.outcomes[-1], outcome) == pytest.approx(
            (ends == outcome).mean(), abs=0.004
        )


def test_a_write_up_agrees_with_a_simulation():
    rng, count, step = np.random.default_rng(0), 200_000, 1 / 48
    x, up, values = np.full(count, math.log(2)), np.ones(count, dtype=bool), np.zeros(count)
    for number in range(1, 241):
        moved = x + (0.03 - 0.08) * step + 0.4 * step**0.5 * rng.standard_normal(count)
        level = np.where(up, 0, math.log(1.5))
        up ^= touched(rng, x - level, moved - level, 0.16 * step)
        x = moved
        values += (
            up * math.exp(-0.03 * number * step) * (7 * (number % 48 == 0) + 100 * (number == 240))
        )
    temporary = {
        "absorption": WRITE_DOWN | {"temporary": True},
        "volatility": 0.4,
        "write_up_share_price": 30,
    }
    assert price("at1", **temporary).dirty_price == pytest.approx(
        values.mean(), abs=4 * values.std() / count**0.5
    )
    at, above = (price("at1", **temporary, share_price=s) for s in (20, 20.0001))
    assert (at.status, at.dirty_price) == ("triggered", pytest.approx(above.dirty_price, abs=0.005))


def test_an_averaged_conversion_price_is_close_to_the_simulation():
    bond = {
        "years": 2,
        "trigger": 30,
        "absorption": {"type": "market_conversion", "averaging_days": 5},
    }
    simulated = price("monte_carlo", **bond, paths=50_000)
    assert price("at1", **bond).dirty_price == pytest.approx(
        simulated.dirty_price, abs=4 * simulated.standard_error
    )


def test_a_window_is_a_call_on_each_of_its_days():
    document = example("prices/at1-caixabank-2024")
    window = price_of(document)
    days = np.arange("2030-01-16", "2030-07-17", dtype="datetime64[D]")
    document["term_sheet"]["calls"][:1] = [{"type": "date", "date": str(day)} for day in days]
    document["term_sheet"]["schedule"]["payment_convention"] = "unadjusted"
    daily = price_of(document)
    assert window.dirty_price == pytest.approx(daily.dirty_price, abs=0.02)
    assert window.breakdown.outcomes[-1].called == pytest.approx(
        daily.breakdown.outcomes[-1].called, abs=0.01
    )


BONDS = st.fixed_dictionaries(
    {
        "calls": st.builds(
            lambda years, months: [{"type": "tenor", "years": years, "repeat_months": months}],
            st.floats(0.05, 10),
            st.sampled_from([None, 3, 12, 60]),
        ),
        "frequency": st.sampled_from([1, 2, 4]),
        "coupon": st.floats(0.02, 0.12),
        "volatility": st.floats(0.15, 0.7),
        "rate": st.floats(0.005, 0.07),
        "trigger": st.floats(2, 35),
        "absorption": st.sampled_from([None, WRITE_DOWN]),
        "fraction": st.sampled_from([1, 0.6]),
        "non_viability": st.fixed_dictionaries(
            {"intensity": st.floats(0, 0.1), "share_loss": st.floats(0, 1)}
        ),
    }
)


@given(BONDS)
def test_the_best_policy_beats_the_others_and_outcomes_only_grow(bond):
    result = price_of(perpetual(**bond))
    parts = result.breakdown
    assert result.dirty_price <= min(parts.price_if_called, parts.price_if_never_called)
    table = np.array(
        [[o.called, o.triggered, o.non_viable, o.matured, o.outstanding] for o in parts.outcomes]
    )
    assert np.diff(table[:, :4], axis=0).min() > -1e-3


@settings(max_examples=20)
@given(BONDS, st.floats(0, 0.2))
def test_far_from_the_trigger_a_write_down_falls_as_the_intensity_rises(bond, intensity):
    bond |= {"trigger": 1e-9, "absorption": WRITE_DOWN, "volatility": 0.2}
    low, high = (
        price_of(perpetual(**bond | {"non_viability": {"intensity": intensity + step}}))
        for step in (0, 0.01)
    )
    assert high.dirty_price < low.dirty_price


@given(BONDS)
def test_without_an_intensity_no_probability_goes_missing(bond):
    """Non-viability is what the other outcomes leave, so any leak would show there."""
    outcomes = price_of(perpetual(**bond | {"non_viability": {}})).breakdown.outcomes
    assert max(outcome.non_viable for outcome in outcomes) < 1e-8


@pytest.mark.parametrize("rate", [0.016, 0.0315, 0.062])
def test_the_tail_converges_when_the_part_that_survives_a_trigger_is_called(rate):
    """The surviving part is riskless and dear, so it is called whatever the share does."""
    calls = [{"type": "tenor", "years": 5.5, "repeat_months": 3}]
    bond = {"calls": calls, "coupon": 0.09, "fraction": 0.6, "trigger": 2, "non_viability": {}}
    low, middle, high = (
        price_of(perpetual(**bond, rate=rate + step)).dirty_price for step in (-5e-4, 0, 5e-4)
    )
    assert middle == pytest.approx((low + high) / 2, abs=0.005)


def test_a_worthless_share_leaves_only_the_part_that_survives_the_trigger():
    bond = {"fraction": 0.6, "absorption": WRITE_DOWN}
    worthless, low = (price_of(perpetual(**bond, share_price=x)) for x in (0, 1))
    assert worthless.dirty_price == pytest.approx(low.dirty_price, abs=1e-6)


def test_a_reputation_cost_lowers_the_call_boundary_and_raises_the_price():
    plain, proud = (price_of(perpetual(reputation_cost=cost)) for cost in (0, 5))
    assert proud.dirty_price > plain.dirty_price
    assert (
        proud.breakdown.calls[0].call_above_share_price
        < plain.breakdown.calls[0].call_above_share_price
    )


def test_clauses_without_their_settings_are_listed():
    terms = {"non_viability": True, "cancellable_coupons": True}
    result = price_of(perpetual(terms=terms, absorption=WRITE_DOWN | {"temporary": True}))
    assert codes(result.assumptions) == [
        "non_viability_not_priced",
        "coupon_cancellation_not_priced",
        "write_up_not_priced",
    ]


def test_greeks_match_the_closed_form_and_an_elasticity_shows_in_delta():
    ours, exact = (run("greeks", request(model)) for model in ("at1", "equity_derivative"))
    for name in ("delta", "gamma", "vega", "dv01", "theta", "loss_on_trigger"):
        assert getattr(ours, name) == pytest.approx(getattr(exact, name), rel=0.01), name
    jump = {"intensity": 0.02, "reference_share_price": 40}
    flat, rising = (
        run("greeks", perpetual(trigger=1e-6, non_viability=jump | {"elasticity": e}))
        for e in (0, 1)
    )
    assert flat.delta == pytest.approx(0, abs=1e-4)
    assert rising.delta > 0.1


@pytest.mark.parametrize(
    ("name", "value"), [("non_viability_intensity", 0.02), ("trigger_share_price", 1.2)]
)
def test_the_intensity_and_the_trigger_can_be_implied(name, value):
    document = example("prices/at1-caixabank-2024")
    solve = {"solve_for": name, "clean_price": price_of(document).clean_price}
    assert any(
        x == pytest.approx(value, rel=0.01) for x in run("implied", document | solve).solutions
    )


def test_near_the_trigger_two_intensities_give_one_price():
    document = perpetual(share_price=8.4)
    solve = {
        "solve_for": "non_viability_intensity",
        "clean_price": price_of(document).clean_price + 0.2,
    }
    assert len(run("implied", document | solve).solutions) == 2


@pytest.mark.thorough
def test_the_fit_recovers_its_parameters_and_shows_the_bond_that_was_moved():
    fit = example("jobs/at1-issuer-fit")["request"]
    truth = fit["model"] | {"trigger_share_price": 1.2, "non_viability": {"intensity": 0.02}}
    for bond in fit["bonds"]:
        bond["clean_price"] = price_of(
            {"term_sheet": bond["term_sheet"], "market": fit["market"], "model": truth}
        ).clean_price
    exact = run("issuer_fit", fit)
    assert (exact.non_viability_intensity, exact.trigger_share_price) == pytest.approx(
        (0.02, 1.2), rel=0.005
    )
    assert {bond.verdict for bond in exact.bonds} == {"fair"}
    fit["bonds"][1]["clean_price"] -= 1
    moved = run("issuer_fit", fit).bonds[1]
    assert (moved.verdict, moved.spread_gap > 0) == ("cheap", True)
