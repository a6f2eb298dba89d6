"""quotes.md: an issuer's curve, for a tight credit, in several currencies and for new issues."""

from datetime import date
from math import exp

import pytest

import cocopricing as cp
from cocopricing.studies.issuer_fit.new_issue import new_issue_terms
from tests.manual.hand import CET1, approx, at_hazard, credit, dated, flat, having, refused, warned
from tests.manual.test_quotes import issuer

TIGHT = {"intensity": 0.005, "long_run_intensity": 0.0125}
"""The second is 500 times the square of the first."""


def tight_issuer(**settings):
    prices = [
        (n, cp.price(credit(years=n, mean_reversion=0.5, **TIGHT)).clean_price) for n in (2, 7)
    ]
    return issuer(prices, model=credit(mean_reversion=0.5, **settings)["model"])


@pytest.mark.parametrize("also_fit", [[], ["long_run_intensity"]])
def test_a_long_run_intensity_that_is_neither_given_nor_fitted_is_tied(also_fit):
    result = cp.issuer_fit(tight_issuer() | {"also_fit": also_fit})
    assert result.fitted == approx(TIGHT, rel=1e-4)
    assert [*result.fitted_errors] == ["intensity"]
    assert [bond.verdict for bond in result.bonds] == ["fair", "fair"]
    assert "tight_credit" not in warned(result)


def test_a_new_issue_is_priced_with_the_tie_and_a_given_long_run_intensity_is_held():
    tied, given = (
        cp.issuer_fit(tight_issuer(**settings) | {"new_issue_years": [5]})
        for settings in ({}, {"long_run_intensity": 0.0125})
    )
    assert given.fitted == approx({"intensity": 0.005}, rel=1e-4)
    assert tied.new_issues[0].fair_coupon == approx(given.new_issues[0].fair_coupon, rel=1e-4)


def two_bonds(first=(), second=(), rate=0.03):
    document = issuer([(2, at_hazard(0.06)), (3, at_hazard(0.06, 3, rate=rate))])
    for bond, terms in zip(document["bonds"], (first, second), strict=True):
        bond["term_sheet"] |= dict(terms)
    return document


def test_each_currency_needs_its_own_curve():
    document = two_bonds({"currency": "USD"}, {"currency": "EUR"}, rate=0.01)
    assert "one_curve_for_several_currencies" in warned(cp.issuer_fit(document))
    document["bonds"][1]["market"] = {"rates": flat(0.01)}
    result = cp.issuer_fit(document)
    assert (result.fitted["intensity"], result.warnings) == (approx(0.06), [])


def test_one_share_for_two_issuers_is_warned_of():
    document = having(two_bonds({"issuer": "A"}, {"issuer": "B"}), market={"share_price": 10})
    assert "one_share_for_several_issuers" in warned(cp.issuer_fit(document))


@pytest.mark.parametrize(
    ("name", "values"),
    [("share_price", (10, 11)), ("valuation_date", ("2025-03-03", "2025-03-04"))],
)
def test_the_bonds_markets_must_agree_on_the_day_and_the_share(name, values):
    document = two_bonds()
    for bond, value in zip(document["bonds"], values, strict=True):
        bond["market"] = {name: value}
    assert refused(cp.issuer_fit, document) == [f"/bonds/1/market/{name}"]


def on(day, repeat=None):
    return {"type": "date", "date": day, "repeat_months": repeat}


def window(start, end, repeat=None):
    return {"type": "window", "start_date": start, "end_date": end, "repeat_months": repeat}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ([on("2025-04-15", 6)], [on("2031-02-10", 6)]),
        ([on("2035-04-15", 60)], [on("2031-02-10", 60)]),
        ([on("2025-04-15")], [on("2031-02-10", 60)]),
        ([on("2025-04-15"), on("2030-04-15", 12)], [on("2031-02-10", 12)]),
        ([window("2029-10-15", "2030-04-15", 60)], [window("2030-08-10", "2031-02-10", 60)]),
        ([window("2024-10-15", "2025-04-15", 60)], [window("2030-08-10", "2031-02-10", 60)]),
        ([window("2025-04-15", None)], [window("2031-02-10", None)]),
    ],
)
def test_a_new_issues_calls_start_at_its_first_reset(old, new):
    coupon = {"type": "fixed_to_reset", "rate": 0.07, "first_reset_date": "2030-04-15", "margin": 0}
    bond = dated("2026-02-10", "2020-04-15", None, coupon)
    like, expected = (
        cp.TermSheet.parse(bond["term_sheet"] | {"calls": calls}) for calls in (old, new)
    )
    assert new_issue_terms(like, date(2026, 2, 10), 5).calls == expected.calls


def test_a_new_issues_swap_runs_to_its_first_reset_with_a_short_first_period():
    coupon = {"type": "fixed_to_reset", "rate": 0.06, "first_reset_date": "2026-06-15", "margin": 0}
    bond = dated("2025-06-15", coupon=coupon | {"index_frequency": 1}, frequency=2)
    bonds = [{"term_sheet": bond["term_sheet"] | {"trigger": CET1}, "clean_price": 90}] * 2
    document = issuer([], market=bond["market"], new_issue_years=[1.5]) | {"bonds": bonds}
    (new,) = cp.issuer_fit(document).new_issues
    swap = (1 - exp(-0.045)) / (0.5 * exp(-0.015) + exp(-0.045))
    assert (1 + new.fair_coupon / 2) ** 2 - 1 - new.reset_margin == approx(swap)
