"""term-sheets.md: calls, triggers, loss absorption and currencies."""

from math import exp, log

import pytest

import cocopricing as cp
from cocopricing.cashflows.consistency import contradictions
from tests.bonds import WRITE_DOWN
from tests.manual.hand import (
    CET1,
    ZERO,
    approx,
    assumed,
    at_hazard,
    credit,
    dated,
    discounted,
    flows,
    having,
    normal,
    plain,
    refused,
    riskless,
    spot,
    warned,
    written_down,
)

WINDOW = {"type": "window", "start_date": "2026-03-01", "end_date": "2026-06-15"}
AT_MARKET = {"type": "market_conversion"}


def callable_on(today, *calls):
    return having(dated(today), {"calls": list(calls)})


def periods(document):
    return [(str(call.start_date), str(call.end_date)) for call in flows(document).calls]


def triggered(absorption, terms=(), rates=(), model="equity_derivative"):
    """The price with the share at 10, which is through the trigger."""
    bond = plain(model, share_price=10, absorption=absorption)
    return cp.price(having(bond, terms, {"exchange_rates": list(rates)})).dirty_price


def test_a_call_pays_its_price_plus_accrued_and_the_papers_models_price_to_the_next():
    calls = [{"type": "tenor", "years": 3}, {"type": "tenor", "years": 1.5, "price": 102}]
    result = cp.price(riskless({"calls": calls}))
    assert result.dirty_price == approx(7 * exp(-0.03) + 105.5 * exp(-0.045))
    assert (result.redemption.kind, result.redemption.years, result.redemption.price) == (
        "call",
        1.5,
        102,
    )
    assert assumed(result) == ["priced_to_next_call"]


def test_a_call_repeats_for_the_bonds_life_and_one_that_has_come_is_gone():
    call = {"type": "date", "date": "2025-06-15", "repeat_months": 9}
    assert [start for start, _ in periods(callable_on("2025-06-15", call))] == [
        "2026-03-15",
        "2026-12-15",
    ]
    assert periods(callable_on("2025-06-14", call))[0] == ("2025-06-15", "2025-06-15")
    window = WINDOW | {"end_date": "2026-04-01", "repeat_months": 12}
    assert periods(callable_on("2026-04-01", window)) == [("2027-03-01", "2027-04-01")]


def test_a_window_with_no_end_is_a_call_on_any_day_from_its_start():
    window = WINDOW | {"end_date": None}
    assert periods(callable_on("2026-10-01", window)) == [("2026-10-02", "2027-06-15")]


@pytest.mark.parametrize(("today", "lapsed"), [("2026-05-16", False), ("2026-05-17", True)])
def test_a_date_nearer_than_its_notice_from_the_valuation_date_has_lapsed(today, lapsed):
    call = {"type": "date", "date": "2026-06-15", "notice_days": 30}
    result = cp.price(having(dated(today, settlement_days=3), {"calls": [call]}))
    assert result.redemption.kind == ("maturity" if lapsed else "call")
    assert warned(result) == ["call_notice_lapsed"] * lapsed


@pytest.mark.parametrize(
    ("today", "called", "code"),
    [
        ("2026-03-01", "2026-03-31", "call_window_open"),
        ("2026-04-01", "2026-05-01", "call_window_open"),
        ("2026-05-16", "2026-06-15", "call_window_open"),
        ("2026-05-17", "2027-06-15", "call_notice_lapsed"),
        ("2026-01-30", "2026-03-01", None),
        ("2026-01-31", "2026-03-02", "call_window_open"),
    ],
)
def test_a_window_is_called_after_its_notice_and_lapses_when_that_is_too_late(today, called, code):
    result = cp.price(callable_on(today, WINDOW | {"notice_days": 30}))
    assert (str(result.redemption.date), warned(result)) == (called, [code] if code else [])


def test_a_windows_notice_runs_from_the_valuation_date_and_not_from_settlement():
    bond = having(dated("2026-04-01", settlement_days=2), {"calls": [WINDOW | {"notice_days": 30}]})
    assert periods(bond) == [("2026-05-01", "2026-06-15")]


@pytest.mark.parametrize(("convention", "days"), [("following", 273), ("modified_following", 274)])
def test_a_call_on_a_holiday_is_paid_like_a_coupon(convention, days):
    bond = dated(
        "2026-01-02",
        issue="2025-06-15",
        day_count="ACT/360",
        calendar="target",
        payment_convention=convention,
    )
    result = cp.price(having(bond, {"calls": [{"type": "date", "date": "2026-03-15"}]}))
    assert str(result.redemption.date) == "2026-03-16"
    assert result.dirty_price == approx((100 + 6 * days / 360) * exp(-0.03 * 73 / 365))


def test_a_call_after_an_ex_coupon_period_pays_its_own_periods_interest():
    bond = having(
        dated("2026-06-11", ex_coupon_days=3), {"calls": [{"type": "date", "date": "2026-12-15"}]}
    )
    assert cp.price(bond).dirty_price == approx(103 * exp(-0.03 * 187 / 365))


@pytest.mark.parametrize(
    ("maturity", "repeat"), [("2027-06-30", "2026-12-31"), ("2027-06-15", "2026-12-30")]
)
def test_calls_keep_to_month_ends_only_if_coupons_do(maturity, repeat):
    call = {"type": "date", "date": "2026-06-30", "repeat_months": 6}
    assert periods(having(dated("2026-07-01", maturity=maturity), {"calls": [call]})) == [
        (repeat, repeat)
    ]


def test_a_scheduled_conversion_repays_its_multiple_in_shares():
    result = cp.price(riskless({"scheduled_conversion": {"multiplier": 1.02}}, years=1))
    assert result.dirty_price == approx(109 * exp(-0.03))
    assert assumed(result) == ["scheduled_conversion_certain"]


@pytest.mark.parametrize("model", ["equity_derivative", "credit_derivative", "jp_morgan", "at1"])
def test_a_bond_is_triggered_at_or_below_the_level(model):
    at, above = (cp.price(plain(model, share_price=share, years=1)) for share in (20, 20.5))
    assert (at.status, at.dirty_price, above.status) == ("triggered", approx(80), "live")


@pytest.mark.parametrize(
    ("trigger", "code"),
    [
        (CET1, "cet1_trigger_as_share_price"),
        ({"type": "solvency", "level": 0.75}, "solvency_trigger_as_share_price"),
        ({"type": "non_viability"}, "non_viability_as_share_price"),
    ],
)
def test_a_trigger_that_is_not_on_the_share_needs_a_trigger_share_price(trigger, code):
    bond = having(plain(absorption=WRITE_DOWN), {"trigger": trigger})
    assert refused(cp.price, bond) == ["/model/trigger_share_price"]
    result = cp.price(having(bond, model={"trigger_share_price": 15}))
    assert (result.dirty_price, assumed(result)) == (approx(written_down(trigger=15)), [code])
    assert cp.price(credit({"trigger": trigger})).dirty_price == approx(at_hazard(0.04))


def test_a_trigger_is_watched_continuously_whether_or_not_it_says_so():
    trigger = {"type": "share_price", "level": 20, "monitoring": {"type": "continuous"}}
    assert cp.price(
        having(plain(absorption=WRITE_DOWN), {"trigger": trigger})
    ).dirty_price == approx(written_down())


def test_discrete_tests_roll_back_from_redemption():
    # Tested yearly, a bond of nine months has one test, at its end.
    bond = plain(
        "monte_carlo", years=0.75, trigger=36, tests_a_year=1, absorption=WRITE_DOWN, paths=4096
    )
    result = cp.price(having(bond, {"coupon": ZERO}))
    above = normal((log(40 / 36) + (0.03 - 0.045) * 0.75) / (0.3 * 0.75**0.5))
    assert abs(result.dirty_price - 100 * exp(-0.0225) * above) < 4 * result.standard_error < 2


@pytest.mark.parametrize(
    ("absorption", "value"),
    [
        ({"type": "conversion", "conversion_price": 40}, 25),
        (AT_MARKET, 100),
        (AT_MARKET | {"floor_price": 5}, 100),
        (
            AT_MARKET | {"floor_price": 16, "multiplier": 1.5, "imposed_loss": 0.2},
            150 * 0.8 * 10 / 16,
        ),
        (AT_MARKET | {"averaging_days": 5}, 100),
        (WRITE_DOWN, 0),
        (WRITE_DOWN | {"fraction": 0.75}, discounted(0.03) / 4),
        (WRITE_DOWN | {"fraction": 0.75, "remainder": "repaid"}, 25),
        (AT_MARKET | {"fraction": 0.75}, 75 + discounted(0.03) / 4),
    ],
)
def test_what_the_holder_receives(absorption, value):
    assert triggered(absorption) == approx(value)


def test_the_part_that_does_not_absorb_is_riskless():
    price = cp.price(plain(absorption=WRITE_DOWN, fraction=0.75)).dirty_price
    assert price == approx(0.75 * written_down() + 0.25 * discounted(0.03))


@pytest.mark.parametrize(
    ("terms", "code"),
    [
        ({"loss_absorption": WRITE_DOWN | {"temporary": True}}, "write_up_not_priced"),
        ({"non_viability": True}, "non_viability_not_priced"),
        ({"cancellable_coupons": True}, "coupon_cancellation_not_priced"),
    ],
)
def test_a_clause_that_the_papers_models_do_not_price_is_listed(terms, code):
    result = cp.price(having(plain(absorption=WRITE_DOWN), terms))
    assert (result.dirty_price, assumed(result)) == (approx(written_down()), [code])


def test_closes_before_today_are_taken_to_equal_todays_price():
    # The share all but touches the trigger, so the whole average is at it and the shares are par.
    absorption = AT_MARKET | {"averaging_days": 5}
    result = cp.price(
        plain("monte_carlo", share_price=20.0001, years=0.1, absorption=absorption, paths=1024)
    )
    assert result.dirty_price == approx(100, abs=0.05)
    assert "past_closes_at_todays_price" in assumed(result)


IN_PENCE = {"currency": "USD", "share_currency": "GBX"}
CABLE, FIXED = [spot("GBP", "USD", 1.25)], {"fixed_exchange_rate": spot("GBP", "USD", 1.6)}


@pytest.mark.parametrize(
    ("absorption", "value"),
    [
        # A share is worth 10 pence, which is 12.5 cents.
        ({"conversion_price": 40}, 25),
        ({"conversion_price": 0.4, "currency": "GBP"}, 25),
        ({"conversion_price": 0.4, "currency": "USD"}, 100 / 0.4 * 0.125),
        ({"conversion_price": 0.4, "currency": "GBP"} | FIXED, 100 / 1.6 / 0.4 * 0.125),
        (AT_MARKET | FIXED, 100 / 1.6 * 1.25),
        (AT_MARKET | {"floor_price": 0.25, "currency": "USD"}, 50),
        (AT_MARKET | {"floor_price": 16, "other_floors": [{"price": 0.25, "currency": "USD"}]}, 50),
        (AT_MARKET | {"floor_price": 25, "other_floors": [{"price": 0.25, "currency": "USD"}]}, 40),
    ],
)
@pytest.mark.parametrize("rates", [CABLE, [spot("USD", "GBP", 0.8)]])
def test_a_conversion_price_is_in_the_shares_unit_unless_it_names_its_own(absorption, value, rates):
    assert triggered({"type": "conversion"} | absorption, IN_PENCE, rates) == approx(value)


@pytest.mark.parametrize(("currency", "listed"), [("USD", True), ("GBP", False)])
def test_exchange_rates_are_held_at_spot_and_the_answer_says_so(currency, listed):
    result = cp.price(having(plain(), IN_PENCE | {"currency": currency}, {"exchange_rates": CABLE}))
    assert assumed(result) == ["no_quanto_adjustment"] * listed
    assert warned(result) == ["market_data_unused"] * (not listed)


def test_a_conversion_price_in_a_third_currency_needs_only_its_fixed_rate():
    absorption = {
        "type": "conversion",
        "conversion_price": 0.5,
        "currency": "EUR",
        "fixed_exchange_rate": spot("EUR", "USD", 1.1),
    }
    assert triggered(absorption, IN_PENCE, CABLE) == approx(100 / 1.1 / 0.5 * 0.125)


def test_the_share_is_in_the_bonds_currency_unless_the_terms_say_otherwise():
    absorption = {"type": "conversion", "conversion_price": 20, "currency": "GBP"}
    assert triggered(absorption, {"currency": "USD"}, CABLE) == approx(100 / 25 * 10)


@pytest.mark.parametrize(("count", "faults"), [(33, []), (34, ["/term_sheet/calls"])])
def test_calls_may_repeat_to_forty_thousand_in_a_century(count, faults):
    calls = [
        {"type": "date", "date": "2026-06-15", "repeat_months": 1, "price": 100 + n}
        for n in range(count)
    ]
    terms = cp.TermSheet.parse(having(dated("2026-01-15"), {"calls": calls})["term_sheet"])
    assert [each.pointer for each in contradictions(terms)] == faults
