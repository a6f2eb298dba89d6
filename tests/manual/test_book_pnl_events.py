"""pnl.md: calls, cancelled coupons, triggers and fixings between the two dates of a P&L."""

from math import exp

import pytest

import cocopricing as cp
from tests.manual.books import FIRST, SECOND, asked, explained, worth
from tests.manual.hand import (
    approx,
    dated,
    flat,
    having,
    refused,
    warned,
    years_between,
)

CALL = {"calls": [{"type": "date", "date": "2026-06-15", "price": 101}]}


def test_a_skipped_call_is_the_change_in_clean_value_and_carry_is_that_in_accrued():
    row = explained(having(dated("2026-05-15"), CALL), "2026-07-15")
    first, last = worth("2026-05-15", payments={"2026-06-15": 107}), worth("2026-07-15")
    assert (row.carry, row.calls) == approx((0.5 - 5.5, (last - 0.5) - (first - 5.5)))
    assert (row.coupons, row.redeemed) == approx((6, 0))


@pytest.mark.parametrize(("end", "skipped"), [("2026-06-14", False), ("2026-06-15", True)])
def test_a_call_is_taken_as_skipped_from_its_day(end, skipped):
    row = explained(having(dated("2026-05-15"), CALL), end)
    assert ("call_skipped" in warned(row), row.calls != 0) == (skipped, skipped)


@pytest.mark.parametrize(("end", "skipped"), [("2026-05-16", False), ("2026-05-17", True)])
def test_a_call_is_skipped_once_its_notice_has_lapsed(end, skipped):
    calls = [CALL["calls"][0] | {"notice_days": 30}]
    row = explained(having(dated("2026-05-01"), {"calls": calls}), end)
    assert ("call_skipped" in warned(row)) == skipped


def test_a_call_that_was_made_pays_its_price():
    row = explained(having(dated("2026-05-15"), CALL), "2026-07-15", called_on="2026-06-15")
    first = worth("2026-05-15", payments={"2026-06-15": 107})
    assert (row.redeemed, row.coupons, row.end_value, row.pnl) == approx((101, 6, 0, 107 - first))
    assert (row.carry, row.calls) == approx((-5.5, 101 - (first - 5.5)))
    assert "call_skipped" not in warned(row)


@pytest.mark.parametrize(("end", "redeemed"), [("2026-06-10", 0), ("2026-06-11", 101)])
def test_a_bond_is_redeemed_when_the_second_date_first_settles_on_or_after_the_call(end, redeemed):
    bond = having(dated("2026-05-15", settlement_days=2), CALL)
    assert explained(bond, end, called_on="2026-06-15").redeemed == redeemed


def test_cancelled_coupons_are_not_received():
    row = explained(dated(FIRST), "2026-07-01", coupons_cancelled=True)
    assert (row.coupons, row.pnl) == approx((0, worth("2026-07-01") - worth(FIRST)))


@pytest.mark.parametrize(("end", "coupons"), [("2026-06-12", 0), ("2026-06-15", -6)])
def test_a_cancelled_coupon_that_was_owed_is_taken_back_when_it_falls_due(end, coupons):
    bond = dated("2026-06-11", ex_coupon_days=3)
    assert explained(bond, end, coupons_cancelled=True).coupons == approx(coupons)


def test_a_bond_that_is_triggered_pays_only_on_what_is_left():
    terms = {
        "trigger": {"type": "share_price", "level": 50},
        "loss_absorption": {"type": "write_down", "fraction": 0.75},
    }
    row = explained(having(dated(FIRST), terms), "2025-07-01")
    assert (row.coupons, row.end_value) == approx((1.5, worth("2025-07-01") / 4))


@pytest.mark.parametrize("day", ["start", "end"])
def test_a_position_whose_market_is_of_another_day_fails(day):
    books = {"start": FIRST, "end": SECOND}[day]
    same, other = (
        explained(dated(FIRST), SECOND, **{day: {"market": {"valuation_date": each}}})
        for each in (books, "2025-04-01")
    )
    assert same.error is None
    assert other.error.errors[0].pointer == f"/positions/0/{day}/market/valuation_date"


def test_the_second_date_is_not_before_the_first():
    document = asked(dated(FIRST), "2025-03-14")
    assert refused(cp.pnl_explain, document) == ["/end/market/valuation_date"]


def resetting(today, *fixings):
    """It resets on 15 June 2026, for its last year."""
    coupon = {"type": "fixed_to_reset", "rate": 0.06, "first_reset_date": "2026-06-15"}
    more = {"margin": 0.02, "reset_interval_years": 1, "fixings": list(fixings)}
    return dated(today, coupon=coupon | more)


FIXED_AT_10 = {"date": "2026-06-15", "coupon_rate": 0.1}
FORWARD = {"2026-06-15": 6, "2027-06-15": 100 + 100 * (exp(0.03) - 1 + 0.02)}


def test_a_fixing_is_known_on_its_own_day():
    row = explained(resetting("2026-06-15", FIXED_AT_10), "2026-06-15")
    assert (row.start_value, row.end_value) == approx((110 * exp(-0.03),) * 2)


def test_the_first_date_sees_no_later_fixing_and_the_surprise_is_under_rates():
    row = explained(resetting("2026-06-14", FIXED_AT_10), "2026-06-15")
    assert row.start_value == approx(worth("2026-06-14", payments=FORWARD))
    assert row.rates == approx((110 - FORWARD["2027-06-15"]) * exp(-0.03))
    assert "fixing_estimated" not in warned(row)


def test_the_second_date_sees_no_later_fixing():
    row = explained(resetting("2026-06-01", FIXED_AT_10), "2026-06-14")
    assert row.end_value == approx(worth("2026-06-14", payments=FORWARD))


def test_the_first_dates_forward_stands_in_for_a_missing_fixing():
    row = explained(resetting("2026-06-01"), "2026-07-01", {"rates": flat(0.08)})
    assert row.end_value == approx(worth("2026-07-01", 0.08, FORWARD))
    assert "fixing_estimated" in warned(row)


def test_a_move_in_the_reset_curve_is_under_rates():
    bond = having(resetting("2026-06-01"), market={"reset_rates": flat(0.03)})
    row = explained(bond, "2026-06-01", {"reset_rates": flat(0.05)})
    more = {"2027-06-15": 100 * (exp(0.05) - exp(0.03))}
    assert (row.rates, row.unexplained) == approx((worth("2026-06-01", payments=more), 0), abs=1e-9)


def test_an_overnight_rate_is_known_only_on_the_next_day():
    days = {"2026-06-15": 0.036, "2026-06-16": 0.072}

    def start_value(count):
        fixings = [{"date": day, "index_rate": rate} for day, rate in days.items()][:count]
        coupon = {"type": "floating", "margin": 0, "in_arrears": True, "fixings": fixings}
        bond = dated("2026-06-16", coupon=coupon, day_count="ACT/360", settlement_days=1)
        return explained(bond, "2026-06-16").start_value

    # At the index it is worth par and what has compounded, with Monday's rate held to Wednesday.
    assert [start_value(1), start_value(2)] == approx([100 * (1 + 0.036 * 2 / 360)] * 2)


@pytest.mark.parametrize(
    ("window", "start", "end", "skipped"),
    [
        ({"end_date": "2026-06-01"}, FIRST, "2026-05-31", False),
        ({"end_date": "2026-06-01"}, FIRST, "2026-06-01", True),
        ({}, FIRST, "2026-04-30", False),
        ({}, FIRST, "2026-05-01", True),
        ({}, "2026-05-01", "2026-06-01", False),
    ],
)
def test_a_window_is_skipped_on_its_last_day_or_the_first_of_one_that_never_closes(
    window, start, end, skipped
):
    calls = [{"type": "window", "start_date": "2026-05-01"} | window]
    assert (
        "call_skipped" in warned(explained(having(dated(start), {"calls": calls}), end))
    ) == skipped


@pytest.mark.parametrize("day", ["2026-03-15", "2026-03-16"])
def test_a_call_on_a_holiday_may_be_named_by_its_day_of_payment(day):
    bond = having(
        dated("2026-03-02", calendar="target"), {"calls": [{"type": "date", "date": "2026-03-15"}]}
    )
    row = explained(bond, "2026-04-01", called_on=day)
    assert (row.redeemed, row.coupons) == approx((100, 4.5))


def test_a_call_on_which_the_first_date_settles_belongs_to_an_earlier_period():
    row = explained(having(dated("2026-06-15"), CALL), "2026-07-01", called_on="2026-06-15")
    assert (row.status, row.pnl, row.redeemed, row.warnings) == ("redeemed", 0, 0, [])


def test_a_coupon_that_was_owed_is_not_counted_again_when_it_is_paid():
    assert explained(dated("2026-06-11", ex_coupon_days=3), "2026-06-16").coupons == 0


@pytest.mark.parametrize(
    ("share", "end", "warns"),
    [(20, "2025-07-01", True), (20.1, "2025-07-01", False), (20, SECOND, False)],
)
def test_a_payment_before_a_date_that_is_through_the_trigger_is_warned_of(share, end, warns):
    bond = having(dated(FIRST), {"trigger": {"type": "share_price", "level": 20}})
    assert ("paid_before_trigger" in warned(explained(bond, end, {"share_price": share}))) == warns


@pytest.mark.parametrize(("called_on", "coupons"), [(None, 10), ("2026-12-15", 5)])
def test_the_coupons_received_are_those_that_were_fixed_and_not_the_first_dates_forwards(
    called_on, coupons
):
    bond = having(
        resetting("2026-06-01", FIXED_AT_10), {"calls": [{"type": "date", "date": "2026-12-15"}]}
    )
    row = explained(bond, "2027-07-01", called_on=called_on)
    assert (row.coupons, "fixing_estimated" in warned(row)) == (approx(6 + coupons), False)


def test_an_undated_fixing_is_not_an_estimate_until_the_next_period_starts():
    bond = dated(FIRST, coupon={"type": "floating", "margin": 0.02, "current_fixing": 0.04})
    found = ["fixing_estimated" in warned(explained(bond, end)) for end in (SECOND, "2025-07-01")]
    assert found == [False, True]


@pytest.mark.parametrize(("end", "since"), [("2025-04-15", FIRST), ("2025-07-01", "2025-06-15")])
def test_an_overnight_rate_that_is_missing_compounds_on_along_the_curve(end, since):
    coupon = {"type": "floating", "margin": 0, "in_arrears": True, "current_fixing": 0.08}
    row = explained(dated(FIRST, coupon=coupon), end)
    # At the index it is worth par and what has compounded: 6% in the first nine months.
    grown = (106 if since == FIRST else 100) * exp(0.03 * years_between(since, end))
    assert (row.start_value, row.end_value) == approx((106, grown))
