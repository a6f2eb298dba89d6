"""Jobs as the API shows them. The typed variants follow from the table of calculations."""

import json
import re
from datetime import date, datetime
from typing import TYPE_CHECKING, Annotated, Any, Literal

from fastapi import Request
from pydantic import BeforeValidator, Field, create_model

from cocopricing.analytics.portfolio.schemas import Position
from cocopricing.analytics.pricing.batch import MAX_ITEMS
from cocopricing.calculations import CALCULATIONS
from cocopricing.contracts.base import Answer, Contract, tagged_union
from cocopricing.contracts.notes import Problem
from service.http.middleware import public_path
from workers.records import JobRecord, JobStatus
from workers.stored.versions import Version


def _parse_offset_time(value: Any) -> Any:
    form = r"2\d{3}-\d\d-\d\d[Tt ].*([Zz]|[+-]\d\d:?\d\d)"
    if isinstance(value, str) and re.fullmatch(form, value):
        return datetime.fromisoformat(value.upper())
    raise ValueError("Must be a time with its offset, such as 2030-06-15T18:00:00+01:00")


if TYPE_CHECKING:
    JobType = str
else:
    JobType = Literal[*CALCULATIONS]

MarketAge = Annotated[float, Field(gt=0, le=1e9)]


class JobWork(Contract):
    """A calculation. Its request is validated once its markets have been looked up."""

    type: JobType
    """The calculation."""
    request: dict[str, Any]
    """What to calculate."""
    timeout_seconds: Annotated[float, Field(ge=1, le=604_800)] | None = None
    """It fails if it has not finished this long after falling due. A day, unless set otherwise."""


class JobSubmission(JobWork):
    """A calculation to run once."""

    run_at: Annotated[datetime, BeforeValidator(_parse_offset_time)] | None = None
    """When to start it, with an offset from UTC. Now, if left out."""
    max_market_age_seconds: MarketAge | None = None
    """It fails if a market that it names is older than this when it falls due."""


class FrozenMarket(Answer):
    """A stored market that a job has frozen."""

    name: str
    """Its name."""
    updated_at: datetime
    """When that snapshot was stored."""
    version: int | None = None
    """Its number. A job that fell due under a release with no versions has none."""
    valuation_date: date | None = None
    """The date of its data."""


class UsedVersion(Answer):
    """A version that a job has frozen."""

    kind: str
    """`market`, `instrument` or `book`."""
    name: str
    """Its name or id."""
    version: int
    """Its number."""
    stored_at: datetime
    """When it was written."""
    stored_by: str | None = None
    """The name of the key that wrote it."""
    valuation_date: date | None = None
    """A market's date, or the first day on which a book holds."""


class JobSummary(Answer):
    """What all jobs have in common."""

    id: str
    """The job's identifier."""
    type: str
    """The calculation. Later releases add types."""
    status: JobStatus
    """`succeeded`, `failed` and `cancelled` are final."""
    progress: float = Field(ge=0, le=1)
    """The share of the work done, from 0 to 1."""
    status_url: str
    """Where to read the job, as a path on this service."""
    request_url: str
    """Where to read its request, with its markets written in, to reproduce the result."""
    attempts: int
    """Once it has started: one, plus the times that it lost a worker."""
    created_at: datetime
    """When it was accepted."""
    run_at: datetime | None
    """The time that was asked for, or that its schedule gave."""
    started_at: datetime | None
    """When a worker first started it."""
    finished_at: datetime | None
    """When it reached a final status."""
    schedule_id: str | None
    """The schedule that made it."""
    markets: list[FrozenMarket]
    """The stored markets that it uses, once it has fallen due."""
    error: Problem | None
    """Why it failed."""


class _WholeJob(JobSummary):
    versions: list[UsedVersion] | None = None
    """Once it has ended: each stored market, instrument and book that it used."""


class FrozenJob(Answer):
    """A job's work, with its stored markets written in. Submit it to reproduce the result."""

    type: str
    """The calculation."""
    request: dict[str, Any]
    """What it calculates."""


class JobList(Answer):
    """One page of jobs, newest first."""

    items: list[JobSummary]
    """The jobs, without their results."""
    next_cursor: str | None
    """Pass it as `cursor` for the next page. Null on the last."""


def _derive_model(title: str, base: Any, summary: str, fields: dict[str, Any]) -> Any:
    # The class has no source, and Pydantic's search for its docstrings takes a tenth of a second.
    config = {"use_attribute_docstrings": False}
    return create_model(title, __base__=base, __doc__=summary, __cls_kwargs__=config, **fields)


def _job_request_model(request: Any) -> Any:
    """A request's model under the name that released clients know it by in a job."""
    if "market" not in request.model_fields:
        return request
    fields: dict[str, Any] = {}
    if positions := request.model_fields.get("positions"):
        items: Any = list[_job_request_model(Position)]  # type: ignore[misc]
        field = Field(min_length=1, max_length=MAX_ITEMS, description=positions.description)
        fields["positions"] = (items, field)
    title = request.__name__.replace("Request", "JobRequest").replace("Position", "JobPosition")
    return _derive_model(title, request, request.__doc__, fields)


def _union_by_job_type(
    suffix: str, base: Any, summary: str, field: str, description: str, types: dict[str, Any]
) -> Any:
    def variant(name: str) -> Any:
        fields: dict[str, Any] = {
            "type": (Literal[name], Field(description="The calculation.")),
            field: (types[name], Field(description=description)),
        }
        title = name.title().replace("_", "") + suffix
        return _derive_model(title, base, summary.format(name), fields)

    return tagged_union(map(variant, types))


if TYPE_CHECKING:
    AnyJobSubmission = JobSubmission
    AnyJobWork = JobWork
    AnyJob = JobSummary
    IN_JOBS: dict[Any, Any]
else:
    IN_JOBS = {row.request: _job_request_model(row.request) for row in CALCULATIONS.values()}
    _REQUESTS = (
        "request",
        "What to calculate.",
        {n: IN_JOBS[r.request] for n, r in CALCULATIONS.items()},
    )
    _RESULTS = {name: row.result | None for name, row in CALCULATIONS.items()}
    AnyJobSubmission = _union_by_job_type(
        "JobSubmission", JobSubmission, "Runs a `{}` job.", *_REQUESTS
    )
    AnyJobWork = _union_by_job_type("ScheduledJob", JobWork, "A `{}` job for each run.", *_REQUESTS)
    AnyJob = _union_by_job_type(
        "Job", _WholeJob, "A `{}` job.", "result", "The result, once it has succeeded.", _RESULTS
    )


def status_url(request: Request, record: JobRecord) -> str:
    return public_path(request, f"/v1/jobs/{record.id}")


def summary_document(request: Request, record: JobRecord) -> dict[str, Any]:
    """A record as a `JobSummary`. It is not validated again, so an old record reads whole."""
    times = ("created_at", "run_at", "started_at", "finished_at")
    return {
        "id": record.id,
        "type": record.type,
        "status": record.status,
        "progress": record.progress,
        "status_url": status_url(request, record),
        "request_url": f"{status_url(request, record)}/request",
        "attempts": record.attempts,
        **{name: timestamp(getattr(record, name)) for name in times},
        "schedule_id": record.schedule_id,
        "markets": [*map(_frozen_market, record.markets)],
        "error": json.loads(record.error or "null"),
    }


def job_document(request: Request, record: JobRecord) -> dict[str, Any]:
    result = json.loads(record.result or "null")
    if result and record.warnings:
        result["warnings"] = result.get("warnings", []) + json.loads(record.warnings)
    used = [
        {"kind": each.kind, "name": each.name} | version_fields(each) for each in record.versions
    ]
    listed = {"versions": used} if used else {}
    return summary_document(request, record) | listed | {"result": result}


def version_fields(version: Version) -> dict[str, Any]:
    fields = {"version": version.number, "stored_at": timestamp(version.stored_at)}
    optional = {"stored_by": version.stored_by, "valuation_date": version.day}
    return fields | {name: value for name, value in optional.items() if value}


def _frozen_market(version: Version) -> dict[str, Any]:
    known = {"version": version.number, "valuation_date": version.day}
    fields = {"name": version.name, "updated_at": timestamp(version.stored_at)}
    return fields | {name: value for name, value in known.items() if value}


def timestamp(moment: datetime | None) -> str | None:
    return moment.strftime("%Y-%m-%dT%H:%M:%S.%fZ") if moment else None
