"""events.md. Expected amounts are the bond's payments, by hand, on a flat 3%."""

import math
from datetime import date, timedelta

import pytest

import cocopricing as cp
from cocopricing.cashflows.recording import Recorded, with_event
from tests.manual.books import worth
from tests.manual.hand import approx, assumed, bare, coupons, dated, flows, having, refused, warned

WINDOW = {"type": "window", "start_date": "2026-03-01", "end_date": "2026-06-15", "price": 101}
ENDLESS = {"type": "window", "start_date": "2026-03-01"}
TEMPORARY = {"loss_absorption": {"type": "write_down", "temporary": True}}
EVENTS = "/term_sheet/events"


def event(kind, day, announced=None, **more):
    return {"type": kind, "date": day} | ({"announced": announced} if announced else {}) | more


def left(day, principal, announced=None, **more):
    return event("principal_change", day, announced, current_principal=principal, **more)


def bond(today, *events, calls=(WINDOW,), terms=(), **schedule):
    own = {"events": list(events), "calls": list(calls), "cancellable_coupons": True}
    return having(dated(today, **schedule), own | dict(terms))


def payments(document):
    return {str(each.date): each.coupon + each.principal for each in flows(document).cash_flows}


def call_days(document):
    return [str(each.start_date) for each in flows(document).calls]


EVERY_KIND = [
    event("call", "2026-04-15", "2025-09-10"),
    event("call_skipped", "2026-04-15", "2025-09-10"),
    event("coupon_cancelled", "2026-06-15", "2025-09-10"),
    left("2025-10-01", 50, "2025-09-10"),
    left("2025-09-10", 0),
    event("share_split", "2025-09-10", ratio=2),
]


@pytest.mark.parametrize("news", EVERY_KIND)
def test_an_event_is_not_seen_before_it_is_announced_whatever_the_settlement(news):
    assert cp.price(bond("2025-09-09", news, settlement_days=3)) == cp.price(
        bond("2025-09-09", settlement_days=3)
    )


@pytest.mark.parametrize("news", EVERY_KIND[:4])
def test_an_event_is_seen_on_the_day_it_is_announced(news):
    assert (
        cp.price(bond("2025-09-10", news)).dirty_price != cp.price(bond("2025-09-10")).dirty_price
    )


def test_an_announced_call_pays_its_price_and_the_interest_accrued_to_it():
    called = bond("2025-03-15", event("call", "2026-04-15", "2025-01-02"))
    expected = {"2025-06-15": 6, "2026-04-15": 101 + 5}
    assert payments(called) == approx(expected)
    found = cp.price(called)
    assert found.dirty_price == approx(worth("2025-03-15", payments=expected))
    assert (found.redemption.kind, found.redemption.price, call_days(called)) == ("call", 101, [])
    assert "called" in assumed(found)
    assert "priced_to_next_call" not in assumed(found)


def test_every_yield_of_a_called_bond_is_to_the_call():
    called = bond("2026-01-15", event("call", "2026-04-15", "2026-01-02"))
    found = cp.yields(bare(called, clean_price=100))
    simple = (106 / 103.5 - 1) * 4
    assert (found.yield_to_next_call, found.yield_to_worst, found.yield_to_maturity) == approx(
        (simple,) * 3
    )
    assert found.uncalled is None


def test_a_called_perpetual_has_no_yield_to_perpetuity():
    called = bond(
        "2026-01-15", event("call", "2026-04-15", "2026-01-02"), maturity=None, perpetual=True
    )
    quote = {"type": "yield_to_perpetuity", "value": 0.06}
    assert refused(cp.yields, bare(called, quote=quote)) == ["/quote/type"]


def test_a_call_outside_the_terms_has_its_own_price():
    regulatory = bond("2025-07-15", event("call", "2025-09-15", "2025-07-01", price=102))
    assert payments(regulatory) == approx({"2025-09-15": 103.5})


@pytest.mark.parametrize(
    ("ending", "fate"),
    [
        (event("call", "2026-04-15", "2026-03-01"), "redeemed"),
        (left("2026-04-15", 0, "2026-03-01"), "written off"),
    ],
)
def test_a_bond_has_no_price_once_a_trade_settles_on_its_end(ending, fate):
    assert cp.price(bond("2026-04-10", ending, settlement_days=2)).status == "live"
    with pytest.raises(cp.InvalidRequestError, match=f"{EVENTS}: the bond has been {fate}"):
        cp.price(bond("2026-04-13", ending, settlement_days=2))


@pytest.mark.parametrize("day", ["2025-06-15", "2025-06-16"])
def test_a_coupon_on_a_holiday_may_be_named_by_either_day(day):
    cancelled = bond("2025-03-14", event("coupon_cancelled", day, "2025-03-01"), calendar="target")
    assert (coupons(cancelled), flows(cancelled).accrued) == ([6, 6], 0)


def test_a_call_in_the_period_of_a_cancelled_coupon_pays_no_interest():
    cancelled = event("coupon_cancelled", "2026-06-15", "2025-07-01")
    assert payments(bond("2026-01-15", cancelled, event("call", "2026-04-15", "2026-01-02"))) == {
        "2026-04-15": 101
    }
    assert cp.price(bond("2026-01-15", cancelled)).dirty_price == approx(
        worth("2026-01-15", payments={"2026-03-01": 101})
    )


@pytest.mark.parametrize("day", ["2026-03-01", "2026-04-20", "2026-06-15"])
def test_any_day_of_a_window_skips_all_of_it(day):
    later = {"type": "date", "date": "2026-12-15"}
    assert call_days(
        bond("2026-01-15", event("call_skipped", day, "2026-01-02"), calls=[WINDOW, later])
    ) == ["2026-12-15"]


def test_a_window_that_never_closes_loses_only_the_days_up_to_the_skip():
    skipped = bond("2026-01-15", event("call_skipped", "2026-04-20", "2026-01-02"), calls=[ENDLESS])
    assert call_days(skipped) == ["2026-04-21"]
    twice = (event("call_skipped", day, "2026-01-02") for day in ("2026-05-20", "2026-04-20"))
    assert call_days(bond("2026-01-15", *twice, calls=[ENDLESS])) == ["2026-05-21"]
    credit = skipped | {"model": {"type": "at1_credit", "intensity": 0.05}}
    assert "goodwill_spent" in assumed(cp.price(credit))


def test_a_recorded_skip_ends_the_warning_of_a_lapsed_notice():
    calls = [WINDOW | {"notice_days": 30}]
    assert warned(cp.price(bond("2026-06-01", calls=calls))) == ["call_notice_lapsed"]
    assert (
        warned(cp.price(bond("2026-06-01", event("call_skipped", "2026-05-20"), calls=calls))) == []
    )


def test_a_change_of_principal_goes_by_settlement():
    def per_bond(today):
        document = bond(today, left("2025-09-10", 40, "2025-09-01"), settlement_days=2)
        (first, *_) = flows(document).cash_flows
        return first.coupon, first.amount_per_bond

    assert [per_bond("2025-09-05"), per_bond("2025-09-08")] == [
        approx((2.4, 2.4)),
        approx((6, 2.4)),
    ]


@pytest.mark.parametrize(("day", "coupon"), [("2026-06-14", 3), ("2026-06-15", 6)])
def test_a_coupon_is_paid_on_what_is_left_on_its_eve(day, coupon):
    assert coupons(bond("2026-01-15", left(day, 50, "2026-01-02"))) == approx([coupon, 3])


STILL = {"type": "at1_credit", "intensity": 0.02, "intensity_volatility": 0, "mean_reversion": 0}
REPAID = left("2026-04-03", 60, "2026-01-02", proceeds=50)


@pytest.mark.parametrize(("model", "rate"), [({}, 0.03), ({"model": STILL}, 0.05)])
@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ({"type": "date", "date": "2026-02-15", "price": 70}, {"2026-02-15": 70 + 4}),
        ({"type": "date", "date": "2026-05-15"}, {"2026-04-03": 20, "2026-05-15": 0.6 * 95.5}),
        (WINDOW | {"price": 90}, {"2026-04-03": 20 + 0.6 * (90 + 4.8)}),
        (
            {"type": "date", "date": "2026-09-15"},
            {"2026-04-03": 20, "2026-06-15": 3.6, "2026-09-15": 0.6 * 91.5},
        ),
    ],
)
def test_proceeds_are_paid_on_their_day_and_a_call_repays_what_is_left(model, rate, call, expected):
    """The issuer takes its first chance, which in a window is the day of the change."""
    found = cp.price(bond("2026-01-15", REPAID, calls=[{"price": 90} | call]) | model)
    assert found.dirty_price == approx(worth("2026-01-15", rate, expected))
    assert {"principal_change_ahead", "principal_change_announced"} <= {*assumed(found)}


@pytest.mark.parametrize("convention", ["street", "payment_dates"])
def test_the_cash_flows_and_the_yield_have_those_proceeds(convention):
    document = bond(
        "2026-01-15", REPAID, calls=[], day_count="ACT/365F", yield_convention=convention
    )
    expected = {"2026-04-03": 20, "2026-06-15": 3.6, "2027-06-15": 63.6}
    assert payments(document) == approx(expected)
    quote = {"type": "dirty_price", "value": worth("2026-01-15", math.log(1.05), expected)}
    assert cp.yields(bare(document, quote=quote)).yield_to_maturity == approx(0.05)


@pytest.mark.parametrize("share", [15, 40])
@pytest.mark.parametrize(("day", "size"), [("2026-01-05", 1), ("2026-02-05", 0.25)])
def test_a_partial_trigger_takes_no_more_once_its_loss_is_recorded(share, day, size):
    terms = {
        "trigger": {"type": "share_price", "level": 20},
        "loss_absorption": {"type": "write_down", "fraction": 0.75},
    }
    document = having(
        bond("2026-01-15", left(day, 25, "2026-01-02"), calls=[], terms=terms),
        market={"share_price": share},
    )
    found = cp.price(document)
    assert found.dirty_price == approx(size * worth("2026-01-15"))
    assert "trigger_spent" in assumed(found)
    assert "loss_may_be_taken_twice" not in warned(found)


def test_a_smaller_loss_leaves_the_trigger_and_a_second_loss_is_warned_of():
    terms = {
        "trigger": {"type": "share_price", "level": 50},
        "loss_absorption": {"type": "write_down", "fraction": 0.75},
    }
    found = cp.price(bond("2026-01-15", left("2026-01-05", 50), calls=[], terms=terms))
    assert found.dirty_price == approx(worth("2026-01-15") / 4)
    assert "loss_may_be_taken_twice" in warned(found)


def test_a_models_share_price_cannot_be_shared_across_different_splits():
    split = event("share_split", "2025-01-06", ratio=10)
    bonds = [{"term_sheet": bond("2025-03-14", *each)["term_sheet"]} for each in ([split], [])]
    shared = {
        "market": dated("2025-03-14")["market"],
        "model": STILL | {"reference_share_price": 40},
    }
    book = {"positions": [each | {"nominal": 1} for each in bonds], "greeks": False}
    assert "one_model_across_splits" in warned(cp.portfolio(book | shared))
    assert "one_model_across_splits" not in warned(cp.portfolio(book | shared | {"model": STILL}))
    days = {day: {"market": shared["market"]} for day in ("start", "end")}
    pnl = cp.pnl_explain({"positions": book["positions"], "model": shared["model"]} | days)
    assert "one_model_across_splits" in warned(pnl)
    fit = {"bonds": [each | {"clean_price": 99} for each in bonds]} | shared
    assert refused(cp.issuer_fit, fit) == ["/model"]


def test_a_write_off_ahead_pays_only_its_proceeds():
    found = cp.price(bond("2026-01-15", left("2026-02-16", 0, "2026-01-02", proceeds=30)))
    assert (found.dirty_price, found.accrued) == approx(
        (worth("2026-01-15", payments={"2026-02-16": 30}), 0)
    )
    assert found.redemption.kind == "write_off"


def test_a_bond_can_be_written_off_after_its_call_is_announced():
    events = (
        event("call", "2026-04-15", "2026-01-02"),
        left("2026-03-02", 0, "2026-02-01", proceeds=10),
    )
    assert payments(bond("2026-01-15", *events)) == approx({"2026-04-15": 106})
    assert payments(bond("2026-02-15", *events)) == {"2026-03-02": 10}


def test_there_is_no_theta_on_the_eve_of_a_change_of_principal():
    thetas = [
        cp.greeks(bond(day, left("2025-09-10", 40, "2025-09-01"))).theta
        for day in ("2025-09-08", "2025-09-09")
    ]
    assert [each is None for each in thetas] == [False, True]


def test_a_split_is_in_todays_shares_but_for_the_fitted_settings():
    terms = {
        "trigger": {"type": "cet1", "level": 0.07},
        "loss_absorption": {"type": "conversion", "conversion_price": 25},
    }
    split = event("share_split", "2025-03-10", "2025-02-01", ratio=2)
    before = having(bond("2025-03-14", terms=terms), model={"trigger_share_price": 20})
    price = cp.price(before).clean_price
    after = having(before, {"events": [split]}, {"share_price": 20})
    assert cp.price(after).clean_price == approx(price)
    assert "share_split" in assumed(cp.price(after))
    fitted = cp.price(
        having(
            after,
            model={"trigger_share_price": None},
            quote={"type": "clean_price", "value": price},
        )
    ).fitted
    roots = [fitted.value, *fitted.other_values]
    assert approx(min(roots, key=lambda each: abs(each - 10))) == 10
    assert fitted.settings["trigger_share_price"] == approx(2 * fitted.value)


def test_a_split_that_is_announced_waits_for_its_date():
    terms = {"trigger": {"type": "share_price", "level": 20}}
    split = event("share_split", "2025-03-17", "2025-02-01", ratio=2)
    one, other = (
        cp.greeks(bond("2025-03-16", *each, terms=terms, settlement_days=2))
        for each in ([split], [])
    )
    assert (one.dirty_price, one.theta) == (other.dirty_price, other.theta)


def test_a_term_structure_leaves_the_events_out_and_keeps_the_split():
    terms = {"trigger": {"type": "share_price", "level": 20}}
    events = event("share_split", "2025-03-10", ratio=2), event("call", "2026-04-15", "2025-01-02")
    after = having(bond("2025-03-14", *events, terms=terms), market={"share_price": 20})
    one, other = (
        cp.term_structure(each | {"maturities": [3]})
        for each in (after, bond("2025-03-14", terms=terms))
    )
    assert one.points[0].dirty_price == approx(other.points[0].dirty_price)


def test_a_study_of_a_new_issue_refuses_events():
    study = cp.example("par-spreads/fixed-loss")
    assert refused(cp.par_spreads, having(study, {"events": [EVERY_KIND[-1]]})) == [EVENTS]


CALL, SKIP = event("call", "2026-04-15", "2026-03-01"), event("call_skipped", "2026-05-01")


@pytest.mark.parametrize(
    ("events", "terms", "pointer", "other"),
    [
        ([event("call", "2026-02-28")], {}, "/0/date", "/term_sheet/calls"),
        ([event("call_skipped", "2026-06-16")], {}, "/0/date", "/term_sheet/calls"),
        ([event("coupon_cancelled", "2026-06-14")], {}, "/0/date", "nearest is 2026-06-15"),
        (
            [event("coupon_cancelled", "2026-06-15")],
            {"cancellable_coupons": False},
            "/0",
            "/term_sheet/cancellable_coupons",
        ),
        (
            [event("coupon_cancelled", "2026-06-15")],
            {"coupon": {"type": "zero"}},
            "/0",
            "/term_sheet/coupon/type",
        ),
        ([event("coupon_cancelled", "2026-06-15")] * 2, {}, "/1", f"{EVENTS}/0"),
        ([event("call", "2026-04-15", "2026-04-16")], {}, "/0/announced", f"{EVENTS}/0/date"),
        ([CALL, SKIP], {}, "/1", f"{EVENTS}/0"),
        ([CALL, event("call", "2025-12-01", price=100)], {}, "/1", f"{EVENTS}/0"),
        ([CALL, event("coupon_cancelled", "2027-06-15")], {}, "/1", f"{EVENTS}/0"),
        ([left("2025-05-01", 0), left("2025-06-01", 50)], TEMPORARY, "/1", f"{EVENTS}/0"),
        ([left("2025-05-01", 101)], TEMPORARY, "/0/current_principal", "/term_sheet/face"),
        (
            [left("2025-06-01", 60), left("2025-05-01", 50)],
            {},
            "/0/current_principal",
            "/term_sheet/loss_absorption",
        ),
        (
            [left("2025-05-01", 60, proceeds=5)],
            TEMPORARY | {"current_principal": 50},
            "/0/proceeds",
            "/term_sheet/current_principal",
        ),
        ([left("2025-05-01", 60), left("2025-05-01", 50)], {}, "/1", f"{EVENTS}/0"),
        (
            [event("share_split", "2024-06-15", ratio=2)],
            {},
            "/0/date",
            "/term_sheet/schedule/issue_date",
        ),
        ([left("2027-06-16", 0)], {}, "/0/date", "/term_sheet/schedule/maturity_date"),
        (
            [CALL],
            {"schedule": {"type": "tenor", "years": 5, "frequency": 1}, "calls": []},
            "/0/date",
            "/term_sheet/schedule/type",
        ),
    ],
)
def test_a_contradiction_names_both_fields_even_before_it_is_known(events, terms, pointer, other):
    with pytest.raises(cp.InvalidRequestError) as caught:
        cp.price(bond("2025-01-15", *events, terms=terms))
    assert any(f.pointer == EVENTS + pointer and other in f.detail for f in caught.value.faults)


RESET = {"type": "fixed_to_reset", "rate": 0.06, "first_reset_date": "2026-06-15", "margin": 0.02}
OVERNIGHT = {"type": "floating", "margin": 0.02, "in_arrears": True}


def recorded(sheet, document):
    return with_event(sheet, Recorded.parse(document).event)


def test_a_recorded_fixing_is_not_seen_on_earlier_days():
    fixing = event("fixing", "2026-06-15", index_rate=0.08)
    sheet = recorded(dated("2026-06-14", coupon=RESET)["term_sheet"], fixing)
    before, after = (dated(day) | {"term_sheet": sheet} for day in ("2026-01-14", "2026-06-15"))
    assert cp.price(before) == cp.price(dated("2026-01-14", coupon=RESET))
    assert coupons(after) == approx([10])
    assert recorded(sheet, fixing) == sheet


@pytest.mark.parametrize(
    ("coupon", "announced", "lag"),
    [(RESET, None, 0), (OVERNIGHT, None, 1), (RESET, "2026-06-11", -4)],
)
def test_a_fixing_is_announced_on_its_date_or_for_an_overnight_rate_the_next(
    coupon, announced, lag
):
    sheet = recorded(
        dated("2026-01-14", coupon=coupon)["term_sheet"],
        event("fixing", "2026-06-15", announced, index_rate=0.03),
    )
    assert sheet["coupon"]["fixings"][0]["announced"] == str(date(2026, 6, 15) + timedelta(lag))


@pytest.mark.parametrize(
    ("coupon", "document", "pointer"),
    [
        (0.06, event("fixing", "2026-06-15", index_rate=0.03), "/type"),
        (RESET, event("fixing", "2026-06-16", index_rate=0.03), "/date"),
        (RESET, event("fixing", "2026-06-15", index_rate=3), "/index_rate"),
        (RESET, event("fixing", "2026-06-15"), ""),
        (
            {"type": "floating", "margin": 0.02},
            event("fixing", "2026-03-15", index_rate=0.03),
            "/date",
        ),
        (OVERNIGHT | {"current_fixing": 0.03}, event("fixing", "2026-03-16", index_rate=0.03), ""),
        (0.06, event("call", "2026-06-15"), "/date"),
        (0.06, event("default", "2026-06-15"), "/type"),
    ],
)
def test_a_recorded_events_faults_point_into_it(coupon, document, pointer):
    sheet = dated("2026-01-14", coupon=coupon)["term_sheet"]
    assert refused(lambda each: recorded(sheet, each), document) == [pointer]
