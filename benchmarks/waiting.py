"""How long a short job waits behind long ones, and behind another owner's backlog."""

import re
import time
from collections.abc import Iterator
from typing import Any

import httpx

from benchmarks.harness import Row
from benchmarks.quantlib_coco import TEN_COUPONS
from benchmarks.service import LARGE, serving, timed_job

_SHORT = {"type": "price", "request": TEN_COUPONS.request(type="monte_carlo", paths=100_000)}
_BACKLOG = {"type": "price", "request": TEN_COUPONS.request(type="monte_carlo", paths=400_000)}


def _waiting_row(client: httpx.Client, work: str, idle: float, expected: Any) -> Row:
    """The worst of five. A second is always allowed, and otherwise three times the idle time."""
    runs = [timed_job(client, _SHORT) for _ in range(5)]
    busy, same = max(seconds for seconds, _ in runs), all(each == expected for _, each in runs)
    return Row(
        work=work,
        ours=f"{busy:.2f} s",
        peer=f"{max(3 * idle, 1):.2f} s allowed; {idle:.2f} s on an idle service",
        ratio=max(3 * idle, 1) / busy,
        target=1,
        accuracy="identical answers" if same else "the answers differ",
        accurate=same,
    )


def run() -> Iterator[Row]:
    with serving(2, COCO_API_KEYS="desk:desk,other:other") as (client, _):
        client.headers["Authorization"], other = "Bearer desk", {"Authorization": "Bearer other"}
        idle, expected = min((timed_job(client, _SHORT) for _ in range(5)), key=lambda r: r[0])
        jobs = [client.post("/v1/jobs", json=LARGE).json() for _ in range(12)]
        yield _waiting_row(client, "A short job behind a dozen long ones", idle, expected)
        for job in jobs:
            client.delete(job["status_url"])
        # Slower to run than to submit, so that nearly all of them are still waiting.
        for _ in range(10_000):
            client.post("/v1/jobs", json=_BACKLOG, headers=other).raise_for_status()
        time.sleep(1)
        waiting = re.findall(r"(?m)^coco_queue_depth (\S+)", client.get("/metrics").text)[0]
        work = f"A short job behind another owner's 10,000, with {float(waiting):,.0f} still queued"
        yield _waiting_row(client, work, idle, expected)
