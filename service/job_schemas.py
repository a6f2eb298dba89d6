"""Jobs as the API shows them. The typed variants follow from the table of calculations."""

import json
from datetime import datetime
from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field, create_model

from cocopricing.calculations import CALCULATIONS
from cocopricing.contracts.base import Answer, Contract, tagged_union
from cocopricing.contracts.notes import Problem
from workers.records import JobRecord, JobStatus


class JobSubmission(Contract):
    """A calculation to run as a job."""

    type: str
    request: Contract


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
    attempts: int
    """How many times a worker has started it. More than one after a worker was lost."""
    created_at: datetime
    """When it was accepted."""
    started_at: datetime | None
    """When its latest attempt started."""
    finished_at: datetime | None
    """When it reached a final status."""
    error: Problem | None
    """Why it failed."""


class JobList(Answer):
    """One page of jobs, newest first."""

    items: list[JobSummary]
    """The jobs, without their results."""
    next_cursor: str | None
    """Pass it as `cursor` for the next page. Null on the last."""


def _variant(name: str, suffix: str, base: Any, summary: str, **fields: Any) -> Any:
    tag: Any = (Literal[name], Field(description="The calculation."))
    title = name.title().replace("_", "") + suffix
    return create_model(title, __base__=base, __doc__=summary, type=tag, **fields)


if TYPE_CHECKING:
    AnyJobSubmission = JobSubmission
    AnyJob = JobSummary
else:
    AnyJobSubmission = tagged_union(
        _variant(
            name,
            "JobSubmission",
            JobSubmission,
            f"Runs the `{name}` calculation as a job.",
            request=(row.request, Field(description="What to calculate.")),
        )
        for name, row in CALCULATIONS.items()
    )
    AnyJob = tagged_union(
        _variant(
            name,
            "Job",
            JobSummary,
            f"A `{name}` job.",
            result=(row.result | None, Field(description="The result, once it has succeeded.")),
        )
        for name, row in CALCULATIONS.items()
    )


def status_url(record: JobRecord) -> str:
    return f"/v1/jobs/{record.id}"


def summary_document(record: JobRecord) -> dict[str, Any]:
    """A `JobSummary`. What was stored is not validated again, so an old record reads whole."""
    return {
        "id": record.id,
        "type": record.type,
        "status": record.status,
        "progress": record.progress,
        "status_url": status_url(record),
        "attempts": record.attempts,
        "created_at": _timestamp(record.created_at),
        "started_at": _timestamp(record.started_at),
        "finished_at": _timestamp(record.finished_at),
        "error": json.loads(record.error or "null"),
    }


def job_document(record: JobRecord) -> dict[str, Any]:
    return summary_document(record) | {"result": json.loads(record.result or "null")}


def _timestamp(moment: datetime | None) -> str | None:
    return moment.strftime("%Y-%m-%dT%H:%M:%S.%fZ") if moment else None
