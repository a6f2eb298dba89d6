"""A book's totals, stresses and P&L, against closed forms."""

import datetime
import math
from collections import Counter

import pytest

from tests.fields.cases import DATED, FLAT
from tests.fields.checks.analytics import BUMPED, cds01, exposures, jp_morgan_price
from tests.fields.checks.quotes import key_rates, measures
from tests.fields.formulas.share_models import clean_price, dirty_price

ISSUER = {"issuer": "A bank"}
STRESS = {"name": "crash", "share_price_change": -0.25, "volatility_shift": 0.1}


def spot(rate):
    return {"exchange_rates": [{"base": "EUR", "quote": "USD", "rate": rate}]}


def check_the_totals_of_an_issuer_and_a_currency(product):
    held = DATED.request(terms=ISSUER) | {"nominal": 300}
    book = {
        "positions": [held, held | {"market": {}}],
        "market": spot(1.1),
        "stresses": [STRESS],
        "key_rate_dv01": True,
    }
    answer, expected = product.portfolio(book), exposures(DATED, 300)
    (issuer,), row, price = answer.issuers, answer.positions[0], dirty_price(DATED)
    for name, amount in expected.items():
        assert getattr(issuer, name) == pytest.approx(amount, rel=BUMPED), name
    assert (issuer.priced, issuer.failed) == (1, 1)
    in_dollars = product.portfolio(book | {"reporting_currency": "USD"})
    assert in_dollars.positions[0].exchange_rate == 1.1
    assert in_dollars.issuers[0].market_value == pytest.approx(1.1 * 3 * price)
    assert issuer.shares_to_sell == pytest.approx(expected["delta_value"] / 12, rel=BUMPED)
    assert row.modified_duration == pytest.approx(measures(DATED, price)[0])
    assert row.effective_duration == pytest.approx(1e4 * expected["dv01"] / 3 / price, rel=BUMPED)
    assert row.spread_duration == pytest.approx(1e4 * expected["cs01"] / 3 / price, rel=BUMPED)
    # With no call, the worst redemption is the maturity.
    assert row.yield_to_worst == pytest.approx(row.price.yield_to_redemption)
    assert row.z_spread_to_worst == pytest.approx(DATED.z_spread(price))
    gain = 3 * (dirty_price(DATED.but(share_price=9.0, volatility=0.45)) - price)
    for each in (row, issuer, *answer.totals):
        assert each.stress_pnl["crash"] == pytest.approx(gain)
        found = [*each.key_rate_dv01.values()]
        assert found == pytest.approx(3 * key_rates(DATED), rel=BUMPED, abs=1e-9)
    on_cds = product.portfolio({"positions": [held | {"model": {"type": "jp_morgan"}}]})
    assert on_cds.issuers[0].cds01 == pytest.approx(3 * cds01(DATED), rel=BUMPED)


def check_the_reporting_total_is_each_amount_at_the_exchange_rate(product):
    held = DATED.request() | {"nominal": 300}
    book = {"market": spot(1.1), "reporting_currency": "USD"}
    more = {"stresses": [STRESS], "key_rate_dv01": True}
    answer = product.portfolio(book | more | {"positions": [held, held | {"market": {}}]})
    total = answer.reporting_total
    for name, amount in exposures(DATED, 300).items():
        assert getattr(total, name) == pytest.approx(1.1 * amount, rel=BUMPED), name
    assert (total.priced, total.failed) == (1, 1)
    gain = dirty_price(DATED.but(share_price=9.0, volatility=0.45)) - dirty_price(DATED)
    assert total.stress_pnl["crash"] == pytest.approx(3.3 * gain)
    found = [*total.key_rate_dv01.values()]
    assert found == pytest.approx(3.3 * key_rates(DATED), rel=BUMPED, abs=1e-9)
    # Under jp_morgan the credit spread is the CDS spread.
    on_cds = product.portfolio(book | {"positions": [held | {"model": {"type": "jp_morgan"}}]})
    found = on_cds.reporting_total.cds01, on_cds.reporting_total.spread01
    assert found == pytest.approx((3.3 * cds01(DATED),) * 2, rel=BUMPED)


def check_totals_count_what_their_risk_lacks(product):
    """No trigger gives a price of 150, so one of the three positions has only its quote."""
    held = DATED.request(terms=ISSUER) | {"nominal": 300}
    marked = held | {"quote": {"type": "clean_price", "value": 150}}
    book = {"market": spot(1.1), "reporting_currency": "USD", "stresses": [STRESS], "greeks": False}
    answer = product.portfolio(book | {"positions": [held, marked, held]})
    for total in (*answer.totals, *answer.issuers, answer.reporting_total):
        assert (total.without_model, total.stress_missing) == (1, {"crash": 1})


END = datetime.date(2025, 7, 1)
STEPS = {
    "carry": {"today": END},
    "rates": {"zero_rates": (0.035,)},
    "share": {"share_price": 10.0},
    "volatility": {"volatility": 0.4},
    # The conversion price is in dollars, which weaken from 1.1 to 1.25.
    "exchange_rates": {"conversion_price": 8 * 1.1 / 1.25},
    "unexplained": {"dividend_yield": 0.04},
}


def explained(product, positions, end=FLAT, **more):
    markets = (FLAT.request()["market"] | spot(1.1), end.request()["market"] | spot(1.25))
    days = {"start": {"market": markets[0]}, "end": {"market": markets[1]}}
    positions = [
        {"nominal": 200, "term_sheet": each.pop("term_sheet"), "model": each.pop("model")} | own
        for each, own in positions
    ]
    return product.pnl_explain({"positions": positions, **days, **more})


def check_each_part_of_a_pnl_is_a_repricing(product):
    case, parts = FLAT, Counter(coupons=6.5, start_value=2 * dirty_price(FLAT))
    for name, change in STEPS.items():
        before, case = case, case.but(**change)
        parts[name] = 2 * (dirty_price(case) - dirty_price(before))
    parts["end_value"] = 2 * dirty_price(case)
    parts["pnl"] = parts["end_value"] - parts["start_value"] + 6.5
    dollars = {"type": "conversion", "conversion_price": 8.8, "currency": "USD"}
    broken = FLAT.request("hilscher_raviv")
    positions = [(broken, {}), (FLAT.request(terms={"loss_absorption": dollars}), {})]
    answer = explained(product, positions, case, reporting_currency="USD")
    (total,), row = answer.totals, answer.positions[1]
    for name, amount in parts.items():
        assert (getattr(row, name), getattr(total, name)) == pytest.approx((amount,) * 2), name
    assert (answer.failed, total.failed, total.priced, row.index, row.nominal) == (1, 1, 1, 1, 200)
    assert (row.start_exchange_rate, row.end_exchange_rate) == (1.1, 1.25)

    # In dollars each value is at its own date's rate, and the parts are at the second date's.
    in_dollars = {name: 1.25 * amount for name, amount in parts.items()}
    in_dollars["start_value"] = 1.1 * parts["start_value"]
    in_dollars["pnl"] = 1.25 * (parts["end_value"] + 6.5) - 1.1 * parts["start_value"]
    in_dollars["exchange_rates"] += (1.25 - 1.1) * parts["start_value"]
    for name, amount in in_dollars.items():
        assert getattr(answer.reporting_total, name) == pytest.approx(amount), name
    assert (answer.reporting_total.priced, answer.reporting_total.failed) == (1, 1)


def check_a_wider_cds_is_credit(product):
    wider = FLAT.but(cds_spread=0.02)
    answer = explained(product, [(FLAT.request("jp_morgan"), {})], wider, reporting_currency="USD")
    loss = 2 * (jp_morgan_price(wider) - jp_morgan_price(FLAT))
    assert (answer.positions[0].credit, answer.totals[0].credit) == pytest.approx((loss, loss))
    assert answer.reporting_total.credit == pytest.approx(1.25 * loss)


def check_a_call_repays_the_principal(product):
    day = datetime.date(2025, 6, 15)
    request = FLAT.request(terms={"calls": [{"type": "date", "date": str(day)}]})
    called = [(request, {"called_on": str(day)})]
    answer = explained(product, called, FLAT.but(today=END), reporting_currency="USD")
    gain = 2 * (100 - clean_price(FLAT.but(maturity=day)))
    for each in (*answer.positions, *answer.totals):
        assert each.redeemed == 200
        assert each.calls == pytest.approx(gain)
    assert answer.reporting_total.redeemed == 250
    assert answer.reporting_total.calls == pytest.approx(1.25 * gain)


def check_a_pnls_totals_count_the_marks_that_have_no_model(product):
    """No trigger gives a price of 150."""
    marked = {day: {"quote": {"type": "clean_price", "value": 150}} for day in ("start", "end")}
    positions = [(FLAT.request(), marked), (FLAT.request(), {}), (FLAT.request(), {})]
    answer = explained(product, positions, reporting_currency="USD")
    assert (answer.totals[0].without_model, answer.reporting_total.without_model) == (1, 1)


def check_a_trade_and_a_write_down(product):
    """The trade is on the second date, at a dirty price of 90, after a loss of a quarter."""
    change = {"type": "principal_change", "date": "2025-06-20", "current_principal": 75}
    sheet = FLAT.request(terms={"face": 100, "events": [change]})
    trades = [{"date": str(END), "nominal": 100, "quote": {"type": "dirty_price", "value": 90}}]
    later = FLAT.but(today=END)
    answer = explained(product, [(sheet, {"trades": trades})], later, reporting_currency="USD")
    price = dirty_price(later)
    expected = {"principal": -price / 2, "trade_cash": -67.5, "trading": 0.75 * (price - 90)}
    for name, amount in expected.items():
        found = [getattr(each, name) for each in (*answer.positions, *answer.totals)]
        assert found == pytest.approx([amount] * 2), name
        assert getattr(answer.reporting_total, name) == pytest.approx(1.25 * amount)
    assert answer.positions[0].end_nominal == 300


def check_the_calendar(product):
    """With an intensity that never moves, a call at 50 is made unless the bond is lost first."""
    fixings = [{"date": "2025-06-15", "coupon_rate": 0.08}]
    reset = {
        "type": "fixed_to_reset",
        "rate": 0.065,
        "margin": 0.02,
        "first_reset_date": "2025-06-15",
    }
    calls = [{"type": "date", "date": "2025-06-15", "price": 50}]
    held = FLAT.request(terms={"calls": calls, "coupon": reset | {"fixings": fixings}})
    still = {"type": "at1_credit", "intensity": 0.2, "intensity_volatility": 0, "mean_reversion": 0}
    positions = [held | {"model": still, "nominal": 0}, held | {"model": still, "nominal": 200}]
    answer = product.portfolio({"positions": positions, "greeks": False, "calendar_days": 150})
    *_, coupon, reset, call = answer.calendar
    assert (coupon.index, coupon.nominal) == (1, 200)
    assert (coupon.amount, reset.coupon_rate, call.amount) == pytest.approx((6.5, 0.08, 100))
    years = (datetime.date(2025, 6, 15) - FLAT.today).days / 365
    assert call.call_probability == pytest.approx(math.exp(-0.2 * years))
