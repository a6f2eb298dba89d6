"""Servers in processes of their own, and a client light enough to keep one busy."""

import json
import math
import multiprocessing
import socket
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from typing import Any

import psutil
import uvicorn
from fastapi import FastAPI

from benchmarks.quantlib_coco import TEN_COUPONS
from service.serve.api import server_options
from service.settings import Settings

ONE_PRICE = json.dumps(TEN_COUPONS.request(type="equity_derivative")).encode()


class Connection:
    """One keep-alive HTTP connection."""

    def __init__(self, port: int, key: str = "") -> None:
        self._key = f"Authorization: Bearer {key}\r\n" if key else ""
        self._socket = socket.create_connection(("127.0.0.1", port))
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._reader = self._socket.makefile("rb")

    def close(self) -> None:
        self._reader.close()
        self._socket.close()

    def send(self, path: str, body: bytes) -> None:
        head = f"POST {path} HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
        self._socket.sendall(
            f"{head}{self._key}Content-Length: {len(body)}\r\n\r\n".encode() + body
        )

    def receive(self) -> bytes:
        status, length = self._reader.readline(), 0
        while (line := self._reader.readline()) != b"\r\n":
            if line.lower().startswith(b"content-length:"):
                length = int(line.partition(b":")[2])
        body = self._reader.read(length)
        if b" 200 " not in status:
            raise RuntimeError(status + body[:1000])
        return body

    def post(self, path: str, body: bytes) -> Any:
        self.send(path, body)
        return json.loads(self.receive())

    def timed(self, path: str, documents: Sequence[object]) -> tuple[float, Any]:
        """The least wait for an answer to any of them, in seconds, and the last answer."""
        least = math.inf
        for document in documents:
            body, start = json.dumps(document).encode(), time.perf_counter()
            self.send(path, body)
            answer = self.receive()
            least = min(least, time.perf_counter() - start)
        return least, json.loads(answer)


@contextmanager
def serving(make_app: Callable[[], FastAPI]) -> Iterator[tuple[psutil.Process, int]]:
    """The app's process and port, under the service's own server settings."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    process = multiprocessing.get_context("spawn").Process(target=_serve, args=(make_app, port))
    process.start()
    try:
        while process.is_alive():
            with suppress(ConnectionRefusedError), closing(Connection(port)):
                break
            time.sleep(0.1)
        yield psutil.Process(process.pid), port
    finally:
        process.terminate()
        process.join()


def p99_seconds(port: int, count: int = 2000) -> float:
    """Of one price, asked for every few milliseconds."""
    waits = []
    with closing(Connection(port)) as connection:
        for _ in range(count):
            start = time.perf_counter()
            connection.send("/v1/prices", ONE_PRICE)
            connection.receive()
            waits.append(time.perf_counter() - start)
            time.sleep(0.002)
    return sorted(waits)[int(0.99 * count)]


def cpu_seconds(process: psutil.Process) -> float:
    times = process.cpu_times()
    return times.user + times.system


def _serve(make_app: Callable[[], FastAPI], port: int) -> None:
    uvicorn.run(make_app(), host="127.0.0.1", port=port, **server_options(Settings()))
