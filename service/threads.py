"""Threads for blocking work. Each kind has its own, so that a stuck Redis holds up no price."""

from collections.abc import Callable
from typing import TypeVar, TypeVarTuple

from anyio import CapacityLimiter, to_thread

Result = TypeVar("Result")
Arguments = TypeVarTuple("Arguments")

_THREADS = 40


class Pool:
    def __init__(self, threads: int | None = None) -> None:
        self._limiter = CapacityLimiter(threads or _THREADS)

    async def run(self, work: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result:
        return await to_thread.run_sync(work, *arguments, limiter=self._limiter)


CALCULATING = Pool()
"""For what never waits for Redis."""
POLLS = Pool()
"""For reading jobs, which callers do by the hundred. The other job routes use FastAPI's pool."""
