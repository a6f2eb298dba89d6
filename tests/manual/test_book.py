"""book.md: a portfolio's positions and totals."""

from math import exp

import pytest

import cocopricing as cp
from tests.bonds import zero_curve
from tests.manual.books import FLOATER, IN_EUROS, RISKY, book, held
from tests.manual.hand import (
    ZERO,
    approx,
    at_hazard,
    credit,
    discounted,
    flat,
    having,
    plain,
    quote,
    refused,
    riskless,
    slope,
    spot,
    warned,
    written_down,
)


def test_a_positions_market_beats_the_portfolios_and_takes_the_rest_from_it():
    own = held(RISKY) | {"market": {"share_price": 30, "dividend_yield": 0}}
    (row,) = book(own, market=RISKY["market"] | {"dividend_yield": 0.05}).positions
    assert row.market_value == approx(written_down(share=30))


def test_a_positions_model_replaces_the_portfolios_whole():
    own, shared = credit(), credit(intensity=0.1, recovery=0.4)["model"]
    other = {name: own[name] for name in ("term_sheet", "market")}
    values = [row.market_value for row in book(held(own), held(other), model=shared).positions]
    assert values == approx([at_hazard(0.04), at_hazard(0.1, recovery=0.4)])


@pytest.mark.parametrize(
    ("own", "index", "rate", "warns"),
    [
        ({}, 0.05, 0.03, False),
        ({"rates": flat(0.01)}, 0.01, 0.01, True),
        ({"reset_rates": flat(0.07)}, 0.07, 0.03, False),
        ({"rates": flat(0.01), "reset_rates": flat(0.07)}, 0.07, 0.01, False),
    ],
)
def test_a_position_with_its_own_rates_does_not_take_the_shared_reset_rates(
    own, index, rate, warns
):
    bond = riskless(FLOATER, {"reset_rates": flat(0.05)}, years=1)
    result = book(held(bond) | {"market": own}, market=bond["market"])
    assert result.positions[0].market_value == approx(100 * (exp(index) + 0.02) * exp(-rate))
    assert ("reset_rates_not_shared" in warned(result)) == warns


def test_a_positions_exchange_rate_replaces_only_that_pair_of_the_portfolios():
    # It has converted into 4 shares of 10 pounds each, and the bond is in dollars.
    price = {"type": "conversion", "conversion_price": 25, "currency": "USD"}
    bond = held(plain(share_price=10, absorption=price), currency="USD", share_currency="GBP")
    rates = ([spot("USD", "GBP", 0.5)], [spot("EUR", "USD", 1.1)])
    own = (having(bond, market={"exchange_rates": each}) for each in rates)
    values = [row.market_value for row in book(*own, **IN_EUROS).positions]
    assert values == approx([40 * 2, 40 * 1.5])


def test_a_marked_position_is_worth_its_mark_and_has_the_risk_of_the_fitted_model():
    mark = at_hazard(0.09)
    (row,) = book(held(credit(), -300) | quote(mark), greeks=True).positions
    assert (row.market_value, row.fitted.value) == approx((-3 * mark, 0.09))
    assert row.spread01 == approx(3e-4 * slope(at_hazard, 0.09), rel=1e-4)


def test_a_bad_position_fails_alone_and_only_its_own_totals_are_incomplete():
    good = held(riskless(), currency="EUR", issuer="A")
    bad = held(riskless(market={"volatility": None}), currency="USD", issuer="B")
    result = book(good, bad, good, **IN_EUROS)
    assert [(t.currency, t.priced, t.failed, t.complete) for t in result.totals] == [
        ("EUR", 2, 0, True),
        ("USD", 0, 1, False),
    ]
    assert [(t.issuer, t.complete) for t in result.issuers] == [("A", True), ("B", False)]
    total = result.reporting_total
    assert (total.market_value, total.failed) == (approx(2 * discounted(0.03)), 1)
    assert (result.failed, total.complete, warned(result)) == (1, False, ["positions_failed"])


def test_the_reporting_total_converts_directly_or_through_one_other_currency():
    sizes = {"EUR": 100, "USD": 200, "GBP": 400}
    result = book(*(held(riskless(), n, currency=name) for name, n in sizes.items()), **IN_EUROS)
    assert [row.exchange_rate for row in result.positions] == approx([1, 0.8, 1.2])
    assert result.reporting_total.market_value == approx((1 + 1.6 + 4.8) * discounted(0.03))
    own = {each.currency: each.market_value for each in result.totals}
    assert own == approx({name: n / 100 * discounted(0.03) for name, n in sizes.items()})
    assert warned(result) == []


def test_a_direct_exchange_rate_beats_one_through_another_currency():
    rates = [*IN_EUROS["market"]["exchange_rates"], spot("GBP", "EUR", 1.1)]
    result = book(
        held(riskless(), currency="GBP"), **IN_EUROS | {"market": {"exchange_rates": rates}}
    )
    assert result.positions[0].exchange_rate == 1.1


@pytest.mark.parametrize("rates", [[], [spot("EUR", "USD", 1.25), spot("USD", "EUR", 0.81)]])
def test_a_currency_with_no_single_rate_is_left_out_of_the_reporting_total(rates):
    positions = (held(riskless(), currency=name) for name in ("EUR", "USD"))
    result = book(*positions, **IN_EUROS | {"market": {"exchange_rates": rates}})
    assert result.reporting_total.market_value == approx(discounted(0.03))
    assert (result.reporting_total.complete, warned(result)) == (False, ["exchange_rate_missing"])


def test_key_rates_are_added_within_a_currency_and_never_across_currencies():
    bond = riskless({"coupon": ZERO, "issuer": "A"}, {"rates": zero_curve(0.02, 0.03)}, years=2)
    dollars, euros = (held(bond, currency=name) for name in ("USD", "EUR"))
    more = IN_EUROS | {"greeks": True, "key_rate_dv01": True}
    dv01 = 1e-4 * 2 * 100 * exp(-0.06)
    one = book(dollars, dollars, **more)
    assert one.totals[0].key_rate_dv01 == approx({"1Y": 0, "2Y": 2 * dv01}, abs=1e-9)
    assert one.reporting_total.key_rate_dv01 == approx({"1Y": 0, "2Y": 1.6 * dv01}, abs=1e-9)
    two = book(dollars, euros, **more)
    assert [each.key_rate_dv01["2Y"] for each in two.totals] == approx([dv01, dv01])
    for mixed in (two.reporting_total, *two.issuers):
        assert (mixed.key_rate_dv01, mixed.dv01) == (None, approx(1.8 * dv01))
    assert book(dollars, greeks=True).totals[0].key_rate_dv01 is None
    assert refused(cp.portfolio, {"positions": [euros]} | more | {"greeks": False})


def test_an_issuer_has_its_shares_to_sell_and_its_loss_on_a_trigger():
    sizes = (("A", 500), ("B", 1000), ("A", -200))
    result = book(*(held(RISKY, n, issuer=name, face=50) for name, n in sizes), greeks=True)
    delta = slope(written_down, 40)
    assert [each.issuer for each in result.issuers] == ["A", "B"]
    for issuer, hundreds in zip(result.issuers, (3, 10), strict=True):
        assert issuer.shares_to_sell == approx(hundreds * delta, rel=1e-5)
        assert issuer.loss_on_trigger == approx(hundreds * written_down())
        assert warned(issuer) == []
    assert warned(result.totals[0]) == ["deltas_across_issuers"]


def test_shares_of_different_prices_are_not_added_into_one_hedge():
    one = held(RISKY, issuer="A")
    result = book(one, having(one, market={"share_price": 30}), greeks=True)
    assert result.issuers[0].shares_to_sell is None


def test_an_issuer_has_a_row_for_each_currency_unless_there_is_a_reporting_currency():
    positions = [held(riskless(), currency=name, issuer="A") for name in ("EUR", "USD")]
    assert [each.currency for each in book(*positions).issuers] == ["EUR", "USD"]
    (issuer,) = book(*positions, **IN_EUROS).issuers
    assert (issuer.currency, issuer.market_value) == ("EUR", approx(1.8 * discounted(0.03)))


def test_a_total_of_amounts_that_only_some_positions_have_says_so():
    result = book(held(RISKY), held(credit()), greeks=True)
    vega = 0.01 * slope(lambda volatility: written_down(volatility=volatility), 0.3)
    assert result.totals[0].vega == approx(vega, rel=1e-5)
    assert set(warned(result.totals[0])) == {"partial_total"}


MARKED, TODAY = held(credit()) | quote(100), {"valuation_date": "2025-03-03"}


@pytest.mark.parametrize(
    ("code", "first", "other"),
    [
        ("positions_unmarked", MARKED, held(credit())),
        ("issuer_missing", held(riskless(), issuer="A"), held(riskless())),
        (
            "valuation_dates_differ",
            held(riskless(market=TODAY)),
            held(riskless(market={"valuation_date": "2025-03-04"})),
        ),
        (
            "one_curve_for_several_currencies",
            held(riskless(market={"rates": None}), currency="EUR"),
            held(riskless(market={"rates": None}), currency="USD"),
        ),
    ],
)
def test_a_book_warns_only_when_its_positions_differ(code, first, other):
    pairs = ((first, other), (first, first), (other, other))
    found = [warned(book(*pair, market={"rates": flat(0.03)})) for pair in pairs]
    assert found == [[code], [], []]


def test_a_positions_risk_is_in_money():
    (row,) = book(held(RISKY, -500), greeks=True).positions
    gamma = slope(lambda share: slope(written_down, share, 0.01), 40, 0.01)
    assert row.delta_value == approx(-5 * 40 * slope(written_down, 40), rel=1e-5)
    assert row.gamma_value == approx(-5 * gamma * 0.4 * 40, rel=1e-5)
    (row,) = book(held(riskless(years=0.5), 300)).positions
    assert (row.accrued_value, row.modified_duration) == approx((10.5, 0.5 * exp(-0.015)))
    assert row.dv01 is None


def test_a_position_of_no_known_currency_or_issuer_may_be_missing_from_any_total():
    good, nameless = held(riskless(), currency="EUR", issuer="A"), {"nominal": 100}
    result = book(good, nameless)
    assert (result.totals[0].failed, result.issuers[0].failed) == (1, 1)
    result = book(good, nameless | {"term_sheet": {"currency": "USD"}})
    assert (result.totals[0].failed, result.issuers[0].failed) == (0, 0)


def test_deltas_of_issuers_that_are_not_named_may_be_of_several():
    found = [warned(book(*[held(RISKY)] * count, greeks=True).totals[0]) for count in (1, 2)]
    assert found == [[], ["deltas_across_issuers"]]


@pytest.mark.parametrize(("unit", "one_share"), [("EUR", True), ("USD", False)])
def test_bonds_in_two_currencies_have_one_hedge_if_they_name_the_same_share(unit, one_share):
    euros, dollars = (
        held(RISKY, issuer="A", currency="EUR"),
        held(RISKY, issuer="A", currency="USD", share_currency=unit),
    )
    (issuer,) = book(euros, dollars, greeks=True, **IN_EUROS).issuers
    assert issuer.shares_to_sell == (
        approx(1.8 * slope(written_down, 40), rel=1e-5) if one_share else None
    )


def test_a_fault_points_at_the_market_that_lacks_the_field():
    bare_bond = {"nominal": 100, "term_sheet": RISKY["term_sheet"]}
    own = bare_bond | {"market": RISKY["market"] | {"rates": zero_curve(0.01, 0.02, years=(1, 1))}}
    result = book(bare_bond, own, model=RISKY["model"], market=RISKY["market"] | {"rates": None})
    found = [row.error.errors[0].pointer for row in result.positions]
    assert found == ["/market/rates", "/positions/1/market/rates/points/1"]


@pytest.mark.parametrize(("terms", "shared"), [({}, flat(0.05)), (FLOATER, None)])
def test_own_rates_are_not_warned_of_if_no_reset_curve_is_passed_over(terms, shared):
    assert warned(book(held(riskless(terms)), market={"reset_rates": shared})) == []
