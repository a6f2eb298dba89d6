"""term-sheets.md: the principal and the schedule."""

from math import exp

import pytest

import cocopricing as cp
from tests.manual.hand import (
    ZERO,
    approx,
    coupons,
    dated,
    discounted,
    faults_of,
    flows,
    payment_days,
    riskless,
    warned,
)


def test_prices_are_per_100_of_the_current_principal_which_defaults_to_the_face():
    for terms, each in (({"face": 1000}, 1070), ({"face": 1000, "current_principal": 400}, 428)):
        assert flows(riskless(terms)).cash_flows[-1].amount_per_bond == approx(each)
        assert cp.price(riskless(terms)).dirty_price == approx(discounted(0.03))
    assert faults_of(riskless({"current_principal": 101})) == ["/term_sheet/current_principal"]


def test_a_tenor_rolls_back_from_maturity_and_pays_its_next_coupon_in_full():
    result = flows(riskless(years=0.7, frequency=2))
    assert [(f.years, f.coupon) for f in result.cash_flows] == [
        approx((0.2, 3.5)),
        approx((0.7, 3.5)),
    ]
    assert result.accrued == approx(7 * 0.3)


@pytest.mark.parametrize(
    ("schedule", "expected"),
    [
        ({}, {"2025-04-20": 100, "2026-04-20": 360}),
        (
            {"last_coupon_date": "2026-02-20"},
            {"2025-02-20": 40, "2026-02-20": 360, "2026-04-20": 60},
        ),
        ({"last_coupon_date": "2025-02-20"}, {"2025-02-20": 40, "2026-04-20": 420}),
        (
            {"first_coupon_date": "2025-03-10"},
            {"2025-03-10": 60, "2026-03-10": 360, "2026-04-20": 40},
        ),
        ({"first_coupon_date": "2026-04-20"}, {"2026-04-20": 460}),
    ],
)
def test_dates_roll_from_the_last_coupon_or_maturity_or_an_off_cycle_first_one(schedule, expected):
    bond = dated("2025-01-10", "2025-01-10", "2026-04-20", **schedule)
    assert payment_days(bond) == [*expected]
    assert coupons(bond) == approx([6 * count / 360 for count in expected.values()])


@pytest.mark.parametrize(
    ("first", "expected"), [(None, "2026-01-10"), ("2025-03-20", "2025-03-20")]
)
def test_a_perpetual_rolls_from_its_first_coupon_or_else_from_issue(first, expected):
    assert (
        payment_days(dated("2025-01-10", "2025-01-10", None, first_coupon_date=first))[0]
        == expected
    )


@pytest.mark.parametrize(("stated", "day"), [(None, "31"), (True, "31"), (False, "30")])
def test_coupons_keep_to_month_ends_if_they_roll_from_one(stated, day):
    bond = dated("2026-07-01", maturity="2027-06-30", frequency=2, end_of_month=stated)
    assert payment_days(bond) == [f"2026-12-{day}", "2027-06-30"]


@pytest.mark.parametrize(
    ("day_count", "fraction"),
    [
        # From 29 February to 31 July 2024 is 153 days, in a period of 365.
        ("30/360", 152 / 360),
        ("30/360 US", 150 / 360),
        ("30E/360", 151 / 360),
        ("30E/360 ISDA", 150 / 360),
        ("ACT/ACT ICMA", 153 / 365),
        ("ACT/ACT ISDA", 153 / 366),
        ("ACT/365F", 153 / 365),
        ("ACT/360", 153 / 360),
        ("ACT/365 Canadian", 153 / 365),
    ],
)
def test_each_day_count(day_count, fraction):
    bond = dated("2024-07-31", "2024-02-29", "2026-02-28", day_count=day_count)
    assert flows(bond).accrued == approx(6 * fraction)


@pytest.mark.parametrize(("equal", "regular"), [(False, 6 * 182 / 360), (True, 3)])
def test_equal_coupons_leave_odd_periods_and_accrued_interest_to_the_day_count(equal, regular):
    bond = dated("2026-11-11", "2026-11-01", frequency=2, day_count="ACT/360", equal_coupons=equal)
    assert coupons(bond) == approx([6 * 44 / 360, regular])
    assert flows(bond).accrued == approx(6 * 10 / 360)


@pytest.mark.parametrize(
    ("schedule", "paid", "count"),
    [
        # It falls due on Saturday 30 May 2026.
        ({}, "2026-05-30", 365),
        ({"calendar": "target"}, "2026-06-01", 365),
        ({"calendar": "target", "holidays": ["2026-06-01"]}, "2026-06-02", 365),
        ({"calendar": "target", "payment_convention": "unadjusted"}, "2026-05-30", 365),
        ({"calendar": "target", "payment_convention": "modified_following"}, "2026-05-29", 364),
    ],
)
def test_a_payment_on_a_holiday(schedule, paid, count):
    bond = dated("2025-05-30", "2025-05-30", "2026-05-30", day_count="ACT/360", **schedule)
    assert (payment_days(bond), coupons(bond)) == ([paid], approx([6 * count / 360]))


@pytest.mark.parametrize(
    ("today", "schedule", "settles"),
    [
        ("2025-07-03", {}, "2025-07-03"),
        ("2025-07-03", {"settlement_days": 2}, "2025-07-07"),
        ("2025-08-22", {"settlement_days": 1, "calendar": "target"}, "2025-08-25"),
        (
            "2025-08-22",
            {"settlement_days": 1, "calendar": "target", "other_calendars": ["london"]},
            "2025-08-26",
        ),
        ("2024-06-03", {"settlement_days": 2}, "2024-06-15"),
    ],
)
def test_settlement_is_business_days_on_and_never_before_issue(today, schedule, settles):
    assert str(cp.price(dated(today, **schedule)).settlement_date) == settles


def test_a_coupon_due_on_the_settlement_date_goes_to_the_seller():
    assert coupons(dated("2026-06-14")) == approx([6, 6])
    assert (coupons(dated("2026-06-15")), flows(dated("2026-06-15")).accrued) == (approx([6]), 0)
    assert faults_of(dated("2027-06-15")) == ["/market/valuation_date"]


@pytest.mark.parametrize(
    ("today", "left", "ex"), [("2026-06-09", 6, False), ("2026-06-10", 5, True)]
)
def test_settling_the_ex_coupon_days_before_a_payment_loses_it(today, left, ex):
    result = cp.price(dated(today, ex_coupon_days=3))
    assert result.accrued == approx(6 * (not ex) - 6 * left / 360)
    # Model time is actual days from settlement over 365.
    assert result.dirty_price == approx((6 * (not ex) + 106 * exp(-0.03)) * exp(-0.03 * left / 365))
    assert warned(result) == ["ex_coupon"] * ex


def test_ex_coupon_days_count_back_from_the_payment_and_accrued_runs_to_the_periods_end():
    # Due on Saturday 30 May 2026, and paid on Tuesday after a holiday on Monday.
    more = {"maturity": "2027-05-30", "calendar": "target", "holidays": ["2026-06-01"]}
    assert flows(dated("2026-05-28", ex_coupon_days=2, **more)).accrued == approx(-6 * 2 / 360)


def test_a_coupon_day_that_a_month_lacks_is_its_last():
    bond = dated("2026-01-01", maturity="2026-08-30", frequency=2)
    assert payment_days(bond) == ["2026-02-28", "2026-08-30"]


def test_a_list_of_payments_runs_to_maturity_or_for_30_years_of_a_perpetual():
    perpetual = {"schedule": {"type": "tenor", "perpetual": True, "frequency": 1}}
    assert [len(coupons(each)) for each in (riskless(years=40), riskless(perpetual))] == [40, 30]
    assert len(coupons(riskless({"coupon": ZERO}))) == 1
