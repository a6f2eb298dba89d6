"""pnl.md: trades, and the events of a term sheet. The bond is riskless, on a flat 3%."""

import pytest

import cocopricing as cp
from tests.manual.books import FIRST, SECOND, asked, book, explained, held, worth
from tests.manual.hand import approx, dated, flat, having, quote, warned
from tests.manual.test_events import RESET, TEMPORARY, WINDOW, bond, event, left

JULY = "2025-07-15"
CONVERTING = {
    "trigger": {"type": "share_price", "level": 20},
    "loss_absorption": {"type": "conversion", "conversion_price": 25},
}


def trade(day, nominal, value, kind="clean_price"):
    return {"date": day, "nominal": nominal} | quote(value, kind)


def plain(today, *events, **more):
    return bond(today, *events, calls=[], **more)


def test_a_purchase_pays_accrued_and_takes_the_later_coupons():
    row = explained(dated(FIRST), JULY, trades=[trade(SECOND, 50, 101)])
    assert (row.trade_cash, row.coupons, row.end_nominal) == approx((-53, 9, 150))
    assert (row.end_value, row.trading) == approx((1.5 * worth(JULY), worth(JULY) / 2 - 53))
    assert (row.carry, row.unexplained) == approx((worth(JULY) - worth(FIRST), 0), abs=1e-9)


def test_a_buyer_in_the_ex_coupon_period_has_no_coupon_to_lose():
    cancelled = event("coupon_cancelled", "2025-06-15", "2025-06-13")
    document = plain(FIRST, cancelled, ex_coupon_days=5)
    row = explained(document, JULY, nominal=0, trades=[trade("2025-06-12", 100, 99)])
    assert (row.trade_cash, row.coupons) == approx((-99 + 6 * 3 / 360, 0))


def test_a_position_needs_no_quote_on_a_date_when_it_holds_nothing():
    credit = dated(FIRST) | {"model": {"type": "at1_credit"}}
    bought = explained(credit, JULY, nominal=0, trades=[trade(SECOND, 100, 95)], end=quote(96))
    sold = explained(credit, JULY, trades=[trade(SECOND, -100, 95)], start=quote(94))
    both = explained(
        credit, JULY, nominal=0, trades=[trade(SECOND, 100, 95), trade(JULY, -100, 97)]
    )
    assert [each.pnl for each in (bought, sold, both)] == approx(
        [96.5 + 6 - 100, 100 - 98.5, 97.5 + 6 - 100]
    )
    assert {code for each in (bought, sold, both) for code in warned(each)} == {
        "market_data_unused"
    }
    assert (bought.model, bought.start_value, sold.end_value) == ("at1_credit", 0, 0)


@pytest.mark.parametrize("day", [FIRST, "2025-07-16"])
def test_a_trade_is_after_the_first_date_and_up_to_the_second(day):
    row = explained(dated(FIRST), JULY, trades=[trade(day, 100, 99)])
    assert row.error.errors[0].pointer == "/positions/0/trades/0/date"


def test_a_bond_that_has_ended_cannot_be_traded():
    row = explained(plain(FIRST, left(SECOND, 0)), JULY, trades=[trade("2025-05-02", 100, 99)])
    assert (row.error.errors[0].pointer, "written off" in row.error.detail) == (
        "/positions/0/trades/0/date",
        True,
    )


@pytest.mark.parametrize(("day", "rate", "warns"), [(SECOND, 0.03, True), (JULY, 0.05, False)])
def test_a_trade_at_a_spread_is_on_the_first_curve_unless_on_the_second_date(day, rate, warns):
    row = explained(
        dated(FIRST),
        JULY,
        {"rates": flat(0.05)},
        trades=[trade(day, 100, 0.01, "z_spread_to_maturity")],
    )
    assert row.trade_cash == approx(-worth(day, rate + 0.01))
    assert ("trade_on_first_curve" in warned(row)) == warns


@pytest.mark.parametrize(("proceeds", "cash"), [({}, 0), ({"proceeds": 40}, 10)])
def test_a_write_down_is_under_principal(proceeds, cash):
    row = explained(plain(FIRST, left(SECOND, 75, **proceeds)), JULY)
    assert (row.coupons, row.redeemed, row.end_value) == approx((4.5, cash, 0.75 * worth(JULY)))
    assert (row.principal, row.carry) == approx(
        (cash - worth(JULY) / 4, worth(JULY) - worth(FIRST))
    )
    assert row.unexplained == approx(0, abs=1e-9)


def test_a_write_up_is_a_gain_and_later_steps_are_on_the_new_principal():
    document = plain(FIRST, left(SECOND, 100), terms=TEMPORARY | {"current_principal": 50})
    row = explained(document, SECOND, {"rates": flat(0.04)})
    assert (row.principal, row.rates) == approx(
        (worth(SECOND) / 2, worth(SECOND, 0.04) - worth(SECOND))
    )


def test_the_news_of_a_write_down_is_under_principal_too():
    row = explained(plain(FIRST, left("2025-05-15", 75, SECOND)), SECOND)
    assert (row.carry, row.principal) == approx((0.5, 0.75 * worth(SECOND) - worth(FIRST) - 0.5))


def test_a_write_off_loses_the_clean_value_under_principal_and_the_accrued_under_carry():
    row = explained(plain(FIRST, left(SECOND, 0, proceeds=20)), JULY)
    assert (row.status, row.coupons, row.redeemed, row.end_value) == ("written_off", 0, 20, 0)
    assert (row.carry, row.principal) == approx((-4.5, 20 - (worth(FIRST) - 4.5)))


@pytest.mark.parametrize(
    ("news", "payments"),
    [
        (event("call", "2026-06-15", SECOND), {"2025-06-15": 6, "2026-06-15": 107}),
        (
            event("call_skipped", "2026-06-15", SECOND),
            {"2025-06-15": 6, "2026-06-15": 6, "2027-06-15": 106},
        ),
    ],
)
def test_the_news_of_a_call_or_a_skip_is_under_calls(news, payments):
    row = explained(bond(FIRST, news), SECOND)
    assert (row.carry, row.calls) == approx(
        (0.5, worth(SECOND, payments=payments) - row.start_value - 0.5)
    )
    assert warned(row) == []


def test_a_coupon_that_was_owed_is_taken_back_on_the_day_of_the_news():
    document = plain(
        "2026-06-10", event("coupon_cancelled", "2026-06-15", "2026-06-12"), ex_coupon_days=5
    )
    rows = [explained(document, end) for end in ("2026-06-11", "2026-06-12")]
    assert [(row.coupons, "coupon_revised" in warned(row)) for row in rows] == [
        (0, False),
        (-6, True),
    ]


@pytest.mark.parametrize("marks", [{}, {"start": quote(104), "end": quote(104)}])
@pytest.mark.parametrize(
    "model",
    [
        {"type": "credit_derivative", "trigger_share_price": 20},
        {"type": "at1_credit", "intensity": 0.04},
    ],
)
def test_a_split_moves_no_part(model, marks):
    terms = CONVERTING | {"trigger": {"type": "cet1", "level": 0.07}}
    split = plain(FIRST, event("share_split", "2025-04-01", ratio=4), terms=terms) | {
        "model": model
    }
    one = explained(split, SECOND, {"share_price": 9}, **marks)
    other = explained(having(split, {"events": []}), SECOND, {"share_price": 36}, **marks)
    assert other.share < -0.1
    for name in ("pnl", "carry", "share", "credit", "unexplained"):
        assert getattr(one, name) == approx(getattr(other, name), abs=1e-6), name
    assert "unusual_input" not in warned(one)
    assert "unusual_input" in warned(explained(split, SECOND, {"share_price": 36}, **marks))


def test_a_split_is_not_a_fall_through_the_trigger():
    split = plain(FIRST, event("share_split", "2025-04-01", ratio=4), terms=CONVERTING)
    row = explained(split, JULY, {"share_price": 10})
    assert (row.status, "paid_before_trigger" in warned(row)) == ("live", False)


def test_a_converted_bond_stays_converted_and_its_shares_follow_the_price():
    document = having(plain(FIRST, terms=CONVERTING), market={"share_price": 15})
    row = explained(document, JULY, {"share_price": 30})
    assert (row.start_value, row.end_value, row.share, row.coupons) == approx((60, 120, 60, 0))
    assert (row.status, "stays_triggered" in warned(row)) == ("triggered", True)


def test_a_recorded_conversion_pays_its_proceeds():
    document = having(
        plain(FIRST, left(SECOND, 0, proceeds=64), terms=CONVERTING), market={"share_price": 15}
    )
    row = explained(document, JULY, {"share_price": 30})
    assert (row.pnl, row.principal) == approx((4, 4))


def test_a_bond_that_has_ended_is_a_row_of_zeros_whatever_its_market():
    stale = {"market": {"valuation_date": "2027-06-01"}}
    request = asked(dated("2027-07-01"), "2027-07-02", start=stale, end=stale)
    answer = cp.pnl_explain(request | {"reporting_currency": "EUR"})
    (row,) = answer.positions
    assert (row.status, row.pnl, row.warnings, answer.warnings) == ("redeemed", 0, [], [])
    assert answer.reporting_total.complete


@pytest.mark.parametrize(("start", "called"), [("2026-04-15", False), ("2026-04-16", True)])
def test_called_on_is_known_in_its_window_from_sixty_days_ahead(start, called):
    document = bond(start, calls=[WINDOW | {"notice_days": 30}])
    row = explained(document, start, called_on="2026-06-15")
    to_the_call = worth(start, payments={"2026-06-15": 107})
    assert (row.start_value == approx(to_the_call)) == called


def test_called_on_agrees_with_an_event_or_is_refused():
    called = bond("2026-04-01", event("call", "2026-04-15", "2026-03-01"))
    assert explained(called, "2026-05-01", called_on="2026-04-15") == explained(
        called, "2026-05-01"
    )
    (fault, *_) = explained(called, "2026-05-01", called_on="2026-04-20").error.errors
    assert (fault.pointer, "/term_sheet/events/0" in fault.detail) == (
        "/positions/0/called_on",
        True,
    )


@pytest.mark.parametrize(
    "announced", [{}, {"announced": "2026-06-11"}, {"announced": "2026-06-15"}]
)
def test_an_unmarked_day_ties_to_the_portfolio_or_warns(announced):
    fixings = [{"date": "2026-06-15", "coupon_rate": 0.1} | announced]
    document = dated("2026-06-12", coupon=RESET | {"fixings": fixings})
    row, value = explained(document, "2026-06-12"), book(held(document)).positions[0].market_value
    assert (row.end_value == approx(value)) == bool(announced)
    assert ("later_fixing_not_seen" in warned(row)) != bool(announced)


@pytest.mark.parametrize(("start", "called"), [("2026-01-29", False), ("2026-01-30", True)])
def test_called_on_is_not_known_before_notice_is_due_for_its_windows_first_day(start, called):
    row = explained(
        bond(start, calls=[WINDOW | {"notice_days": 30}]), start, called_on="2026-03-10"
    )
    assert ("called" in [note.code for note in row.assumptions]) == called


def converted(*events):
    """It is worth 60 throughout: four shares at 15."""
    return having(plain(FIRST, *events, terms=CONVERTING), market={"share_price": 15})


@pytest.mark.parametrize(
    ("events", "position"),
    [
        ([], {"trades": [trade(SECOND, -100, 60, "dirty_price")]}),
        ([], {"trades": [trade(SECOND, -100, 60)]}),
        ([], {"nominal": 0, "trades": [trade(SECOND, 100, 60)]}),
        ([], {"start": quote(60), "end": quote(60)}),
        ([left("2025-07-01", 0, proceeds=60)], {}),
    ],
)
def test_a_converted_bond_pays_and_accrues_nothing(events, position):
    row = explained(converted(*events), JULY, **position)
    assert (row.pnl, row.coupons) == approx((0, 0), abs=1e-9)


def test_recording_a_partial_triggers_loss_moves_nothing():
    terms = CONVERTING | {"loss_absorption": {"type": "write_down", "fraction": 0.75}}
    document = having(plain(FIRST, left("2025-07-01", 25), terms=terms), market={"share_price": 15})
    row = explained(document, JULY)
    assert (row.coupons, row.pnl) == approx((1.5, (worth(JULY) + 6 - worth(FIRST)) / 4))
    assert abs(row.carry) + abs(row.principal) < 2


def test_a_bond_that_is_bought_later_has_the_first_dates_forward_for_a_missing_fixing():
    document = dated("2026-06-01", coupon=RESET)
    row = explained(document, "2026-07-01", nominal=0, trades=[trade("2026-06-22", 100, 99)])
    assert (row.error, "fixing_estimated" in warned(row)) == (None, True)


def test_a_scheduled_conversion_repays_its_multiple():
    document = having(dated("2027-06-01"), {"scheduled_conversion": {"multiplier": 1.25}})
    assert explained(document, "2027-07-01").redeemed == 125


def test_a_split_moves_no_part_under_a_structural_model():
    bank = cp.example("comparisons/every-model")["market"]["bank"]
    split = event("share_split", "2025-04-01", ratio=4)
    terms = {"trigger": {"type": "asset_ratio", "level": 1.01}, "coupon": {"type": "zero"}}
    document = having(plain(FIRST, split, terms=CONVERTING | terms), market={"bank": bank})
    more = {
        "bank": bank | {"shares_outstanding": 4 * bank["shares_outstanding"]},
        "share_price": 10,
    }
    document["model"] = {"type": "hilscher_raviv"}
    one, other = (
        explained(document, SECOND, more),
        explained(having(document, {"events": []}), SECOND),
    )
    assert (one.carry, one.share) == approx((other.carry, 0), abs=1e-9)
