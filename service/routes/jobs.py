"""Submitting, watching, cancelling, deleting and listing jobs."""

import asyncio
import time
from contextlib import suppress
from typing import Annotated, Any

from fastapi import Body, Path, Query, Request, Response
from fastapi.responses import JSONResponse, StreamingResponse
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from cocopricing.calculations import CALCULATIONS
from cocopricing.errors import CocoError
from service.http.examples import openapi_examples
from service.http.middleware import is_read_only, key_name_of, owner_of
from service.http.problems import (
    BODY_STATUSES,
    ProblemError,
    bad_parameters,
    error_responses,
    refusal,
)
from service.http.routing import Parameters, ReadAs, new_router
from service.http.threads import POLLS
from service.jobs import submission
from service.jobs.backend import backend_of
from service.jobs.csv_output import result_csv
from service.jobs.json_output import json_pieces
from service.jobs.schemas import (
    AnyJob,
    AnyJobSubmission,
    FrozenJob,
    JobList,
    JobSubmission,
    JobType,
    job_document,
    summary_document,
)
from service.jobs.valuation_dates import with_valuation_dates
from workers.records import JobRecord, JobStatus

router = new_router("jobs")

_FIRST_POLL_SECONDS, _SLOWEST_POLL_SECONDS = 0.005, 0.2

JobId = Annotated[str, Path(alias="id", description="The job's identifier.")]


class _WaitOptions(Parameters):
    wait: float = Field(default=0, ge=0, le=300)
    """Seconds to wait for the job to finish before answering with it as it stands."""


class _CsvOptions(Parameters):
    table: str | None = Field(default=None, max_length=100)
    """One list of the result, such as a portfolio's `totals`. All but `calendar`, if left out."""


class _CsvResponse(Response):
    media_type = "text/csv"


class Selection(Parameters):
    status: JobStatus | None = None
    """Only jobs with this status."""
    type: JobType | None = None
    """Only jobs of this type."""
    limit: int = Field(default=50, ge=1, le=1000)
    """The most jobs on a page."""
    cursor: str | None = Field(default=None, pattern="^[0-9]{1,15}$")
    """The `next_cursor` of the page before."""

    def page(self, request: Request, schedule_id: str | None = None) -> Response:
        def is_wanted(record: JobRecord) -> bool:
            return self.status in (None, record.status) and self.type in (None, record.type)

        before, store = int(self.cursor) if self.cursor else None, backend_of(request).jobs
        records, after = store.newest_jobs(
            owner_of(request), self.limit, before, is_wanted, schedule_id
        )
        items = [summary_document(request, record) for record in records]
        return JSONResponse({"items": items, "next_cursor": None if after is None else str(after)})


@router.post(
    "/v1/jobs",
    status_code=202,
    response_model=AnyJob,
    responses={202: submission.ACCEPTED, **error_responses(*BODY_STATUSES, 503)},
    openapi_extra={"parameters": [submission.KEY_PARAMETER]},
)
async def submit_job(
    request: Request,
    body: Annotated[
        AnyJobSubmission, Body(openapi_examples=openapi_examples("jobs")), ReadAs(JobSubmission)
    ],
) -> Response:
    """Queue any calculation. Its request is checked first, so a bad one is refused at once."""
    record = await run_in_threadpool(submission.store_job, request, body)
    return submission.accepted_response(request, record, job_document(request, record))


@router.get("/v1/jobs", response_model=JobList, responses=error_responses(422, 503))
def list_jobs(request: Request, selection: Annotated[Selection, Query()]) -> Response:
    """List jobs, newest first and without their results."""
    return selection.page(request)


@router.get("/v1/jobs/{id}", response_model=AnyJob, responses=error_responses(404, 422, 503))
async def get_job(
    request: Request, job_id: JobId, options: Annotated[_WaitOptions, Query()]
) -> Response:
    """Read a job's status and progress, and its result once it has one."""
    deadline, pause = time.monotonic() + options.wait, _FIRST_POLL_SECONDS
    while True:
        record = await POLLS.run(_require_job, request, job_id)
        left = deadline - time.monotonic()
        if record.finished_at or left <= 0:
            break
        if request.app.state.stopping or await request.is_disconnected():
            break
        await asyncio.sleep(min(pause, left))
        pause = min(1.3 * pause, _SLOWEST_POLL_SECONDS)
    return await POLLS.run(lambda: JSONResponse(job_document(request, record)))


@router.post(
    "/v1/jobs/{id}/cancel",
    response_model=AnyJob,
    responses=error_responses(403, 404, 409, 422, 503),
)
def cancel_job(request: Request, job_id: JobId) -> Response:
    """Cancel a queued or running job. Cancelling it again changes nothing."""
    _require_write_access(request, job_id)
    record = _record_or_404(backend_of(request).jobs.cancel(owner_of(request), job_id))
    if record.status != "cancelled":
        detail = f"The job has already {record.status}, and stays as it is."
        raise refusal(409, "job_already_finished", detail)
    return JSONResponse(job_document(request, record))


@router.delete("/v1/jobs/{id}", status_code=204, responses=error_responses(403, 404, 422, 503))
def delete_job(request: Request, job_id: JobId) -> None:
    """Delete a job with its result, and free its idempotency key. An unfinished one stops."""
    _require_write_access(request, job_id)
    if not backend_of(request).jobs.delete(owner_of(request), job_id):
        raise _not_found()


@router.get(
    "/v1/jobs/{id}/request", response_model=FrozenJob, responses=error_responses(404, 422, 503)
)
def get_job_request(request: Request, job_id: JobId) -> Response:
    """Read a job's request, with the markets and instruments that it froze written in.

    Submit it to reproduce it.
    """
    record = _require_job(request, job_id)
    pieces = json_pieces({"type": record.type, "request": _frozen_request(request, record)})
    return StreamingResponse(pieces, media_type="application/json")


@router.get(
    "/v1/jobs/{id}/result.csv",
    response_class=_CsvResponse,
    responses={
        200: {"description": "One row an item, in UTF-8."},
        **error_responses(404, 409, 422, 503),
    },
)
def get_job_csv(
    request: Request, job_id: JobId, options: Annotated[_CsvOptions, Query()]
) -> Response:
    """Read the lists in a job's result as CSV."""
    name, result, tables = tabular_result(request, job_id, options.table)
    # A calendar repeats positions, which a reader of the whole file would count again.
    shown = [each for each in tables if options.table or each != "calendar"]
    disposition = f'attachment; filename="{name}.csv"'
    return _CsvResponse(result_csv(result, shown), headers={"Content-Disposition": disposition})


def tabular_result(
    request: Request, job_id: str, table: str | None = None
) -> tuple[str, dict[str, Any], tuple[str, ...]]:
    """A name for the job's file, its result, and the tables to write: one, or all that it has."""
    record = _require_job(request, job_id)
    tables = CALCULATIONS[record.type].tables
    if not tables:
        raise refusal(409, "no_table", f"The result of a {record.type} job is not a table.")
    if table not in (None, *tables):
        raise bad_parameters(("table", f"Use one of: {', '.join(tables)}."))
    if record.result is None:
        raise refusal(409, "no_result", f"The job has no result: its status is {record.status}.")
    result = job_document(request, record)["result"]
    # A later release may no longer take the request, and its result must still be read.
    with suppress(CocoError):
        result = with_valuation_dates(result, _frozen_request(request, record), tables)
    return f"{record.type}-{record.id}", result, (table,) if table else tables


def _frozen_request(request: Request, record: JobRecord) -> dict[str, Any]:
    stored = backend_of(request).jobs.request_of(record.id, validated=False)
    return stored[1].request if stored else {}


def _require_write_access(request: Request, job_id: str) -> None:
    """A read key may change only the jobs that it submitted."""
    if is_read_only(request) and _require_job(request, job_id).submitted_by != key_name_of(request):
        raise refusal(
            403, "read_only_key", "This key has read access, and did not submit this job."
        )


def _require_job(request: Request, job_id: str) -> JobRecord:
    return _record_or_404(backend_of(request).jobs.get(owner_of(request), job_id))


def _record_or_404(record: JobRecord | None) -> JobRecord:
    if record is None:
        raise _not_found()
    return record


def _not_found() -> ProblemError:
    detail = "There is no job with this id. A finished job is deleted when its retention ends."
    return refusal(404, "job_not_found", detail)
