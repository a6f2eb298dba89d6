"""A job as it is stored. The record is the truth; a Celery message is only a wake-up call."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal, cast

FORMAT = 1
"""The version of the stored hash. Every format ever released must keep opening."""

JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]

SUMMARY_FIELDS = (
    "format",
    "id",
    "type",
    "status",
    "progress",
    "attempts",
    "created_at",
    "started_at",
    "finished_at",
    "error",
)
"""The fields that stay small however large the request and the result are."""


class UnknownFormatError(Exception):
    """The record was written by a later release."""


@dataclass(frozen=True, slots=True)
class JobRecord:
    """`result` and `error` are JSON text, kept as written so that they always open."""

    id: str
    type: str
    status: JobStatus
    progress: float
    attempts: int
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    result: str | None
    error: str | None

    @property
    def finished(self) -> bool:
        return self.status not in ("queued", "running")

    @classmethod
    def from_hash(cls, fields: Mapping[str, str]) -> "JobRecord":
        require_known_format(int(fields["format"]))
        return cls(
            id=fields["id"],
            type=fields["type"],
            status=cast(JobStatus, fields["status"]),
            progress=float(fields["progress"]),
            attempts=int(fields["attempts"]),
            created_at=_time(fields["created_at"]),
            started_at=_time(fields["started_at"]) if "started_at" in fields else None,
            finished_at=_time(fields["finished_at"]) if "finished_at" in fields else None,
            result=fields.get("result"),
            error=fields.get("error"),
        )


@dataclass(frozen=True, slots=True)
class Claim:
    """One worker's right to run a job and write its result."""

    job_id: str
    token: str
    """Names this attempt. A write with any other token is ignored."""
    format: int
    type: str
    request: str


def require_known_format(version: int) -> None:
    if version > FORMAT:
        raise UnknownFormatError(
            f"The job is stored in format {version}, and this release reads up to {FORMAT}."
        )


def _time(seconds: str) -> datetime:
    return datetime.fromtimestamp(float(seconds), UTC)
