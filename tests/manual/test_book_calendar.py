"""book.md: what is coming, and the bonds that have ended."""

from math import exp

import pytest

import cocopricing as cp
from tests.manual.books import book, held
from tests.manual.hand import approx, dated, having, spot, warned, years_between
from tests.manual.test_events import ENDLESS, RESET, WINDOW, bond, event, left

STILL = {"type": "at1_credit", "intensity": 0.02, "intensity_volatility": 0, "mean_reversion": 0}


def entries(document, **more):
    return book(held(document, 1000), **more).calendar


def listed(document, **more):
    return [(str(each.date), each.type, each.amount) for each in entries(document, **more)]


@pytest.mark.parametrize(
    ("today", "count"), [("2025-05-15", 0), ("2025-05-16", 1), ("2025-06-14", 1), ("2025-06-15", 0)]
)
def test_a_coupon_is_listed_for_thirty_days(today, count):
    assert listed(dated(today)) == [("2025-06-15", "coupon", 60)] * count


@pytest.mark.parametrize("schedule", [{"ex_coupon_days": 5}, {"settlement_days": 3}])
def test_a_coupon_that_a_buyer_would_not_get_is_still_listed(schedule):
    assert listed(dated("2026-06-11", **schedule)) == [("2026-06-15", "coupon", 60)]


def test_amounts_are_on_what_is_left_and_the_entries_are_in_order():
    written_down = held(bond("2027-05-20", left("2026-01-05", 50)), 1000)
    soon = held(dated("2027-05-20", maturity="2027-06-01", issue="2024-06-01"), -1000)
    found = [(each.index, each.type, each.amount) for each in book(written_down, soon).calendar]
    assert found == [
        (1, "coupon", -60),
        (1, "maturity", -1000),
        (0, "coupon", 30),
        (0, "maturity", 500),
    ]


@pytest.mark.parametrize(
    ("fixings", "rate"),
    [([], exp(0.03) - 1 + 0.02), ([{"date": "2026-06-15", "coupon_rate": 0.1}], 0.1)],
)
def test_a_reset_has_its_rate(fixings, rate):
    coupon = RESET | {"reset_interval_years": 1, "fixings": fixings}
    _, reset = entries(dated("2026-06-12", coupon=coupon))
    assert (str(reset.date), reset.type, reset.projected) == ("2026-06-15", "reset", not fixings)
    assert reset.coupon_rate == approx(rate)


def test_an_overnight_coupon_is_projected_and_has_no_reset():
    coupon = {"type": "floating", "margin": 0.02, "in_arrears": True, "current_fixing": 0.03}
    assert [(e.type, e.projected) for e in entries(dated("2026-06-01", coupon=coupon))] == [
        ("coupon", True)
    ]


def test_a_window_is_listed_from_its_first_day_with_the_last_for_notice():
    found = entries(bond("2026-05-01", calls=[WINDOW | {"notice_days": 30}]), calendar_days=40)
    assert [(str(e.date), e.type) for e in found] == [
        ("2026-05-16", "notice"),
        ("2026-05-31", "call"),
    ]
    assert (str(found[1].end_date), found[1].amount, found[1].announced) == (
        "2026-06-15",
        1010,
        False,
    )
    assert found[1].call_probability is None


@pytest.mark.parametrize(
    ("today", "notices"),
    [("2026-04-15", 0), ("2026-04-16", 1), ("2026-05-16", 1), ("2026-05-17", 0)],
)
def test_the_last_day_for_notice_is_listed_before_its_call_is_and_on_that_day(today, notices):
    calls = [{"type": "date", "date": "2026-06-15", "notice_days": 30}]
    assert [e.type for e in entries(bond(today, calls=calls))].count("notice") == notices


@pytest.mark.parametrize("volatility", [0, 0.3])
def test_each_call_has_its_own_odds(volatility):
    """The issuer passes a call at 110 and takes one at 90, so that has the odds of no loss."""
    prices = {"2026-03-15": 110, "2026-04-15": 90, "2026-05-15": 100}
    calls = [{"type": "date", "date": day, "price": price} for day, price in prices.items()]
    model = STILL | {"goodwill": 0, "intensity_volatility": volatility}
    found = entries(bond("2026-03-01", calls=calls) | {"model": model}, calendar_days=80)
    alive = exp(-0.02 * years_between("2026-03-01", "2026-04-15"))
    assert [each.call_probability for each in found] == approx([0, alive, 0], abs=2e-5)


def test_a_window_and_its_extension_have_odds_that_leave_only_a_loss():
    model = {"type": "at1_credit", "intensity": 0.06, "goodwill": 3}
    answer = book(held(bond("2026-02-20") | {"model": model}))
    (call,), (row,) = answer.calendar, answer.positions
    lost = 1 - exp(-0.06 * years_between("2026-02-20", "2026-06-15"))
    assert 0 < 1 - call.call_probability - row.extension_probability < 1.5 * lost
    assert 0.1 < call.call_probability < 0.99


def test_a_window_that_never_closes_has_the_odds_of_its_first_day():
    (call,) = entries(bond("2026-02-20", calls=[ENDLESS]) | {"model": STILL})
    assert (call.end_date, call.call_probability) == (None, approx(exp(-0.02 * 9 / 365)))


def test_announced_events_are_listed_and_others_are_not():
    events = [
        event("call", "2026-04-15", "2026-03-16"),
        event("share_split", "2026-04-01", "2026-03-01", ratio=2),
        left("2026-04-07", 50),
    ]
    found = entries(bond("2026-03-20", *events) | {"model": STILL})
    assert [(e.type, e.amount) for e in found] == [
        ("share_split", None),
        ("coupon", 50),
        ("call", 1010),
    ]
    assert (found[-1].announced, found[-1].call_probability) == (
        True,
        approx(exp(-0.02 * 26 / 365)),
    )


def test_a_triggered_bond_has_no_entries():
    assert not entries(
        having(dated("2026-06-01"), {"trigger": {"type": "share_price", "level": 50}})
    )


ENDS = {
    "matured": (dated("2027-06-15"), "redeemed"),
    "called": (bond("2026-04-15", event("call", "2026-04-15")), "redeemed"),
    "written off": (bond("2026-04-15", left("2026-04-15", 0, proceeds=20)), "written_off"),
}


@pytest.mark.parametrize("end", ENDS)
def test_a_bond_that_has_ended_is_a_quiet_zero(end):
    (document, status), live = ENDS[end], held(dated("2026-04-15"), currency="USD", issuer="A")
    more = {
        "greeks": True,
        "stresses": [{"name": "up", "rate_shift": 0.01}],
        "reporting_currency": "EUR",
    }
    more["market"] = {"exchange_rates": [spot("EUR", "USD", 1.25)]}
    alone, both = book(live, **more), book(live, held(document, currency="GBP"), **more)
    row = both.positions[1]
    assert (row.status, row.market_value, row.price, row.warnings, row.error) == (
        status,
        0,
        None,
        [],
        None,
    )
    assert (both.failed, both.warnings, both.positions[0].status) == (0, alone.warnings, "live")
    assert both.reporting_total == alone.reporting_total.model_copy(update={"priced": 2})
    assert (both.totals[0].market_value, both.totals[0].stress_pnl, both.totals[0].complete) == (
        0,
        {"up": 0},
        True,
    )


def test_a_redemption_that_is_still_to_be_paid_stays_in_the_calendar():
    answer = book(held(dated("2027-06-11", settlement_days=2), 1000))
    assert answer.positions[0].status == "redeemed"
    assert [each.amount for each in answer.calendar] == [60, 1000]


@pytest.mark.parametrize(
    ("today", "events", "warns"),
    [
        ("2026-06-14", [], False),
        ("2026-06-15", [], True),
        ("2026-07-14", [], True),
        ("2026-07-15", [], False),
        ("2026-06-20", [event("call_skipped", "2026-06-15")], False),
    ],
)
def test_a_book_warns_for_a_month_of_a_call_that_went_by(today, events, warns):
    answer = book(held(bond(today, *events)), greeks=True)
    days = {day: {"market": dated(today)["market"]} for day in ("start", "end")}
    position = {"term_sheet": bond(today, *events)["term_sheet"], "nominal": 100}
    pnl = cp.pnl_explain(days | {"positions": [position], "model": STILL})
    for each in (answer, answer.positions[0], pnl, pnl.positions[0]):
        assert ("call_taken_as_skipped" in warned(each)) == warns


def test_a_call_and_proceeds_are_on_what_is_left():
    events = left("2026-01-05", 50), left("2026-02-20", 40, "2026-02-02", proceeds=80)
    assert listed(bond("2026-02-10", *events)) == [
        ("2026-02-20", "principal_change", approx(80)),
        ("2026-03-01", "call", approx(404)),
    ]
    ending = left("2026-02-20", 0, "2026-02-02", proceeds=80)
    assert listed(bond("2026-02-10", events[0], ending)) == [
        ("2026-02-20", "principal_change", 400)
    ]


def test_a_coupon_that_a_holiday_delays_is_listed_on_that_holiday():
    assert listed(dated("2025-06-15", calendar="target")) == [("2025-06-16", "coupon", 60)]
