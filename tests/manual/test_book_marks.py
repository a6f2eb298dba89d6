"""docs/book.md: a mark needs no model, and no bond takes another's data in silence."""

from datetime import date, timedelta
from itertools import pairwise
from math import exp

import pytest

import cocopricing as cp
from cocopricing.contracts.display import row_cells
from tests.bonds import par_curve, real_issue
from tests.manual.hand import approx, bare, credit, dated, flat, having, quote, warned

BOND = credit({"schedule": dated("2025-03-15")["term_sheet"]["schedule"]}, coupon=0.06)
FIRST, SECOND = (
    {"valuation_date": day, "rates": flat(0.03)} for day in ("2025-03-15", "2025-07-15")
)
OUT_OF_REACH = 120
STRESSES = [{"name": "wider", "parallel_spread_shift": 0.01}]


def position(price, **terms):
    return {"nominal": 200, "term_sheet": BOND["term_sheet"] | terms} | quote(price)


def book(*positions, **more):
    return cp.portfolio({"positions": positions, "market": FIRST, "model": BOND["model"]} | more)


def pnl(first, second, end=SECOND, **terms):
    days = {"start": quote(first), "end": quote(second)}
    held = {"nominal": 200, "term_sheet": BOND["term_sheet"] | terms} | days
    markets = {"start": {"market": FIRST}, "end": {"market": end}}
    return cp.pnl_explain({"positions": [held], "model": BOND["model"]} | markets)


def test_a_position_whose_fit_fails_keeps_its_value_and_yields():
    result = book(position(OUT_OF_REACH), stresses=STRESSES)
    (row,), by_hand = (
        result.positions,
        cp.yields(bare(BOND, market=FIRST, clean_price=OUT_OF_REACH)),
    )
    # Nine months of a 6% coupon.
    assert (row.market_value, row.accrued_value) == approx((2 * 124.5, 2 * 4.5))
    assert (row.price.yield_to_redemption, row.yield_to_worst) == approx(
        (by_hand.yield_to_maturity,) * 2
    )
    assert (row.price.z_spread, row.z_spread_to_worst) == approx((by_hand.z_spread,) * 2)
    assert (row.error, row.model, row.fitted, row.cs01, row.stress_pnl) == (None,) * 5
    assert (warned(row), warned(result), result.failed) == (["model_risk_missing"],) * 2 + (0,)
    assert "No intensity gives" in row.warnings[0].detail


def test_its_trigger_probability_is_what_its_spread_implies():
    (row,) = book(position(5)).positions
    assert row.model is None
    assert row.price.trigger_probability == approx(
        1 - exp(-row.price.z_spread * row.redemption.years)
    )


def test_a_total_says_what_it_lacks():
    positions = (position(OUT_OF_REACH), position(100))
    result = book(*positions, stresses=STRESSES, greeks=False)
    (total,) = result.totals
    assert total.market_value == approx(2 * (124.5 + 104.5))
    assert (total.priced, total.failed, total.without_model) == (2, 0, 1)
    assert (total.complete, total.stress_missing, warned(total)) == (
        False,
        {"wider": 1},
        ["partial_total"],
    )
    (cells,) = result.to_frame("totals").to_dict("records")
    assert (cells["complete"], cells["stress_missing.wider"]) == (False, 1)
    assert not book(*positions).totals[0].complete
    assert book(*positions, greeks=False).totals[0].complete


def test_a_total_lacks_a_stress_that_no_position_has_a_price_under():
    jumpy = having(dated("2025-03-15"), market={"volatility": 0.3}) | {"nominal": 1}
    stress = {"name": "calm", "volatility_shift": -0.5}
    (total,) = cp.portfolio({"positions": [jumpy], "stresses": [stress], "greeks": False}).totals
    assert (total.complete, total.stress_missing, total.stress_pnl) == (False, {"calm": 1}, {})


def test_a_quote_that_gives_no_price_still_fails():
    spread = position(0) | quote(0.02, "z_spread_to_next_call")
    (row,) = book(spread, market={"valuation_date": "2025-03-15"}).positions
    assert [fault.pointer for fault in row.error.errors] == ["/market/rates"]


@pytest.mark.parametrize(
    ("first", "second"), [(OUT_OF_REACH, 100), (100, OUT_OF_REACH), (OUT_OF_REACH, 121)]
)
def test_a_marked_pnl_needs_no_fit(first, second):
    result = pnl(first, second)
    (row,) = result.positions
    # Accrued interest goes from nine months to one, and a coupon of 6 is paid.
    assert (row.pnl, row.coupons) == approx((2 * (second - first + 0.5 - 4.5 + 6), 12))
    assert result.totals[0].pnl == approx(row.pnl)
    assert "model_risk_missing" in warned(row)
    assert warned(result) == ["model_risk_missing"]
    if first == OUT_OF_REACH:
        assert (row.model, row.carry, row.unexplained) == (
            None,
            approx(-8),
            approx(2 * (second - first)),
        )
    else:
        assert (row.carry, row.credit) == (approx(pnl(first, 100).positions[0].carry), 0)


def test_a_pnl_ties_each_days_fit_and_books_a_pure_rate_move_as_rates():
    sheet, model = real_issue("mufg-2023"), {"type": "at1_credit"}
    markets = [
        {"valuation_date": "2025-03-03", "rates": flat(each), "share_price": 10}
        for each in (0.009, 0.01)
    ]
    first = cp.price({"term_sheet": sheet, "market": markets[0], "model": model} | quote(99))
    held = {"term_sheet": sheet, "market": markets[1], "model": model | first.fitted.settings}

    def row_at(price):
        position = {"nominal": 100, "term_sheet": sheet, "start": quote(99), "end": quote(price)}
        days = {"start": {"market": markets[0]}, "end": {"market": markets[1]}}
        return cp.pnl_explain({"positions": [position], "model": model} | days).positions[0]

    row = row_at(moved := cp.price(held).clean_price)
    assert (row.rates, row.credit, row.unexplained) == approx((moved - 99, 0, 0), abs=1e-5)
    wider = row_at(moved - 2)
    assert (wider.credit, wider.unexplained) == approx((-2, 0), abs=1e-5)
    assert wider.end_fitted == cp.price(held | {"model": model} | quote(moved - 2)).fitted


def test_a_wider_cds_is_credit_under_the_link():
    cds = [{"cds": {"spread": each, "recovery": 0.4}} for each in (0.02, 0.08)]
    request = {
        "positions": [{"nominal": 100, "term_sheet": BOND["term_sheet"]}],
        "model": BOND["model"] | {"cds_elasticity": 0.5, "reference_cds_spread": 0.02},
        "start": {"market": FIRST | cds[0]},
        "end": {"market": FIRST | cds[1]},
    }
    before, after = (
        cp.price(having(BOND, market=FIRST, model={"intensity": each})).dirty_price
        for each in (0.04, 0.08)
    )
    assert cp.pnl_explain(request).positions[0].credit == approx(after - before)


def shared_warnings(terms, shared=(), owns=({}, {})):
    """The book's warnings, which a portfolio and a P&L must agree on."""
    sheets = [{"nominal": 1, "term_sheet": BOND["term_sheet"] | each} for each in terms]
    market, model = FIRST | dict(shared), {"model": BOND["model"]}
    positions = [each | {"market": own} for each, own in zip(sheets, owns, strict=True)]
    found = warned(
        cp.portfolio({"positions": positions, "market": market, "greeks": False} | model)
    )
    held = [
        each | {day: {"market": own} for day in ("start", "end")}
        for each, own in zip(sheets, owns, strict=True)
    ]
    days = {day: {"market": market} for day in ("start", "end")}
    assert warned(cp.pnl_explain({"positions": held} | days | model)) == found
    return found


def test_one_curve_for_two_currencies_warns_whether_it_is_shared_or_copied():
    terms, curve = (
        [{"currency": "EUR"}, {"currency": "USD"}],
        {"rates": par_curve({"1Y": 0.02, "5Y": 0.03})},
    )
    assert shared_warnings(terms) == ["one_curve_for_several_currencies"]
    assert shared_warnings(terms, owns=(curve, curve)) == ["one_curve_for_several_currencies"]
    assert shared_warnings(terms, owns=({}, curve)) == []


@pytest.mark.parametrize("data", [{"share_price": 10}, {"capital": {"cet1_ratio": 0.14}}])
def test_one_issuers_data_for_two_warns(data):
    terms = [{"issuer": "A"}, {"issuer": "B"}]
    assert shared_warnings(terms, data) == ["one_share_for_several_issuers"]
    assert shared_warnings(terms, data, ({}, data)) == []
    assert shared_warnings(terms[:1] * 2, data) == []


def test_a_pnl_names_the_positions_with_no_quote():
    held = {"nominal": 1, "term_sheet": BOND["term_sheet"]}
    positions = [held | {"start": quote(100), "end": quote(100)}, held]
    days = {"start": {"market": FIRST}, "end": {"market": SECOND}}
    result = cp.pnl_explain({"positions": positions, "model": BOND["model"]} | days)
    assert warned(result) == ["positions_unmarked"]
    assert "position 1," in result.warnings[0].detail


THROUGH = {"trigger": {"type": "share_price", "level": 12}}


@pytest.mark.parametrize("left", [0, 0.25])
def test_a_triggered_mark_earns_only_on_what_is_left_and_has_no_yield(left):
    terms = THROUGH | {"loss_absorption": {"type": "write_down", "fraction": 1 - left}}
    fallen = {"market": {"share_price": 10}}
    (row,) = book(position(20, **terms) | fallen).positions
    # Nine months of a 6% coupon.
    assert row.market_value == approx(2 * (20 + left * 4.5))
    assert (row.price.status, row.price.z_spread, row.yield_to_worst) == ("triggered", None, None)
    held = position(20, **terms)
    day = {"quote": held.pop("quote")} | fallen
    markets = {"start": {"market": FIRST}, "end": {"market": SECOND}, "model": BOND["model"]}
    result = cp.pnl_explain({"positions": [held | {"start": day, "end": day}]} | markets)
    # The coupon of 15 June, and four months' interest.
    assert (result.totals[0].coupons, result.totals[0].pnl) == approx((12 * left, 4 * left))
    assert result.totals[0].without_model == 1


def test_a_triggered_bond_cannot_be_marked_by_a_yield():
    held = position(0, **THROUGH) | quote(0.08, "yield_to_maturity")
    assert book(held | {"market": {"share_price": 10}}).positions[0].error


def test_a_mark_that_is_triggered_by_the_second_date_warns_of_the_coupon_before():
    (row,) = pnl(100, 20, SECOND | {"share_price": 10}, **THROUGH).positions
    assert {"triggered", "paid_before_trigger"} <= set(warned(row))


def test_the_worst_of_calls_at_falling_prices_is_that_of_the_yields():
    prices = {"2026-06-15": 106, "2027-06-15": 104, "2028-06-15": 100}
    terms = {
        "calls": [{"type": "date", "date": day, "price": price} for day, price in prices.items()],
        "schedule": dated("2025-03-15", maturity="2035-06-15")["term_sheet"]["schedule"],
    }
    (row,) = book(position(103, **terms), greeks=False).positions
    by_hand = cp.yields(bare(having(BOND, terms), market=FIRST, clean_price=103))
    assert str(row.worst_redemption.date) == "2028-06-15"
    assert row.yield_to_worst == approx(by_hand.worst.yield_to_redemption)


def test_issuers_with_copies_of_one_market_are_warned_of():
    def warns(*shares):
        held = [
            position(100, issuer=name) | {"market": {"share_price": share}}
            for name, share in zip("AB", shares, strict=True)
        ]
        return "one_share_for_several_issuers" in warned(book(*held, greeks=False))

    assert (warns(10, 10), warns(10, 11)) == (True, False)


def test_one_reset_curve_for_two_currencies_is_warned_of():
    index = {"reset_rates": par_curve({"1Y": 0.03, "5Y": 0.04})}
    held = [
        position(100, currency=currency) | {"market": {"rates": flat(rate)} | index}
        for currency, rate in (("USD", 0.04), ("EUR", 0.02))
    ]
    assert "one_curve_for_several_currencies" in warned(book(*held, greeks=False))


def test_z_spreads_that_compound_differently_on_the_two_dates_are_warned_of():
    held = {"nominal": 1, "term_sheet": BOND["term_sheet"]}
    held |= dict.fromkeys(("start", "end"), quote(0.03, "z_spread_to_maturity"))

    def warns(**market):
        markets = {"start": {"market": FIRST}, "end": {"market": SECOND | market}}
        result = cp.pnl_explain({"positions": [held], "model": BOND["model"]} | markets)
        return "compounding_differs" in warned(result.positions[0])

    assert [warns(z_spread_compounding=each) for each in ("continuous", "half_yearly")] == [
        False,
        True,
    ]


def test_daily_pnls_of_an_overnight_floater_add_up_through_its_ex_coupon_period():
    """The rate doubles while it is ex-coupon, so the coupon first counted as owed is too small."""
    days = (date(2025, 3, 1) + timedelta(n) for n in range(130))
    fixings = [
        {"date": str(day), "index_rate": 0.03 if day < date(2025, 6, 4) else 0.06}
        for day in days
        if day.weekday() < 5
    ]
    coupon = {"type": "floating", "margin": 0.02, "in_arrears": True, "fixings": fixings}
    schedule = dated("2025-05-28", "2025-03-17", "2027-03-17", frequency=4, record_days=15)
    terms = BOND["term_sheet"] | {"coupon": coupon, "schedule": schedule["term_sheet"]["schedule"]}

    def total(first, second):
        held = {"nominal": 100, "term_sheet": terms, "start": quote(100), "end": quote(100)}
        markets = {
            name: {"market": FIRST | {"valuation_date": day}}
            for name, day in (("start", first), ("end", second))
        }
        return cp.pnl_explain({"positions": [held], "model": BOND["model"]} | markets).totals[0]

    stops = ["2025-05-28", "2025-06-03", "2025-06-10", "2025-06-20"]
    parts, whole = [total(*each) for each in pairwise(stops)], total(stops[0], stops[-1])
    assert all(part.coupons > 0.01 for part in parts)
    assert sum(part.coupons for part in parts) == approx(whole.coupons)
    assert sum(part.pnl for part in parts) == approx(whole.pnl)


def test_a_cell_names_each_warning_once():
    (total,) = book(position(100), position(OUT_OF_REACH)).totals
    assert warned(total).count("partial_total") > 1
    assert dict(row_cells(total.model_dump()))["warnings"].split().count("partial_total") == 1
