"""Terms as prospectuses state them, against published amounts and QuantLib's own bonds."""

from datetime import date

import numpy as np
import pytest
import QuantLib as ql

from cocopricing.contracts.calendars import QUANTLIB_CALENDARS
from tests.bonds import codes, dated_sheet, example, on_date, price_of, real_issue, refusal, run
from tests.laws.moves import days_later, edited

FLAT = {"rates": {"type": "flat", "rate": 0.03}}


def flows(sheet, settlement, market=FLAT):
    return run("cash_flows", {"term_sheet": sheet, "settlement_date": settlement, "market": market})


@pytest.mark.parametrize(
    ("issue", "settlement", "paid", "amount", "decimals"),
    [
        # Each is from the issuer's own notice or prospectus, for one bond.
        ("westpac-notes-7", "2025-07-01", "2025-09-22", 1.2463, 4),
        ("rbc-lrcn-7", "2025-09-23", "2025-11-24", 11.01388889, 8),
        ("rbc-series-bk", "2015-12-16", "2016-05-24", 0.6027, 4),
        ("rbc-series-bk", "2015-12-16", "2016-08-24", 1.375 / 4, 10),
        ("US05946KAG67", "2025-01-06", "2025-03-05", 203_250 - 200_000, 6),
        ("national-bank-38", "2022-12-01", "2023-02-15", 25 * 0.07027 / 4, 10),
        ("nationwide-2020", "2021-01-04", "2021-06-21", 200_000 * 0.0575 / 2, 6),
    ],
)
def test_published_payments(issue, settlement, paid, amount, decimals):
    found = {str(flow.date): flow for flow in flows(real_issue(issue), settlement).cash_flows}
    assert found[paid].amount_per_bond == pytest.approx(amount, abs=0.5 * 10**-decimals)


@pytest.mark.parametrize(
    ("issue", "settlement", "accrued"),
    # As quoted per 100. The quotes have no dates, so these are the days that they imply.
    [
        ("CH0506668869", "2024-06-23", 1.833),
        ("USG84228EP90", "2024-06-08", 1.900),
        ("INE062A08199", "2021-04-26", 0.906164),
    ],
)
def test_published_accrued_interest(issue, settlement, accrued):
    assert flows(real_issue(issue), settlement).accrued == pytest.approx(accrued, abs=5e-4)


def test_westpacs_note_went_ex_on_the_published_day_and_converts_on_schedule():
    cum, ex = (flows(real_issue("westpac-notes-7"), day) for day in ("2025-09-10", "2025-09-11"))
    assert (str(cum.cash_flows[0].date), str(ex.cash_flows[0].date)) == ("2025-09-22", "2025-12-22")
    assert cum.cash_flows[0].coupon_rate == pytest.approx(0.049447, abs=5e-7)
    assert ex.accrued == pytest.approx(-4.94473 * 11 / 365)
    assert "ex_coupon" in codes(ex.warnings)
    assert ex.cash_flows[-1].principal == pytest.approx(101.01)


@pytest.mark.parametrize(
    "each", example("instruments/real-issues")["instruments"], ids=lambda each: each["id"]
)
def test_every_real_issue_yields_its_coupon_at_par_on_its_first_day(each):
    sheet = each["term_sheet"]
    start = {
        "term_sheet": sheet,
        "settlement_date": sheet["schedule"]["issue_date"],
        "market": FLAT,
    }
    result = run("yields", start | {"clean_price": 100})
    coupon = (
        sheet["coupon"].get("rate")
        or flows(sheet, start["settlement_date"]).cash_flows[1].coupon_rate
    )
    # An odd first period is simple interest, and a floater's first fixing is not the curve's.
    assert (result.yield_to_next_call or result.yield_to_maturity) == pytest.approx(
        coupon, abs=6e-4
    )


NEW_DAY_COUNTS = {
    "30/360 US": lambda end: ql.Thirty360(ql.Thirty360.USA),
    "30E/360 ISDA": lambda end: ql.Thirty360(ql.Thirty360.ISDA, end),
    "ACT/ACT ISDA": lambda end: ql.ActualActual(ql.ActualActual.ISDA),
    "ACT/ACT ICMA": lambda end: ql.ActualActual(ql.ActualActual.ISMA),
    "ACT/365F": lambda end: ql.Actual365Fixed(),
}
CALENDAR = ql.JointCalendar(ql.India(), ql.TARGET())


def random_bond(rng):
    """With steps, an odd last period, a joined calendar and an ex-coupon period."""
    frequency, name = int(rng.choice([1, 2, 4])), str(rng.choice([*NEW_DAY_COUNTS]))
    issue = ql.Date(int(rng.integers(1, 29)), int(rng.integers(1, 13)), 2021)
    # QuantLib's ACT/ACT ICMA drifts off month ends in an odd period.
    if name != "ACT/ACT ICMA" and rng.random() < 0.5:
        issue = ql.Date.endOfMonth(issue)
    elif ql.Date.isEndOfMonth(issue):
        issue -= 1
    period, month_ends = ql.Period(12 // frequency, ql.Months), ql.Date.isEndOfMonth(issue)
    days = [
        ql.NullCalendar().advance(
            issue, n * (12 // frequency), ql.Months, ql.Unadjusted, month_ends
        )
        for n in range(5 * frequency)
    ]
    maturity = days[-1] + int(rng.integers(30, 600 // frequency))
    regular = [True] * (len(days) - 1) + [False]
    schedule = ql.Schedule(
        [*days, maturity],
        ql.NullCalendar(),
        ql.Unadjusted,
        ql.Unadjusted,
        period,
        ql.DateGeneration.Forward,
        month_ends,
        regular,
    )
    rates, step, ex_days = (
        rng.uniform(0.01, 0.12, 2).tolist(),
        int(rng.integers(1, len(days))),
        int(rng.integers(0, 11)),
    )
    day_count, street = NEW_DAY_COUNTS[name](maturity), rng.random() < 0.5

    def bond(payment):
        ex = ql.Period(ex_days, ql.Days) if ex_days else ql.Period()
        coupons = [rates[0]] * step + [rates[1]]
        return ql.FixedRateBond(
            0,
            100,
            schedule,
            coupons,
            day_count,
            payment,
            100,
            issue,
            CALENDAR,
            ex,
            CALENDAR,
            ql.Preceding,
        )

    coupon = {
        "type": "stepped",
        "rate": rates[0],
        "steps": [{"date": days[step].ISO(), "rate": rates[1]}],
    }
    terms = {
        "first_coupon_date": days[1].ISO(),
        "last_coupon_date": days[-1].ISO(),
        "calendar": "mumbai",
        "other_calendars": ["target"],
        "ex_coupon_days": ex_days,
        "yield_convention": "street" if street else "payment_dates",
    }
    sheet = dated_sheet(issue.ISO(), maturity.ISO(), coupon, frequency, name, **terms)
    settlement = CALENDAR.advance(
        days[int(rng.integers(1, len(days) - 1))], -int(rng.integers(1, 25)), ql.Days
    )
    return (
        bond(ql.Following),
        bond(ql.Unadjusted if street else ql.Following),
        day_count,
        sheet,
        settlement,
    )


def is_ex(bond, settlement):
    coupon = ql.as_coupon(next(c for c in bond.cashflows() if c.date() > settlement))
    return ql.Date() != coupon.exCouponDate() <= settlement


@pytest.mark.parametrize("seed", range(150))
def test_payments_accrued_yields_and_durations_are_quantlibs(seed):
    rng = np.random.default_rng(seed)
    paid, bond, day_count, sheet, settlement = random_bond(rng)
    found = flows(sheet, settlement.ISO())
    due = [c for c in paid.cashflows()[:-1] if c.date() > settlement]
    due = due[is_ex(paid, settlement) :]
    assert [str(flow.date) for flow in found.cash_flows] == [c.date().ISO() for c in due]
    assert [flow.coupon for flow in found.cash_flows] == pytest.approx(
        [c.amount() for c in due], abs=1e-11
    )
    assert found.accrued == pytest.approx(paid.accruedAmount(settlement), abs=1e-11)
    # QuantLib counts the ex-coupon days back from a street bond's unadjusted date.
    if is_ex(bond, settlement) != is_ex(paid, settlement):
        return
    rate = ql.InterestRate(
        rng.uniform(-0.02, 0.2), day_count, ql.Compounded, sheet["schedule"]["frequency"]
    )
    quote = {"type": "yield_to_maturity", "value": rate.rate()}
    result = run(
        "yields", {"term_sheet": sheet, "settlement_date": settlement.ISO(), "quote": quote}
    )
    assert result.clean_price == pytest.approx(
        ql.BondFunctions.cleanPrice(bond, rate, settlement), abs=1e-9
    )
    assert result.yield_to_maturity == pytest.approx(rate.rate(), abs=1e-10)
    expected = ql.BondFunctions.duration(bond, rate, ql.Duration.Modified, settlement)
    assert result.uncalled.modified_duration == pytest.approx(expected, abs=1e-9)
    assert result.uncalled.convexity == pytest.approx(
        ql.BondFunctions.convexity(bond, rate, settlement), abs=1e-8
    )


def test_canadian_bonds_accrue_as_quantlib_has_it_and_pay_equal_coupons():
    sheet = dated_sheet("2010-01-27", "2030-01-27", 0.0675, 2, "ACT/365 Canadian")
    counter, period = (
        ql.Actual365Fixed(ql.Actual365Fixed.Canadian),
        (ql.Date(27, 7, 2015), ql.Date(27, 1, 2016)),
    )
    for days in (1, 100, 181, 183):
        expected = 6.75 * counter.yearFraction(period[0], period[0] + days, *period)
        assert flows(sheet, (period[0] + days).ISO()).accrued == pytest.approx(expected, abs=1e-12)
    # The IIAC's rule turns at 182.5 days, which QuantLib rounds down.
    assert flows(sheet, (period[0] + 182).ISO()).accrued == pytest.approx(6.75 * 182 / 365)
    assert {round(flow.coupon, 10) for flow in flows(sheet, "2015-01-01").cash_flows} == {3.375}


def test_equal_coupons_leave_accrued_interest_to_the_day_count():
    """28 February counts as the 30th, so a month has passed by 31 March."""
    result = flows(
        dated_sheet("2020-08-31", "2030-08-31", 0.08, 2, "30/360 US", equal_coupons=True),
        "2025-03-31",
    )
    assert result.accrued == pytest.approx(8 / 12)
    assert {round(flow.coupon, 10) for flow in result.cash_flows} == {4}


def test_a_street_yield_at_par_is_the_coupon_and_the_other_warns_of_it():
    def at(day, price, convention):
        sheet = edited(real_issue("USH42097FA09"), {"schedule/yield_convention": convention})
        return run("yields", {"term_sheet": sheet, "settlement_date": day, "clean_price": price})

    assert at("2025-02-10", 100, "street").yield_to_next_call == pytest.approx(0.07, abs=1e-12)
    street, paid = (at("2030-01-10", 100.15, each) for each in ("street", "payment_dates"))
    # Simple interest for the 30 days to a Sunday call.
    assert street.yield_to_next_call == pytest.approx((103.5 / (100.15 + 3.5 * 5 / 6) - 1) * 12)
    assert "street_yield_differs" in set(codes(paid.warnings)) - set(codes(street.warnings))
    assert "street_yield_differs" not in codes(at("2025-02-10", 100, "payment_dates").warnings)


def test_every_market_calendar_of_quantlib_has_a_name_that_works():
    named = {each.partition(".")[0] for each in QUANTLIB_CALENDARS.values()}
    markets = {
        name
        for name, kind in vars(ql).items()
        if isinstance(kind, type) and issubclass(kind, ql.Calendar)
    }
    assert markets - named == {"Calendar", "BespokeCalendar", "JointCalendar", "NullCalendar"}
    for name in QUANTLIB_CALENDARS:
        sheet = dated_sheet("2012-02-01", "2014-01-01", frequency=1, calendar=name)
        assert flows(sheet, "2013-06-03").cash_flows[-1].date >= date(2014, 1, 1)


def test_a_listed_holiday_delays_only_its_own_bond():
    def paid(**more):
        return str(
            flows(dated_sheet("2024-06-17", "2025-06-17", calendar="target", **more), "2025-03-03")
            .cash_flows[0]
            .date
        )

    assert (paid(holidays=["2025-06-17"]), paid()) == ("2025-06-18", "2025-06-17")


OVERNIGHT = {"type": "floating", "margin": 0.03, "in_arrears": True}


def overnight(coupon):
    return dated_sheet("2024-01-15", "2029-01-15", OVERNIGHT | coupon, 4, "ACT/360")


def test_an_overnight_coupon_is_quantlibs():
    today, start, end = ql.Date(16, 9, 2024), ql.Date(15, 7, 2024), ql.Date(15, 10, 2024)
    curve = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.045, ql.Actual365Fixed()))
    index, rng = ql.Sofr(curve), np.random.default_rng(0)
    days = index.fixingCalendar().businessDayList(start, today - 1)
    fixings = {day: float(rng.uniform(0.05, 0.056)) for day in days}
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = today
        index.addFixings([*fixings], [*fixings.values()], True)
        coupon = ql.OvernightIndexedCoupon(end, 100, start, end, index, 1, 0.03)
        expected = (coupon.amount(), coupon.accruedAmount(today))
        index.clearFixings()
    given = [{"date": day.ISO(), "index_rate": rate} for day, rate in fixings.items()]
    result = flows(
        overnight({"fixings": given}), today.ISO(), {"rates": {"type": "flat", "rate": 0.045}}
    )
    assert (result.cash_flows[0].coupon, result.accrued) == pytest.approx(expected, abs=1e-10)
    assert "between 2024-08-09 and" in refusal(
        "cash_flows",
        {"term_sheet": overnight({"fixings": given[:20]}), "settlement_date": today.ISO()},
    )


def test_the_rate_realised_so_far_compounds_on_along_the_curve():
    result = flows(
        overnight({"current_fixing": 0.053}),
        "2024-09-16",
        {"rates": {"type": "flat", "rate": 0.045}},
    )
    growth = (1 + 0.053 * 63 / 360) * np.exp(0.045 * 29 / 365)
    assert result.cash_flows[0].coupon == pytest.approx(100 * (growth - 1) + 3 * 92 / 360)


def test_a_floater_with_dated_fixings_cannot_go_stale_and_an_undated_one_warns():
    sheet, later = real_issue("nordea-sek"), {"settlement_date": "2027-10-01", "market": FLAT}
    assert flows(sheet, "2025-10-01").cash_flows[0].coupon_rate == pytest.approx(0.046)
    assert "/term_sheet/coupon/fixings: Add this period's" in refusal(
        "cash_flows", later | {"term_sheet": sheet}
    )
    undated = sheet | {"coupon": {"type": "floating", "margin": 0.025, "current_fixing": 0.021}}
    assert "fixing_undated" in codes(flows(undated, "2027-10-01").warnings)


def test_a_fixed_coupon_turns_into_a_floater_with_its_own_dates_and_day_count():
    found = flows(real_issue("064159KJ4"), "2022-05-02").cash_flows
    assert [str(flow.date) for flow in found[:3]] == ["2022-10-12", "2023-01-12", "2023-04-12"]
    assert found[0].coupon == pytest.approx(4.65 / 2)
    assert found[1].coupon == pytest.approx(100 * np.expm1(0.03 * 92 / 365) + 2.90961 * 92 / 360)


def test_a_floor_lifts_the_index_and_not_the_margin():
    fixed = edited(
        real_issue("raiffeisen-2020"),
        {"coupon/fixings": [{"date": "2026-04-16", "index_rate": -0.003}]},
    )
    negative = {"rates": {"type": "flat", "rate": -0.01}}
    assert {round(f.coupon_rate, 12) for f in flows(fixed, "2026-05-04", negative).cash_flows} == {
        0.02
    }


def test_a_swap_quoted_on_360_days_is_that_much_lower():
    reset = {
        "type": "fixed_to_reset",
        "rate": 0.05,
        "first_reset_date": "2026-01-01",
        "margin": 0.02,
    }
    sheet = dated_sheet("2021-01-01", "2031-01-01", reset | {"index_day_count": "ACT/360"}, 1)
    assert flows(sheet, "2025-01-01").cash_flows[-1].coupon_rate == pytest.approx(
        0.02 + np.expm1(0.03) * 360 / 365
    )


@pytest.mark.parametrize(
    ("today", "next_call"), [("2019-02-10", "2019-03-12"), ("2019-02-11", "2019-06-12")]
)
def test_a_call_is_gone_once_its_notice_has_lapsed(today, next_call):
    """Santander had 30 days."""
    document = on_date(real_issue("santander-2014"), today, "at1_credit", intensity=0.05)
    result = price_of(document)
    assert str(result.redemption.date) == next_call
    assert ("call_notice_lapsed" in codes(result.warnings)) == (next_call == "2019-06-12")


def test_a_window_with_no_end_is_one_that_ends_at_maturity():
    def priced(**end):
        sheet = dated_sheet("2020-01-01", "2031-01-01", 0.08) | {
            "calls": [{"type": "window", "start_date": "2029-01-01"} | end]
        }
        return price_of(on_date(sheet, "2025-03-03", "at1")).dirty_price

    assert priced() == pytest.approx(priced(end_date="2031-01-01"), abs=1e-9)


@pytest.mark.parametrize("model", ["equity_derivative", "monte_carlo", "at1"])
def test_a_remainder_that_is_repaid_is_a_conversion_into_that_much(model):
    """With the share at the trigger, a quarter of par in shares is a quarter in cash."""

    def priced(share_price, absorption):
        document = on_date(
            real_issue("rabobank-2010"),
            "2012-03-19",
            model,
            share_price=share_price,
            trigger_share_price=20,
        )
        return price_of(edited(document, {"term_sheet/loss_absorption": absorption})).clean_price

    repaid = real_issue("rabobank-2010")["loss_absorption"]
    assert priced(40, repaid) == pytest.approx(
        priced(40, {"type": "conversion", "conversion_price": 80}), abs=1e-9
    )
    assert priced(0, repaid) == 25


def test_at1_needs_no_barrier_for_a_bond_that_has_no_ratio_trigger():
    sheet = real_issue("icbc-2021", share_currency=None)
    jump = price_of(on_date(sheet, "2025-03-03", "at1", non_viability={"intensity": 0.02}))
    flat = {"intensity": 0.02, "long_run_intensity": 0.02, "intensity_volatility": 0, "goodwill": 0}
    assert jump.dirty_price == pytest.approx(
        price_of(on_date(sheet, "2025-03-03", "at1_credit", **flat)).dirty_price, abs=0.005
    )
    assert "priced_as_riskless" in codes(price_of(on_date(sheet, "2025-03-03", "at1")).warnings)


def test_theta_keeps_a_coupon_that_goes_ex_and_an_overnight_rate_grows_a_day():
    document = on_date(dated_sheet("2020-01-01", "2030-01-01", ex_coupon_days=5), "2025-06-23")
    change = price_of(days_later(document, 1)).dirty_price - price_of(document).dirty_price
    assert run("greeks", document).theta == pytest.approx(change + 2.5 * np.exp(-0.03 * 7 / 365))
    document = on_date(overnight({"current_fixing": 0.053}), "2024-09-16")
    realised = ((1 + 0.053 * 63 / 360) * np.exp(0.03 / 365) - 1) * 360 / 64
    later = edited(days_later(document, 1), {"term_sheet/coupon/current_fixing": float(realised)})
    assert run("greeks", document).theta == pytest.approx(
        price_of(later).dirty_price - price_of(document).dirty_price
    )


FIXING = [{"date": "2025-01-01", "index_rate": 0.02}]
SWITCH = {"type": "fixed_to_floating", "rate": 0.05, "margin": 0.02}


@pytest.mark.parametrize(
    ("changes", "one", "other"),
    [
        ({"schedule/last_coupon_date": "2030-01-01"}, "last_coupon_date", "maturity_date"),
        (
            {"schedule/last_coupon_date": "2029-05-01", "schedule/first_coupon_date": "2020-07-01"},
            "last_coupon_date",
            "first_coupon_date",
        ),
        (
            {
                "schedule/last_coupon_date": "2029-07-01",
                "schedule/maturity_date": None,
                "schedule/perpetual": True,
            },
            "last_coupon_date",
            "perpetual",
        ),
        ({"schedule/other_calendars": ["tokyo"]}, "schedule/calendar", "other_calendars"),
        (
            {"coupon": {"type": "floating", "margin": 0, "fixings": FIXING, "current_fixing": 0}},
            "current_fixing",
            "fixings",
        ),
        (
            {
                "coupon": {
                    "type": "floating",
                    "margin": 0,
                    "fixings": [FIXING[0] | {"date": "2025-03-01"}],
                }
            },
            "fixings/0/date",
            "/term_sheet/schedule",
        ),
        (
            {"coupon": OVERNIGHT | {"fixings": [{"date": "2025-01-01", "coupon_rate": 0.02}]}},
            "coupon_rate",
            "in_arrears",
        ),
        (
            {"coupon": SWITCH | {"first_reset_date": "2031-01-01"}},
            "first_reset_date",
            "maturity_date",
        ),
        (
            {"coupon": {"type": "stepped", "rate": 0, "steps": [{"years": 2, "rate": 0.1}]}},
            "steps/0/years",
            "schedule/type",
        ),
        (
            {"calls": [{"type": "window", "start_date": "2027-01-01", "repeat_months": 6}]},
            "end_date",
            "repeat_months",
        ),
        (
            {"loss_absorption": {"type": "write_down", "temporary": True, "remainder": "repaid"}},
            "remainder",
            "temporary",
        ),
        (
            {"trigger": {"type": "solvency", "level": 1, "sustained_level": 0.75}},
            "sustained_level",
            "trigger/level",
        ),
        (
            {
                "scheduled_conversion": {},
                "schedule/maturity_date": None,
                "schedule/perpetual": True,
            },
            "scheduled_conversion",
            "perpetual",
        ),
    ],
)
def test_a_contradiction_names_both_terms(changes, one, other):
    sheet = edited(dated_sheet("2020-01-01", "2030-01-01"), changes)
    text = refusal("cash_flows", {"term_sheet": sheet, "settlement_date": "2025-03-03"})
    assert one in text.partition(":")[0]
    assert other in text.partition(":")[2]
