from datetime import UTC, datetime, timedelta

import psutil
import pytest

from tests.bonds import price, request
from tests.cluster import until

MARKET = request()["market"]


def naming(name, **more):
    bond = {part: request()[part] for part in ("term_sheet", "model")}
    return {"type": "price", "request": bond | {"market_name": name, **more}}


def test_a_future_job_freezes_the_market_of_its_own_time(service):
    client, run_at = service.client, datetime.now(UTC) + timedelta(seconds=2)
    client.put("/v1/markets/later", json=MARKET)
    job = service.submit(naming("later") | {"run_at": run_at.isoformat()})
    stored = client.put("/v1/markets/later", json=MARKET | {"share_price": 30}).json()
    ended = service.finished(job)
    assert datetime.fromisoformat(ended["started_at"]) >= run_at
    assert ended["markets"] == [{"name": "later", "updated_at": stored["updated_at"], "version": 2}]
    assert ended["result"]["dirty_price"] == price(share_price=30).dirty_price

    assert client.delete("/v1/markets/later").status_code == 204
    assert service.result_of(client.get(ended["request_url"]).json()) == ended["result"]


def test_a_market_beside_a_name_overrides_it_and_positions_can_name_their_own(service):
    service.client.put("/v1/markets/issuer", json=MARKET)
    position = naming("issuer", market={"share_price": 25})["request"] | {"nominal": 100}
    result = service.result_of({"type": "portfolio", "request": {"positions": [position]}})
    assert result["positions"][0]["market_value"] == price(share_price=25).dirty_price


def test_a_stale_market_fails_the_run_and_says_so(service):
    service.client.put("/v1/markets/stale", json=MARKET)
    ended = service.finished(service.submit(naming("stale") | {"max_market_age_seconds": 1e-6}))
    assert (ended["error"]["code"], ended["error"]["errors"]) == ("market_too_old", [])


@pytest.mark.parametrize(
    ("changes", "pointer"),
    [
        ({"cron": "61 * * * *"}, "/cron"),
        ({"cron": "0 0 30 2 *"}, "/cron"),
        ({"time_zone": "../etc/passwd"}, "/time_zone"),
        ({"job": naming("nowhere")}, "/job/request/market_name"),
        (
            {"job": {"type": "price", "request": request(coupon=7)}},
            "/job/request/term_sheet/coupon/rate",
        ),
    ],
)
def test_a_bad_schedule_is_refused_at_once(client, changes, pointer):
    body = {"cron": "0 18 * * *", "job": {"type": "price", "request": request()}} | changes
    assert client.post("/v1/schedules", json=body).json()["errors"][0]["pointer"] == pointer


@pytest.mark.thorough
def test_a_schedule_fires_once_a_time_across_processes_and_a_restart(cluster):
    worker, client = cluster.start_worker(), cluster.client
    cluster.start_api("--processes=2")
    client.put("/v1/markets/close", json=MARKET)
    by_name = {"instrument_id": "bond", "market_name": "close", "model": request()["model"]}
    for coupon in (0.05, 0.09):
        client.put("/v1/instruments/bond", json=request(coupon=coupon)["term_sheet"])
        # Each on a new connection, which either process may take.
        again = {"json": by_name, "headers": {"Connection": "close"}}
        found = {client.post("/v1/prices", **again).json()["dirty_price"] for _ in range(12)}
        assert found == {price(coupon=coupon).dirty_price}
    url = client.post(
        "/v1/schedules", json={"cron": "* * * * * *", "job": naming("close")}
    ).headers["location"]

    def runs():
        return client.get(url + "/runs", params={"limit": 1000}).json().get("items", [])

    before = len(until(lambda: len(found := runs()) > 2 and found))
    for child in (cluster.valkey, worker):
        psutil.Process(child.pid).kill()
        cluster.restart(child)
    until(lambda: len(runs()) > before + 4)
    assert client.post(url + "/pause").json()["next_run_at"] is None
    times = [run["run_at"] for run in runs()]
    assert len(set(times)) == len(times)
    assert cluster.finished(runs()[0])["status"] == "succeeded"
    assert len(runs()) == len(times)

    assert client.post(url + "/resume").json()["next_run_at"] > max(times)
    assert [each["paused"] for each in client.get("/v1/schedules").json()["items"]] == [False]
    assert (client.delete(url).status_code, client.get(url).status_code) == (204, 404)
    assert 'coco_request_seconds_count{method="DELETE"' in client.get("/metrics").text


def test_a_schedule_is_listed_read_and_deleted_and_allows_a_market_of_a_day(client):
    job = {"type": "price", "request": request()}
    created = client.post("/v1/schedules", json={"cron": "0 0 29 2 *", "job": job})
    url, schedule = created.headers["location"], created.json()
    assert (schedule["request"], schedule["max_market_age_seconds"]) == (request(), 86_400)
    assert client.get(url).json() == schedule
    assert schedule["id"] in [each["id"] for each in client.get("/v1/schedules").json()["items"]]
    assert (client.delete(url).status_code, client.get(url).status_code) == (204, 404)
