"""Heavy direct work runs in other processes than the API's own."""

import signal
from concurrent.futures import ThreadPoolExecutor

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
