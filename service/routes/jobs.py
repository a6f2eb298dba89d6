"""Submitting, watching, cancelling and listing jobs."""

import asyncio
import json
import time
from typing import Annotated

from fastapi import Body, Path, Query, Request, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel, ConfigDict, Field
from starlette.concurrency import run_in_threadpool

from cocopricing.calculations import CALCULATIONS
from cocopricing.errors import CocoError
from service.csv_output import result_csv
from service.examples import openapi_examples
from service.job_backend import backend_of
from service.job_schemas import (
    AnyJob,
    AnyJobSubmission,
    JobList,
    JobSubmission,
    job_document,
    status_url,
    summary_document,
)
from service.problems import bad_parameters, documented, refusal
from service.routing import BODY_STATUSES, document_of, new_router
from workers.broker import wake_workers
from workers.records import JobRecord, JobStatus
from workers.store import IdempotencyConflictError

router = new_router("jobs")

_EXAMPLES = openapi_examples("jobs")
_KEY = "Idempotency-Key"
_MOST_KEY_LENGTH = 255
_KEY_PARAMETER = {
    "name": _KEY,
    "in": "header",
    "required": False,
    "description": "Repeating a request with the same key returns the same job.",
    "schema": {"type": "string", "minLength": 1, "maxLength": _MOST_KEY_LENGTH},
}
_ACCEPTED = {
    "description": "The job, stored and queued.",
    "headers": {"Location": {"description": "Its status URL.", "schema": {"type": "string"}}},
}
_FIRST_POLL_SECONDS, _SLOWEST_POLL_SECONDS = 0.005, 0.2

JobId = Annotated[str, Path(alias="id", description="The job's identifier.")]


class _Parameters(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


class _Wait(_Parameters):
    wait: float = Field(default=0, ge=0, le=300)
    """Seconds to wait for the job to finish before answering with it as it stands."""


class _Table(_Parameters):
    table: str | None = Field(default=None, max_length=100)
    """One list of the result, such as a portfolio's `totals`. All of them, if left out."""


class _CsvResponse(Response):
    media_type = "text/csv"


class _Selection(_Parameters):
    status: JobStatus | None = None
    """Only jobs with this status."""
    type: str | None = Field(default=None, max_length=100)
    """Only jobs of this type."""
    limit: int = Field(default=50, ge=1, le=1000)
    """The most jobs on a page."""
    cursor: str | None = Field(default=None, pattern="^[0-9]{1,15}$")
    """The `next_cursor` of the page before."""

    def includes(self, record: JobRecord) -> bool:
        return self.status in (None, record.status) and self.type in (None, record.type)


@router.post(
    "/v1/jobs",
    status_code=202,
    response_model=AnyJob,
    responses={202: _ACCEPTED, **documented(*BODY_STATUSES, 503)},
    openapi_extra={"parameters": [_KEY_PARAMETER]},
)
async def submit_job(
    request: Request, body: Annotated[AnyJobSubmission, Body(openapi_examples=_EXAMPLES)]
) -> Response:
    """Queue any calculation. Its request is checked first, so a bad one is refused at once."""
    record = await run_in_threadpool(_submit, request, body)
    return JSONResponse(job_document(record), 202, {"Location": status_url(record)})


@router.get("/v1/jobs", response_model=JobList, responses=documented(422, 503))
def list_jobs(request: Request, selection: Annotated[_Selection, Query()]) -> Response:
    """List jobs, newest first and without their results."""
    if selection.type not in (None, *CALCULATIONS):
        raise bad_parameters(("type", f"Use one of: {', '.join(CALCULATIONS)}."))
    before = int(selection.cursor) if selection.cursor else None
    records, after = backend_of(request).store.newest(selection.limit, before, selection.includes)
    items = [summary_document(record) for record in records]
    return JSONResponse({"items": items, "next_cursor": None if after is None else str(after)})


@router.get("/v1/jobs/{id}", response_model=AnyJob, responses=documented(404, 422, 503))
async def get_job(request: Request, job_id: JobId, options: Annotated[_Wait, Query()]) -> Response:
    """Read a job's status and progress, and its result once it has one."""
    store = backend_of(request).store
    deadline, pause = time.monotonic() + options.wait, _FIRST_POLL_SECONDS
    while True:
        record = _found(await run_in_threadpool(store.get, job_id))
        left = deadline - time.monotonic()
        if record.finished or left <= 0:
            break
        if request.app.state.stopping() or await request.is_disconnected():
            break
        await asyncio.sleep(min(pause, left))
        pause = min(1.3 * pause, _SLOWEST_POLL_SECONDS)
    return JSONResponse(job_document(record))


@router.post(
    "/v1/jobs/{id}/cancel", response_model=AnyJob, responses=documented(404, 409, 422, 503)
)
def cancel_job(request: Request, job_id: JobId) -> Response:
    """Cancel a queued or running job. Cancelling it again changes nothing."""
    record = _found(backend_of(request).store.cancel(job_id))
    if record.status != "cancelled":
        detail = f"The job has already {record.status}, and stays as it is."
        raise refusal(409, "job_already_finished", detail)
    return JSONResponse(job_document(record))


@router.get(
    "/v1/jobs/{id}/result.csv",
    response_class=_CsvResponse,
    responses={
        200: {"description": "One row an item, in UTF-8."},
        **documented(404, 409, 422, 503),
    },
)
def get_job_csv(request: Request, job_id: JobId, options: Annotated[_Table, Query()]) -> Response:
    """Read the lists in a job's result as CSV."""
    record = _found(backend_of(request).store.get(job_id))
    tables = CALCULATIONS[record.type].tables
    if not tables:
        raise refusal(409, "no_table", f"The result of a {record.type} job is not a table.")
    if options.table not in (None, *tables):
        raise bad_parameters(("table", f"Use one of: {', '.join(tables)}."))
    if record.result is None:
        raise refusal(409, "no_result", f"The job has no result: its status is {record.status}.")
    text = result_csv(json.loads(record.result), [options.table] if options.table else tables)
    name = f"{record.type}-{record.id}.csv"
    return _CsvResponse(text, headers={"Content-Disposition": f'attachment; filename="{name}"'})


def _submit(request: Request, body: JobSubmission) -> JobRecord:
    key = request.headers.get(_KEY)
    if key is not None and not 0 < len(key) <= _MOST_KEY_LENGTH:
        raise bad_parameters((_KEY, f"Must be 1 to {_MOST_KEY_LENGTH} characters long."))
    try:
        CALCULATIONS[body.type].check(body.request)
    except CocoError as error:
        raise error.under("/request") from None
    backend = backend_of(request)
    try:
        # Only what the caller said, so that a release with new defaults still sees a repeat.
        text = json.dumps(document_of(request)["request"], sort_keys=True, separators=(",", ":"))
        record = backend.store.submit(body.type, text, key)
    except IdempotencyConflictError:
        fault = (_KEY, "Already used for a different request. Use a new key.")
        raise bad_parameters(fault, code="idempotency_key_reused") from None
    wake_workers(backend.celery)
    return record


def _found(record: JobRecord | None) -> JobRecord:
    if record is None:
        detail = "There is no job with this id. A finished job is deleted when its retention ends."
        raise refusal(404, "job_not_found", detail)
    return record
