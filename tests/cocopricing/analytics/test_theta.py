"""Theta is the price with the valuation date a day on, and any coupon paid in between."""

from datetime import date, timedelta

import pytest

from tests.bonds import WRITE_DOWN, codes, dated_sheet, on_date, price, price_of, request, run
from tests.laws.corpus import RISING
from tests.laws.moves import days_later, edited

FLOATING = {"type": "floating", "margin": 0.03, "current_fixing": 0.01}
RESET = {"type": "fixed_to_reset", "rate": 0.07, "first_reset_date": "2025-07-01", "margin": 0.04}


def bond(today, coupon=0.05, model="equity_derivative", **schedule):
    sheet = dated_sheet("2020-01-01", "2030-01-01", coupon, **schedule)
    return edited(on_date(sheet, today, model), {"market/rates": RISING})


def change(document, tomorrow=()):
    later = edited(days_later(document, 1), dict(tomorrow))
    return price_of(later).dirty_price - price_of(document).dirty_price


def theta(document):
    return run("greeks", document).theta


def first_flow(document):
    return run("cash_flows", {n: document[n] for n in ("term_sheet", "market")}).cash_flows[0]


@pytest.mark.parametrize(("today", "paid"), [("2025-03-03", 0), ("2025-06-30", 2.5)])
def test_a_coupon_that_falls_due_counts(today, paid):
    assert theta(bond(today)) == pytest.approx(change(bond(today)) + paid, abs=1e-10)


def test_a_floater_does_not_carry_its_fixing_into_the_next_period():
    document = bond("2025-06-30", FLOATING)
    expected = change(document, {"term_sheet/coupon/current_fixing": None}) + 2
    assert theta(document) == pytest.approx(expected, abs=1e-10)


def test_a_rate_that_fixes_today_does_so_at_todays_forward():
    floater, reset = (
        bond("2025-07-01", FLOATING | {"current_fixing": None}),
        bond("2025-07-01", RESET),
    )
    fixing = {"term_sheet/coupon/current_fixing": first_flow(floater).coupon_rate - 0.03}
    assert theta(floater) == pytest.approx(change(floater, fixing), abs=1e-10)
    fixings = [{"date": "2025-07-01", "coupon_rate": first_flow(reset).coupon_rate}]
    expected = change(reset, {"term_sheet/coupon/fixings": fixings})
    assert theta(reset) == pytest.approx(expected, abs=1e-10)


def test_a_curve_of_dates_keeps_its_rate_at_each_date():
    days = [str(date(2025, 3, 3) + timedelta(n)) for n in (0, 200, 2000)]
    points = [{"date": day, "rate": 0.01 * (n + 1)} for n, day in enumerate(days)]
    document = edited(bond("2025-03-03"), {"market/rates/points": points})
    expected = change(document, {"market/rates/points": points[1:]})
    assert theta(document) == pytest.approx(expected, abs=1e-10)


def test_it_is_one_calendar_day_of_settlement_over_a_weekend_too():
    """A Wednesday's trade settles on Friday, and the day after that is Saturday."""
    assert theta(bond("2025-03-05", settlement_days=2)) == pytest.approx(change(bond("2025-03-07")))


def test_nothing_is_earned_before_issue():
    assert theta(bond("2019-12-10")) == 0


def test_a_tenor_bond_gets_a_day_shorter_and_its_call_a_day_closer():
    def callable_bond(elapsed):
        calls = [{"type": "tenor", "years": 3 - elapsed}]
        return edited(request(years=5 - elapsed), {"term_sheet/calls": calls})

    expected = price_of(callable_bond(1 / 365)).dirty_price - price(years=3).dirty_price
    assert theta(callable_bond(0)) == pytest.approx(expected, abs=1e-10)


def test_a_triggered_bond_is_paid_only_on_the_part_that_lives_on():
    changes = {
        "market/share_price": 1,
        "term_sheet/loss_absorption": WRITE_DOWN | {"fraction": 0.6},
    }
    document = edited(bond("2025-06-30"), changes)
    assert theta(document) == pytest.approx(change(document) + 0.4 * 2.5, abs=1e-10)


@pytest.mark.parametrize(
    ("today", "calls"),
    [("2029-12-31", []), ("2026-12-31", [{"type": "date", "date": "2027-01-01"}])],
)
def test_it_is_left_out_if_the_bond_may_be_redeemed_tomorrow(today, calls):
    result = run("greeks", edited(bond(today), {"term_sheet/calls": calls}))
    assert result.theta is None
    assert "greek_undefined" in codes(result.warnings)


@pytest.mark.parametrize("share_price", [40, 41.5])
def test_a_coupon_that_goes_ex_keeps_its_risk(share_price):
    """The holder has the same claims as with no ex-coupon period, and so the same theta."""
    changes = {"market/share_price": share_price, "model/coupon_stop_share_price": 41}
    with_period, without = (
        theta(edited(bond("2025-06-23", model="at1", ex_coupon_days=days), changes))
        for days in (5, 0)
    )
    assert with_period == pytest.approx(without, abs=1e-9)


def test_there_is_none_on_the_day_before_a_window_opens_for_good():
    changes = {"term_sheet/calls": [{"type": "window", "start_date": "2025-06-10"}]}
    result = run("greeks", edited(bond("2025-06-09"), changes))
    assert result.theta is None
    assert "greek_undefined" in codes(result.warnings)
