"""Processes for heavy direct work, so that it never holds the interpreter that one price needs.

They are forked once the kernels are loaded and before any request, so they start at once and share
the API's memory.
"""

import gc
import logging
import multiprocessing
import os
import signal
import stat
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from queue import LifoQueue
from typing import Any, NamedTuple

from service.http.threads import Arguments, Result, ThreadPool
from workers.processes import end_with_parent

_PAUSE_SECONDS = 0.01

_log = logging.getLogger(__name__)


class _Helper(NamedTuple):
    process: BaseProcess
    pipe: Connection


class ProcessPool:
    """Helper processes. Where forking is not safe, or one has died, a thread does the work."""

    def __init__(self, count: int) -> None:
        forks = sys.platform == "linux" and threading.current_thread() is threading.main_thread()
        self._all = [_fork_helper() for _ in range(count if forks else 0)]
        # The last one used has the likeliest solutions in its caches.
        self._idle = LifoQueue[_Helper]()
        for helper in self._all:
            self._idle.put(helper)
        self._threads, self._closed = ThreadPool(len(self._all) or None), False

    async def run(self, work: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result:
        """The result of `work`, which must be a module's function. Calls start in order."""
        result: Result = await self._threads.run(self._run, work, arguments)
        return result

    def _run(self, work: Callable[..., Any], arguments: tuple[object, ...]) -> Any:
        if not self._all:
            return work(*arguments)
        helper = self._idle.get()
        try:
            if not helper.pipe.closed:
                try:
                    helper.pipe.send((work, arguments))
                    result, failure = helper.pipe.recv()
                except (EOFError, OSError):
                    if self._closed:
                        raise
                    _log.error("A helper has died. Until a restart, its work runs in a thread.")
                    _kill_helper(helper)
                else:
                    if failure:
                        raise RuntimeError(f"In a helper: {failure}")
                    return result
            return work(*arguments)
        finally:
            self._idle.put(helper)

    def close(self) -> None:
        self._closed = True
        for helper in self._all:
            _kill_helper(helper)


def _kill_helper(helper: _Helper) -> None:
    helper.process.kill()
    helper.process.join()
    helper.pipe.close()


def _fork_helper() -> _Helper:
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve_pipe, args=(theirs,), name="coco-helper", daemon=True)
    process.start()
    theirs.close()
    return _Helper(process, ours)


def _serve_pipe(pipe: Connection) -> None:
    end_with_parent()
    signal.set_wakeup_fd(-1)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    # Ctrl-C reaches the whole group. The API lets its requests end, and then ends its helpers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _release_sockets(pipe.fileno())
    gc.disable()
    with suppress(EOFError, OSError):
        while True:
            work, arguments = pipe.recv()
            try:
                reply = work(*arguments), ""
            except Exception:  # noqa: BLE001 - the API raises it again
                reply = None, traceback.format_exc()
            pipe.send(reply)
            # On a busy core, the API gets to pass the reply on first.
            pipe.poll(_PAUSE_SECONDS)
            # Between requests, when little is left to visit.
            gc.collect()


def _release_sockets(kept: int) -> None:
    """Point inherited sockets at the null device, so that they close when the API closes them."""
    nothing = os.open(os.devnull, os.O_RDWR)
    for number in map(int, os.listdir("/proc/self/fd")):  # noqa: PTH208
        with suppress(OSError):
            if number > 2 and number != kept and stat.S_ISSOCK(os.fstat(number).st_mode):
                os.dup2(nothing, number)
