"""Many distinct bonds: through the batch route, beside single prices, and as a portfolio."""

import json
import threading
import time
import tracemalloc
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace

import numpy as np

import cocopricing
from benchmarks.harness import Row, timed
from benchmarks.quantlib_coco import TEN_COUPONS, Inputs, QuantLibCoco
from benchmarks.servers import Connection, p99_seconds, serving
from service.app import create_app

_BONDS, _ROUNDS = 1000, 15


def distinct_bonds(count: int, seed: int) -> list[Inputs]:
    """Every term differs, the maturity too. Each has ten coupons left."""
    rng = np.random.default_rng(seed)
    return [
        replace(
            TEN_COUPONS,
            years=int(rng.integers(1621, 1801)) / 360,
            coupon=round(rng.uniform(0.04, 0.1), 5),
            trigger=round(rng.uniform(10, 30), 2),
            conversion_price=round(rng.uniform(30, 50), 2),
            share_price=round(rng.uniform(35, 60), 2),
            volatility=round(rng.uniform(0.2, 0.5), 4),
        )
        for _ in range(count)
    ]


def _body(bonds: list[Inputs]) -> bytes:
    return json.dumps({"items": [b.request(type="equity_derivative") for b in bonds]}).encode()


def _throughput(port: int) -> Row:
    ours, theirs, gap = [], [], 0.0
    with closing(Connection(port)) as connection:
        for seed in range(_ROUNDS):
            bonds = distinct_bonds(_BONDS, seed)
            body, start = _body(bonds), time.perf_counter()
            connection.send("/v1/prices/batch", body)
            answer = connection.receive()
            ours.append(time.perf_counter() - start)
            start = time.perf_counter()
            expected = [QuantLibCoco(bond).price(bond.share_price) for bond in bonds]
            theirs.append(time.perf_counter() - start)
            prices = [item["result"]["dirty_price"] for item in json.loads(answer)["items"]]
            gap = max(gap, np.abs(np.subtract(prices, expected)).max())
    mine, peer = float(np.median(ours)), float(np.median(theirs))
    return Row(
        work=f"{_BONDS:,} distinct 10-coupon bonds through /v1/prices/batch, HTTP included",
        ours=f"{1e6 * mine / _BONDS:.1f} µs a bond, with its yield and spread",
        peer=f"{1e6 * peer / _BONDS:.0f} µs a bond: built and priced with QuantLib in process",
        ratio=peer / mine,
        target=3,
        accuracy=f"largest gap {gap:.1e}",
        accurate=gap < 1e-8,
    )


def _latency(port: int) -> Row:
    body, done = _body(distinct_bonds(_BONDS, 0)), threading.Event()

    def keep_busy() -> None:
        with closing(Connection(port)) as connection:
            while not done.is_set():
                connection.send("/v1/prices/batch", body)
                connection.receive()

    idle = p99_seconds(port)
    thread = threading.Thread(target=keep_busy)
    thread.start()
    busy = p99_seconds(port)
    done.set()
    thread.join()
    return Row(
        work="The p99 of one price while batches run back to back",
        ours=f"{1e3 * busy:.1f} ms",
        peer=f"{1e3 * idle:.2f} ms: the same with no batch",
        ratio=idle / busy,
    )


def _portfolio(count: int) -> tuple[float, float, int]:
    requests = (bond.request(type="equity_derivative") for bond in distinct_bonds(count, 0))
    document = {"positions": [{"nominal": 1e6, **each} for each in requests]}

    def value() -> int:
        return cocopricing.portfolio(cocopricing.PortfolioRequest.parse(document)).failed

    seconds, failed = timed(value, 1)
    tracemalloc.start()
    value()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return seconds, peak, failed


def run() -> Iterator[Row]:
    with serving(create_app) as (_, port):
        yield _throughput(port)
        yield _latency(port)
    _portfolio(10)
    (small, small_peak, _), (large, large_peak, failed) = _portfolio(1000), _portfolio(10_000)
    yield Row(
        work="A portfolio with Greeks: 10,000 positions against 1,000 (1 is linear growth)",
        ours=f"{large:.1f} s and {large_peak / 1e6:.0f} MB",
        peer=f"{small:.2f} s and {small_peak / 1e6:.1f} MB",
        ratio=10 * min(small / large, small_peak / large_peak),
        accuracy=f"{failed} positions failed",
        accurate=not failed,
    )
