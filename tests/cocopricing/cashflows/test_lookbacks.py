"""Overnight coupons with a lookback, against QuantLib's."""

from datetime import date, timedelta

import numpy as np
import pytest
import QuantLib as ql

import cocopricing as cp
from cocopricing.cashflows.ageing import life_a_day_later
from cocopricing.cashflows.resolve import resolve
from tests.bonds import dated_sheet, refusal, run

OVERNIGHT = {"type": "floating", "margin": 0.03, "in_arrears": True}
SOFR_DAYS = ql.Sofr().fixingCalendar()
FACTORS = {"2024-11-01": 0.996, "2025-01-10": 0.984, "2026-01-10": 0.95}
CURVE = {
    "type": "discount_curve",
    "points": [{"date": day, "factor": factor} for day, factor in FACTORS.items()],
}
either_shift = pytest.mark.parametrize("shift", [False, True])


def day_of(text):
    return ql.DateParser.parseISO(text)


def fixings(first, today, rates=None):
    days = SOFR_DAYS.businessDayList(day_of(first), day_of(today) - 1)
    rates = rates or np.random.default_rng(0).uniform(0.04, 0.06, len(days)).tolist()
    return [{"date": day.ISO(), "index_rate": rate} for day, rate in zip(days, rates, strict=True)]


def bond(today, shift, lookback=5, rates=CURVE, settlement_days=0, **coupon):
    coupon = {"fixings": fixings("2024-06-24", today)} | coupon
    coupon |= OVERNIGHT | {"lookback_days": lookback, "observation_shift": shift}
    schedule = {"calendar": "sofr", "settlement_days": settlement_days}
    sheet = dated_sheet("2024-07-15", "2025-07-15", coupon, 4, "ACT/360", **schedule)
    return {"term_sheet": sheet, "market": {"valuation_date": today, "rates": rates}}


@either_shift
@pytest.mark.parametrize("lookback", [2, 5])
@pytest.mark.parametrize("today", ["2024-07-15", "2024-09-04", "2024-10-11", "2024-10-16"])
def test_every_coupon_and_the_accrued_interest_are_quantlibs(today, lookback, shift):
    document = bond(today, shift, lookback)
    result, given = cp.cash_flows(document), document["term_sheet"]["coupon"]["fixings"]
    days = [day_of(day) for day in (today, *FACTORS)]
    curve = ql.DiscountCurve(days, [1, *FACTORS.values()], ql.Actual365Fixed())
    index = ql.Sofr(ql.YieldTermStructureHandle(curve))
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = days[0]
        index.addFixings([day_of(f["date"]) for f in given], [f["index_rate"] for f in given], True)
        coupons = [
            ql.OvernightIndexedCoupon(
                end := day_of(str(flow.accrual_end)),
                *(100, day_of(str(flow.accrual_start)), end, index, 1, 0.03),
                lookbackDays=lookback,
                applyObservationShift=shift,
            )
            for flow in result.cash_flows
        ]
        expected = [coupons[0].accruedAmount(days[0]), *(each.amount() for each in coupons)]
        index.clearFixings()
    found = [result.accrued, *(flow.coupon for flow in result.cash_flows)]
    assert found == pytest.approx(expected, abs=1e-10)


def test_accrued_interest_on_the_sofr_of_july_2019():
    """By hand: the rates of 24 June to 23 July, each for its own nights, over 30 days."""
    points = "239 241 243 242 250 242 251 256 259 248 245 246 241 236 246 247 247 246 241 240 240"
    given = fixings("2019-06-24", "2019-07-24", [int(each) / 1e4 for each in points.split()])
    coupon = OVERNIGHT | {"margin": 0, "lookback_days": 5, "observation_shift": True}
    sheet = dated_sheet(
        "2019-07-01", "2024-07-01", coupon | {"fixings": given}, 4, "ACT/360", calendar="sofr"
    )
    accrued = cp.cash_flows({"term_sheet": sheet, "settlement_date": "2019-07-31"}).accrued
    nights = np.diff([day_of(each["date"]).serialNumber() for each in given] + [43670])
    rates = np.array([each["index_rate"] for each in given])
    assert accrued == pytest.approx(100 * (np.prod(1 + rates * nights / 360) - 1), abs=1e-12)
    assert round(accrued, 5) == 0.20503


@either_shift
@pytest.mark.parametrize("settlement_days", [0, 2])
@pytest.mark.parametrize("today", ["2024-07-12", "2024-09-06", "2024-10-09", "2024-10-14"])
def test_a_day_later_on_a_flat_curve_the_coupons_are_the_same(today, settlement_days, shift):
    document = bond(today, shift, 5, {"type": "flat", "rate": 0.02}, settlement_days)
    request = cp.CashFlowsRequest.parse(document)
    life = resolve(request.term_sheet, request.market)
    later = life_a_day_later(life, request.market)[0].to_end().coupons
    assert later == pytest.approx(life.to_end().coupons[-len(later) :], abs=1e-10)


@either_shift
def test_a_pnl_pays_the_coupon_that_the_fixings_give(shift):
    last, flat = "2024-10-21", {"type": "flat", "rate": 0.02}
    marks = {"quote": {"type": "clean_price", "value": 99}}
    position = {"nominal": 100, "term_sheet": bond(last, shift)["term_sheet"]}
    book = {
        "model": {"type": "at1_credit", "intensity_volatility": 0},
        "start": {"market": {"valuation_date": "2024-09-04", "rates": flat}},
        "end": {"market": {"valuation_date": last, "rates": flat}},
        "positions": [position | {"start": marks, "end": marks}],
    }
    (row,) = run("pnl_explain", book).positions
    assert row.coupons == pytest.approx(
        cp.cash_flows(bond("2024-10-11", shift)).cash_flows[0].coupon
    )
    assert row.unexplained == pytest.approx(0, abs=1e-6)


def test_the_days_before_the_period_need_their_fixings_too():
    document = bond("2024-09-04", False, fixings=fixings("2024-07-15", "2024-09-04"))
    assert "between 2024-07-08 and 2024-07-15 are missing" in refusal("cash_flows", document)


@either_shift
def test_a_period_may_start_and_end_on_any_day_of_the_week(shift):
    """One rate for every day compounds to that rate, but for the weekends' simple interest."""
    for days in range(7):
        issue = date(2024, 7, 13) + timedelta(days)
        document = bond("2024-07-22", shift, rates={"type": "flat", "rate": 0.05 * 365 / 360})
        coupon = document["term_sheet"]["coupon"]
        coupon["fixings"] = [each | {"index_rate": 0.05} for each in coupon["fixings"]]
        document["term_sheet"]["schedule"] |= {
            "issue_date": str(issue),
            "maturity_date": str(issue.replace(year=2025)),
        }
        for flow in cp.cash_flows(document).cash_flows:
            compounded = np.expm1(0.05 * flow.year_fraction) / flow.year_fraction
            assert flow.coupon_rate == pytest.approx(compounded + 0.03, abs=2e-5)
