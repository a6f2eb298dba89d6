"""Shares the helpers out, so that heavy direct work never holds the interpreter a price needs."""

import asyncio
import logging
import sys
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from typing import Any

from anyio import move_on_after
from fastapi import Request

from service.http.helpers import POLL_SECONDS, ProcessHelper, ThreadHelper, Work
from service.http.turns import Turns, dropped, waiting_at_most, while_connected
from service.settings import Settings

_THREADS = 4

_Helper = ProcessHelper | ThreadHelper

_log = logging.getLogger(__name__)


class ProcessPool:
    """Helpers, and the queue for them. They are threads until `start_processes`."""

    def __init__(self, settings: Settings) -> None:
        self._count, self._timeout = settings.api_helpers, settings.direct_timeout_seconds
        self._turns = Turns("helpers", self._count or _THREADS, settings)
        self._all: list[_Helper] = [ThreadHelper() for _ in range(self._turns.most_at_work)]
        self._idle = [*self._all]
        self._stopping: set[asyncio.Task[None]] = set()

    async def start_processes(self) -> None:
        """Fork the helpers, where that is safe. Call it before any other thread is at work."""
        forks = sys.platform == "linux" and threading.current_thread() is threading.main_thread()
        try:
            for index in range(len(self._all) if forks and self._count else 0):
                self._all[index] = self._idle[index] = helper = ProcessHelper()
                await helper.until_ready()
        except (OSError, NotImplementedError) as error:
            _log.warning("Heavy direct work runs in threads. Helpers need /dev/shm: %s", error)

    async def run(self, request: Request, work: Work, *arguments: object) -> Any:
        """The result of `work`, in its owner's turn. It is stopped if its client hangs up."""
        async with while_connected(request):
            async with waiting_at_most(self._timeout):
                helper, end_turn = await self._ready_helper(request)
            future: Future[Any] | None = None
            try:
                future = helper.submit(work, *arguments)
                return await self._result_in_time(future)
            except BrokenExecutor:
                detail = "The process that was working on it died, perhaps for lack of memory."
                raise dropped("helper_died", f"{detail} If it happens again, send less.") from None
            finally:
                self._release(helper, future, end_turn)

    def close(self) -> None:
        for task in self._stopping:
            task.cancel()
        for helper in self._all:
            helper.close()

    async def _ready_helper(self, request: Request) -> tuple[_Helper, Callable[[], None]]:
        end_turn = await self._turns.take_unwatched(request)
        try:
            # The last one used has the likeliest solutions in its caches.
            while not (helper := next((h for h in reversed(self._idle) if h.is_ready), None)):
                await asyncio.sleep(POLL_SECONDS)
        except asyncio.CancelledError:
            end_turn()
            raise
        self._idle.remove(helper)
        return helper, end_turn

    async def _result_in_time(self, future: Future[Any]) -> Any:
        """The result. Work may outlast the timeout only for as long as nothing waits behind it."""
        loop, done = asyncio.get_running_loop(), asyncio.Event()
        future.add_done_callback(lambda _: loop.call_soon_threadsafe(done.set))
        seconds = self._timeout
        while True:
            with move_on_after(seconds):
                await done.wait()
                return future.result()
            if self._turns.anyone_waits:
                detail = f"It ran for over {self._timeout:g} seconds, and other requests wait."
                raise dropped("deadline_exceeded", f"{detail} Send it as a job.")
            seconds = POLL_SECONDS

    def _release(
        self, helper: _Helper, future: Future[Any] | None, end_turn: Callable[[], None]
    ) -> None:
        """End a turn once its helper is ready again, so that stopping is at its owner's cost."""

        async def release() -> None:
            if future:
                await helper.stop(future)
            await helper.until_ready()
            self._idle.append(helper)
            end_turn()

        task = asyncio.create_task(release())
        self._stopping.add(task)
        task.add_done_callback(self._stopping.discard)
