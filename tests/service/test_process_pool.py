"""Heavy direct work runs in other processes than the API's own."""

import json
import os
import re
import signal
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, contextmanager
from datetime import date, timedelta
from functools import partial
from http.client import HTTPResponse
from select import select

import psutil
import pytest

from tests.bonds import example, price, request
from tests.cluster import Cluster, gone, until
from tests.helpers import connect, helper_pids, metric, post_head, send_unanswered
from tests.service.test_prices import JSON, problem_of
from tests.service.test_published import ROOT

BATCH = {"items": [request(coupon=n / 2000) for n in range(200)]}
KEYS = "ann:ann,bob:bob,cy:cy"
ANN, BOB = ({"Authorization": f"Bearer {key}"} for key in ("ann", "bob"))


def at1(**settings):
    document = example("prices/at1-barclays-2023")
    return document | {"model": document["model"] | settings}


ENDLESS = {"items": [at1(grid_level=5)] * 25}
"""A minute of work, within the direct limit."""


def answer_on(link):
    """The status and JSON of the answer that comes on a socket."""
    with link, closing(HTTPResponse(link)) as response:
        response.begin()
        return response.status, json.loads(response.read())


def until_queue(client, running, waiting, queue="helpers"):
    def counts():
        names = ("coco_api_running_requests", "coco_api_waiting_requests")
        return [metric(client, name, queue=queue) for name in names]

    until(lambda: counts() == [running, waiting], 30)


@contextmanager
def frozen(*pids):
    for pid in pids:
        os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        for pid in filter(psutil.pid_exists, pids):
            os.kill(pid, signal.SIGCONT)


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    """An API with three owners, one helper and the spare, and small queues."""
    with closing(Cluster(tmp_path_factory.mktemp("shared"))) as cluster:
        limits = {"COCO_MAX_WAITING_REQUESTS": "6", "COCO_MAX_WAITING_BYTES": "50000000"}
        api = cluster.start_api(COCO_API_HELPERS="1", COCO_API_KEYS=KEYS, **limits)
        yield cluster.client, api.pid


@pytest.mark.thorough
@pytest.mark.parametrize("padding", [0, 5_000_000], ids=["read", "half sent"])
def test_a_stuck_helper_holds_up_no_price_and_its_death_costs_one_request(cluster, padding):
    api, client = cluster.start_api(COCO_API_HELPERS="1"), cluster.client
    (helper,) = helper_pids(api.pid)
    assert not psutil.Process(helper).net_connections("tcp")
    expected = client.post("/v1/prices/batch", json=BATCH).json()
    with ThreadPoolExecutor() as pool, frozen(helper):
        body = json.dumps(BATCH) + " " * padding
        first = pool.submit(client.post, "/v1/prices/batch", content=body, headers=JSON)
        until_queue(client, 1, 0)
        second = pool.submit(client.post, "/v1/prices/batch", json=BATCH)
        until_queue(client, 1, 1)
        one = client.post("/v1/prices", json=request()).json()
        assert one["dirty_price"] == pytest.approx(price().dirty_price)
        os.kill(helper, signal.SIGKILL)
        assert problem_of(first.result(), 503)["code"] == "helper_died"
        assert "retry-after" in first.result().headers
        assert second.result().json() == expected
    assert len(set(helper_pids(api.pid)) - {helper}) == 1
    assert metric(client, "coco_api_helper_deaths_total") == metric(client, "coco_api_helpers") == 1


@pytest.mark.thorough
def test_a_helper_that_dies_in_the_middle_of_its_answer_is_replaced(cluster):
    api, client = cluster.start_api(COCO_API_HELPERS="1"), cluster.client
    (helper,) = helper_pids(api.pid)
    written = psutil.Process(helper).io_counters().write_chars
    link = send_unanswered(client, "/v1/prices/batch", {"items": [request()] * 5000})
    start = sum(psutil.Process(helper).cpu_times()[:2])
    until(lambda: sum(psutil.Process(helper).cpu_times()[:2]) > start + 0.15)
    # With the API stopped, the helper writes its answer's length and then fills the pipe.
    with frozen(api.pid):
        until(lambda: psutil.Process(helper).io_counters().write_chars > written)
        until(lambda: psutil.Process(helper).status() == psutil.STATUS_SLEEPING)
        os.kill(helper, signal.SIGKILL)
    assert answer_on(link)[1]["code"] == "helper_died"
    assert client.post("/v1/prices/batch", json=BATCH).is_success


@pytest.mark.thorough
def test_an_idle_helper_is_replaced_while_the_other_works_and_none_outlives_the_api(cluster):
    api, client = cluster.start_api(COCO_API_HELPERS="2"), cluster.client
    live, dead = helper_pids(api.pid)
    os.kill(dead, signal.SIGKILL)
    until(lambda: metric(client, "coco_api_helpers") == 1)
    assert all(client.post("/v1/prices/batch", json=BATCH).is_success for _ in range(3))
    until(lambda: metric(client, "coco_api_helpers") == 2)
    family = psutil.Process(api.pid).children()
    assert live in helper_pids(api.pid)
    os.kill(api.pid, signal.SIGKILL)
    until(lambda: all(map(gone, family)), 20)


def test_work_stops_when_its_client_hangs_up_and_another_owner_never_waits_for_it(shared):
    client, api = shared
    dropped = metric(client, "coco_api_dropped_requests_total", code="client_gone")
    with ExitStack() as links:
        for _ in range(3):
            links.enter_context(send_unanswered(client, "/v1/prices/batch", ENDLESS, "ann"))
        until_queue(client, 1, 2)
        assert client.post("/v1/greeks", json=at1(), headers=BOB).is_success
        until_queue(client, 1, 2)
    until_queue(client, 0, 0)
    assert metric(client, "coco_api_dropped_requests_total", code="client_gone") == dropped + 3
    assert metric(client, "coco_api_body_bytes") == 0
    for pid in helper_pids(api):
        until(lambda pid=pid: psutil.Process(pid).status() == psutil.STATUS_SLEEPING, 5)


def test_a_helper_outlives_the_work_that_it_was_told_to_stop(shared):
    client, api = shared
    helpers = helper_pids(api)
    expected = client.post("/v1/greeks", json=at1(), headers=ANN).json()
    with send_unanswered(client, "/v1/prices/batch", {"items": [at1(grid_level=3)] * 25}, "ann"):
        until_queue(client, 1, 0)
    until_queue(client, 0, 0)
    assert client.post("/v1/greeks", json=at1(), headers=ANN).json() == expected
    assert helper_pids(api) == helpers


@pytest.mark.thorough
def test_work_that_does_not_stop_is_killed(cluster):
    api, client = cluster.start_api(COCO_API_HELPERS="1"), cluster.client
    (helper,) = helper_pids(api.pid)
    with frozen(helper):
        with send_unanswered(client, "/v1/prices/batch", BATCH):
            until_queue(client, 1, 0)
        assert client.post("/v1/prices/batch", json=BATCH).is_success
        assert helper not in helper_pids(api.pid)


def test_a_full_queue_refuses_its_owner_and_has_room_for_another_who_goes_first(shared):
    client, api = shared
    with ExitStack() as links:

        def send(key, running, waiting, document=ENDLESS):
            link = links.enter_context(send_unanswered(client, "/v1/prices/batch", document, key))
            until_queue(client, running, waiting)
            return link

        first, *_ = [send("ann", 1, waiting) for waiting in range(4)]
        refused = client.post("/v1/prices/batch", json=BATCH, headers=ANN)
        assert problem_of(refused, 503)["code"] == "overloaded"
        assert "retry-after" in refused.headers
        send("cy", 2, 3)
        last = send("bob", 2, 4, BATCH)
        first.close()
        assert answer_on(last)[0] == 200
        until_queue(client, 2, 2)
    until_queue(client, 0, 0)
    until(lambda: len(helper_pids(api)) == 2)


def test_bodies_that_are_still_arriving_count_towards_the_bytes_that_may_wait(shared):
    client, _ = shared
    large = json.dumps(request()).ljust(15_000_000)
    with connect(client) as slow:
        slow.sendall(post_head("/v1/jobs", 19_000_000, "ann"))
        until(lambda: metric(client, "coco_api_body_bytes") == 19_000_000)
        for path in ("/v1/prices", "/v1/jobs", "/v1/files/volatility"):
            refused = client.post(path, content=large, headers=ANN | JSON)
            assert problem_of(refused, 503)["code"] == "overloaded"
        chunked = client.post("/v1/prices", content=iter([large.encode()]), headers=ANN | JSON)
        assert chunked.status_code == 503
        assert client.post("/v1/prices", json=request(), headers=ANN).is_success
        assert client.post("/v1/prices", content=large, headers=BOB | JSON).is_success
    until(lambda: metric(client, "coco_api_body_bytes") == 0)
    assert client.post("/v1/prices", content=large, headers=ANN | JSON).is_success


def test_large_bodies_of_other_routes_are_decoded_one_at_a_time(shared):
    client, _ = shared
    days = (date(1960, 1, 1) + timedelta(n) for n in range(30_000))
    closes = "Date,Close\n" + "".join(f"{day},40\n" for day in days)
    convert = partial(client.post, "/v1/files/volatility", content=closes, headers=ANN)
    seen = threading.Event()

    def convert_until_seen():
        """One file can be done between two looks at the metrics."""
        while not seen.is_set():
            convert().raise_for_status()

    with ThreadPoolExecutor() as pool, ExitStack() as ending:
        ending.callback(seen.set)
        converted = [pool.submit(convert_until_seen) for _ in range(3)]
        until_queue(client, 1, 2, "large_bodies")
    assert [each.exception() for each in converted] == [None] * 3
    until_queue(client, 0, 0, "large_bodies")


def test_light_work_takes_turns_too_and_is_dropped_with_its_client(cluster):
    cluster.start_api(COCO_API_KEYS=KEYS)
    client = cluster.client
    with ExitStack() as links:
        for _ in range(300):
            links.enter_context(send_unanswered(client, "/v1/prices", at1(), "ann"))
        until(lambda: metric(client, "coco_api_waiting_requests", queue="threads") > 100)
        assert client.post("/v1/greeks", json=request(), headers=BOB).is_success
        assert metric(client, "coco_api_waiting_requests", queue="threads")
    until_queue(client, 0, 0, "threads")
    assert metric(client, "coco_api_dropped_requests_total", code="client_gone")


@pytest.mark.parametrize("helpers", ["1", pytest.param("0", marks=pytest.mark.thorough)])
def test_work_may_outlast_the_timeout_only_while_nothing_waits(cluster, helpers):
    cluster.start_api(COCO_API_HELPERS=helpers, COCO_DIRECT_TIMEOUT_SECONDS="0.05")
    client, places = cluster.client, int(helpers) or 4
    slow = client.post("/v1/greeks", json=at1(grid_level=3))
    assert slow.is_success
    assert slow.elapsed.total_seconds() > 0.05
    with ThreadPoolExecutor() as pool, ExitStack() as links:
        endless = [
            links.enter_context(send_unanswered(client, "/v1/prices/batch", ENDLESS))
            for _ in range(places)
        ]
        until_queue(client, places, 0)
        pool.submit(client.post, "/v1/prices/batch", json=BATCH)
        status, problem = answer_on(select(endless, [], [], 30)[0][0])
        assert (status, problem["code"]) == (503, "deadline_exceeded")
    until_queue(client, 0, 0)


def test_a_request_waits_no_longer_than_the_timeout(cluster):
    api = cluster.start_api(COCO_API_HELPERS="1", COCO_DIRECT_TIMEOUT_SECONDS="0.2")
    client = cluster.client
    with frozen(*helper_pids(api.pid)), send_unanswered(client, "/v1/prices/batch", BATCH):
        until_queue(client, 1, 0)
        late = client.post("/v1/prices/batch", json=BATCH)
    assert problem_of(late, 503)["code"] == "overloaded"


def test_one_price_on_a_fine_grid_goes_to_a_helper_and_is_still_answered(shared):
    client, api = shared
    with frozen(*helper_pids(api)):
        assert client.post("/v1/prices", json=at1(), headers=ANN).is_success
        fine = send_unanswered(client, "/v1/prices", at1(grid_level=3), "ann")
        until_queue(client, 1, 0)
    # That is 6,400 units with its level counted, and the direct limit is 2,500.
    assert answer_on(fine)[0] == 200


def test_a_helper_refuses_as_the_api_does(client):
    axes = [{"input": "volatility", "values": [0.3] * 5001}]
    too_heavy = client.post("/v1/scenarios", json=request() | {"axes": axes})
    assert too_heavy.headers["content-type"] == "application/problem+json"
    assert too_heavy.json()["job"] == {"type": "scenarios", "request": request() | {"axes": axes}}
    axes[0]["values"].pop()
    assert client.post("/v1/scenarios", json=request() | {"axes": axes}).is_success
    headers = {"Content-Type": "application/json"}
    for body, code in (
        (b"[" + b"1," * 9000, "malformed_json"),
        (b"9" * 9 + b" " * 20_000, "invalid_request"),
    ):
        refused = client.post("/v1/prices/batch", content=body, headers=headers)
        assert (refused.status_code, refused.json()["code"]) == (422, code)


def test_work_of_over_200_units_goes_to_a_helper_and_a_price_of_over_16_kb_does_not(cluster):
    def scenarios(count):
        axes = [{"input": "volatility", "values": [0.3] * count}]
        return cluster.client.post("/v1/scenarios", json=request() | {"axes": axes})

    (helper,) = psutil.Process(cluster.start_api(COCO_API_HELPERS="1").pid).children()
    padded = json.dumps(request()) + " " * 20_000
    with ThreadPoolExecutor() as pool:
        helper.suspend()
        try:
            # By docs/analytics.md, a point of a closed form's scenarios is half a unit.
            heavy = pool.submit(scenarios, 500)
            assert scenarios(300).is_success
            headers = {"Content-Type": "application/json"}
            assert cluster.client.post("/v1/prices", content=padded, headers=headers).is_success
            assert not wait([heavy], timeout=0.3).done
        finally:
            helper.resume()
        assert heavy.result().is_success


def test_with_no_helpers_heavy_work_runs_in_the_api_itself(cluster):
    assert not psutil.Process(cluster.start_api(COCO_API_HELPERS="0").pid).children()
    items = cluster.client.post("/v1/prices/batch", json=BATCH).json()["items"]
    assert items[140]["result"]["dirty_price"] == pytest.approx(price(coupon=0.07).dirty_price)


def test_the_manual_lists_the_metrics_of_heavy_work(client):
    listed = re.findall(r"`(coco_api_\w+)`", (ROOT / "docs/operations.md").read_text())
    served = re.findall(r"(?m)^# TYPE (coco_api_\w+)", client.get("/metrics").text)
    assert set(listed) == {name for name in served if not name.endswith("_created")}
