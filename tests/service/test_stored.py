"""Stored instruments and marks, on direct routes, in jobs and in schedules."""

from datetime import UTC, datetime, timedelta

import pytest

from tests.bonds import example, price, price_of, real_issue, request
from tests.cluster import until
from tests.service.test_published import ROOT
from workers.staleness import stale_market_notes

BASE = request()


def named(name, **more):
    return {"instrument_id": name, "market": BASE["market"], "model": BASE["model"]} | more


def test_an_instrument_is_stored_listed_changed_and_deleted(client):
    url = "/v1/instruments/life.cycle-1"
    for coupon in (0.07, 0.09):
        sheet = request(coupon=coupon)["term_sheet"] | {"issuer": "=Bank"}
        assert client.put(url, json=sheet).json()["term_sheet"] == sheet
        found = client.post("/v1/prices", json=named("life.cycle-1")).json()
        assert found["dirty_price"] == price(coupon=coupon).dirty_price
    (item,) = client.get("/v1/instruments", params={"cursor": "life.cycle-0", "limit": 1}).json()[
        "items"
    ]
    assert (item["id"], item["issuer"]) == ("life.cycle-1", "=Bank")
    assert (client.delete(url).status_code, client.get(url).status_code) == (204, 404)
    assert (
        client.post("/v1/prices", json=named("life.cycle-1")).json()["errors"][0]["pointer"]
        == "/instrument_id"
    )


def test_terms_that_contradict_each_other_store_nothing(client):
    good, bad = BASE["term_sheet"], BASE["term_sheet"] | {"current_principal": 200}
    assert (
        client.put("/v1/instruments/bad", json=bad).json()["errors"][0]["pointer"]
        == "/current_principal"
    )
    body = {"instruments": [{"id": "good", "term_sheet": good}, {"id": "bad", "term_sheet": bad}]}
    assert (
        client.post("/v1/instruments", json=body).json()["errors"][0]["pointer"]
        == "/instruments/1/term_sheet/current_principal"
    )
    assert client.get("/v1/instruments/good").status_code == 404


def test_a_job_freezes_its_instruments_and_a_missing_one_fails_alone(service):
    client, run_at = service.client, datetime.now(UTC) + timedelta(seconds=1.5)
    client.put("/v1/instruments/frozen", json=BASE["term_sheet"])
    positions = [named(name, nominal=100) for name in ("frozen", "absent")]
    job = service.submit(
        {"type": "portfolio", "request": {"positions": positions}, "run_at": run_at.isoformat()}
    )
    client.put("/v1/instruments/frozen", json=request(coupon=0.09)["term_sheet"])
    ended = service.finished(job)
    found, absent = ended["result"]["positions"]
    assert (found["id"], found["market_value"]) == ("frozen", price(coupon=0.09).dirty_price)
    assert (absent["id"], absent["error"]["errors"][0]["pointer"]) == (
        "absent",
        "/positions/1/instrument_id",
    )
    client.delete("/v1/instruments/frozen")
    assert service.result_of(client.get(ended["request_url"]).json()) == ended["result"]


def test_the_example_book_is_the_sum_of_single_requests(service):
    service.store_examples()
    job, client = example("book/morning"), service.client
    ended = service.finished(service.submit(job))
    result, total = ended["result"], dict.fromkeys(("market_value", "dv01", "stress"), 0.0)
    assert result["failed"] == 0
    for position, row in zip(job["request"]["positions"], result["positions"], strict=True):
        single = {
            "instrument_id": position["instrument_id"],
            "market_names": ["marks", *position["market_names"]],
            "model": job["request"]["model"],
        }
        risk = client.post("/v1/greeks", json=single | {"sensitivities": False}).json()
        grid = client.post(
            "/v1/scenarios", json=single | {"axes": [{"input": "rate_shift", "values": [0.01]}]}
        ).json()
        per_100 = (
            risk["dirty_price"],
            risk["dv01"],
            grid["scenarios"][0]["result"]["dirty_price"] - risk["dirty_price"],
        )
        for name, value in zip(total, per_100, strict=True):
            total[name] += value * position["nominal"] / 100 * row["exchange_rate"]
    found = result["reporting_total"]
    assert [
        found["market_value"],
        found["dv01"],
        found["stress_pnl"]["rates up 100"],
    ] == pytest.approx([*total.values()])
    assert (
        '"stress_pnl.bank crisis"'
        in client.get(ended["status_url"] + "/result.csv?table=reporting_total").text
    )


def test_a_stored_mark_is_found_by_id_or_isin_and_can_be_declined(service):
    service.store_examples()
    client, model = service.client, {"type": "at1_credit", "intensity": 0.05}
    sheet, markets = real_issue("USH42097FA09"), {"market_names": ["usd", "marks"], "model": model}
    marked = next(
        q["value"]
        for q in example("markets/marks")["quotes"]
        if q["instrument_id"] == sheet["isin"]
    )
    items = [
        {"instrument_id": sheet["isin"]},
        {"term_sheet": sheet},
        {"term_sheet": sheet, "quote": None},
    ]
    found = client.post(
        "/v1/prices/batch", json={"items": [each | markets for each in items]}
    ).json()["items"]
    plain = price_of(
        {"term_sheet": sheet, "market": example("markets/usd"), "model": model}
    ).clean_price
    assert [each["result"]["clean_price"] for each in found] == pytest.approx(
        [marked, marked, plain]
    )
    client.put("/v1/markets/yesterday", json={"valuation_date": "2025-02-28", "share_price": 30})
    mixed = client.post(
        "/v1/prices", json=items[0] | markets | {"market_names": ["usd", "yesterday"]}
    )
    assert "different valuation dates" in mixed.json()["detail"]


def test_a_pnl_takes_each_days_marks_from_its_stored_markets(service):
    service.store_examples()
    later = {
        "valuation_date": "2025-03-04",
        "quotes": [{"instrument_id": "icbc-2021", "type": "clean_price", "value": 95}],
    }
    service.client.put("/v1/markets/next-day", json=example("markets/usd") | later)
    days = {"start": {"market_names": ["usd", "marks"]}, "end": {"market_name": "next-day"}}
    book = {
        "positions": [{"instrument_id": "icbc-2021", "nominal": 100}],
        "model": {"type": "at1_credit"},
    }
    (row,) = service.result_of({"type": "pnl_explain", "request": book | days})["positions"]
    first = next(
        q["value"] for q in example("markets/marks")["quotes"] if q["instrument_id"] == "icbc-2021"
    )
    assert row["pnl"] == pytest.approx(95 - first + 3.2 / 360)


def test_a_scheduled_run_on_an_old_valuation_date_is_warned_of(service):
    job = {
        "type": "price",
        "request": BASE | {"market": BASE["market"] | {"valuation_date": "2020-01-06"}},
    }
    url = service.client.post("/v1/schedules", json={"cron": "* * * * * *", "job": job}).headers[
        "location"
    ]
    (run, *_) = until(lambda: service.client.get(url + "/runs").json()["items"])
    service.client.delete(url)
    assert service.finished(run)["result"]["warnings"][0]["code"] == "market_stale"
    assert "market_stale" not in str(service.result_of(job))


@pytest.mark.parametrize(
    ("run_at", "stale"),
    [
        ("2025-03-07 18:30", False),
        ("2025-03-09 18:30", False),
        ("2025-03-10 06:00", False),
        ("2025-03-10 15:59", False),
        ("2025-03-10 16:00", True),
        ("2025-03-10 18:30", True),
    ],
)
def test_fridays_market_is_good_until_mondays_close(run_at, stale):
    book = {
        "start": {"market": {"valuation_date": "2025-01-02"}},
        "end": {"market": {"valuation_date": "2025-03-07"}},
    }
    assert bool(stale_market_notes(book, datetime.fromisoformat(run_at))) == stale


def test_a_file_of_instruments_is_stored_whole_or_not_at_all(client):
    text = (ROOT / "examples/files/instruments.csv").read_text()
    stored = client.post("/v1/uploads/instruments", content=text).json()["items"]
    read = client.post("/v1/files/instruments", content=text).json()["request"]["instruments"]
    assert len(stored) == len(read) > 1
    for each in read:
        assert (
            client.get(f"/v1/instruments/{each['id']}").json()["term_sheet"] == each["term_sheet"]
        )
        client.delete(f"/v1/instruments/{each['id']}")
    repeated = client.post("/v1/uploads/instruments", content=text + text.splitlines()[-1])
    assert repeated.status_code == 422
    assert client.get(f"/v1/instruments/{read[0]['id']}").status_code == 404


@pytest.mark.parametrize(("kind", "part"), [("instruments", "term_sheet"), ("markets", "market")])
def test_a_name_has_only_letters_digits_dots_dashes_and_underscores(client, kind, part):
    names = ("Az09._-", "a b", "a:b", "\u00e9")
    statuses = [client.put(f"/v1/{kind}/{name}", json=BASE[part]).status_code for name in names]
    assert statuses == [200, 422, 422, 422]


def test_instruments_are_listed_by_id_a_page_at_a_time(client):
    instruments = [{"id": f"zz-{n}", "term_sheet": BASE["term_sheet"]} for n in (3, 1, 2)]
    client.post("/v1/instruments", json={"instruments": instruments})
    first = client.get("/v1/instruments", params={"cursor": "zz", "limit": 2}).json()
    last = client.get("/v1/instruments", params={"cursor": first["next_cursor"]}).json()
    pages = [[each["id"] for each in page["items"]] for page in (first, last)]
    assert (pages, "next_cursor" in last) == ([["zz-1", "zz-2"], ["zz-3"]], False)


def test_a_market_is_read_as_it_was_sent_and_listed_until_it_is_deleted(client):
    def names():
        return [each["name"] for each in client.get("/v1/markets").json()["items"]]

    client.put(url := "/v1/markets/listed", json=BASE["market"])
    assert (client.get(url).json()["market"], "listed" in names()) == (BASE["market"], True)
    client.delete(url)
    assert "listed" not in names()


def test_a_jobs_request_shows_the_marks_that_it_froze(service):
    def mark(value):
        quotes = [{"instrument_id": "marked", "type": "clean_price", "value": value}]
        service.client.put("/v1/markets/one-mark", json={"quotes": quotes})

    service.client.put("/v1/instruments/marked", json=BASE["term_sheet"])
    mark(101)
    job = service.submit({"type": "price", "request": named("marked", market_name="one-mark")})
    mark(95)
    frozen = service.client.get(job["request_url"]).json()["request"]
    assert frozen == BASE | {"quote": {"type": "clean_price", "value": 101}}


def test_a_retry_gets_its_job_although_its_market_is_gone(client):
    def submit(key, **more):
        job = {"type": "price", "request": BASE | {"market_name": "retried"}} | more
        return client.post("/v1/jobs", json=job, headers={"Idempotency-Key": key})

    client.put("/v1/markets/retried", json={})
    job = submit("retried").json()
    client.delete("/v1/markets/retried")
    assert (submit("retried").status_code, submit("retried").json()["id"]) == (202, job["id"])
    assert (
        submit("new").status_code == submit("retried", max_market_age_seconds=9).status_code == 422
    )


def test_instruments_that_pass_the_owners_limit_half_way_are_none_of_them_stored(cluster):
    cluster.start_api(COCO_MAX_STORED_BYTES="800")
    many = [{"id": f"bond-{n}", "term_sheet": BASE["term_sheet"]} for n in range(20)]
    text = (ROOT / "examples/files/instruments.csv").read_text()
    assert cluster.client.post("/v1/instruments", json={"instruments": many}).status_code == 429
    assert cluster.client.post("/v1/uploads/instruments", content=text).status_code == 429
    assert cluster.client.get("/v1/instruments").json()["items"] == []
    assert cluster.client.post("/v1/instruments", json={"instruments": many[:2]}).is_success
