"""Threads for blocking work. Each kind has its own, so that a stuck Redis holds up no price."""

from collections.abc import Callable
from typing import TypeVar, TypeVarTuple

from anyio import CapacityLimiter, to_thread

Result = TypeVar("Result")
Arguments = TypeVarTuple("Arguments")

_THREADS = 40


class ThreadPool:
    def __init__(self, threads: int | None = None) -> None:
        self._limiter = CapacityLimiter(threads or _THREADS)

    async def run(self, work: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result:
        return await to_thread.run_sync(work, *arguments, limiter=self._limiter)


_CALCULATING = ThreadPool()
POLLS = ThreadPool()
"""For reading jobs, which callers do by the hundred. The other job routes use FastAPI's pool."""


async def calculate(
    work: Callable[[*Arguments], Result], *arguments: *Arguments, inline: bool = False
) -> Result:
    """Run work that never waits for Redis in a thread, or if `inline` on the event loop."""
    return work(*arguments) if inline else await _CALCULATING.run(work, *arguments)
