"""Reading a past day against reading today's, with three years of daily marks for 600 bonds."""

import re
import statistics
import time
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import partial
from typing import Any

import httpx
import psutil

from benchmarks.harness import Row
from benchmarks.service import serving
from cocopricing.examples import example

_BONDS = [f"XS{number:010}" for number in range(600)]
_DAYS = [str(day) for n in range(1096) if (day := date(2024, 1, 1) + timedelta(n)).weekday() < 5]
_PAST = 100


def _mark(day: int, bond: int) -> float:
    return 90 + (7 * day + 13 * bond) % 2000 / 100


def _store_days(client: httpx.Client) -> None:
    sheet = example("week/bonds")["instruments"][0]["term_sheet"]
    bonds = [{"id": name, "term_sheet": sheet} for name in _BONDS]
    client.post("/v1/instruments", json={"instruments": bonds}).raise_for_status()
    for index, day in enumerate(_DAYS):
        quotes = [
            {"instrument_id": name, "type": "clean_price", "value": _mark(index, bond)}
            for bond, name in enumerate(_BONDS)
        ]
        market = {"valuation_date": day, "rates": {"type": "flat", "rate": 0.03}, "quotes": quotes}
        client.put("/v1/markets/marks", json=market).raise_for_status()


def _redis_bytes(supervisor: psutil.Process) -> int:
    family = supervisor.children(recursive=True)
    return int(next(each for each in family if "valkey" in each.name()).memory_info().rss)


def _row(work: str, read: Callable[[dict[str, str]], float]) -> Row:
    """The medians of 200 waits each, taken in turn."""
    waits: tuple[list[float], list[float]] = ([], [])
    right = True
    for _ in range(200):
        for own, day, as_of in zip(
            waits, (_PAST, len(_DAYS) - 1), ({"as_of": _DAYS[_PAST]}, {}), strict=True
        ):
            start = time.perf_counter()
            right &= abs(read(as_of) - _mark(day, 0)) < 1e-9
            own.append(time.perf_counter() - start)
    past, today = map(statistics.median, waits)
    return Row(
        work=work,
        ours=f"{1e3 * past:.2f} ms for a past day",
        peer=f"{1e3 * today:.2f} ms for today's",
        ratio=today / past,
        target=0.5,
        accuracy="each day's own mark" if right else "another day's mark",
        accurate=right,
    )


def _stored_mark(client: httpx.Client, as_of: dict[str, str]) -> Any:
    return client.get("/v1/markets/marks", params=as_of).json()["market"]["quotes"][0]["value"]


def _mark_in_yields(client: httpx.Client, as_of: dict[str, str]) -> Any:
    request = {"instrument_id": _BONDS[0], "market_name": "marks"} | as_of
    return client.post("/v1/yields", json=request).json()["clean_price"]


def run() -> Iterator[Row]:
    with serving(1) as (client, supervisor):
        empty = _redis_bytes(supervisor)
        _store_days(client)
        metrics = client.get("/metrics").text
        counted = sum(map(float, re.findall(r"(?m)^coco_history_bytes\S+ (\S+)", metrics)))
        grown = _redis_bytes(supervisor) - empty
        size = f"{counted / 1e6:.0f} MB as counted, and Redis grew by {grown / 1e6:.0f} MB"
        work = f"One of {len(_DAYS)} days of {len(_BONDS)} marks ({size})"
        yield _row(work, partial(_stored_mark, client))
        yield _row("One bond's yields from those marks", partial(_mark_in_yields, client))
