"""Runs one job under a lease."""

import json
import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from cocopricing.calculations import CALCULATIONS
from cocopricing.contracts.notes import Problem
from cocopricing.errors import CocoError
from cocopricing.progress import Progress
from workers.records import Claim, require_known_format
from workers.store import JobStore, StoreUnavailableError

_RENEWAL_SECONDS = 0.25

_log = logging.getLogger(__name__)


class _InterruptedError(Exception):
    """The job was cancelled or reassigned, or this worker is stopping."""


class _Lease:
    """Renews a claim from a thread, which is also how progress goes out and a cancel comes in."""

    def __init__(self, store: JobStore, claim: Claim, seconds: float) -> None:
        self.progress = 0.0
        self.lost = False
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._renew, args=(store, claim, seconds))

    def __enter__(self) -> "_Lease":
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._done.set()
        self._thread.join()

    def _renew(self, store: JobStore, claim: Claim, seconds: float) -> None:
        while not self.lost and not self._done.wait(_RENEWAL_SECONDS):
            with suppress(StoreUnavailableError):
                self.lost = not store.renew(claim, seconds, self.progress)


def run_next_job(store: JobStore, lease_seconds: float, stopping: Callable[[], bool]) -> None:
    """Claim the oldest queued job and see it to its end, or hand it back if `stopping`."""
    try:
        claim = None if stopping() else store.claim(lease_seconds)
    except StoreUnavailableError as error:
        _log.warning("No job was claimed: %s", error)
        return
    if claim is None:
        return

    with _Lease(store, claim, lease_seconds) as lease:

        def progress(done: float) -> None:
            lease.progress = done
            if lease.lost or stopping():
                raise _InterruptedError

        try:
            outcome, succeeded = _calculate(claim, progress)
        except _InterruptedError:
            _log.info("Job %s was interrupted", claim.job_id)
            with suppress(StoreUnavailableError):
                store.release(claim)
            return

        # A result outlasts a Redis outage. A worker that stops first leaves the job to be rerun.
        while True:
            with suppress(StoreUnavailableError):
                if store.finish(claim, outcome, succeeded=succeeded):
                    _log.info("Job %s %s", claim.job_id, "succeeded" if succeeded else "failed")
                return
            if stopping():
                return
            time.sleep(_RENEWAL_SECONDS)


def _calculate(claim: Claim, progress: Progress) -> tuple[str, bool]:
    """The result or the problem as JSON, and which of the two it is."""
    try:
        require_known_format(claim.format)
        calculation = CALCULATIONS[claim.type]
        request = calculation.request.parse(json.loads(claim.request))
        return calculation.run(request, progress).model_dump_json(exclude_none=True), True
    except _InterruptedError:
        raise
    except CocoError as error:
        problem = Problem.from_error(error.under("/request"))
    except Exception:  # noqa: BLE001 - a job must end whatever went wrong
        _log.exception("Job %s hit an internal error", claim.job_id)
        detail = "The calculation failed unexpectedly. The worker's log has the cause."
        problem = Problem.of(500, "internal_error", "Internal error", detail)
    return problem.model_dump_json(exclude_none=True), False
