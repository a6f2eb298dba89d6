"""A worker: the process that sweeps, and keeps a Celery node running for each kind of work.

A node's pool takes whatever its queues hold, so keeping a process for short jobs takes two nodes.
They are forked from here, and so share the compiled kernels. This process has no other thread.
"""

import ctypes
import gc
import logging
import math
import multiprocessing
import os
import signal
import time
from contextlib import suppress
from typing import NoReturn

from workers.broker import may_use_remote_control
from workers.connection import StoreDeniedError, StoreUnavailableError
from workers.kernels import load_kernels
from workers.leases import TaskStore
from workers.node import Node
from workers.processes import end_with_parent
from workers.records import Queue
from workers.runner import Runner
from workers.sweeper import SWEEP_SECONDS, Sweeper

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_MAX_CRASHES, _CRASH_MEMORY_SECONDS = 5, 60
_PATIENCE_SECONDS = 4
_TICK_SECONDS = 0.05

_log = logging.getLogger(__name__)


class WorkerError(Exception):
    """The worker cannot go on. The message is for the operator."""


def nodes_for(queue: Queue | None, processes: int, *, events: bool) -> list[Node]:
    if queue:
        return [Node((queue,), processes, events)]
    return [Node(("short",), 1, events), Node(("long", "short"), processes, events)]


class Worker:
    def __init__(self, nodes: list[Node], sweeper: Sweeper, drain_seconds: float) -> None:
        self._nodes, self._sweeper, self._drain_seconds = nodes, sweeper, drain_seconds
        # Shared memory, because the signal reaches this process and the jobs run in others.
        self._stop_at = multiprocessing.RawValue(ctypes.c_double, math.inf)
        self._running: dict[int, Node] = {}
        self._crashes: list[float] = []

    def run(self) -> None:
        """Work until SIGTERM or SIGINT. What does not finish in the drain time is handed back."""
        load_kernels(direct_only=False)
        gc.freeze()
        for number in _STOP_SIGNALS:
            signal.signal(number, lambda received, frame: self._stop())
        try:
            while not self._stopping:
                self._sweeper.sweep()
                if isinstance(self._sweeper.failure, StoreDeniedError):
                    raise WorkerError(f"Redis refuses this worker: {self._sweeper.failure}")
                self._reap_nodes()
                with suppress(StoreUnavailableError):
                    self._start_nodes()
                time.sleep(SWEEP_SECONDS)
        finally:
            self._stop()
            self._wait_for_nodes()

    @property
    def _stopping(self) -> bool:
        return bool(self._stop_at.value < math.inf)

    def _stop(self) -> None:
        if not self._stopping:
            self._stop_at.value = time.monotonic() + self._drain_seconds
            self._signal_nodes(signal.SIGTERM)

    def _signal_nodes(self, number: int) -> None:
        for pid in list(self._running):
            with suppress(ProcessLookupError):
                os.kill(pid, number)

    def _start_nodes(self) -> None:
        if not (missing := [node for node in self._nodes if node not in self._running.values()]):
            return
        remote_control = may_use_remote_control(self._sweeper.connection)
        if not remote_control:
            _log.warning("Redis denies this user its channels, so celery inspect will not work")
        # A stop signal must find each node either in the table or not yet started.
        signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)
        try:
            for node in [] if self._stopping else missing:
                if (pid := os.fork()) == 0:
                    self._become_node(node, remote_control=remote_control)
                self._running[pid] = node
        finally:
            signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOP_SIGNALS)

    def _become_node(self, node: Node, *, remote_control: bool) -> NoReturn:
        status = 1
        try:
            end_with_parent()
            for number in _STOP_SIGNALS:
                signal.signal(number, signal.SIG_DFL)
            signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOP_SIGNALS)
            tasks = TaskStore(self._sweeper.connection, self._sweeper.lease_seconds)
            runner = Runner(tasks, lambda: bool(time.monotonic() > self._stop_at.value))
            status = node.run(runner, remote_control=remote_control)
        except Exception:  # noqa: BLE001 - logged, and the status says so
            _log.exception("A Celery node crashed")
        finally:
            os._exit(status)

    def _reap_nodes(self) -> None:
        for pid in list(self._running):
            ended, status = os.waitpid(pid, os.WNOHANG)
            if not ended:
                continue
            node, code = self._running.pop(pid), os.waitstatus_to_exitcode(status)
            if self._stopping:
                continue
            _log.warning("The %s node ended (code %s): restarting it", node.queues[0], code)
            now = time.monotonic()
            self._crashes = [at for at in self._crashes if now - at < _CRASH_MEMORY_SECONDS]
            if code not in (0, -signal.SIGKILL):
                self._crashes.append(now)
            if len(self._crashes) >= _MAX_CRASHES:
                raise WorkerError("Its Celery nodes keep crashing. The log above has the cause.")

    def _wait_for_nodes(self) -> None:
        while self._running:
            if time.monotonic() > self._stop_at.value + _PATIENCE_SECONDS:
                self._signal_nodes(signal.SIGKILL)
            time.sleep(_TICK_SECONDS)
            self._reap_nodes()
