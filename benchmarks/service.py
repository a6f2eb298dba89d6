"""The whole service: scaling over workers, latency under load, and memory over time."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

import httpx
import psutil

from benchmarks.harness import Row
from benchmarks.quantlib_coco import TEN_COUPONS
from benchmarks.servers import ONE_PRICE, Connection, p99_seconds

LARGE = {"type": "price", "request": TEN_COUPONS.request(type="monte_carlo", paths=80_000_000)}
_SMALL = {"type": "price", "request": TEN_COUPONS.request(type="equity_derivative")}


@contextmanager
def serving(workers: int, **variables: str) -> Iterator[tuple[httpx.Client, psutil.Process]]:
    with tempfile.TemporaryDirectory() as folder:
        options = ["--port=0", f"--workers={workers}", f"--data-dir={folder}"]
        command = [sys.executable, "-m", "service", "serve", *options]
        with subprocess.Popen(
            command,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
            env=os.environ | variables,
        ) as process:
            try:
                url = next(line for line in process.stdout or () if "is ready at" in line).split()[
                    4
                ]
                with httpx.Client(base_url=url, timeout=400, trust_env=False) as client:
                    yield client, psutil.Process(process.pid)
            finally:
                process.terminate()


def _finish(client: httpx.Client, job: Any) -> Any:
    return client.get(job["status_url"], params={"wait": 300}).json()["result"]


def timed_job(client: httpx.Client, job: Any = LARGE) -> tuple[float, Any]:
    start = time.perf_counter()
    result = _finish(client, client.post("/v1/jobs", json=job).json())
    return time.perf_counter() - start, result


def _load(client: httpx.Client, requests: int, jobs: int) -> None:
    with closing(Connection(client.base_url.port or 0)) as connection:
        for _ in range(requests):
            connection.post("/v1/prices", ONE_PRICE)
    for job in [client.post("/v1/jobs", json=_SMALL).json() for _ in range(jobs)][-3:]:
        _finish(client, job)


def _largest(supervisor: psutil.Process) -> dict[int, int]:
    """Resident bytes of the API and worker processes. Redis keeps the jobs, so it must grow."""
    family = supervisor.children(recursive=True)
    return {each.pid: each.memory_info().rss for each in family if "valkey" not in each.name()}


def run() -> Iterator[Row]:
    with serving(1) as (client, _):
        one, expected = timed_job(client)
    with serving(2) as (client, supervisor):
        two, result = timed_job(client)
        yield Row(
            work="An 80 million path simulation on two worker processes",
            ours=f"{two:.1f} s",
            peer=f"{one:.1f} s on one",
            ratio=one / two,
            target=1.7,
            accuracy="identical answers" if result == expected else "the answers differ",
            accurate=result == expected,
        )

        port = client.base_url.port or 0
        idle, jobs = (
            p99_seconds(port),
            [client.post("/v1/jobs", json=LARGE).json() for _ in range(2)],
        )
        time.sleep(1)
        busy = p99_seconds(port)
        for job in jobs:
            client.post(job["status_url"] + "/cancel")
        yield Row(
            work="The p99 of one price while both worker processes simulate",
            ours=f"{1e3 * busy:.1f} ms",
            peer=f"{1e3 * idle:.2f} ms: the same with both idle",
            ratio=idle / busy,
        )

        _load(client, 10_000, 500)
        before = _largest(supervisor)
        _load(client, 100_000, 5000)
        after = _largest(supervisor)
        yield Row(
            work="Memory after 100,000 more requests and 5,000 more jobs (1 is flat)",
            ours=f"largest process {max(after.values()) / 1e6:.0f} MB",
            peer=f"largest process {max(before.values()) / 1e6:.0f} MB before them",
            ratio=min(before[pid] / after[pid] for pid in before),
        )
