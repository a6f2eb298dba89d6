"""Runs a task under a lease."""

import hashlib
import json
import logging
import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import cocopricing
from cocopricing.calculations import CALCULATIONS, Calculation
from cocopricing.contracts.notes import Problem
from cocopricing.errors import CocoError
from cocopricing.progress import Progress
from cocopricing.split_merge import Parts
from cocopricing.version import __version__
from workers.connection import StoreUnavailableError
from workers.leases import Claim, Split, TaskStore
from workers.staleness import stale_market_notes
from workers.store import JobStore
from workers.stored.dated_requests import Warnings, with_warnings

_RENEWAL_SECONDS = 0.25
_MAX_SHORT_SECONDS = 5
"""A short task that is not half done by then was misjudged, and starts over in the long queue."""
_MAX_RESTARTS = 3
"""Workers of two releases would undo each other's parts for ever, so then a job runs whole."""

_log = logging.getLogger(__name__)

_Write = Callable[[], bool]


def _engine_digest() -> str:
    sources = sorted(Path(cocopricing.__file__).parent.rglob("*.py"))
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources))
    return f"{__version__}+{digest.hexdigest()[:12]}"


ENGINE = _engine_digest()
"""Names the library's code. Parts are merged only by the engine that made every one of them."""


class _InterruptedError(Exception):
    """The job has ended or been reassigned, or this worker is stopping."""


class _Lease:
    """Renews a claim from a thread, which is also how progress goes out and a cancel comes in."""

    def __init__(self, tasks: TaskStore, claim: Claim) -> None:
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

    def _renew(self, tasks: TaskStore, claim: Claim) -> None:
        while not self.lost and not self._done.wait(_RENEWAL_SECONDS):
            with suppress(StoreUnavailableError):
                self.lost = not tasks.renew(claim, self.progress)


class _Job(NamedTuple):
    calculation: Calculation[Any, Any]
    request: Any
    warnings: Warnings
    """Those about the stored data that it uses."""


@dataclass(frozen=True)
class Runner:
    tasks: TaskStore
    out_of_time: Callable[[], bool] = lambda: False
    """Whether to hand the running task back."""
    _loaded: dict[str, _Job] = field(default_factory=dict)
    """The latest job alone, as a process often runs several of its parts in a row."""

    def run(self, job_id: str, part: int | None = None) -> None:
        """Claim and run a task. If Redis fails it, it is left to the sweeper as a lost one."""
        try:
            if claim := self.tasks.claim(job_id, part):
                self._run(claim)
        except StoreUnavailableError as error:
            _log.warning("Redis is not answering: %s", error, extra={"job_id": job_id})
        if part is None:
            self._loaded.clear()

    def _run(self, claim: Claim) -> None:
        about = {"job_id": claim.job_id, "part": claim.part}
        overruns_at = time.monotonic() + _MAX_SHORT_SECONDS if claim.short else math.inf
        with _Lease(self.tasks, claim) as lease:

            def progress(done: float) -> None:
                lease.progress = done
                overran = time.monotonic() > overruns_at and done < 0.5
                if lease.lost or overran or self.out_of_time():
                    raise _InterruptedError

            try:
                write = self._calculate(claim, progress)
            except _InterruptedError:
                _log.info("Task interrupted", extra=about)
                self.tasks.release(claim, overran=time.monotonic() > overruns_at)
                return
            # An outcome outlasts a Redis outage. A worker that stops first leaves it to be redone.
            while True:
                with suppress(StoreUnavailableError):
                    _log.info("Task ended" if write() else "Task outcome not needed", extra=about)
                    return
                if self.out_of_time():
                    return
                time.sleep(_RENEWAL_SECONDS)

    def _calculate(self, claim: Claim, progress: Progress) -> _Write:
        """Does the work, and returns the write that records it."""
        try:
            calculation, request, _ = self._load(claim.job_id)
            split = self.tasks.split_of(claim.job_id)
            if split.parts:
                return self._run_split(claim, split, calculation.parts, request, progress)
            calculation.check(request)
            divisible = calculation.parts if split.restarts < _MAX_RESTARTS else None
            if divisible and (count := divisible.count(request)) > 1:
                return partial(self.tasks.split, claim, count, ENGINE)
            return self._success_write(claim, calculation.run(request, progress))
        except (_InterruptedError, StoreUnavailableError):
            raise
        except CocoError as error:
            problem = Problem.from_error(error.under("/request"))
        except Exception:  # noqa: BLE001 - a job must end whatever went wrong
            _log.exception("Job hit an internal error", extra={"job_id": claim.job_id})
            detail = "The calculation failed unexpectedly. The worker's log has the cause."
            problem = Problem.of(500, "internal_error", "Internal error", detail)
        text = problem.model_dump_json(exclude_none=True)
        return partial(self.tasks.finish, claim, text, succeeded=False)

    def _run_split(
        self,
        claim: Claim,
        split: Split,
        parts: Parts[Any, Any] | None,
        request: Any,
        progress: Progress,
    ) -> _Write:
        """Runs a part or the merge, or starts the job over if another engine had a hand in it."""
        restart, signature = partial(self.tasks.restart, claim), f"{ENGINE} "
        if parts is None or split.engine != ENGINE or split.parts != parts.count(request):
            return restart
        if claim.part is not None:
            text = signature + json.dumps(parts.run(request, claim.part, progress))
            return partial(self.tasks.finish, claim, text, succeeded=True)
        finished = self.tasks.finished_parts(claim.job_id)
        texts = [finished.get(index, "") for index in range(split.parts)]
        if not all(text.startswith(signature) for text in texts):
            return restart
        values = [json.loads(text.removeprefix(signature)) for text in texts]
        return self._success_write(claim, parts.merge(request, values))

    def _success_write(self, claim: Claim, result: Any) -> _Write:
        text = result.model_dump_json(exclude_none=True)
        if warnings := self._load(claim.job_id).warnings:
            text = with_warnings(text, warnings)
        return partial(self.tasks.finish, claim, text, succeeded=True)

    def _load(self, job_id: str) -> _Job:
        if job_id not in self._loaded:
            self._loaded.clear()
            store = JobStore(self.tasks.connection)
            if (stored := store.request_of(job_id, validated=True)) is None:
                raise _InterruptedError
            calculation, run_at = CALCULATIONS[stored[0]], store.scheduled_for(job_id)
            document, warnings, is_of_a_past_day = stored[1]
            request = calculation.request.parse(document)
            if run_at and not is_of_a_past_day and (stale := stale_market_notes(document, run_at)):
                warnings = warnings | {None: stale + warnings.get(None, [])}
            self._loaded[job_id] = _Job(calculation, request, warnings)
        return self._loaded[job_id]
