"""Runs tasks under a lease."""

import json
import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

from cocopricing.calculations import CALCULATIONS, Calculation
from cocopricing.contracts.notes import Problem
from cocopricing.errors import CocoError
from cocopricing.progress import Progress
from workers.connection import Connection, StoreUnavailableError
from workers.leases import Claim, Tasks
from workers.store import JobStore

SHORT_SECONDS = 2.0
"""A task that runs for longer is a long one."""
_RENEWAL_SECONDS = 0.25

_log = logging.getLogger(__name__)


class _InterruptedError(Exception):
    """The job has ended or been reassigned, or this worker is stopping."""


class _Lease:
    """Renews a claim from a thread, which is also how progress goes out and a cancel comes in."""

    def __init__(self, tasks: Tasks, claim: Claim) -> None:
        self.progress = 0.0
        self.lost = False
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._renew, args=(tasks, claim))

    def __enter__(self) -> "_Lease":
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._done.set()
        self._thread.join()

    def _renew(self, tasks: Tasks, claim: Claim) -> None:
        start = time.monotonic()
        while not self.lost and not self._done.wait(_RENEWAL_SECONDS):
            claim.long = claim.long or time.monotonic() - start > SHORT_SECONDS
            with suppress(StoreUnavailableError):
                self.lost = not tasks.renew(claim, self.progress)


@dataclass(frozen=True)
class Runner:
    tasks: Tasks
    draining: Callable[[], bool] = lambda: False
    """Whether to take no more tasks."""
    out_of_time: Callable[[], bool] = lambda: False
    """Whether to hand the running one back."""
    wake: Callable[[int], None] = lambda count: None

    def run_queued(self) -> None:
        """Until nothing is left that this worker has room for."""
        try:
            while not self.draining() and (claim := self.tasks.claim()):
                self._run(claim)
        except StoreUnavailableError as error:
            _log.warning("Redis is not answering: %s", error)
        _parsed.cache_clear()

    def _run(self, claim: Claim) -> None:
        about = {"job_id": claim.job_id, "part": claim.part}
        with _Lease(self.tasks, claim) as lease:

            def progress(done: float) -> None:
                lease.progress = done
                if lease.lost or self.out_of_time():
                    raise _InterruptedError

            try:
                write = self._outcome(claim, progress)
            except _InterruptedError:
                _log.info("Task interrupted", extra=about)
                self.tasks.release(claim)
                return
            # An outcome outlasts a Redis outage. A worker that stops first leaves it to be redone.
            while True:
                with suppress(StoreUnavailableError):
                    _log.info("Task ended" if write() else "Task outcome not needed", extra=about)
                    return
                if self.out_of_time():
                    return
                time.sleep(_RENEWAL_SECONDS)

    def _outcome(self, claim: Claim, progress: Progress) -> Callable[[], bool]:
        """Does the work, and returns the write that records it."""
        finish = partial(self.tasks.finish, claim, succeeded=True)
        try:
            calculation, request = _parsed(self.tasks.connection, claim.job_id)
            parts = calculation.parts
            if parts and claim.part is not None:
                return partial(finish, json.dumps(parts.run(request, claim.part, progress)))
            if parts and (finished := self.tasks.finished_parts(claim.job_id)):
                result = parts.merge(request, finished)
            else:
                calculation.check(request)
                if parts and (count := parts.count(request)) > 1:
                    return partial(self._split, claim, count)
                result = calculation.run(request, progress)
            return partial(finish, result.model_dump_json(exclude_none=True))
        except (_InterruptedError, StoreUnavailableError):
            raise
        except CocoError as error:
            problem = Problem.from_error(error.under("/request"))
        except Exception:  # noqa: BLE001 - a job must end whatever went wrong
            _log.exception("Job hit an internal error", extra={"job_id": claim.job_id})
            detail = "The calculation failed unexpectedly. The worker's log has the cause."
            problem = Problem.of(500, "internal_error", "Internal error", detail)
        return partial(finish, problem.model_dump_json(exclude_none=True), succeeded=False)

    def _split(self, claim: Claim, count: int) -> bool:
        done = self.tasks.split(claim, count)
        self.wake(count)
        return done


@lru_cache(maxsize=1)
def _parsed(connection: Connection, job_id: str) -> tuple[Calculation[Any, Any], Any]:
    """Kept, because a process often runs several parts of one job in a row."""
    if (stored := JobStore(connection).request_of(job_id)) is None:
        raise _InterruptedError
    calculation = CALCULATIONS[stored[0]]
    return calculation, calculation.request.parse(stored[1])
