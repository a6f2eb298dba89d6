"""A job as it is stored. The record is the truth; a Celery message carries only its id."""

import json
import logging
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal, TypeVar, cast

from workers.stored.selection import wanted_fields
from workers.stored.versions import FORMAT, Version, require_known_format, time_from_seconds

ID = re.compile("[0-9a-f]{32}")

JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]

Queue = Literal["short", "long"]
QUEUES: tuple[Queue, ...] = ("short", "long")

SUMMARY_FIELDS = (
    "format",
    "id",
    "owner",
    "type",
    "status",
    "progress",
    "attempts",
    "created_at",
    "run_at",
    "started_at",
    "finished_at",
    "schedule_id",
    "submitted_by",
    "market_names",
    "market_times",
    "market_versions",
    "error",
)
"""The fields that stay small however large the request and the result are."""

Record = TypeVar("Record")

_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Work:
    """What a job or a schedule is to run."""

    type: str
    request: dict[str, Any]
    """As the caller wrote it, names and all."""
    timeout_seconds: float
    retention_seconds: float
    """How long its result is promised to be kept, at least."""
    queue: Queue
    max_market_age_seconds: float | None = None
    warnings: tuple[dict[str, str], ...] = ()
    """What is known of the request before it runs, such as how its file was read."""
    submitted_by: str | None = None
    """The name of the key that submitted a job."""

    def fields(self) -> dict[str, str | float]:
        age = self.max_market_age_seconds
        return {
            "format": FORMAT,
            "type": self.type,
            "request": json.dumps(self.request, separators=(",", ":")),
            **wanted_fields(self.type, self.request),
            "max_market_age": "" if age is None else f"{age:.10g}",
            "timeout": f"{self.timeout_seconds:.10g}",
            "retention": f"{self.retention_seconds:.10g}",
            "queue": self.queue,
            **({"warnings": json.dumps(self.warnings)} if self.warnings else {}),
            **({"submitted_by": self.submitted_by} if self.submitted_by else {}),
        }


@dataclass(frozen=True, slots=True)
class JobRecord:
    """A stored job. `result`, `warnings` and `error` stay JSON text, so that they always open."""

    id: str
    type: str
    status: JobStatus
    progress: float
    attempts: int
    created_at: datetime | None
    run_at: datetime | None
    started_at: datetime | None
    finished_at: datetime | None
    schedule_id: str | None
    submitted_by: str | None
    markets: list[Version]
    """Those that it froze. A job of format 1 or 2 knows no numbers, and has 0."""
    versions: list[Version]
    """All that it froze, once it has ended. Left empty in a list of jobs."""
    result: str | None
    warnings: str | None
    """Those that it was submitted with. They are shown on its result."""
    error: str | None

    @classmethod
    def from_hash(cls, fields: Mapping[str, str]) -> "JobRecord":
        require_known_format(fields)
        stored = map(time_from_seconds, fields.get("market_times", "").split())
        earlier = zip(fields["market_names"].split(), stored, strict=False)
        markets = [*map(Version.from_row, json.loads(fields.get("market_versions", "[]")))]
        selected = json.loads(fields.get("selection", "{}")).get("versions", ())
        return cls(
            id=fields["id"],
            type=fields["type"],
            status=cast(JobStatus, fields["status"]),
            progress=float(fields["progress"]),
            attempts=int(fields["attempts"]),
            created_at=time_from_seconds(fields["created_at"]),
            run_at=time_from_seconds(fields.get("run_at")),
            started_at=time_from_seconds(fields.get("started_at")),
            finished_at=time_from_seconds(fields.get("finished_at")),
            schedule_id=fields.get("schedule_id"),
            submitted_by=fields.get("submitted_by"),
            markets=markets or [Version("market", name, 0, at) for name, at in earlier],
            versions=[*map(Version.from_row, selected)],
            result=fields.get("result"),
            warnings=fields.get("warnings"),
            error=fields.get("error"),
        )


def read_unless_damaged(
    read: Callable[[Mapping[str, str]], Record], fields: Mapping[str, str]
) -> Record | None:
    """The record in a hash, or None if it is damaged: it must not spoil the list that it is in."""
    try:
        return read(fields)
    except (KeyError, ValueError, OverflowError) as error:
        _log.error("The record %s is damaged: %r", fields.get("id"), error)
        return None
