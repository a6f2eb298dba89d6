"""A helper does one piece of heavy direct work at a time, in a process of loky's or in a thread.

Each has an executor to itself, because loky fails all of an executor's work when one process dies.
"""

import asyncio
import gc
import logging
import multiprocessing
import os
import signal
import stat
import time
import warnings
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any

import loky

from service.http import metrics
from service.http.memory import release_memory_after
from service.logs import start_logging
from workers.kernels import load_kernels
from workers.processes import end_with_parent

Work = Callable[..., Any]
"""A module's function, whose last argument is a progress callback."""

PROCESS_NAME = "coco-helper"
POLL_SECONDS = 0.02
_GRACE_SECONDS = 2
"""For work to stop at its next report of progress. The finest grids report every second or so."""
_RETRY_SECONDS = 1

_log = logging.getLogger(__name__)


class _StoppedError(Exception):
    pass


class _StopFlag:
    """A progress callback that raises once it is set. A signal's handler may set it."""

    is_set = False

    def __call__(self, done: float) -> None:
        if self.is_set:
            raise _StoppedError

    def set(self, *signal_and_frame: object) -> None:
        self.is_set = True


_STOP = _StopFlag()
"""That of a helper's process."""


class ThreadHelper:
    """Works inside the API, where there can be no processes."""

    is_ready = True

    def __init__(self) -> None:
        self._executor, self._stop = ThreadPoolExecutor(1), _StopFlag()

    async def until_ready(self) -> None:
        pass

    def submit(self, work: Work, *arguments: object) -> Future[Any]:
        self._stop = _StopFlag()
        return self._executor.submit(work, *arguments, self._stop)

    async def stop(self, future: Future[Any]) -> None:
        self._stop.set()
        while not future.done():
            await asyncio.sleep(POLL_SECONDS)

    def close(self) -> None:
        self._stop.set()
        self._executor.shutdown(wait=False)


class ProcessHelper:
    """Works in a process, which is replaced when it dies.

    The first is forked before any request, so it starts at once and shares the API's memory. Later
    ones are spawned, as a fork could then inherit a lock that another thread holds.
    """

    def __init__(self) -> None:
        # Without psutil, loky looks for a dead process's children with pgrep. A helper has none.
        warnings.filterwarnings("ignore", "Failed to kill subprocesses")
        self._started = False
        self._start(multiprocessing.get_context("fork"), _prepare_forked)
        self._keeper = asyncio.create_task(self._keep_running())

    @property
    def is_ready(self) -> bool:
        return self._started and not self._has_died()

    async def until_ready(self) -> None:
        while not self.is_ready:
            await asyncio.sleep(POLL_SECONDS)

    def submit(self, work: Work, *arguments: object) -> Future[Any]:
        future: Future[Any] = self._executor.submit(_run_until_stopped, work, *arguments)
        return future

    async def stop(self, future: Future[Any]) -> None:
        """End the work: at its next report of progress, or else with its process."""
        deadline = time.monotonic() + _GRACE_SECONDS
        while not future.done():
            # Again and again, as a signal that comes before the work has started is forgotten.
            self._signal(signal.SIGUSR1 if time.monotonic() < deadline else signal.SIGKILL)
            await asyncio.sleep(POLL_SECONDS)

    def close(self) -> None:
        self._keeper.cancel()
        self._signal(signal.SIGKILL)
        self._executor.shutdown()

    def _start(self, context: Any, prepare: Callable[[], None]) -> None:
        executor = loky.ProcessPoolExecutor(
            1, context=context, initializer=_prepare, initargs=(os.getpid(), prepare)
        )
        self._first_reply = executor.submit(os.getpid)
        self._executor, (self._process,) = executor, executor._processes.values()
        # While the API holds the helper's ends of the pipes, a death in the middle of a message
        # leaves loky waiting for the rest of it for ever.
        executor._call_queue._reader.close()
        executor._result_queue._writer.close()

    def _has_died(self) -> bool:
        return bool(wait([self._process.sentinel], 0))

    def _signal(self, number: int) -> None:
        if not self._has_died():
            with suppress(ProcessLookupError):
                os.kill(self._process.pid, number)

    async def _keep_running(self) -> None:
        while True:
            try:
                await asyncio.wrap_future(self._first_reply)
                await self._serve_until_death()
                _log.warning("A helper has died, and is being replaced.")
            except BrokenExecutor:
                _log.error("A helper died as it started, and is being replaced.")
                await asyncio.sleep(_RETRY_SECONDS)
            metrics.HELPER_DEATHS.inc()
            await asyncio.to_thread(self._executor.shutdown)
            await self._spawn()

    async def _serve_until_death(self) -> None:
        loop, died = asyncio.get_running_loop(), asyncio.Event()
        loop.add_reader(self._process.sentinel, died.set)
        self._started = True
        metrics.HELPERS.inc()
        try:
            await died.wait()
        finally:
            loop.remove_reader(self._process.sentinel)
            self._started = False
            metrics.HELPERS.dec()

    async def _spawn(self) -> None:
        """Start a process from the main thread: Linux ends it with the thread that started it."""
        while True:
            try:
                return self._start(loky.backend.get_context("loky"), _prepare_spawned)
            except OSError as error:
                _log.error("A helper cannot be started: %s", error)
                await asyncio.sleep(_RETRY_SECONDS)


def _run_until_stopped(work: Work, *arguments: object) -> Any:
    _STOP.is_set = False
    try:
        return work(*arguments, _STOP)
    finally:
        release_memory_after(sum(len(each) for each in arguments if isinstance(each, bytes)))


def _prepare(api_pid: int, prepare: Callable[[], None]) -> None:
    end_with_parent()
    if os.getppid() != api_pid:
        os._exit(1)
    signal.set_wakeup_fd(-1)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    # Ctrl-C reaches the whole group. The API lets its requests end, and then ends its helpers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGUSR1, _STOP.set)
    prepare()
    # With psutil, loky would replace a process that has grown, by a fork that is no longer safe.
    # Without, it collects garbage between requests, when little is left to visit.
    loky.process_executor._USE_PSUTIL = False
    gc.freeze()
    gc.disable()
    with suppress(OSError):
        Path("/proc/self/comm").write_text(PROCESS_NAME)


def _prepare_forked() -> None:
    """Point inherited sockets at the null device, so that they close when the API closes them."""
    nothing = os.open(os.devnull, os.O_RDWR)
    for number in map(int, os.listdir("/proc/self/fd")):  # noqa: PTH208
        with suppress(OSError):
            if number > 2 and stat.S_ISSOCK(os.fstat(number).st_mode):
                os.dup2(nothing, number)


def _prepare_spawned() -> None:
    start_logging()
    import_module("service.http.direct")
    load_kernels(direct_only=True)
