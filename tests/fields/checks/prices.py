"""The figures of a price in each answer that carries them, and the share models' parts."""

import numpy as np
import pytest

from tests.bonds import JUMPS
from tests.fields.cases import DATED, FLAT, TENOR
from tests.fields.formulas import share_models


def in_every_answer(product, case, *model, **settings):
    """One price, from each calculation that reports it."""
    request = case.request(*model, **settings)
    axis = {"input": "share_price", "values": [case.share_price]}
    compared = {key: request[key] for key in ("term_sheet", "market")}
    found = [
        product.price(request),
        product.price_batch({"items": [request]}).items[0].result,
        product.greeks(request),
        product.compare(compared | {"models": [request["model"]]}).rows[0].result,
        product.scenarios(request | {"axes": [axis]}).scenarios[0].result,
    ]
    if case.tenor:
        found += product.term_structure(request | {"maturities": [case.tenor]}).points
    return found


def check_price_figures_against_the_closed_form(product):
    for case in (DATED, FLAT, TENOR):
        dirty = share_models.dirty_price(case)
        probability = share_models.trigger_probability(case, case.years)
        bond_yield, z_spread = case.bond_yield(dirty), case.z_spread(dirty)
        for answer in in_every_answer(product, case):
            assert answer.dirty_price == pytest.approx(dirty)
            assert answer.accrued == pytest.approx(case.accrued)
            assert answer.clean_price == pytest.approx(dirty - case.accrued)
            assert answer.trigger_probability == pytest.approx(probability)
            assert answer.yield_to_redemption == pytest.approx(bond_yield)
            assert answer.z_spread == pytest.approx(z_spread)


def check_the_redemption_is_the_next_call(product):
    call = {"type": "date", "date": "2027-06-15", "price": 101.5}
    answer = product.price(DATED.request(terms={"calls": [call]}))
    assert answer.redemption.years == pytest.approx(834 / 365)  # days from 3 March 2025
    assert answer.redemption.price == 101.5


def check_every_answer_reports_the_same_simulation(product):
    first, *others = in_every_answer(product, TENOR, "monte_carlo", paths=4096, seed=7)
    for answer in (first, *others):
        assert (answer.paths, answer.seed) == (4096, 7)
        assert answer.standard_error == pytest.approx(first.standard_error)


def check_the_standard_error_is_the_scatter_about_the_closed_form(product):
    """Over 100 seeds the ratio has a deviation of 7%."""
    answers = [
        product.price(FLAT.request("monte_carlo", paths=4096, seed=seed, share_delivery="maturity"))
        for seed in range(100)
    ]
    gaps = np.array([answer.dirty_price for answer in answers]) - share_models.dirty_price(FLAT)
    reported = np.mean([answer.standard_error for answer in answers])
    assert reported == pytest.approx(np.sqrt(np.mean(gaps**2)), rel=0.25)


def check_every_answer_reports_the_same_error_estimate(product):
    first, *others = in_every_answer(product, TENOR, jumps=JUMPS)
    assert 0 < first.error_estimate <= 0.005  # the accuracy that docs/share-models.md promises
    for answer in others:
        assert answer.error_estimate == pytest.approx(first.error_estimate, abs=0, rel=1e-3)


def check_equity_derivative_parts_against_the_closed_form(product):
    parts = product.price(DATED.request()).breakdown
    coupons, principal, shares = share_models.equity_derivative(DATED)
    riskless, riskless_principal = DATED.value_at_spread(0), 100 * DATED.discount(DATED.years)
    assert parts.riskless_bond == pytest.approx(riskless)
    assert parts.lost_coupons == pytest.approx(coupons - (riskless - riskless_principal))
    assert parts.knock_in_forward == pytest.approx(shares - (riskless_principal - principal))


def check_credit_derivative_parts_against_the_closed_form(product):
    answer = product.price(DATED.request("credit_derivative"))
    intensity = -np.log1p(-share_models.trigger_probability(DATED, DATED.years)) / DATED.years
    recovery = DATED.trigger / DATED.conversion_price
    assert answer.breakdown.riskless_bond == pytest.approx(DATED.value_at_spread(0))
    assert answer.breakdown.trigger_intensity == pytest.approx(intensity)
    assert answer.breakdown.recovery == pytest.approx(recovery)
    assert answer.breakdown.spread == pytest.approx(intensity * (1 - recovery))
    assert answer.dirty_price == pytest.approx(DATED.value_at_spread(intensity * (1 - recovery)))


def check_jp_morgan_parts_against_root_finding(product):
    answer, steps = product.price(DATED.request("jp_morgan")), share_models.jp_morgan(DATED)
    for name, expected in vars(steps).items():
        assert getattr(answer.breakdown, name) == pytest.approx(expected), name
    assert answer.breakdown.riskless_bond == pytest.approx(DATED.value_at_spread(0))
    assert answer.dirty_price == pytest.approx(DATED.value_at_spread(steps.spread))


def check_simulated_parts_against_the_closed_form(product):
    request = FLAT.request("monte_carlo", paths=400_000, seed=1, share_delivery="maturity")
    parts = product.price(request).breakdown
    expected = share_models.equity_derivative(FLAT)
    assert (parts.coupons, parts.principal, parts.shares) == pytest.approx(expected, rel=0.004)


def check_a_triggered_bond_is_its_shares_and_what_lives_on(product):
    absorption = {"type": "conversion", "conversion_price": 9, "fraction": 0.6}
    request = DATED.but(share_price=4).request(terms={"loss_absorption": absorption})
    parts = product.price(request).breakdown
    assert parts.shares == pytest.approx(60 / 9 * 4)
    assert parts.remaining_bond == pytest.approx(0.4 * DATED.value_at_spread(0))
