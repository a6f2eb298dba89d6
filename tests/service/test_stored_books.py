"""Stored books and their P&L, from docs/history.md. A million accrues 200 a day."""

from datetime import UTC, datetime
from itertools import pairwise

import pytest

from tests.service.desk import FRI, MODEL, MON, NEXT_MON, SHEET, THU, TUE, WED, Desk, codes, total


@pytest.fixture
def desk(service):
    return Desk(service)


def test_a_corrected_mark_moves_the_pnl_of_its_own_day_and_the_next_and_no_other(desk):
    days = (MON, TUE, WED, THU, FRI)
    for number, day in enumerate(days):
        desk.close(day, 100 + number)
    desk.hold(MON, (desk.a, 1))
    before = [desk.pnl(*pair) for pair in pairwise(days)]
    desk.put(f"markets/{desk.eod}/days/{WED}", desk.market(WED, 101.5))
    after = [desk.pnl(*pair) for pair in pairwise(days)]
    assert [*map(total, after)] == [10_200, 5_200, 15_200, 10_200]
    assert (after[0], after[3], desk.pnl()) == (before[0], before[3], before[3])


def test_a_holiday_in_one_market_counts_no_pnl_twice(desk):
    for day, mark in ((THU, 100), (FRI, 101)):
        desk.close(day, a=mark), desk.close(day, b=mark, name=desk.gbp)
    desk.hold(THU, (desk.a, 1), (desk.b, 1, {"market_name": desk.gbp}))
    desk.close(NEXT_MON, a=102)
    found = desk.pnl()
    assert [round(row["pnl"]) for row in found["positions"]] == [10_600, 600]
    assert codes(found) == ["market_carried_forward"]
    assert f"{desk.gbp} of {FRI}" in found["warnings"][0]["detail"]
    desk.close("2025-03-11", a=102), desk.close("2025-03-11", b=103, name=desk.gbp)
    assert [round(row["pnl"]) for row in desk.pnl()["positions"]] == [200, 20_200]


def test_a_weekday_that_is_missing_is_warned_of_and_a_weekend_is_not(desk):
    desk.close(WED, 100), desk.close(FRI, 100)
    desk.hold(WED, (desk.a, 1))
    assert (total(found := desk.pnl()), codes(found)) == (400, ["day_missing"])
    desk.close(NEXT_MON, 100)
    assert (total(found := desk.pnl()), codes(found)) == (600, [])


def test_positions_that_come_and_go_are_trades_at_the_close_and_each_date_has_its_value(desk):
    desk.close(MON, 100), desk.hold(MON, (desk.a, 1))
    desk.close(TUE, 101), desk.close(TUE, b=90, name=desk.gbp)
    desk.hold(TUE, (desk.b, 2, {"market_name": desk.gbp}))
    found = desk.pnl()
    assert [(round(r["pnl"]), r["end_nominal"]) for r in found["positions"]] == [
        (10_200, 0),
        (0, 2e6),
    ]
    assert codes(found) == ["trades_at_close"]
    assert f"{desk.a} -1,000,000, {desk.b} +2,000,000" in found["warnings"][0]["detail"]
    values = [
        total(desk.job("portfolio", as_of=day)["result"], "market_value") for day in (MON, TUE)
    ]
    assert [total(found, "start_value"), total(found, "end_value")] == values


def test_a_pnl_over_several_days_is_the_sum_of_its_days(desk):
    days = (MON, TUE, WED, THU, FRI, NEXT_MON, "2025-03-11")
    for day, mark in zip(days, (100, 100.5, 102, 103, 101, 99, 100), strict=True):
        desk.close(day, mark), desk.close(day, b=200 - mark, name=desk.gbp)
    desk.hold(MON, (desk.a, 1)), desk.hold(TUE, (desk.a, 11))
    desk.hold(WED, (desk.a, 11), (desk.b, 2, {"market_name": desk.gbp}))
    desk.hold(THU, (desk.a, 1)), desk.hold("2025-03-08", (desk.a, 3))
    whole = desk.pnl(MON, days[-1])
    assert total(whole) == sum(total(desk.pnl(*pair)) for pair in pairwise(days)) == 256_400
    assert codes(whole) == ["trades_at_close"]
    assert f"on {NEXT_MON}: {desk.a} +2,000,000" in whole["warnings"][0]["detail"]


def test_a_change_in_between_with_no_mark_names_its_day(desk):
    desk.close(MON, 100), desk.close(TUE, b=100), desk.close(WED, 101)
    desk.hold(MON, (desk.a, 1)), desk.hold(TUE, (desk.a, 2))
    found = desk.pnl(MON, WED)
    assert codes(found) == ["trades_at_close", "trade_not_priced"]
    assert f"+1,000,000 on {TUE}" in found["warnings"][1]["detail"]


def test_a_market_gives_the_book_its_days_until_its_last_position_is_sold(desk):
    desk.close(FRI, a=101), desk.close(FRI, b=101, name=desk.gbp)
    desk.hold(FRI, (desk.a, 1), (desk.b, 1, {"market_name": desk.gbp}))
    desk.close(NEXT_MON, b=102, name=desk.gbp)
    desk.close("2025-03-11", a=103), desk.close("2025-03-11", b=104, name=desk.gbp)
    desk.hold("2025-03-11", (desk.a, 1))
    desk.close("2025-03-12", b=105, name=desk.gbp)
    assert total(found := desk.pnl()) == 40_400
    assert "day_missing" not in codes(found)


def test_a_book_may_move_to_a_new_market(desk):
    desk.close(MON, 100), desk.close(TUE, 101, name=desk.gbp)
    desk.hold(MON, (desk.a, 1)), desk.hold(TUE, (desk.a, 1), market_name=desk.gbp)
    assert (total(found := desk.pnl()), codes(found)) == (10_200, [])


def test_a_start_that_is_not_given_is_the_day_before_the_end_and_equal_dates_warn(desk):
    desk.close(MON, 100), desk.close(TUE, 101), desk.close(WED, 103)
    desk.hold(MON, (desk.a, 1))

    def pnl(**days):
        return total(found := desk.job("pnl_explain", **days)["result"]), codes(found)

    named = {"market_name": desk.eod}
    assert pnl(start=named, end=named) == (20_200, [])
    assert pnl(end={"as_of": TUE}) == pnl(end={"as_of": "previous"}) == (10_200, [])
    assert pnl(start={"as_of": WED}) == (0, ["book_dates_equal"])
    desk.close(THU, 104, name=desk.gbp)
    assert pnl(start=named, end={"market_name": desk.gbp}) == (10_200, [])


def test_a_portfolios_valuation_date_selects_its_day_and_latest_tells_of_an_undated_write(desk):
    desk.close(MON, 100), desk.close(TUE, 101)
    desk.hold(MON, (desk.a, 1)), desk.hold(TUE, (desk.a, 5))
    dated = desk.job("portfolio", market={"valuation_date": MON})["result"]
    assert dated == desk.job("portfolio", as_of=MON)["result"]
    desk.close(None, 90)
    assert codes(desk.job("portfolio", as_of="latest")["result"]) == ["market_undated"]


def test_a_dirty_price_is_not_carried_over_a_coupon_date(desk):
    quote = {"instrument_id": desk.a, "type": "dirty_price", "value": 103.58}
    desk.put(f"markets/{desk.gbp}", desk.market("2025-03-14") | {"quotes": [quote]})
    desk.close("2025-03-14", b=100), desk.close("2025-03-17", b=100)
    desk.hold("2025-03-14", (desk.a, 1, {"market_name": desk.gbp}))
    found = desk.pnl()
    assert 0 < total(found) < 1000 < total(found, "coupons")
    assert "dirty_price_not_carried" in [each["code"] for each in found["warnings"]]


def test_a_book_may_go_flat(desk):
    desk.close(MON, 100), desk.close(TUE, 101)
    desk.hold(MON, (desk.a, 1)), desk.hold(TUE)
    assert (total(found := desk.pnl()), total(found, "end_value")) == (10_200, 0)
    body = {"type": "portfolio", "request": {"book_name": desk.book}}
    assert "flat" in desk.client.post("/v1/jobs", json=body).json()["detail"]


def test_a_pnl_takes_the_second_dates_settings(desk):
    desk.close(MON, 100), desk.close(TUE, 101)
    desk.hold(MON, (desk.a, 1)), desk.hold(TUE, (desk.a, 1), reporting_currency=SHEET["currency"])
    job = desk.job("pnl_explain")
    request = desk.client.get(job["request_url"]).json()["request"]
    assert request["reporting_currency"] == SHEET["currency"]


def test_a_books_reset_rates_go_with_its_rates(desk):
    flat = {"type": "flat", "rate": 0.09}
    desk.close(MON, 100), desk.hold(MON, (desk.a, 1), market={"rates": flat, "reset_rates": flat})
    for fields in ({"market_name": desk.eod}, {"market": {"rates": flat | {"rate": 0.04}}}):
        request = desk.client.get(desk.job("portfolio", **fields)["request_url"]).json()["request"]
        assert not request["market"].get("reset_rates")


def test_a_change_with_no_closing_mark_is_not_traded_and_says_so(desk):
    desk.close(MON, 100, 100), desk.close(TUE, 101)
    desk.hold(MON, (desk.a, 1), (desk.b, 1)), desk.hold(TUE, (desk.a, 1))
    found = desk.pnl()
    assert (codes(found), found["positions"][1]["end_nominal"]) == (["trade_not_priced"], 1e6)


def test_a_bond_that_left_the_book_when_it_was_called_is_no_trade(desk):
    call = {"type": "call", "date": "2028-03-15", "announced": "2028-02-01"}
    desk.client.post(f"/v1/instruments/{desk.b}/events", json=call)
    desk.close("2028-03-14", 100, 99.9), desk.close("2028-03-15", 100, 99.9)
    desk.hold("2028-03-14", (desk.a, 1), (desk.b, 1)), desk.hold("2028-03-15", (desk.a, 1))
    found = desk.pnl()
    assert (codes(found), total(found, "redeemed"), total(found)) == ([], 1e6, 1400)


def test_a_book_holds_from_the_day_that_it_is_stored_and_an_earlier_day_is_warned_of(desk):
    desk.close(MON, 100), desk.close(TUE, 101)
    days = [str(datetime.now(UTC).date()), desk.hold(None, (desk.a, 3))["valuation_date"]]
    assert days[0] <= days[1] <= str(datetime.now(UTC).date())
    assert (total(found := desk.pnl()), codes(found)) == (30_600, ["book_day_missing"] * 2)
    desk.hold(MON, (desk.a, 1))
    assert (total(found := desk.pnl()), codes(found)) == (10_200, ["book_changed_later"])
    assert codes(desk.job("portfolio", as_of="latest")["result"]) == ["book_changed_later"]
    assert desk.job("portfolio")["result"]["positions"][0]["nominal"] == 3e6


def test_a_books_own_date_dates_it_and_does_not_pin_a_later_day(desk):
    desk.close(MON, 100), desk.close(TUE, 100)
    assert desk.hold(None, (desk.a, 1), market={"valuation_date": MON})["valuation_date"] == MON
    assert total(desk.pnl()) == 200
    assert total(desk.job("portfolio")["result"], "accrued_value") == 169 * 200


def test_a_pnl_with_no_book_takes_its_dates_from_the_markets_of_its_positions(desk):
    desk.close(MON, 100), desk.close(TUE, 101)
    own = {"market_name": desk.eod}
    request = {"positions": [{"instrument_id": desk.a, "nominal": 1e6, "start": own, "end": own}]}
    days = {"start": {"as_of": "previous"}, "end": {"as_of": "latest"}}
    job = desk.job("pnl_explain", book_name=None, model=MODEL, **request, **days)
    assert total(job["result"]) == 10_200


def test_a_book_with_its_own_marks_has_its_own_days_and_warns_on_another(desk):
    for day, mark in ((MON, 100), (TUE, 101)):
        quote = {"quote": {"type": "clean_price", "value": mark}}
        desk.hold(None, (desk.a, 1, quote), market_name=None, market=desk.market(day))
    assert (total(found := desk.pnl()), codes(found)) == (10_200, [])
    assert (total(found := desk.pnl(TUE, WED)), codes(found)) == (200, ["book_data_stale"])


def test_fields_beside_a_book_override_it(desk):
    desk.close(MON, 100), desk.close(MON, 90, name=desk.gbp)
    desk.hold(MON, (desk.a, 1), greeks=False, market={"rates": {"type": "flat", "rate": 0.05}})

    def row(**fields):
        return desk.job("portfolio", **fields)["result"]["positions"][0]

    plain, other = row(), row(market_names=[desk.gbp], greeks=True)
    assert ("dv01" in plain, "dv01" in other) == (False, True)
    written_out = desk.price(market_name=desk.gbp)
    assert other["price"]["z_spread"] == pytest.approx(written_out["z_spread"])
    lower = row(market={"rates": {"type": "flat", "rate": 0.04}})
    assert lower["price"]["z_spread"] == pytest.approx(plain["price"]["z_spread"] + 0.01)
    assert row(positions=[{"instrument_id": desk.a, "nominal": 5}])["nominal"] == 5


@pytest.mark.parametrize(
    ("book", "pointer"),
    [
        (
            {"positions": [{"instrument_id": "never-stored", "nominal": 1}]},
            "/positions/0/instrument_id",
        ),
        ({"positions": [{"term_sheet": SHEET, "nominal": "1"}]}, "/positions/0/nominal"),
        ({"positions": [{"term_sheet": SHEET, "nominal": 1, "as_of": MON}]}, "/positions/0/as_of"),
        ({"market_name": "never-stored"}, "/market_name"),
        ({"book_name": "other"}, "/book_name"),
        ({"market": {"valuation_date": TUE}}, "/market/valuation_date"),
        ({"positions": [], "greeks": "x"}, "/greeks"),
    ],
)
def test_a_book_with_a_fault_is_not_stored(desk, book, pointer):
    body = {"model": MODEL, "positions": [{"term_sheet": SHEET, "nominal": 1}]} | book
    answer = desk.client.put(f"/v1/books/{desk.book}/days/{MON}", json=body).json()
    assert answer["errors"][0]["pointer"] == pointer
    assert desk.get(f"books/{desk.book}")["code"] == "book_not_found"


def test_a_schedule_is_stored_before_its_days_is_edited_and_runs_on_a_monday_morning(desk):
    desk.close(THU, 100), desk.hold(THU, (desk.a, 1))
    plan = {
        "cron": "0 7 1 1 *",
        "job": {"type": "pnl_explain", "request": {"book_name": desk.book}},
    }
    created = desk.client.post("/v1/schedules", json=plan).json()
    path = f"schedules/{created['id']}"

    def run():
        return desk.service.finished(desk.client.post(f"/v1/{path}/runs").json())

    assert run()["error"]["code"] == "day_not_found"
    desk.close(FRI, 101)
    three_days_ago = desk.service.connection.now() - 3 * 86_400
    desk.service.redis.hset(f"coco:market:-:{desk.eod}", "updated_at", three_days_ago)
    desk.service.redis.hset(f"coco:version:market:-:{desk.eod}:1", "updated_at", three_days_ago)
    assert (total(found := run()["result"]), codes(found)) == (10_200, ["market_stale"])
    assert (
        desk.put(path, plan | {"max_market_age_seconds": 3600})["next_run_at"]
        == created["next_run_at"]
    )
    assert run()["error"]["code"] == "market_too_old"

    desk.client.post(f"/v1/{path}/pause")
    past = {"type": "portfolio", "request": {"book_name": desk.book, "as_of": "previous"}}
    edited = desk.put(path, {"cron": "0 8 2 1 *", "job": past})
    assert (edited["paused"], edited["next_run_at"], edited["created_at"]) == (
        True,
        None,
        created["created_at"],
    )
    assert (codes(run()["result"]), len(desk.get(f"{path}/runs")["items"])) == ([], 4)
    assert desk.client.put(f"/v1/{path}", json=plan | {"cron": "never"}).status_code == 422
    assert "-01-02T08:00" in desk.client.post(f"/v1/{path}/resume").json()["next_run_at"]
    assert "-01-01T07:00" in desk.put(path, plan)["next_run_at"]
    desk.client.delete(f"/v1/books/{desk.book}")
    assert run()["error"]["code"] == "book_not_found"
    desk.client.delete(f"/v1/{path}")
    actions = [each["action"] for each in desk.get("changes", name=created["id"])["items"]]
    assert actions[::-1] == ["stored", "stored", "paused", "stored", "resumed", "stored", "deleted"]
