"""pnl.md: the parts and the totals of a P&L."""

from math import exp

import pytest

import cocopricing as cp
from tests.manual.books import FIRST, PAYMENTS, SECOND, asked, explained, worth
from tests.manual.hand import (
    CET1,
    ZERO,
    approx,
    credit,
    dated,
    flat,
    having,
    hit,
    quote,
    spot,
    warned,
    years_between,
)

STILL = credit()["model"]


def test_pnl_is_the_change_in_dirty_value_plus_coupons_and_carry_falls_by_those():
    row = explained(dated(FIRST), "2025-07-01", nominal=-200)
    first, last = worth(FIRST), worth("2025-07-01")
    assert (row.start_value, row.end_value, row.coupons) == approx((-2 * first, -2 * last, -12))
    assert (row.carry, row.pnl) == approx((-2 * (last - first), -2 * (last - first + 6)))
    assert (row.calls, row.redeemed, row.unexplained) == approx((0, 0, 0), abs=1e-9)


@pytest.mark.parametrize(
    ("start", "end", "coupons"),
    [
        (FIRST, "2025-06-14", 0),
        (FIRST, "2025-06-15", 6),
        ("2025-06-14", "2025-06-15", 6),
        ("2025-06-15", "2025-07-01", 0),
        (FIRST, "2026-06-15", 12),
    ],
)
def test_a_coupon_belongs_to_the_period_that_ends_on_or_after_its_day(start, end, coupons):
    assert explained(dated(start), end).coupons == approx(coupons)


@pytest.mark.parametrize(("end", "coupons"), [("2026-06-10", 0), ("2026-06-11", 6)])
def test_a_coupon_goes_by_settlement(end, coupons):
    # Two business days after Thursday the 11th is Monday the 15th.
    assert explained(dated("2026-06-01", settlement_days=2), end).coupons == approx(coupons)


@pytest.mark.parametrize(("end", "coupons"), [("2026-06-09", 0), ("2026-06-10", 6)])
def test_a_coupon_is_owed_from_its_ex_coupon_date(end, coupons):
    assert explained(dated("2026-06-01", ex_coupon_days=3), end).coupons == approx(coupons)


def test_a_maturity_on_the_second_date_repays_the_principal_as_carry():
    row, first = explained(dated("2027-03-15"), "2027-06-15"), worth("2027-03-15")
    assert (row.redeemed, row.coupons, row.end_value, row.calls) == approx((100, 6, 0, 0))
    assert (row.carry, row.pnl) == approx((100 - first, 106 - first))


def test_the_steps_come_in_order_and_each_includes_its_interplay_with_those_before():
    def price(today, rate=0.03, share=40, volatility=0.3, dividends=0):
        times = {years_between(today, day): amount for day, amount in PAYMENTS.items()}
        return sum(
            amount * exp(-rate * t) * (1 - hit(share / 20, rate - dividends, volatility, t))
            for t, amount in times.items()
        )

    bond = having(dated(FIRST), {"trigger": {"type": "share_price", "level": 20}})
    moved = {"rates": flat(0.05), "share_price": 30, "volatility": 0.4, "dividend_yield": 0.02}
    row, after = explained(bond, SECOND, moved), (SECOND, 0.05, 30, 0.4, 0.02)
    prices = [price(FIRST), *(price(*after[:n]) for n in range(1, 6))]
    parts = [row.carry, row.rates, row.share, row.volatility, row.unexplained]
    assert parts == approx([prices[n + 1] - prices[n] for n in range(5)])


def test_a_share_that_falls_while_the_mark_stands_is_a_loss_and_an_equal_gain_under_credit():
    bond = having(dated(FIRST), {"trigger": CET1}) | {"model": STILL}
    mark = quote(worth(FIRST, 0.03 + 0.05), "dirty_price")
    row = explained(bond, FIRST, {"share_price": 20}, start=mark, end=mark)
    loss = worth(FIRST, 0.03 + 0.1) - worth(FIRST, 0.03 + 0.05)
    assert (row.share, row.credit, row.pnl) == approx((loss, -loss, 0), abs=1e-5)
    # The second fit is at the first date's reference share price.
    assert (row.start_fitted.value, row.end_fitted.value) == approx((0.05, 0.025))
    assert "one_day_unmarked" not in warned(row)


def test_with_no_second_quote_the_first_dates_fit_is_held():
    bond = having(dated(FIRST), {"trigger": CET1}) | {"model": STILL}
    row = explained(bond, SECOND, start=quote(worth(FIRST, 0.12), "dirty_price"))
    assert (row.end_value, row.credit) == approx((worth(SECOND, 0.12), 0))
    assert "one_day_unmarked" in warned(row)


def test_a_position_adds_its_own_market_on_each_date():
    own = {day: {"market": {"rates": flat(r)}} for day, r in (("start", 0.01), ("end", 0.06))}
    row = explained(dated(FIRST), SECOND, **own)
    assert row.start_value == approx(worth(FIRST, 0.01))
    assert row.rates == approx(worth(SECOND, 0.06) - worth(SECOND, 0.01))


def test_the_reporting_total_adds_the_gain_from_translating_the_first_dates_value():
    rates = [{"exchange_rates": [spot("USD", "EUR", rate)]} for rate in (0.8, 0.9)]
    bond = having(dated(FIRST), {"currency": "USD"}, rates[0])
    result = cp.pnl_explain(asked(bond, "2025-07-01", rates[1]) | {"reporting_currency": "EUR"})
    total, first, last = result.reporting_total, worth(FIRST), worth("2025-07-01")
    assert (total.start_value, total.end_value) == approx((0.8 * first, 0.9 * last))
    assert total.pnl == approx(0.9 * (last + 6) - 0.8 * first)
    assert total.exchange_rates == approx(0.1 * first)
    assert (total.carry, total.coupons) == approx((0.9 * (last - first), 0.9 * 6))
    assert (result.totals[0].exchange_rates, result.totals[0].pnl) == approx((0, last + 6 - first))
    assert (total.complete, warned(result)) == (True, [])


@pytest.mark.parametrize("day", ["start", "end"])
def test_the_reporting_total_needs_a_rate_on_both_dates(day):
    document = asked(having(dated(FIRST), {"currency": "USD"}), SECOND)
    document[day]["market"]["exchange_rates"] = [spot("USD", "EUR", 0.8)]
    result = cp.pnl_explain(document | {"reporting_currency": "EUR"})
    assert (result.reporting_total.priced, result.reporting_total.complete) == (0, False)
    assert warned(result) == ["exchange_rate_missing"]


def test_totals_are_by_currency_and_a_bad_position_fails_alone():
    document = asked(dated(FIRST), SECOND)
    sheet, undated = document["positions"][0]["term_sheet"], credit()["term_sheet"]
    held = ((sheet, "EUR", 300), (sheet, "USD", 100), (sheet, "EUR", -100), (undated, "USD", 1))
    positions = [{"term_sheet": s | {"currency": name}, "nominal": n} for s, name, n in held]
    result = cp.pnl_explain(document | {"positions": positions})
    gain = worth(SECOND) - worth(FIRST)
    assert [(t.currency, t.pnl, t.failed, t.complete) for t in result.totals] == [
        ("EUR", approx(2 * gain), 0, True),
        ("USD", approx(gain), 1, False),
    ]
    assert (result.failed, warned(result)) == (
        1,
        ["positions_failed", "one_curve_for_several_currencies"],
    )
    unplaced = cp.pnl_explain(document | {"positions": [positions[0], {"nominal": 1}]})
    assert unplaced.totals[0].failed == 1


def test_amounts_are_on_the_principal_that_is_left():
    row = explained(having(dated(FIRST), {"face": 1000, "current_principal": 250}), "2025-07-01")
    assert (row.start_value, row.coupons) == approx((worth(FIRST) / 4, 1.5))


@pytest.mark.parametrize("first_is_marked", [True, False])
def test_a_positions_fit_names_the_input_on_both_dates(first_is_marked):
    bond = having(dated(FIRST), {"trigger": CET1}) | {"model": STILL}
    first, last = (quote(worth(FIRST, 0.07) + more, "dirty_price") for more in (0.5, 1.5))
    row = explained(bond, FIRST, fit="recovery", start=first if first_is_marked else {}, end=last)
    assert (row.end_fitted.input, row.credit) == (
        "recovery",
        approx(1 if first_is_marked else 1.5, abs=1e-5),
    )
    assert (row.start_fitted and row.start_fitted.input) == (
        "recovery" if first_is_marked else None
    )


@pytest.mark.parametrize(
    "rates",
    [
        {
            "type": "zero_curve",
            "points": [{"date": "2025-04-01", "rate": 0.01}, {"date": "2027-06-15", "rate": 0.04}],
        },
        {
            "type": "discount_curve",
            "points": [
                {"date": "2025-04-01", "factor": 1},
                {"date": "2027-06-15", "factor": exp(-0.04 * years_between(FIRST, "2027-06-15"))},
            ],
        },
    ],
)
def test_carry_holds_the_rate_at_each_date_of_a_curve_of_dates(rates):
    bond = having(dated(FIRST, coupon=ZERO), market={"rates": rates})
    row = explained(bond, SECOND, {"rates": flat(0.04)})
    assert (row.start_value + row.carry, row.rates) == approx(
        (worth(SECOND, 0.04, {"2027-06-15": 100}), 0), abs=1e-9
    )
