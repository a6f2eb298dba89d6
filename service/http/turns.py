"""A bounded queue in which owners take turns, and which a request leaves when its client does."""

import asyncio
import time
from collections import Counter, deque
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from anyio import CancelScope
from fastapi import Request

from cocopricing.contracts.notes import Problem
from service.http import metrics
from service.http.middleware import owner_of
from service.http.problems import ProblemError, refusal
from service.settings import Settings

_CLIENT_GONE = Problem.of(499, "client_gone", "Client Closed Request", "The client hung up.")


def dropped(code: str, detail: str) -> ProblemError:
    """The 503 for a request that is given up, which is counted."""
    metrics.DROPPED.labels(code).inc()
    return refusal(503, code, detail)


def room_for(owner: str, held: Counter[str], limit: int, *, shared: bool) -> int:
    """What an owner may still take. If others share the limit, it must leave as much as it has."""
    return limit - held.total() - (held[owner] if shared else 0)


@asynccontextmanager
async def while_connected(request: Request) -> AsyncIterator[None]:
    """Cancel the block if the client hangs up. The request's body must have been read."""

    async def watch() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass
        scope.cancel()

    with CancelScope() as scope:
        watcher = asyncio.create_task(watch())
        try:
            yield
        finally:
            watcher.cancel()
    if scope.cancelled_caught:
        metrics.DROPPED.labels(_CLIENT_GONE.code).inc()
        raise ProblemError(_CLIENT_GONE)


class Turns:
    """So many places at work, and where there are several owners one more for any who has none.

    The next turn is that of the owner with the fewest at work, and then with the least time used.
    """

    def __init__(self, name: str, places: int, settings: Settings) -> None:
        self._places, self._shared = places, settings.has_several_owners
        self._most_waiting = settings.max_waiting_requests
        self._patience = settings.direct_timeout_seconds
        self._queues: dict[str, deque[asyncio.Future[None]]] = {}
        self._working = Counter[str]()
        self._seconds_used: dict[str, float] = {}
        self._gauges = metrics.WAITING.labels(name), metrics.WORKING.labels(name)

    @property
    def most_at_work(self) -> int:
        return self._places + self._shared

    @property
    def anyone_waits(self) -> bool:
        return bool(self._queues)

    async def take(self, request: Request) -> Callable[[], None]:
        """Wait for a turn while the client and the timeout do. Gives the function that ends it."""
        async with while_connected(request), waiting_at_most(self._patience):
            return await self.take_unwatched(request)

    async def take_unwatched(self, request: Request) -> Callable[[], None]:
        """The same, for a caller that watches the client and the time itself."""
        owner = owner_of(request)
        self._require_room(owner)
        if owner not in self._queues and not self._working[owner]:
            self._join(owner)
        called = asyncio.get_running_loop().create_future()
        self._queues.setdefault(owner, deque()).append(called)
        self._call_next()
        try:
            await asyncio.shield(called)
        except asyncio.CancelledError:
            if called.done():
                self._end(owner, 0)
            else:
                self._leave_queue(owner, called)
                self._call_next()
            raise
        start = time.monotonic()
        return lambda: self._end(owner, time.monotonic() - start)

    def _require_room(self, owner: str) -> None:
        waiting = Counter({name: len(queue) for name, queue in self._queues.items()})
        full = room_for(owner, waiting, self._most_waiting, shared=self._shared) < 1
        if full and not self._may_start(owner):
            detail = "Too many heavy requests are waiting. Send fewer at once, or send jobs."
            raise dropped("overloaded", detail)

    def _join(self, owner: str) -> None:
        """Count an owner as having used no less than those present, so that absence earns none."""
        if present := [self._seconds_used[name] for name in {*self._queues, *+self._working}]:
            self._seconds_used[owner] = max(self._seconds_used.get(owner, 0), min(present))
        else:
            self._seconds_used = {owner: 0}

    def _may_start(self, owner: str) -> bool:
        return self._working.total() < (self._places if self._working[owner] else self.most_at_work)

    def _call_next(self) -> None:
        while owners := [*filter(self._may_start, self._queues)]:
            owner = min(owners, key=lambda name: (self._working[name], self._seconds_used[name]))
            self._leave_queue(owner, called := self._queues[owner][0])
            self._working[owner] += 1
            called.set_result(None)
        waiting, working = self._gauges
        waiting.set(sum(map(len, self._queues.values())))
        working.set(self._working.total())

    def _leave_queue(self, owner: str, called: asyncio.Future[None]) -> None:
        self._queues[owner].remove(called)
        if not self._queues[owner]:
            del self._queues[owner]

    def _end(self, owner: str, seconds: float) -> None:
        self._working[owner] -= 1
        self._seconds_used[owner] += seconds
        self._call_next()


@asynccontextmanager
async def waiting_at_most(seconds: float) -> AsyncIterator[None]:
    """Give up, with a 503, a wait for a turn that lasts longer than this."""
    try:
        async with asyncio.timeout(seconds):
            yield
    except TimeoutError:
        detail = f"It waited {seconds:g} seconds behind other heavy requests. Send it as a job."
        raise dropped("overloaded", detail) from None
