"""Uvicorn's HTTP connection, with the limits on slow and idle clients that Uvicorn lacks."""

import asyncio
import resource
import socket
import time
from contextlib import suppress
from http import HTTPStatus
from typing import Any

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from cocopricing.contracts.notes import Problem

MAX_HEADER_BYTES = 256_000
BODY_STEP_BYTES = 16_000
"""A body has its timeout for each part of this size, so that a trickle cannot go on for ever."""


class GuardedConnection(HttpToolsProtocol):
    """A connection that always waits for its client with a clock running."""

    def __init__(self, *, header_seconds: float, body_seconds: float, **options: Any) -> None:
        super().__init__(**options)
        self._header_seconds, self._body_seconds = header_seconds, body_seconds
        self._clock: asyncio.TimerHandle | None = None
        self._header_bytes = self._body_bytes = 0
        self._in_body, self._last_request = False, time.monotonic()

    @property
    def _is_answering(self) -> bool:
        return self.cycle is not None and not self.cycle.response_complete

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        self._make_room()
        super().connection_made(transport)
        self._start_clock(self._header_seconds)
        # Or an answer that its client never reads would stay in memory. Only Linux has the option.
        with suppress(AttributeError, OSError):
            milliseconds = int(1000 * self._body_seconds)
            link = transport.get_extra_info("socket")
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, milliseconds)

    def connection_lost(self, exc: Exception | None) -> None:
        self._stop_clock()
        self._unset_keepalive_if_required()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        self._header_bytes += len(data)
        super().data_received(data)
        if self._header_bytes > MAX_HEADER_BYTES:
            self._refuse(431, "headers_too_large", f"The limit is {MAX_HEADER_BYTES:,} bytes.")
        elif self._clock is None and self.timeout_keep_alive_task is None:
            if self._in_body:
                self._start_clock(self._body_seconds)
            elif not self._is_answering:
                self._start_clock(self._header_seconds)

    def on_headers_complete(self) -> None:
        self._stop_clock()
        self._in_body, self._header_bytes, self._last_request = True, 0, time.monotonic()
        super().on_headers_complete()

    def on_body(self, body: bytes) -> None:
        self._header_bytes = 0
        self._body_bytes += len(body)
        if self._body_bytes >= BODY_STEP_BYTES:
            self._stop_clock()
        super().on_body(body)

    def on_message_complete(self) -> None:
        self._stop_clock()
        self._in_body = False
        super().on_message_complete()
        if not self._is_answering:
            # It was refused early, and the rest of its body has stopped Uvicorn's own clock.
            self.timeout_keep_alive_task = self.loop.call_later(
                self.timeout_keep_alive, self.timeout_keep_alive_handler
            )

    def _start_clock(self, seconds: float) -> None:
        self._clock, self._body_bytes = self.loop.call_later(seconds, self._time_out), 0

    def _stop_clock(self) -> None:
        if self._clock:
            self._clock.cancel()
            self._clock = None

    def _time_out(self) -> None:
        if self.flow.read_paused:
            # The client is waiting for us.
            self._start_clock(self._body_seconds)
        elif self._in_body or self._header_bytes:
            self._refuse(408, "request_timeout", "The request was too slow to arrive.")
        else:
            self.transport.close()

    def _refuse(self, status: int, code: str, detail: str) -> None:
        """Close the connection, and say why unless that would mix with another answer."""
        unanswered = not self.cycle.response_started if self._in_body else not self._is_answering
        if unanswered and not self.transport.is_closing():
            title = HTTPStatus(status).phrase
            body = Problem.of(status, code, title, detail).model_dump_json(exclude_none=True)
            head = f"content-type: application/problem+json\r\ncontent-length: {len(body)}"
            text = f"HTTP/1.1 {status} {title}\r\n{head}\r\nconnection: close\r\n\r\n{body}"
            self.transport.write(text.encode())
        self.transport.close()

    def _make_room(self) -> None:
        """When descriptors run short, close the connection that has been idle for longest."""
        descriptors, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 < descriptors <= 2 * len(self.connections):
            ours = (each for each in self.connections if isinstance(each, GuardedConnection))
            idle = [c for c in ours if not (c._is_answering or c.transport.is_closing())]
            if idle:
                min(idle, key=lambda each: each._last_request).transport.close()
