"""Schedules, accrued interest and yields against QuantLib's own bonds, seeded at random."""

from datetime import date, timedelta
from itertools import permutations

import numpy as np
import pytest
import QuantLib as ql

from cocopricing.cashflows.day_counts import DayCounter
from tests.bonds import dated_sheet, run, zero_curve

DAY_COUNTS = {
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
    "30E/360": ql.Thirty360(ql.Thirty360.European),
    "ACT/ACT ICMA": ql.ActualActual(ql.ActualActual.ISMA),
    "ACT/365F": ql.Actual365Fixed(),
    "ACT/360": ql.Actual360(),
}
CONVENTIONS = {
    "unadjusted": (ql.Unadjusted, ql.Unadjusted),
    "following": (ql.Unadjusted, ql.Following),
    "modified_following": (ql.ModifiedFollowing, ql.ModifiedFollowing),
}


def random_bond(rng):
    frequency, day_count = int(rng.choice([1, 2, 4, 12])), str(rng.choice([*DAY_COUNTS]))
    convention = str(rng.choice([*CONVENTIONS]))
    maturity = ql.Date(1, 1, 2028) + int(rng.integers(0, 7000))
    # QuantLib drifts off the 29th and 30th when it rolls a long first period back through February.
    if maturity.dayOfMonth() > 28 or rng.random() < 0.2:
        maturity = ql.Date.endOfMonth(maturity)
    issue, month_ends = (
        ql.Date(1, 1, 2020) + int(rng.integers(0, 1000)),
        ql.Date.isEndOfMonth(maturity),
    )
    # Its ACT/ACT ICMA drifts off month ends too, in a long first period or a late payment.
    periods = int(rng.integers(1, 3))
    if month_ends and day_count == "ACT/ACT ICMA":
        convention, periods = "unadjusted", 1
    accrual, payment = CONVENTIONS[convention]
    if accrual != ql.Unadjusted:
        issue = ql.TARGET().adjust(issue)
        day_count = "ACT/360"

    def schedule(calendar, rule, first):
        period, backward = ql.Period(12 // frequency, ql.Months), ql.DateGeneration.Backward
        return ql.Schedule(
            issue, maturity, period, calendar, rule, rule, backward, month_ends, first
        )

    first = schedule(ql.NullCalendar(), ql.Unadjusted, ql.Date())[periods]
    dates = schedule(ql.NullCalendar(), ql.Unadjusted, first)
    if accrual != ql.Unadjusted:
        dates = ql.Schedule(sorted({ql.TARGET().adjust(day, accrual) for day in dates}))
    coupon = float(rng.uniform(0, 0.15))
    bond = ql.FixedRateBond(
        0, 100, dates, [coupon], DAY_COUNTS[day_count], payment, 100, issue, ql.TARGET()
    )
    terms = {
        "first_coupon_date": first.ISO(),
        "calendar": "target",
        "payment_convention": convention,
    }
    sheet = dated_sheet(issue.ISO(), maturity.ISO(), coupon, frequency, day_count, **terms)
    return bond, sheet, ql.TARGET().adjust(issue + int(rng.choice([40, 1200]) * rng.random()))


@pytest.mark.parametrize("seed", range(300))
def test_cash_flows_accrued_and_yield(seed):
    rng = np.random.default_rng(seed)
    bond, sheet, settlement = random_bond(rng)
    document = {"term_sheet": sheet, "settlement_date": settlement.ISO()}
    coupons = [flow for flow in bond.cashflows()[:-1] if flow.date() > settlement]
    flows = run("cash_flows", document).cash_flows
    assert [str(flow.date) for flow in flows] == [flow.date().ISO() for flow in coupons]
    assert [flow.coupon for flow in flows] == pytest.approx(
        [c.amount() for c in coupons], abs=1e-11
    )

    expected, frequency = float(rng.uniform(-0.1, 0.6)), sheet["schedule"]["frequency"]
    day_count = DAY_COUNTS[sheet["schedule"]["day_count"]]
    clean = bond.cleanPrice(expected, day_count, ql.Compounded, frequency, settlement)
    result = run("yields", document | {"clean_price": clean})
    assert result.accrued == pytest.approx(bond.accruedAmount(settlement), abs=1e-11)
    assert result.yield_to_maturity == pytest.approx(expected, abs=1e-10)


def test_z_spread_and_floating_coupons_on_a_curve():
    today, rates = ql.Date(15, 1, 2025), (0.02, 0.025, 0.035, 0.03)
    days = [today + 365 * years for years in (0, 1, 2, 5, 10)]
    discounts = [np.exp(-r * t) for r, t in zip((0, *rates), (0, 1, 2, 5, 10), strict=True)]
    curve = ql.DiscountCurve(days, discounts, ql.Actual365Fixed())
    sheet = dated_sheet(
        "2025-01-15", "2032-01-15", {"type": "floating", "margin": 0.03}, 4, "ACT/360"
    )
    document = {
        "term_sheet": sheet,
        "settlement_date": "2025-01-15",
        "market": {"rates": zero_curve(*rates)},
    }

    leg = []
    for flow in run("cash_flows", document).cash_flows:
        start, end = (ql.Date.from_date(day) for day in (flow.accrual_start, flow.accrual_end))
        forward = curve.forwardRate(start, end, ql.Actual360(), ql.Simple).rate()
        assert flow.coupon_rate == pytest.approx(forward + 0.03, abs=1e-12)
        leg.append(ql.SimpleCashFlow(flow.coupon + flow.principal, end))
    spread = run("yields", document | {"clean_price": 93}).z_spread
    value = sum(
        flow.amount() * curve.discount(flow.date()) * np.exp(-spread * (flow.date() - today) / 365)
        for flow in leg
    )
    assert value == pytest.approx(93, abs=1e-9)


@pytest.mark.parametrize(
    ("calendar", "trade", "settles"),
    [
        ("target", date(2025, 4, 17), date(2025, 4, 23)),
        ("new_york", date(2025, 7, 3), date(2025, 7, 8)),
        (None, date(2025, 7, 3), date(2025, 7, 7)),
    ],
)
def test_settlement_skips_easter_the_fourth_of_july_and_weekends(calendar, trade, settles):
    sheet = dated_sheet(trade - timedelta(99), "2031-01-01", calendar=calendar, settlement_days=2)
    result = run("cash_flows", {"term_sheet": sheet, "market": {"valuation_date": str(trade)}})
    assert result.settlement_date == settles


@pytest.mark.parametrize(
    ("name", "counter"),
    [
        ("30/360", ql.Thirty360(ql.Thirty360.BondBasis)),
        ("30E/360", ql.Thirty360(ql.Thirty360.European)),
        ("30/360 US", ql.Thirty360(ql.Thirty360.USA)),
        ("30E/360 ISDA", ql.Thirty360(ql.Thirty360.ISDA, ql.Date(28, 2, 2025))),
        ("ACT/ACT ISDA", ql.ActualActual(ql.ActualActual.ISDA)),
        ("ACT/365F", ql.Actual365Fixed()),
        ("ACT/360", ql.Actual360()),
    ],
)
def test_each_day_count_is_quantlibs_between_any_two_days_near_a_month_end(name, counter):
    months = [date(year, month, 1) for year in (2024, 2025) for month in (1, 3, 4, 5, 9)]
    days = [first - timedelta(back) for first in months for back in range(4)]
    ours = DayCounter(name, [], 2, date.min, date(2025, 2, 28))
    for start, end in permutations(days, 2):
        expected = counter.yearFraction(ql.Date.from_date(start), ql.Date.from_date(end))
        assert ours.fraction(start, end) == pytest.approx(expected, abs=1e-15), (start, end)
