"""The AT1 credit model, on a dated bond with one call, against a Markov chain."""

import datetime
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import brentq, least_squares

from tests.bonds import dated_sheet
from tests.fields.cases import FLAT
from tests.fields.formulas.at1_credit import HAZARDS, Chain, at

PRICE, PROBABILITY = 0.01, 0.003  # the accuracy that docs/at1-credit.md promises
INTENSITY, GOODWILL = 0.06, 4
CALL_DATE = datetime.date(2027, 6, 15)
CALLABLE = FLAT.but(coupon=0.07, maturity=datetime.date(2032, 6, 15))
CHAIN = Chain()
WRITTEN_DOWN = {
    "trigger": {"type": "cet1", "level": 0.07},
    "loss_absorption": {"type": "write_down"},
}
CALL = {"calls": [{"type": "date", "date": str(CALL_DATE)}]}


def request(case=CALLABLE, chain=CHAIN, terms=CALL, **settings):
    own = {
        "intensity": INTENSITY,
        "long_run_intensity": chain.level,
        "mean_reversion": chain.speed,
        "intensity_volatility": chain.volatility,
        "recovery": chain.recovery,
        "goodwill": GOODWILL,
    }
    return case.request("at1_credit", WRITTEN_DOWN | terms, **own | settings)


@cache
def solved(case=CALLABLE, chain=CHAIN):
    to_call, rest = case.but(maturity=CALL_DATE), chain.value(case.but(today=CALL_DATE))
    gain = np.maximum(100 - rest, 0)
    skips = -np.expm1(-gain / GOODWILL)
    return SimpleNamespace(
        rest=rest,
        skips=skips,
        prices=chain.value(to_call, 100 - gain * skips),
        called=chain.value(to_call),
        never=chain.value(to_call, rest),
    )


def check_prices_and_spreads(product):
    answer, exact = product.price(request()), solved()
    parts, never = answer.breakdown, at(INTENSITY, exact.never)
    assert answer.dirty_price == pytest.approx(at(INTENSITY, exact.prices), abs=PRICE)
    assert parts.price_if_called == pytest.approx(at(INTENSITY, exact.called), abs=PRICE)
    assert parts.price_if_never_called == pytest.approx(never, abs=PRICE)
    assert parts.call_value == pytest.approx(parts.price_if_never_called - answer.dirty_price)
    assert parts.option_adjusted_spread == pytest.approx(CALLABLE.z_spread(never), rel=1e-3)
    fallen = product.price(request(reference_share_price=18)).breakdown
    assert (fallen.intensity, fallen.credit_spread) == pytest.approx((0.09, 0.09 * 0.8))


def check_extension_and_the_expected_life(product):
    parts, skips = product.price(request()).breakdown, solved().skips
    first, second = (CALL_DATE - FLAT.today).days, (CALLABLE.maturity - CALL_DATE).days
    extension = at(INTENSITY, CHAIN.back(skips, first, 0))
    assert parts.extension_probability == pytest.approx(extension, abs=PROBABILITY)
    # With no goodwill the issuer skips wherever the bond is then worth less than par.
    without = product.price(request(goodwill=0)).breakdown.extension_probability
    optimal = at(INTENSITY, CHAIN.back(1.0 * (solved().rest < 100), first, 0))
    assert parts.optimal_extension_probability == pytest.approx(without, abs=PROBABILITY)
    assert without == pytest.approx(optimal, abs=0.02)
    life = CHAIN.back(skips * CHAIN.back(0 * skips, second, 0, lived=1), first, 0, lived=1)
    assert parts.expected_life_years == pytest.approx(at(INTENSITY, life), rel=0.004)


def boundary(rest):
    (index,) = np.flatnonzero(np.diff(np.sign(rest - 100)))
    return brentq(lambda x: at(x, rest) - 100, HAZARDS[index], HAZARDS[index + 1])


def check_the_call_decision(product):
    (decision,) = product.price(request()).breakdown.calls
    assert decision.years == pytest.approx(CALLABLE.years_to(CALL_DATE))
    assert decision.call_below_intensity == pytest.approx(boundary(solved().rest), rel=0.004)
    assert decision.call_below_spread == pytest.approx(0.8 * decision.call_below_intensity)


def check_the_call_where_a_loss_is_a_gain(product):
    """A zero-coupon bond that is callable at 90 is worth more than that if a loss repays 99."""
    case, chain = CALLABLE.but(coupon=0.0), replace(CHAIN, recovery=0.99)
    calls = {"calls": [CALL["calls"][0] | {"price": 90}]}
    (decision,) = product.price(request(case, chain, calls)).breakdown.calls
    rest = chain.value(case.but(today=CALL_DATE))
    assert decision.call_above_intensity == pytest.approx(boundary(rest + 10), rel=0.004)


@cache
def slopes():
    """In the intensity and in its volatility: of the price, and of the price if called."""
    base = solved()
    down, up = (solved(chain=replace(CHAIN, volatility=0.5 + step)) for step in (-0.01, 0.01))
    return {
        name: (
            (at(INTENSITY + 1e-5, values := getattr(base, name)) - at(INTENSITY - 1e-5, values))
            / 2e-5,
            at(INTENSITY, getattr(up, name) - getattr(down, name)) / 0.02,
        )
        for name in ("prices", "called")
    }


def spread01():
    return -slopes()["prices"][0] * 1e-4 / 0.8


def check_credit_greeks(product):
    answer, (level, volatility) = product.greeks(request()), slopes()["prices"]
    refit = -slopes()["called"][1] / slopes()["called"][0]
    assert answer.spread01 == pytest.approx(spread01(), rel=0.004)
    assert answer.sensitivities["intensity"] == pytest.approx(level, rel=0.004)
    assert answer.intensity_vega == pytest.approx(0.01 * volatility, rel=0.004)
    refitted = 0.01 * (volatility + refit * level)
    assert answer.intensity_vega_refitted == pytest.approx(refitted, rel=0.005)


def check_the_credit_risk_of_a_hedge_and_of_a_book(product):
    quote = {"quote": {"type": "dirty_price", "value": at(INTENSITY, solved().prices)}}
    document = request(intensity=None) | quote
    models = [document.pop("model")]
    (row,) = product.compare(document | {"models": models}).rows
    assert row.result.fitted.value == pytest.approx(INTENSITY, rel=0.002)
    assert row.hedge.spread01 == pytest.approx(spread01(), rel=0.004)
    document["term_sheet"]["issuer"] = "A bank"
    book = product.portfolio({"positions": [document | {"nominal": 500}], "model": models[0]})
    for each in (*book.positions, *book.totals, *book.issuers):
        assert each.spread01 == pytest.approx(5 * spread01(), rel=0.004)
    extension = CHAIN.back(solved().skips, (CALL_DATE - FLAT.today).days, 0)
    assert book.positions[0].extension_probability == pytest.approx(
        at(INTENSITY, extension), abs=PROBABILITY / 2
    )


ISSUES = [FLAT.but(maturity=datetime.date(year, 6, 15)) for year in (2027, 2029, 2032)]
RESET = {"type": "fixed_to_reset", "index_frequency": 1, "first_reset_date": "2030-06-15"}
WINDOW = {"type": "window", "start_date": "2029-12-15", "end_date": "2030-06-15"}


@cache
def fitted_by_the_chain():
    values = [CHAIN.value(case) - case.accrued for case in ISSUES]
    quotes = [at(INTENSITY, each) + gap for each, gap in zip(values, (0.5, -0.7, 0.4), strict=True)]
    fit = least_squares(lambda x: np.subtract(quotes, [at(x[0], each) for each in values]), [0.05])
    return quotes, fit


def check_the_issuer_fit(product):
    (quotes, exact), document = fitted_by_the_chain(), request(intensity=None)
    bonds = [
        {"term_sheet": request(case, terms={})["term_sheet"], "clean_price": quote}
        for case, quote in zip(ISSUES, quotes, strict=True)
    ]
    del document["term_sheet"]
    answer = product.issuer_fit(document | {"bonds": bonds, "new_issue_years": []})
    assert answer.fitted["intensity"] == pytest.approx(exact.x[0], rel=0.002)
    # Three prices and one parameter leave two degrees of freedom.
    error = np.sqrt(exact.fun @ exact.fun / 2 / (exact.jac.T @ exact.jac).item())
    assert answer.fitted_errors["intensity"] == pytest.approx(error, rel=0.005)


def check_a_new_issue_on_the_first_bonds_terms_is_worth_par(product):
    def sheet(issue, coupon, window):
        terms = dated_sheet(issue, None, RESET | coupon, 4, "ACT/360") | WRITTEN_DOWN
        return terms | {"calls": [WINDOW | window | {"repeat_months": 60}]}

    document = request(intensity=None)
    old = sheet("2022-06-15", {"rate": 0.08, "margin": 0.04}, {})
    del document["term_sheet"]
    bonds = [{"term_sheet": old, "clean_price": price} for price in (99, 100)]
    answer = product.issuer_fit(document | {"bonds": bonds, "new_issue_years": [7]})
    (issue,) = answer.new_issues
    assert issue.years_to_call == 7
    # Both are annual: the swap rate of a flat curve, and the quarterly coupon.
    annual = (1 + issue.fair_coupon / 4) ** 4 - 1
    assert issue.reset_margin == pytest.approx(annual - np.expm1(0.03))
    coupon = {"rate": issue.fair_coupon, "margin": issue.reset_margin}
    new = sheet(
        FLAT.today,
        coupon | {"first_reset_date": "2032-03-03"},
        {"start_date": "2031-09-03", "end_date": "2032-03-03"},
    )
    repriced = product.price(request(intensity=answer.fitted["intensity"]) | {"term_sheet": new})
    assert repriced.clean_price == pytest.approx(100, abs=1e-4)
