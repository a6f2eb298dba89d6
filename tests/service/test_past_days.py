"""Versions and `as_of`, from docs/history.md."""

import csv
import io
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.service.desk import FRI, MODEL, MON, NEXT_MON, SHEET, THU, TUE, WED, Desk, codes


@pytest.fixture
def desk(service):
    return Desk(service)


def numbers(desk, path, **query):
    return [each["version"] for each in desk.get(f"{path}/versions", **query)["items"]]


def clean(answer):
    return round(answer["clean_price"], 5)


def test_each_write_is_a_version_that_can_be_listed_and_read(desk):
    path, written = f"markets/{desk.eod}", [desk.close(day, 99) for day in (MON, TUE, TUE)]
    assert [desk.get(path, version=n) for n in (1, 2, 3)] == written
    assert desk.client.get(f"/v1/{path}?version=2").headers["etag"] == '"2"'
    assert [each["current"] for each in desk.get(f"{path}/versions")["items"]] == [
        True,
        False,
        False,
    ]
    cursor = desk.get(f"{path}/versions", limit=2)["next_cursor"]
    assert (numbers(desk, path, limit=2), numbers(desk, path, cursor=cursor)) == ([3, 2], [1])
    assert [desk.get(path, as_of=day)["version"] for day in ("previous", "latest", MON, FRI)] == [
        1,
        3,
        1,
        3,
    ]
    assert desk.get(path, version=4)["code"] == "version_not_found"
    assert desk.get(path, as_of="2025-03-02")["code"] == "day_not_found"
    assert desk.get(path, as_of="2025-02-30")["status"] == 422


def test_events_and_bulk_writes_make_versions_and_a_repeated_event_does_not(desk):
    desk.client.post("/v1/instruments", json={"instruments": [{"id": desk.a, "term_sheet": SHEET}]})
    event, url = (
        {"type": "coupon_cancelled", "date": "2025-03-15"},
        f"/v1/instruments/{desk.a}/events",
    )
    assert desk.client.post(url, json=event, headers={"If-Match": '"1"'}).status_code == 412
    assert [desk.client.post(url, json=event).headers["etag"] for _ in range(2)] == ['"3"'] * 2
    assert desk.get(f"instruments/{desk.a}", version=2)["term_sheet"] == SHEET


def test_of_writers_who_read_the_same_version_one_wins(desk):
    url, market = f"/v1/markets/{desk.eod}", desk.market(MON)

    def status(tag, method="PUT"):
        return desk.client.request(method, url, json=market, headers={"If-Match": tag}).status_code

    assert [status("*"), status('"0"')] == [412, 412]
    desk.close(MON)
    with ThreadPoolExecutor(8) as pool:
        assert sorted(pool.map(status, ['"1"'] * 8)) == [200] + [412] * 7
    assert [status(tag) for tag in ('"9", "2"', "*", "4", '"x"')] == [200, 200, 422, 412]
    assert [status(tag, "DELETE") for tag in ('"3"', '"4"')] == [412, 204]


def test_a_name_that_is_stored_again_has_no_past_and_repeats_no_number(desk):
    desk.close(MON, 99), desk.close(TUE, 100)
    desk.client.delete(f"/v1/markets/{desk.eod}")
    desk.close(WED, 101)
    assert numbers(desk, f"markets/{desk.eod}") == [3]
    assert desk.price(as_of=TUE)["code"] == desk.price(as_of="previous")["code"] == "day_not_found"
    trail = [
        (each["action"], each.get("version"))
        for each in desk.get("changes", name=desk.eod)["items"]
    ]
    assert trail == [("stored", 3), ("deleted", None), ("stored", 2), ("stored", 1)]
    first = desk.get("changes", name=desk.eod, limit=3)
    (last,) = desk.get("changes", name=desk.eod, cursor=first["next_cursor"])["items"]
    assert last["valuation_date"] == MON


def test_a_past_day_gives_what_it_gave_then_and_a_mondays_previous_is_friday(desk):
    desk.close(FRI, 99)
    then = desk.price()
    desk.close(NEXT_MON, 100)
    assert desk.price(as_of="previous") == desk.price(as_of=FRI) == then
    assert desk.price(as_of="latest") == desk.price(as_of=None) == desk.price() != then
    sunday = desk.price(as_of="2025-03-09")
    assert (sunday["accrued"], codes(sunday)) == (then["accrued"], ["day_missing"])


def test_with_no_as_of_a_name_is_its_last_write_even_of_an_older_date(desk):
    desk.close(TUE, 100), desk.close(MON, 99)
    assert [clean(desk.price(as_of=day)) for day in (None, "latest", "previous")] == [99, 100, 99]


def test_a_day_that_is_filled_in_is_current_only_if_it_is_the_current_day_or_the_last(desk):
    def after(day, mark):
        desk.put(f"markets/{desk.eod}/days/{day}", desk.market(None, mark))
        return clean(desk.price())

    assert [after(WED, 1e2), after(MON, 98), after(MON, 97), after(WED, 99), after(THU, 96)] == [
        100,
        100,
        100,
        99,
        96,
    ]
    assert [clean(desk.price(as_of=day)) for day in (MON, TUE, WED)] == [97, 97, 99]
    days = f"/v1/markets/{desk.eod}/days"
    assert desk.client.put(f"{days}/{MON}", json=desk.market(TUE)).status_code == 422
    assert desk.client.put(f"{days}/monday", json={}).status_code == 422
    assert desk.client.put(f"{days}/{MON}", json={}, headers={"If-Match": '"2"'}).status_code == 412
    assert [desk.client.delete(f"{days}/{day}").status_code for day in (TUE, WED)] == [404, 204]
    assert clean(desk.price(as_of="previous")) == 97


def test_deleting_the_current_day_makes_the_latest_that_is_left_current(desk):
    path = f"markets/{desk.eod}"

    def delete(day, **headers):
        return desk.client.delete(f"/v1/{path}/days/{day}", headers=headers).status_code

    desk.close(MON, 98), desk.close(TUE, 99)
    size = desk.service.redis.hget("coco:sizes", f"coco:market:-:{desk.eod}")
    desk.close("2052-03-05", 100, 100)
    assert [delete(day, **{"If-Match": '"2"'}) for day in (MON, "2052-03-05")] == [412, 412]
    assert delete("2052-03-05", **{"If-Match": '"3"'}) == 204
    assert [clean(desk.price(as_of=day)) for day in (None, "latest", "previous")] == [99, 99, 98]
    assert desk.service.redis.hget("coco:sizes", f"coco:market:-:{desk.eod}") == size
    assert (numbers(desk, path), desk.close(WED, 100)["version"]) == ([2, 1], 4)
    assert [delete(day) for day in (WED, TUE, MON)] == [204, 204, 409]


def test_a_day_between_the_current_one_and_a_later_one_does_not_become_current(desk):
    desk.close(FRI, 100), desk.close(MON, 98)
    desk.put(f"markets/{desk.eod}/days/{WED}", desk.market(WED, 99))
    assert clean(desk.price()) == 98


def test_if_match_on_many_days_is_about_the_current_version(desk):
    desk.close(MON, 98), desk.close(TUE, 99)
    routes = {
        f"/v1/markets/{desk.eod}/days": {"json": {"markets": [desk.market(MON, 97)]}},
        f"/v1/uploads/markets/{desk.eod}": {"content": f"date,{desk.a}\n{MON},96\n"},
    }
    for tag, status, mark in (('"1"', 412, 98), ('"2"', 200, 96)):
        for url, body in routes.items():
            assert desk.client.post(url, headers={"If-Match": tag}, **body).status_code == status
        assert clean(desk.price(as_of=MON)) == mark


def upload(desk, text, **options):
    return desk.client.post(f"/v1/uploads/markets/{desk.eod}", content=text, params=options).json()


def test_a_files_points_are_laid_over_the_days_par_curve_by_tenor(desk):
    def curve(*rates):
        own = [{"tenor": "12M", "day_count": "ACT/360"}, {"tenor": "5Y"}, {"tenor": "10Y"}]
        points = [each | {"rate": rate} for each, rate in zip(own, rates, strict=True)]
        terms = {"frequency": 1, "day_count": "ACT/365F", "settlement_days": 2}
        return {"type": "par_curve", "points": points} | terms

    def rates():
        return desk.get(f"markets/{desk.eod}", as_of=MON)["market"]["rates"]

    desk.put(f"markets/{desk.eod}", {"valuation_date": MON, "rates": curve(0.02, 0.03, 0.04)})
    upload(desk, f"date,1Y,5Y,10Y\n{MON},2.5%,3.5%,\n")
    assert rates() == curve(0.025, 0.035, 0.04)
    upload(desk, f"date,10Y\n{MON},4.5%\n")
    assert rates() == curve(0.025, 0.035, 0.045)
    assert "frequency is 1" in upload(desk, f"date,10Y\n{MON},5%\n", frequency=2)["detail"]
    assert "two tenors" in upload(desk, f"date,10Y\n{TUE},5%\n")["detail"]
    other = {"type": "discount_curve", "points": [{"years": 1, "factor": 0.97}]}
    desk.put(f"markets/{desk.eod}", {"valuation_date": TUE, "rates": other})
    assert "discount_curve" in upload(desk, f"date,1Y,5Y\n{TUE},2%,3%\n")["detail"]


def test_a_mark_replaces_its_bonds_by_id_or_by_isin_and_an_unknown_id_is_refused(desk):
    isin = "XS1002801758"

    def after(*rows):
        answer = upload(desk, "date,id,clean_price\n" + "".join(f"{MON},{r}\n" for r in rows))
        quotes = desk.get(f"markets/{desk.eod}")["market"]["quotes"]
        return answer.get("detail") or {each["instrument_id"]: each["value"] for each in quotes}

    desk.put(f"instruments/{desk.a}", SHEET | {"isin": isin})
    desk.close(MON, 100, 101)
    assert after(f"{isin},95") == {desk.a: 95, desk.b: 101}
    assert "no stored instrument" in after(f"{desk.a.upper()},94")
    assert "two prices" in after(f"{isin},93", f"{desk.a},92")
    quotes = [{"instrument_id": n, "type": "clean_price", "value": 99} for n in (isin, "other")]
    desk.put(f"markets/{desk.eod}", desk.market(MON) | {"quotes": quotes})
    assert after(f"{desk.a},91", "other,90") == {isin: 91, "other": 90}


def test_several_days_are_stored_together_or_not_at_all(desk):
    desk.close(FRI, 100)
    url, days = f"/v1/markets/{desk.eod}/days", [desk.market(TUE, 98), desk.market(MON, 97)]
    for bad in ({}, days[0], desk.market(WED, -1)):
        assert desk.client.post(url, json={"markets": [*days, bad]}).status_code == 422
    assert numbers(desk, f"markets/{desk.eod}") == [1]
    assert desk.client.post(url, json={"markets": days}).status_code == 200
    assert [clean(desk.price(as_of=day)) for day in (MON, TUE, None)] == [97, 98, 100]


def test_a_file_is_laid_over_its_days_in_each_layout(desk):
    def upload(text):
        return desk.client.post(f"/v1/uploads/markets/{desk.eod}", content=text).json()

    def market(day):
        return desk.get(f"markets/{desk.eod}", as_of=day)["market"]

    desk.close(TUE, 100, 101), desk.close(FRI, 100, 101)
    upload(
        f"date,instrument_id,clean_price\n{TUE},{desk.b},90\n{MON},{desk.a},91\n{MON},{desk.b},92\n"
    )
    assert market(TUE) == desk.market(TUE, 100, 90)
    assert market(MON)["quotes"] == desk.market(MON, 91, 92)["quotes"]
    wide = upload(
        f"Date;{desk.a};EUR/USD;Vol (%);Note\n04.03.2025;99,5;1,05;30;x\n13.02.2025;;1,04;31;y\n"
    )
    rate = {"base": "EUR", "quote": "USD", "rate": 1.05}
    assert market(TUE) == desk.market(TUE, 99.5, 90) | {"exchange_rates": [rate], "volatility": 0.3}
    assert (wide["report"]["ignored_columns"], "quotes" in market("2025-02-13")) == (
        ["E (Note)"],
        False,
    )
    upload(f"Date,1 Yr,5 Yr,10 Yr\n{MON},4.06,3.97,4.16\n{TUE},4.04,4.00,4.22\n")
    assert [each["rate"] for each in market(MON)["rates"]["points"]] == [0.0406, 0.0397, 0.0416]
    kept = numbers(desk, f"markets/{desk.eod}")
    assert f"on {TUE}" in upload(f"date,{desk.a}\n{MON},99\n{TUE},-1\n")["detail"]
    assert "Keep one" in upload(f"date,{desk.a}\n{MON},99\n{MON},98\n")["detail"]
    assert "column_map" in upload(f"date,unknown\n{MON},99\n{TUE},98\n")["detail"]
    assert numbers(desk, f"markets/{desk.eod}") == kept
    assert desk.get(f"markets/{desk.eod}")["market"] == desk.market(FRI, 100, 101)


def test_a_market_with_no_date_is_its_last_write_and_says_so(desk):
    desk.close(MON, 99), desk.close(TUE, 100)
    desk.put(f"markets/{desk.gbp}", {"rates": {"type": "flat", "rate": 0.05}})
    found = desk.price(market_names=[desk.gbp], as_of=MON)
    assert (clean(found), codes(found)) == (99, ["market_undated"])
    assert found["z_spread"] < desk.price(as_of=MON)["z_spread"] - 0.019


def test_a_past_day_takes_the_current_terms_and_warns_unless_they_only_gained_an_event(desk):
    desk.close(MON, 99)
    before = desk.price(as_of=MON)
    event = {"type": "coupon_cancelled", "date": "2025-03-15", "announced": WED}
    desk.put(f"instruments/{desk.a}", SHEET)
    desk.client.post(f"/v1/instruments/{desk.a}/events", json=event)
    assert desk.price(as_of=MON) == before
    desk.put(f"instruments/{desk.a}", SHEET | {"coupon": {"type": "fixed", "rate": 0.036}})
    after = desk.price(as_of=MON)
    assert (after["accrued"], codes(after)) == (
        pytest.approx(before["accrued"] / 2),
        ["terms_amended"],
    )
    assert not codes(desk.price())


def test_each_item_of_a_batch_has_its_own_day_and_warnings_directly_and_in_a_job(desk):
    desk.close(MON, 99), desk.close(TUE, 100)
    item = {"instrument_id": desk.a, "market_name": desk.eod, "model": MODEL}
    batch = {
        "items": [
            item,
            item | {"as_of": FRI},
            item | {"as_of": "latest"},
            5,
            item | {"as_of": "today"},
        ],
        "as_of": MON,
    }
    found = desk.client.post("/v1/prices/batch", json=batch).json()
    results = [each["result"] for each in found["items"][:3]]
    assert [(clean(each), codes(each)) for each in results] == [
        (99, []),
        (100, ["day_missing"]),
        (100, []),
    ]
    assert found["items"][4]["error"]["errors"][0]["pointer"] == "/items/4/as_of"
    assert desk.service.result_of({"type": "price_batch", "request": batch}) == found


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"as_of": "yesterday"}, "/as_of"),
        ({"as_of": [MON]}, "/as_of"),
        ({"as_of": MON, "market_name": None, "market": {"valuation_date": TUE}}, "/as_of"),
        ({"as_of": MON, "market_name": "never-stored"}, "/market_name"),
        ({"book_name": "any"}, "/book_name"),
    ],
)
def test_a_day_that_cannot_be_meant_is_refused(desk, fields, pointer):
    desk.close(MON, 99)
    assert desk.price(**fields)["errors"][0]["pointer"] == pointer


def test_a_job_names_its_versions_keeps_them_and_dates_its_csv(desk):
    desk.close(MON, 99), desk.close(TUE, 100)
    desk.hold(MON, (desk.a, 1))
    job = desk.job("pnl_explain", end={"as_of": WED})
    used = {(each["name"], each["version"], each.get("valuation_date")) for each in job["versions"]}
    assert used == {(desk.eod, 1, MON), (desk.eod, 2, TUE), (desk.a, 1, None), (desk.book, 1, MON)}
    assert [each["version"] for each in job["markets"]] == [1, 2]
    for path in (f"markets/{desk.eod}", f"books/{desk.book}"):
        desk.client.delete(f"/v1/{path}")
    again = desk.service.result_of(desk.client.get(job["request_url"]).json())
    assert again["positions"] == job["result"]["positions"]
    text = desk.client.get(f"{job['status_url']}/result.csv").content.decode("utf-8-sig")
    rows = [*csv.DictReader(io.StringIO(text))]
    assert [(row["start_valuation_date"], row["valuation_date"]) for row in rows] == [
        (MON, TUE)
    ] * 2
    assert rows[0]["result_warnings"].startswith("day_missing: No market")


@pytest.mark.thorough
def test_owners_stay_apart_and_a_change_names_who_made_it(cluster):
    cluster.start_api(COCO_API_KEYS="desk:one,other:two")
    client = cluster.client
    client.headers["Authorization"] = "Bearer one"
    desk = Desk(cluster)
    desk.close(MON, 99), desk.close(TUE, 100)
    book = desk.hold(MON, (desk.a, 1))["book"]
    desk.hold(TUE, (desk.a, 2))
    job = {"type": "portfolio", "request": {"book_name": desk.book}}
    plan = {"cron": "0 7 * * *", "job": job}
    schedule = client.post("/v1/schedules", json=plan).headers["location"]
    trail = desk.get("changes")["items"]
    assert (
        {each["changed_by"] for each in trail}
        == {desk.get(f"books/{desk.book}")["stored_by"]}
        == {"desk"}
    )

    client.headers["Authorization"] = "Bearer two"
    assert desk.get("changes") == desk.get("books") == {"items": []}
    for path in (f"markets/{desk.eod}", f"books/{desk.book}", f"instruments/{desk.a}"):
        asked = [("GET", f"{path}/versions"), ("GET", f"{path}?version=1"), ("DELETE", path)]
        asked += [("GET", f"{path}?as_of={MON}"), ("DELETE", f"{path}/days/{MON}")]
        assert {client.request(how, f"/v1/{url}").status_code for how, url in asked} == {404}
    assert client.put(schedule, json=plan).status_code == 404
    assert client.post(f"{schedule}/runs").status_code == 404
    assert client.post("/v1/jobs", json=job).status_code == 422
    assert client.put(f"/v1/books/{desk.book}/days/{MON}", json=book).status_code == 422
    assert desk.price(as_of=MON)["status"] == 422
    client.post(f"/v1/uploads/markets/{desk.eod}", content=f"date,share_price\n{MON},5\n{TUE},6")
    assert desk.get(f"markets/{desk.eod}")["market"] == {"valuation_date": TUE, "share_price": 6}

    client.headers["Authorization"] = "Bearer one"
    assert (desk.get("changes")["items"], clean(desk.price(as_of=MON))) == (trail, 99)
