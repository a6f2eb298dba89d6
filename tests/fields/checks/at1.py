"""The AT1 model, on a dated bond with one call, whose value is one integral over closed forms."""

import datetime
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import brentq, least_squares

from tests.fields.cases import FLAT
from tests.fields.formulas.at1 import At1
from tests.fields.formulas.barriers import surviving_density

PRICE, PROBABILITY = 0.005, 0.003  # the accuracy that docs/at1.md promises
INTENSITY = 0.02
CALL_DATE = datetime.date(2027, 6, 15)
CALLABLE = FLAT.but(coupon=0.09, maturity=datetime.date(2032, 6, 15))
DISTANCES = np.linspace(0, 5, 5001)[1:] - 5e-4


def callable_request(case):
    calls = [{"type": "date", "date": str(CALL_DATE)}]
    return case.request("at1", {"calls": calls}, non_viability={"intensity": INTENSITY})


@cache
def with_one_call(case):
    """The issuer calls wherever the rest of the bond is worth more than 100."""
    bond, rest = At1(case, INTENSITY), At1(case.but(today=CALL_DATE), INTENSITY)
    years = case.years_to(CALL_DATE)
    weights = 1e-3 * surviving_density(DISTANCES, bond.distance, *bond.motion, years)
    gains = rest.value(DISTANCES) - 100
    edges = [
        brentq(lambda x: rest.value(x) - 100, DISTANCES[n], DISTANCES[n + 1])
        for n in np.flatnonzero(np.diff(np.sign(gains)))
    ]
    return SimpleNamespace(
        bond=bond,
        rest=rest,
        years=years,
        call_value=np.exp(-bond.rate * years) * weights @ np.maximum(gains, 0),
        boundaries=case.trigger * np.exp(edges),
        extended=np.exp(-INTENSITY * years) * weights * (gains < 0),
    )


def check_prices_and_the_value_of_the_call(product):
    answer, exact = product.price(callable_request(CALLABLE)), with_one_call(CALLABLE)
    called = At1(CALLABLE.but(maturity=CALL_DATE), INTENSITY).value()
    assert answer.breakdown.price_if_called == pytest.approx(called, abs=PRICE)
    assert answer.breakdown.price_if_never_called == pytest.approx(exact.bond.value(), abs=PRICE)
    assert answer.breakdown.call_value == pytest.approx(exact.call_value, abs=PRICE)
    assert answer.dirty_price == pytest.approx(exact.bond.value() - exact.call_value, abs=PRICE)


def check_the_call_decision(product):
    (decision,) = product.price(callable_request(CALLABLE)).breakdown.calls
    exact = with_one_call(CALLABLE)
    assert decision.years == pytest.approx(exact.years)
    assert [decision.call_above_share_price] == pytest.approx(exact.boundaries, rel=0.004)


def check_the_call_below_a_conversion_that_gains(product):
    case = CALLABLE.but(coupon=0.03, conversion_price=3.8)
    (decision,) = product.price(callable_request(case)).breakdown.calls
    assert [decision.call_below_share_price] == pytest.approx(
        with_one_call(case).boundaries, rel=0.004
    )


@cache
def outcomes_by(years):
    """Called, triggered and still alive."""
    exact = with_one_call(CALLABLE)
    if years < exact.years - 1e-9:
        return 0, exact.bond.triggered(years), exact.bond.outstanding(years)
    later, extended = max(years - exact.years, 1e-12), exact.extended
    return (
        exact.bond.outstanding(exact.years) - extended.sum(),
        exact.bond.triggered(exact.years) + extended @ exact.rest.triggered(later, DISTANCES),
        extended @ exact.rest.outstanding(later, DISTANCES),
    )


def check_the_probability_of_each_outcome(product):
    answer, exact = product.price(callable_request(CALLABLE)), with_one_call(CALLABLE)
    parts = answer.breakdown
    assert parts.extension_probability == pytest.approx(exact.extended.sum(), abs=PROBABILITY)
    assert answer.trigger_probability == pytest.approx(
        exact.bond.triggered(exact.years), abs=PROBABILITY
    )
    assert parts.outcomes[-1].years == pytest.approx(CALLABLE.years)
    for row in parts.outcomes:
        called, triggered, alive = outcomes_by(row.years)
        matured = alive if row.years == pytest.approx(CALLABLE.years) else 0
        found = (row.called, row.triggered, row.non_viable, row.matured, row.outstanding)
        expected = (called, triggered, 1 - called - triggered - alive, matured, alive - matured)
        assert found == pytest.approx(expected, abs=PROBABILITY)
        assert sum(found) == pytest.approx(1)


def check_the_expected_life(product):
    """Non-viability comes at a flat rate, so its probability is that rate times the life."""
    life = (1 - sum(outcomes_by(CALLABLE.years))) / INTENSITY
    answer = product.price(callable_request(CALLABLE))
    assert answer.breakdown.expected_life_years == pytest.approx(life, rel=0.004)


ISSUES = [
    FLAT.but(maturity=datetime.date(year, 6, 15), coupon=coupon, conversion_price=price)
    for year, coupon, price in ((2026, 0.05, 10.0), (2028, 0.08, 11.0), (2031, 0.06, 12.0))
]


def clean_prices(intensity, trigger):
    bonds = [At1(case.but(trigger=trigger), intensity) for case in ISSUES]
    return np.array([bond.value() - bond.case.accrued for bond in bonds])


QUOTES = clean_prices(0.04, 4.5) + np.array([0.9, -1.5, 0.8])


def fitted(product):
    cet1 = {"trigger": {"type": "cet1", "level": 0.05125}}
    bonds = [
        {"term_sheet": case.request(terms=cet1)["term_sheet"], "clean_price": quote}
        for case, quote in zip(ISSUES, QUOTES.tolist(), strict=True)
    ]
    market = FLAT.request()["market"]
    return product.issuer_fit({"bonds": bonds, "market": market, "model": {"type": "at1"}})


@cache
def least_squares_from(*start):
    bounds = ([0, 0.1], [1, FLAT.share_price])
    return least_squares(lambda x: QUOTES - clean_prices(*x), start, bounds=bounds, x_scale=start)


def check_the_issuer_fit_against_least_squares_on_the_closed_form(product):
    answer = fitted(product)
    assert answer.other_fits
    for fit in (answer, *answer.other_fits):
        point = (fit.non_viability_intensity, fit.trigger_share_price)
        exact = least_squares_from(*point)
        assert point == pytest.approx(exact.x, rel=0.004)
        assert fit.rmse == pytest.approx(np.sqrt(np.mean(exact.fun**2)), abs=PRICE)


def check_the_issuer_fits_errors_and_gaps(product):
    answer = fitted(product)
    point = (answer.non_viability_intensity, answer.trigger_share_price)
    exact, errors = least_squares_from(*point), answer.standard_errors
    # Three prices and two parameters leave one degree of freedom.
    covariance = exact.fun @ exact.fun * np.linalg.inv(exact.jac.T @ exact.jac)
    found = (errors.non_viability_intensity, errors.trigger_share_price)
    assert found == pytest.approx(np.sqrt(np.diag(covariance)), rel=0.03)
    prices = clean_prices(*point)
    for bond, case, quote, price in zip(answer.bonds, ISSUES, QUOTES, prices, strict=True):
        assert bond.clean_price == quote
        assert bond.model_clean_price == pytest.approx(price, abs=PRICE)
        assert bond.price_gap == pytest.approx(quote - bond.model_clean_price)
        market, model = (case.z_spread(p + case.accrued) for p in (quote, bond.model_clean_price))
        assert bond.spread_gap == pytest.approx(market - model)
