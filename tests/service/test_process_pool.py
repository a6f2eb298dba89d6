"""Heavy direct work runs in other processes than the API's own."""

import json
import signal
from concurrent.futures import ThreadPoolExecutor, wait

import psutil
import pytest

from tests.bonds import price, request
from tests.cluster import gone, until

BATCH = {"items": [request(coupon=n / 2000) for n in range(200)]}


def test_a_stuck_helper_holds_up_no_price_and_a_dead_one_loses_no_answer(cluster):
    api = psutil.Process(cluster.start_api(COCO_API_HELPERS="1").pid)
    (helper,) = api.children()
    assert not helper.net_connections("tcp")
    expected = cluster.client.post("/v1/prices/batch", json=BATCH).json()
    helper.send_signal(signal.SIGSTOP)
    with ThreadPoolExecutor() as pool:
        batch = pool.submit(cluster.client.post, "/v1/prices/batch", json=BATCH)
        for _ in range(20):
            one = cluster.client.post("/v1/prices", json=request()).json()
        assert one["dirty_price"] == pytest.approx(price().dirty_price)
        assert not batch.done()
        helper.kill()
        assert batch.result().json() == expected
    assert cluster.client.post("/v1/prices/batch", json=BATCH).json() == expected
    until(lambda: gone(helper))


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
