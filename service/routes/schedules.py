"""Jobs that recur."""

import time
from dataclasses import asdict
from datetime import datetime
from functools import cache
from typing import Annotated, Any, Literal
from zoneinfo import available_timezones

from cronsim import CronSimError
from fastapi import Body, Path, Query, Request, Response
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from cocopricing.contracts.base import Answer, Contract
from cocopricing.errors import CocoError, InvalidRequestError
from service.http.examples import openapi_examples
from service.http.middleware import key_name_of, owner_of, public_path
from service.http.problems import BODY_STATUSES, ProblemError, error_responses, refusal
from service.http.routing import ReadAs, document_response, new_router
from service.jobs.backend import backend_of
from service.jobs.schemas import (
    AnyJobWork,
    JobList,
    JobSummary,
    JobWork,
    MarketAge,
    summary_document,
    timestamp,
)
from service.jobs.submission import ACCEPTED, accepted_response, work_from_job
from service.routes.jobs import Selection
from workers.records import Work
from workers.schedules import ScheduleRecord, run_time

router = new_router("schedules")

ScheduleId = Annotated[str, Path(alias="id", description="The schedule's identifier.")]
_ONE = error_responses(404, 422, 503)
_time_zones = cache(available_timezones)


class _Timing(Contract):
    name: Annotated[str, Field(max_length=200)] | None = None
    """A label for your own use."""
    cron: Annotated[str, Field(max_length=200)]
    """Minute, hour, day, month and weekday: `30 18 * * MON-FRI`.

    A sixth, first field is seconds.
    """
    time_zone: Annotated[str, Field(max_length=100)] = "UTC"
    """An IANA name, such as `Europe/London`."""
    missed_runs: Literal["run_once", "skip"] = "run_once"
    """After an outage: run once for the latest missed time, or skip any over 5 minutes late."""
    max_market_age_seconds: MarketAge = 86_400.0
    """A run fails if a market that it names is older than this."""
    job: JobWork
    """What each run does."""


class ScheduleSubmission(_Timing):
    """A job, and when to run it."""

    job: AnyJobWork
    """What each run does."""


class ScheduleSummary(Answer):
    """A schedule."""

    id: str
    """Its identifier."""
    name: str | None
    """As given."""
    cron: str
    """As given."""
    time_zone: str
    """As given."""
    missed_runs: str
    """As given."""
    type: str
    """The calculation that it runs."""
    max_market_age_seconds: float
    """As given."""
    timeout_seconds: float
    """Of each run."""
    paused: bool
    """Whether it is making no runs."""
    created_at: datetime
    """When it was stored."""
    next_run_at: datetime | None
    """Null while it is paused."""
    last_run_at: datetime | None
    """The time of its latest run."""


class Schedule(ScheduleSummary):
    """A schedule, with its request."""

    request: dict[str, Any]
    """What each run calculates, as it was sent."""


class ScheduleList(Answer):
    """Your schedules."""

    items: list[ScheduleSummary]
    """Newest first."""


@router.post(
    "/v1/schedules",
    status_code=201,
    response_model=Schedule,
    responses=error_responses(*BODY_STATUSES, 503),
)
async def create_schedule(
    request: Request,
    body: Annotated[
        ScheduleSubmission, Body(openapi_examples=openapi_examples("schedules")), ReadAs(_Timing)
    ],
) -> Response:
    """Run a job at the times of a cron expression.

    The job is checked now, as if it were submitted.
    """
    schedule_id = await run_in_threadpool(_store_schedule, request, body)
    response = await run_in_threadpool(get_schedule, request, schedule_id)
    response.status_code = 201
    response.headers["Location"] = public_path(request, f"/v1/schedules/{schedule_id}")
    return response


@router.get("/v1/schedules", response_model=ScheduleList, responses=error_responses(503))
def list_schedules(request: Request) -> Response:
    """List your schedules, without their requests."""
    store, owner = backend_of(request).schedules, owner_of(request)
    records = store.get(owner, store.ids(owner))
    return document_response({"items": [*map(_schedule_summary, records)]})


@router.get("/v1/schedules/{id}", response_model=Schedule, responses=_ONE)
def get_schedule(request: Request, schedule_id: ScheduleId) -> Response:
    """Read a schedule."""
    record = _require_schedule(request, schedule_id)
    stored = backend_of(request).schedules.request_of(record)
    return document_response(_schedule_summary(record) | {"request": stored})


@router.put(
    "/v1/schedules/{id}",
    response_model=Schedule,
    responses=error_responses(404, *BODY_STATUSES, 503),
)
async def replace_schedule(
    request: Request,
    body: Annotated[
        ScheduleSubmission, Body(openapi_examples=openapi_examples("schedules")), ReadAs(_Timing)
    ],
    id: ScheduleId,  # noqa: A002 - the path's own name
) -> Response:
    """Replace a schedule's job and times. It keeps its id, its past runs and any pause."""

    def replace() -> Response:
        backend, known = backend_of(request), _require_schedule(request, id).id
        work, timing = _checked_work(request, body), _timing_fields(request, body)
        backend.schedules.replace(owner_of(request), known, work, backend.limits, **timing)
        return get_schedule(request, known)

    return await run_in_threadpool(replace)


@router.post("/v1/schedules/{id}/pause", response_model=Schedule, responses=_ONE)
def pause_schedule(request: Request, schedule_id: ScheduleId) -> Response:
    """Make no more runs. One that is under way carries on."""
    return _set_paused(request, schedule_id, paused=True)


@router.post("/v1/schedules/{id}/resume", response_model=Schedule, responses=_ONE)
def resume_schedule(request: Request, schedule_id: ScheduleId) -> Response:
    """Make runs again, from the next time on. Those that fell in the pause are not made up."""
    return _set_paused(request, schedule_id, paused=False)


@router.delete("/v1/schedules/{id}", status_code=204, responses=_ONE)
def delete_schedule(request: Request, schedule_id: ScheduleId) -> None:
    """Delete a schedule. Its past runs stay among your jobs."""
    record = _require_schedule(request, schedule_id)
    backend_of(request).schedules.delete(owner_of(request), record, key_name_of(request))


@router.get("/v1/schedules/{id}/runs", response_model=JobList, responses=_ONE)
def list_runs(
    request: Request, schedule_id: ScheduleId, selection: Annotated[Selection, Query()]
) -> Response:
    """List a schedule's runs, newest first."""
    return selection.page(request, _require_schedule(request, schedule_id).id)


@router.post(
    "/v1/schedules/{id}/runs",
    status_code=202,
    response_model=JobSummary,
    responses={202: ACCEPTED, **_ONE},
)
def run_schedule(request: Request, schedule_id: ScheduleId) -> Response:
    """Make a run now, as after a correction, even if it is paused. Its times stay as they are."""
    backend = backend_of(request)
    job_id = backend.schedules.run_now(_require_schedule(request, schedule_id), backend.limits)
    backend.dispatcher.send()
    if (record := backend.jobs.get(owner_of(request), job_id)) is None:
        raise _not_found()
    return accepted_response(request, record, summary_document(request, record))


def _set_paused(request: Request, schedule_id: str, *, paused: bool) -> Response:
    record = _require_schedule(request, schedule_id)
    backend_of(request).schedules.set_paused(record, paused=paused, stored_by=key_name_of(request))
    return get_schedule(request, schedule_id)


def _store_schedule(request: Request, body: _Timing) -> str:
    work, timing = _checked_work(request, body), _timing_fields(request, body)
    backend = backend_of(request)
    return backend.schedules.create(owner_of(request), work, backend.limits, **timing)


def _checked_work(request: Request, body: _Timing) -> Work:
    if body.time_zone not in _time_zones():
        raise InvalidRequestError.at("/time_zone", "Must be an IANA name, such as Europe/London.")
    try:
        fires = run_time(body.cron, body.time_zone, time.time())
    except (CronSimError, ValueError) as error:
        raise InvalidRequestError.at("/cron", f"{error}. An example: 30 18 * * MON-FRI.") from None
    if not fires:
        raise InvalidRequestError.at("/cron", "This time never comes.")
    try:
        return work_from_job(request, body.job, body.max_market_age_seconds, early=True)
    except CocoError as error:
        raise error.under("/job") from None


def _timing_fields(request: Request, body: _Timing) -> dict[str, str]:
    rule = {"cron": body.cron, "time_zone": body.time_zone, "missed_runs": body.missed_runs}
    return rule | {"name": body.name or "", "stored_by": key_name_of(request)}


def _require_schedule(request: Request, schedule_id: str) -> ScheduleRecord:
    for record in backend_of(request).schedules.get(owner_of(request), [schedule_id]):
        return record
    raise _not_found()


def _not_found() -> ProblemError:
    return refusal(404, "schedule_not_found", "There is no schedule with this id.")


def _schedule_summary(record: ScheduleRecord) -> dict[str, Any]:
    fields = asdict(record)
    return {name: timestamp(x) if isinstance(x, datetime) else x for name, x in fields.items()}
