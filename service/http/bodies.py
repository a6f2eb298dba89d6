"""Reads requests' bodies, within limits on the size of each and on the memory of all."""

import asyncio
from collections import Counter
from collections.abc import Callable

from fastapi import Request

from service.http import metrics
from service.http.memory import release_memory_after
from service.http.middleware import at_end_of, owner_of
from service.http.problems import refusal
from service.http.turns import Turns, dropped, room_for
from service.settings import MAX_BODY_BYTES, Settings

SMALL_BODY_BYTES = 16_000
"""A larger body takes over a millisecond to read, so it is read off the event loop."""
LARGE_BODY_BYTES = 100_000
"""Decoded and validated, a body takes up to 30 times its size. Larger ones take turns for that."""

_HELD = "coco.held_bytes"


class Bodies:
    """The bodies in one API process. Small ones are not counted, so that a price always gets in."""

    def __init__(self, settings: Settings) -> None:
        self._limit, self._shared = settings.max_waiting_bytes, settings.has_several_owners
        self._held = Counter[str]()
        self._turns = Turns("large_bodies", 1, settings)

    def hold(self, request: Request, size: int) -> None:
        """Count a request as this many bytes until it ends, or refuse it for lack of room."""
        before, size = request.scope.get(_HELD, 0), min(size, MAX_BODY_BYTES)
        if size <= max(before, SMALL_BODY_BYTES):
            return
        owner = owner_of(request)
        others = self._held - Counter({owner: before})
        if size > room_for(owner, others, self._limit, shared=self._shared):
            raise dropped("overloaded", "Too many large bodies are waiting. Send fewer at once.")
        if not before:
            at_end_of(request, lambda: self._count(owner, -request.scope[_HELD]))
        request.scope[_HELD] = size
        self._count(owner, size - before)

    async def take_turn(self, request: Request) -> Callable[[], None]:
        """Wait until a large body may be decoded, and give the function that ends the turn."""
        end_turn = await self._turns.take(request)
        size = request.scope.get(_HELD, 0)

        def end() -> None:
            # Soon, when the request has let go of what it decoded.
            asyncio.get_running_loop().call_soon(release_memory_after, size)
            end_turn()

        return end

    def _count(self, owner: str, change: int) -> None:
        self._held[owner] += change
        metrics.BODY_BYTES.set(self._held.total())


def bodies_of(request: Request) -> Bodies:
    bodies: Bodies = request.app.state.bodies
    return bodies


async def read_body(request: Request) -> bytes:
    """The body's bytes, once it is their turn to be decoded in this process."""
    data = await receive_body(request)
    if len(data) > LARGE_BODY_BYTES:
        at_end_of(request, await bodies_of(request).take_turn(request))
    return data


async def receive_body(request: Request) -> bytes:
    """The body's bytes. One for which there is no room is refused before it has all arrived."""
    declared, chunks, size = request.headers.get("content-length", ""), [], 0
    if declared.isdecimal():
        _admit(request, int(declared))
    async for chunk in request.stream():
        _admit(request, size := size + len(chunk))
        chunks.append(chunk)
    return b"".join(chunks)


def _admit(request: Request, size: int) -> None:
    if size > MAX_BODY_BYTES:
        raise refusal(413, "body_too_large", f"The limit is {MAX_BODY_BYTES:,} bytes.")
    if size > SMALL_BODY_BYTES:
        bodies_of(request).hold(request, size)
