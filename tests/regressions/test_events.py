"""Calls, cancellations and fixings to which version 0.2.0 gave a wrong answer.

Each expected figure is from a review of that version, which worked it out from the bond's terms,
or by writing the bond out by hand.
"""

import json
from copy import deepcopy
from pathlib import Path

import pytest

import cocopricing as cp
from tests.manual.hand import approx, having, warned

REQUESTS = json.loads(Path(__file__).with_name("events.json").read_text())


def rows(name):
    return [cp.pnl_explain(each).positions[0] for each in REQUESTS[name]]


@pytest.mark.parametrize(
    ("name", "field", "expected"),
    [
        ("called-on-prices-to-tomorrow", "start_value", 1011781.15),
        ("called-on-refuses-mark-above-par", "pnl", 155.33),
        ("floater-called-after-a-weekend", "coupons", 12011.11),
        ("given-fixings-ignored-when-last-is-missing", "coupons", 40644.44),
        ("overnight-coupon-last-night-from-curve", "coupons", 18486.95),
        ("triggered-bond-comes-back", "pnl", 0),
    ],
)
def test_a_pnl(name, field, expected):
    (row,) = rows(name)
    assert getattr(row, field) == approx(expected, abs=0.005)
    assert row.model


def test_an_announced_call_keeps_the_coupon_dates():
    (request,) = REQUESTS["announced-call-moves-coupon-dates"]
    call = {"type": "call", "date": "2025-08-08", "announced": "2025-07-07"}
    found = cp.yields(having(request, {"events": [call]}))
    assert found.accrued == approx(0.8681333333333334)
    assert str(found.worst.redemption.date) == "2025-08-08"


def test_a_call_that_a_weekend_moves_back_pays_its_coupon_once():
    whole, *halves = rows("floater-called-before-a-weekend")
    assert [whole.coupons, *(each.coupons for each in halves)] == approx(
        [11627.78, 11627.78, 0], abs=0.005
    )


def test_that_call_may_be_named_by_the_day_it_is_paid():
    request = deepcopy(REQUESTS["floater-called-before-a-weekend"][0])
    request["positions"][0]["called_on"] = "2025-11-28"
    assert cp.pnl_explain(request).positions[0].coupons == approx(11627.78, abs=0.005)


def test_a_cancelled_coupon_is_lost_once_as_an_event_and_the_flag_warns():
    requests = deepcopy(REQUESTS["cancelled-coupon-lost-twice"])
    for row in rows("cancelled-coupon-lost-twice")[1:]:
        assert "coupon_may_be_lost_twice" in warned(row)
    for announced in ("2025-06-05", "2025-06-11", "2025-06-20"):
        for request in requests:
            event = {"type": "coupon_cancelled", "date": "2025-06-20", "announced": announced}
            request["positions"][0]["coupons_cancelled"] = False
            request["positions"][0]["term_sheet"]["events"] = [event]
        whole, first, second = (cp.pnl_explain(each).positions[0].pnl for each in requests)
        assert (whole, first + second) == approx((-25122.8, -25122.8), abs=0.05)


def test_an_unmarked_day_is_worth_what_a_portfolio_says():
    (row,) = rows("unmarked-pnl-does-not-tie-to-values")
    assert row.end_value == approx(1116699, abs=0.5)
    assert (row.share, row.unexplained) == approx((-row.credit, 0), abs=1e-6)
    assert row.share == approx(1101441 - 1116699, abs=1)


def test_notice_is_honoured_before_a_window_opens():
    worst = cp.yields(REQUESTS["notice-before-a-window-opens"][0]).worst
    assert str(worst.redemption.date) == "2030-01-04"
    assert worst.yield_to_redemption == approx(-0.01916, abs=5e-6)


def test_a_window_that_is_past_its_notice_has_no_goodwill():
    found = cp.price(REQUESTS["window-past-notice-keeps-goodwill"][0])
    assert found.clean_price == approx(86.0255, abs=found.error_estimate + 5e-5)
    assert warned(found) == ["call_notice_lapsed"]
