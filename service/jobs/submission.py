"""From a job as it was sent to a job in the store."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from fastapi import Request, Response
from fastapi.responses import JSONResponse

from cocopricing.calculations import CALCULATIONS
from cocopricing.contracts.notes import Note
from cocopricing.errors import CocoError
from service.http.middleware import key_name_of, owner_of
from service.http.problems import bad_parameters
from service.jobs.backend import backend_of
from service.jobs.schemas import JobSubmission, JobWork, status_url
from service.jobs.stored_names import expand_stored_names
from workers.records import JobRecord, Queue, Work
from workers.references import has_references
from workers.store import IdempotencyConflictError, fingerprint_of

_KEY = "Idempotency-Key"
_MAX_KEY_LENGTH = 255
KEY_PARAMETER = {
    "name": _KEY,
    "in": "header",
    "required": False,
    "description": "Repeating a request with the same key returns the same job.",
    "schema": {"type": "string", "minLength": 1, "maxLength": _MAX_KEY_LENGTH},
}
ACCEPTED = {
    "description": "The job, stored and queued.",
    "headers": {"Location": {"description": "Its status URL.", "schema": {"type": "string"}}},
}

_log = logging.getLogger(__name__)


def work_from_job(
    request: Request, job: JobWork, max_market_age_seconds: float | None, *, early: bool
) -> Work:
    """The work to store for a job, which is checked against what its names stand for now."""
    calculation = CALCULATIONS[job.type]
    try:
        document = expand_stored_names(request, job.type, job.request, early=early).request
        parsed = calculation.request.parse(document)
        calculation.check(parsed)
        queue: Queue = "short" if calculation.is_short(parsed) else "long"
    except CocoError as error:
        raise error.under("/request") from None
    settings = backend_of(request).settings
    timing = (job.timeout_seconds or settings.job_timeout_seconds, settings.job_retention_seconds)
    return Work(job.type, job.request, *timing, queue, max_market_age_seconds)


def store_job(request: Request, job: JobSubmission, warnings: Sequence[Note] = ()) -> JobRecord:
    """Check, store and queue a job. `warnings` stay with it, and are shown on its result."""
    key, owner = request.headers.get(_KEY), owner_of(request)
    if key is not None and not 0 < len(key) <= _MAX_KEY_LENGTH:
        raise bad_parameters((_KEY, f"Must be 1 to {_MAX_KEY_LENGTH} characters long."))
    try:
        work = work_from_job(request, job, job.max_market_age_seconds, early=bool(job.run_at))
    except CocoError:
        # What it names may have gone or changed since this very job was accepted.
        if key and (earlier := _earlier_job(request, job, key)):
            return earlier
        raise
    backend = backend_of(request)
    notes = tuple(note.model_dump() for note in warnings)
    work = replace(work, warnings=notes, submitted_by=key_name_of(request))
    try:
        record = backend.jobs.submit(
            owner, work, backend.limits, run_at=job.run_at, idempotency_key=key
        )
    except IdempotencyConflictError:
        fault = (_KEY, "Already used for a different request. Use a new key.")
        raise bad_parameters(fault, code="idempotency_key_reused") from None
    backend.dispatcher.send()
    _log.info("Job accepted", extra={"job_id": record.id, "owner": owner})
    return record


def _earlier_job(request: Request, job: JobSubmission, key: str) -> JobRecord | None:
    if not has_references(job.request):
        return None
    fingerprint = fingerprint_of(job.type, job.request, job.run_at, job.max_market_age_seconds)
    return backend_of(request).jobs.submitted_earlier(owner_of(request), key, fingerprint)


def accepted_response(request: Request, record: JobRecord, document: dict[str, Any]) -> Response:
    return JSONResponse(document, 202, {"Location": status_url(request, record)})
