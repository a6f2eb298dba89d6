"""term-sheets.md: record dates, lookbacks and franking credits."""

from math import exp

import pytest

import cocopricing as cp
from tests.bonds import par_curve, refusal
from tests.laws.corpus import CORPUS, CREDIT, SHARE_MODELS
from tests.manual.hand import (
    CET1,
    approx,
    assumed,
    bare,
    coupons,
    credit,
    dated,
    faults_of,
    flat,
    flows,
    having,
    quote,
    riskless,
)

COUPON = "/term_sheet/coupon"


def indian(today, **more):
    schedule = {"day_count": "ACT/ACT ICMA", "calendar": "mumbai", "record_days": 15} | more
    return dated(today, "2021-11-26", "2031-11-26", 0.0795, **schedule)


@pytest.mark.parametrize(("year", "days"), [(2022, 365), (2023, 365), (2024, 366), (2025, 365)])
def test_a_buyer_is_paid_who_settles_by_the_record_date_whatever_the_holidays(year, days):
    assert flows(indian(f"{year}-11-11")).accrued == approx(7.95 * (days - 15) / days)
    after = flows(indian(f"{year}-11-12"))
    assert after.accrued == approx(-7.95 * 14 / days)
    assert after.cash_flows[0].date.year == year + 1


def test_a_record_date_contradicts_ex_coupon_days():
    both = indian("2024-11-11", ex_coupon_days=10)
    assert faults_of(both) == ["/term_sheet/schedule/record_days"]


def overnight(today, rates=(), **more):
    """It starts on Friday 6 June 2025. `rates` are by day of that month."""
    given = [{"date": f"2025-06-{day:02}", "index_rate": rate} for day, rate in dict(rates).items()]
    coupon = {"type": "floating", "margin": 0, "in_arrears": True, "lookback_days": 2}
    coupon |= {"fixings": given} | more
    return dated(today, "2025-06-06", "2026-06-06", coupon, day_count="ACT/360", frequency=12)


def test_friday_earns_wednesdays_rate_for_three_nights_or_with_a_shift_for_one():
    rates = {4: 0.036, 5: 0.072, 6: 0.5, 9: 0.5}
    assert flows(overnight("2025-06-10", rates)).accrued == approx(100 * (1.0003 * 1.0002 - 1))
    shifted = flows(overnight("2025-06-10", rates, observation_shift=True))
    assert shifted.accrued == approx(100 * (1.0001 * 1.0002 - 1) * 4 / 2)


def test_a_coupon_whose_last_rate_is_published_needs_no_curve():
    """It ends on Sunday 6 July, so its last business day observes Wednesday 2 July."""
    rates = dict.fromkeys((4, 11, 18, 25, 30), 0.036)
    assert flows(overnight("2025-07-02", rates)).cash_flows[0].projected
    fixed = flows(having(overnight("2025-07-03", rates), market={"rates": None})).cash_flows[0]
    assert not fixed.projected
    assert fixed.coupon == approx(100 * (1.0001**20 * 1.0003**4 * 1.0002 / 1.0001**4 - 1))


def test_a_current_fixing_stands_for_every_past_day():
    result = flows(overnight("2025-07-04", current_fixing=0.05, observation_shift=True))
    assert result.accrued == approx(5 * 28 / 360)
    # It observes the 29 days from 4 June to 3 July, and pays for 30.
    observed = (1 + 0.05 * 28 / 360) ** (29 / 28) - 1
    assert result.cash_flows[0].coupon == approx(100 * observed * 30 / 29)


def test_before_the_first_period_begins_a_missing_fixing_is_the_curves_overnight_rate():
    rate = 360 * (exp(0.03 / 365) - 1)
    assert coupons(overnight("2025-06-06")) == approx(coupons(overnight("2025-06-06", {4: rate})))
    assert faults_of(overnight("2025-06-09")) == [f"{COUPON}/fixings"]


def test_a_lookback_needs_arrears_and_dates_and_a_shift_needs_a_lookback():
    assert faults_of(overnight("2025-06-06", in_arrears=False)) == [f"{COUPON}/lookback_days"]
    undated = riskless({"coupon": overnight("2025-06-06")["term_sheet"]["coupon"]})
    assert faults_of(undated) == [f"{COUPON}/lookback_days"]
    alone = overnight("2025-06-06", lookback_days=0, observation_shift=True)
    assert faults_of(alone) == [f"{COUPON}/observation_shift"]


def franked(value, cash=0.7):
    coupon = {"type": "floating", "margin": 0.02, "cash_fraction": cash}
    return {"coupon": coupon | {"franking_credit_value": value}}


@pytest.mark.parametrize(("value", "worth"), [(None, 1.4), (0, 1.4), (0.5, 1.7), (1, 2)])
def test_prices_and_yields_count_the_valued_credits_and_amounts_stay_in_cash(value, worth):
    bond = riskless(franked(value), {"rates": flat(0)}, years=1.5)
    price, yields = cp.price(bond), cp.yields(bare(bond) | quote(100 + 2 * worth, "dirty_price"))
    assert price.dirty_price == approx(100 + 2 * worth)
    assert yields.yield_to_maturity == approx(0, abs=1e-12)
    assert (price.accrued, yields.accrued, *coupons(bond)) == approx((0.7, 0.7, 1.4, 1.4))
    assert flows(bond).cash_flows[-1].amount_per_bond == approx(101.4)
    for answer in (price, yields):
        assert ("franking_credits_not_priced" in assumed(answer)) == (value is None)


def test_credits_need_a_franked_coupon():
    assert faults_of(riskless(franked(1, cash=1))) == [f"{COUPON}/franking_credit_value"]


@pytest.mark.parametrize("model", [*SHARE_MODELS, CREDIT])
def test_with_all_its_credits_valued_a_note_is_worth_an_unfranked_one(model):
    """It has a call window, in which the interest that a call pays carries credits too."""
    note = next(each for name, each in CORPUS.items() if "valued credits" in name).request(model)
    valued, unfranked = (
        cp.price(having(note, {"coupon": note["term_sheet"]["coupon"] | changes}))
        for changes in (
            {"franking_credit_value": 1},
            {"franking_credit_value": 0, "cash_fraction": 1},
        )
    )
    assert valued.dirty_price == approx(unfranked.dirty_price, abs=1e-9)
    assert valued.accrued == approx(0.7 * unfranked.accrued)


def capital_note(value, today="2024-10-04", cash=0.7):
    """An Australian note at its close of that day. Its dates and its fixing are illustrative."""
    coupon = franked(value, cash)["coupon"] | {"margin": 0.032}
    coupon["fixings"] = [{"date": "2024-09-23", "index_rate": 0.0441}]
    schedule = {"frequency": 4, "day_count": "ACT/365F", "calendar": "sydney", "settlement_days": 2}
    sheet = dated(today, "2018-03-22", "2027-09-22", coupon, **schedule)["term_sheet"]
    sheet |= {"trigger": CET1, "calls": [{"type": "date", "date": "2025-09-22"}]}
    rates = par_curve({"3M": 0.0441, "5Y": 0.0441}, 4, "ACT/365F")
    market = {"valuation_date": today, "rates": rates}
    return {"term_sheet": sheet, "market": market, "model": {"type": CREDIT}}


def test_a_note_at_its_market_price_fits_only_with_its_credits():
    """Its trading margin was 1.71%."""
    close = quote(101.72, "dirty_price")
    assert "franking_credit_value" in refusal("price", capital_note(None) | close)
    assert cp.price(capital_note(1) | close).fitted.value > 0
    valued, unfranked = (
        cp.yields(bare(each) | close) for each in (capital_note(1), capital_note(None, cash=1))
    )
    assert valued.calls[0].par_spread == approx(0.0171, abs=1e-4)
    assert vars(valued.reset_signal) == approx(vars(unfranked.reset_signal))


def test_a_pnl_has_the_cash_under_coupons_and_the_credit_under_carry():
    def row(note):
        days = {"start": "2024-12-17", "end": "2024-12-19"}
        book = {day: {"market": note["market"] | {"valuation_date": days[day]}} for day in days}
        position = {"nominal": 100, "term_sheet": note["term_sheet"]}
        return cp.pnl_explain(
            book | {"model": credit()["model"], "positions": [position]}
        ).positions[0]

    valued, unfranked = row(capital_note(1)), row(capital_note(None, cash=1))
    gross = 7.61 * 91 / 365
    assert (valued.coupons, unfranked.coupons) == approx((0.7 * gross, gross))
    assert valued.pnl == approx(unfranked.pnl - 0.3 * gross)
    assert valued.carry == approx(unfranked.carry)
