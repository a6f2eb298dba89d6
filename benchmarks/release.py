"""This version beside the last release: a marked book, and a first start. It needs git."""

import io
import json
import os
import socket
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import httpx
import numpy as np

import cocopricing
from benchmarks.book import book_of
from benchmarks.harness import Row

_RELEASE, _COMMIT = "0.2.0", "44ebe06"
_ROOT = Path(__file__).parents[1]
_POSITIONS, _ROUNDS = 24, 12
_VALUE_BOOKS = """
import json, sys, time, cocopricing
for line in sys.stdin:
    start = time.process_time()
    result = cocopricing.portfolio(json.loads(line)).model_dump_json()
    print(f"[{time.process_time() - start}, {result}]", flush=True)
"""


def _python_in(tree: Path, *arguments: str, **variables: str) -> "subprocess.Popen[str]":
    own = {name: value for name, value in os.environ.items() if not name.startswith("COCO_")}
    return subprocess.Popen(
        [sys.executable, *arguments],
        cwd=tree,
        env=own | variables | {"PYTHONPATH": str(tree)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    )


def _gaps(now: Any, before: Any) -> Iterator[float]:
    """The relative gap in each number that the release gives."""
    if isinstance(before, dict):
        for name in before.keys() - {"warnings", "assumptions"}:
            yield from _gaps(now[name], before[name])
    elif isinstance(before, list):
        for pair in zip(now, before, strict=True):
            yield from _gaps(*pair)
    elif isinstance(before, float):
        yield abs(now - before) / max(abs(before), 1)


def _book(released: Path) -> Row:
    """The two take turns. The first round compiles, and does not count."""
    book, seconds, gap = book_of(_POSITIONS * (_ROUNDS + 1)), [], 0.0
    # The release ties no tight credit's long-run intensity, so both are given its default.
    book["model"]["long_run_intensity"] = 0.05
    with ExitStack() as stack:
        sides = [stack.enter_context(_python_in(t, "-c", _VALUE_BOOKS)) for t in (_ROOT, released)]
        for start in range(0, len(book["positions"]), _POSITIONS):
            part, replies = book | {"positions": book["positions"][start:][:_POSITIONS]}, []
            for side in sides:
                assert side.stdout
                print(json.dumps(part), file=side.stdin, flush=True)
                replies.append(json.loads(side.stdout.readline()))
            seconds.append([taken for taken, _ in replies])
            gap = max(gap, *_gaps(*(result for _, result in replies)))
    ours, theirs = (1e3 * np.median(seconds[1:], axis=0) / _POSITIONS).tolist()
    return Row(
        work="A marked book with Greeks and ten stresses",
        ours=f"{ours:.1f} ms a position",
        peer=f"{theirs:.1f} ms a position: version {_RELEASE}",
        ratio=theirs / ours,
        target=2,
        accuracy=f"largest relative gap {gap:.1e}",
        accurate=gap < 1e-6,
    )


def _first_price(tree: Path) -> tuple[float, float]:
    """The seconds from `coco serve` with nothing compiled to the README's price, and that price."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    url, request = f"http://127.0.0.1:{port}/v1/prices", cocopricing.example("prices/at1-credit")
    with tempfile.TemporaryDirectory() as folder, httpx.Client(trust_env=False) as client:
        serve = ("-m", "service", "serve", f"--port={port}", f"--data-dir={folder}/data")
        start = time.perf_counter()
        with _python_in(tree, *serve, NUMBA_CACHE_DIR=folder) as server:
            try:
                while server.poll() is None:
                    with suppress(httpx.TransportError):
                        answer = client.post(url, json=request, timeout=600).raise_for_status()
                        return time.perf_counter() - start, answer.json()["fitted"]["value"]
                    time.sleep(0.1)
            finally:
                server.terminate()
    raise RuntimeError("coco serve stopped before it gave a price.")


def _first_start(released: Path) -> Row:
    (ours, now), (theirs, before) = _first_price(_ROOT), _first_price(released)
    return Row(
        work="A first start, to the README's first price",
        ours=f"{ours:.1f} s",
        peer=f"{theirs:.1f} s: version {_RELEASE}",
        ratio=theirs / ours,
        target=1.7,
        accuracy=f"the fitted intensities are {abs(now - before):.1e} apart",
        accurate=abs(now - before) < 1e-9,
    )


def run() -> Iterator[Row]:
    archive = subprocess.run(
        ["git", "archive", _COMMIT], cwd=_ROOT, capture_output=True, check=True
    )
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        subprocess.run(
            [sys.executable, "-m", "compileall", "-q", folder, str(_ROOT / "cocopricing")]
        )
        yield _book(Path(folder))
        yield _first_start(Path(folder))
