"""One owner's Greeks, while another floods the heavy routes and hangs up."""

import json
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from typing import Any

import httpx

from benchmarks.harness import Row
from benchmarks.servers import Connection
from benchmarks.service import serving
from cocopricing.examples import example

_BOND = example("prices/at1-barclays-2023")
_FINEST = _BOND | {"model": _BOND["model"] | {"grid_level": 5}}
_FLOOD = [
    *[("/v1/greeks", _FINEST, 0)] * 4,
    *[("/v1/prices", _FINEST, 0)] * 4,
    *[("/v1/prices", _BOND, 0)] * 40,
    *[("/v1/prices/batch", {"items": [_FINEST] * 25}, 0)] * 4,
    *[("/v1/prices/batch", {"items": [_FINEST] * 25}, 19_000_000)] * 8,
]
"""For each connection: a route, a request, and the size that its body is padded to."""
_PATIENCE_SECONDS, _SAMPLES = 1, 30


def _flood(port: int, path: str, body: bytes, stop: threading.Event) -> int:
    """Send a request and hang up, over and over. Gives the number sent."""
    sent = 0
    while not stop.is_set():
        with suppress(ConnectionError), closing(Connection(port, key="other")) as connection:
            connection.send(path, body)
            sent += 1
            stop.wait(_PATIENCE_SECONDS)
    return sent


def _timed_greeks(client: httpx.Client) -> tuple[float, Any]:
    time.sleep(0.3)
    response = client.post("/v1/greeks", json=_BOND, headers={"Authorization": "Bearer desk"})
    return response.elapsed.total_seconds(), response.json()


def run() -> Iterator[Row]:
    with serving(1, COCO_API_KEYS="desk:desk,other:other") as (client, _):
        idle, expected = min((_timed_greeks(client) for _ in range(5)), key=lambda run: run[0])
        port, stop = client.base_url.port or 0, threading.Event()
        with ThreadPoolExecutor(len(_FLOOD)) as pool:
            floods = [
                pool.submit(_flood, port, path, json.dumps(request).encode().ljust(size), stop)
                for path, request, size in _FLOOD
            ]
            try:
                runs = [_timed_greeks(client) for _ in range(_SAMPLES)]
            finally:
                stop.set()
    sent, worst = sum(each.result() for each in floods), max(seconds for seconds, _ in runs)
    same = "delta" in expected and all(answer == expected for _, answer in runs)
    yield Row(
        work=f"The worst of {_SAMPLES} AT1 Greeks, while another owner abandons {sent} requests",
        ours=f"{worst:.2f} s",
        peer=f"{max(3 * idle, 1):.2f} s allowed; {idle:.2f} s on an idle service",
        ratio=max(3 * idle, 1) / worst,
        target=1,
        accuracy="identical answers" if same else "the answers differ",
        accurate=same,
    )
