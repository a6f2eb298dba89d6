"""Jobs as their owners see them."""

import hashlib
import json
import uuid
from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from workers.connection import Connection, LimitReachedError
from workers.limits import Limits
from workers.records import (
    ID,
    SUMMARY_FIELDS,
    JobRecord,
    Work,
    read_unless_damaged,
)
from workers.stored.dated_requests import Expanded, expand_request
from workers.stored.selection import StoredTexts
from workers.stored.versions import require_known_format, time_from_seconds

_PAGE = 200
_MAX_SCANNED = 10_000
_MAX_MARKETS_A_PAGE = 100_000
"""Each job lists the markets that it froze, and can have thousands."""


class IdempotencyConflictError(Exception):
    """The key has already been used for a different request."""


def job_key(job_id: str) -> str:
    return f"coco:job:{job_id}"


def _digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()


def _due_text(run_at: datetime | None) -> str:
    return f"{run_at.timestamp():.6f}" if run_at else ""


def fingerprint_of(
    kind: str, request: dict[str, Any], run_at: datetime | None, max_market_age: float | None
) -> str:
    """What two submissions under one idempotency key must agree in."""
    return _digest(kind, request, _due_text(run_at), max_market_age)


class JobStore:
    """Jobs by owner. Another owner's job is no job at all."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def submit(
        self,
        owner: str,
        work: Work,
        limits: Limits,
        *,
        run_at: datetime | None = None,
        idempotency_key: str | None = None,
    ) -> JobRecord:
        """Store a job, or return the one that `idempotency_key` has already made."""
        due = _due_text(run_at)
        key = _digest(owner, idempotency_key) if idempotency_key else ""
        fingerprint = key and fingerprint_of(
            work.type, work.request, run_at, work.max_market_age_seconds
        )
        most = (limits.open_jobs, limits.stored_bytes, limits.named_bytes)
        job_id = self._connection.run(
            "submit", uuid.uuid4().hex, owner, *most, key, fingerprint, due, **work.fields()
        )
        limits.require_room(job_id)
        if job_id == "full":
            raise LimitReachedError(
                f"An owner may have {limits.open_jobs:,} jobs that have not finished."
            )
        if (record := self.get(owner, job_id)) is None:
            raise IdempotencyConflictError
        return record

    def submitted_earlier(
        self, owner: str, idempotency_key: str, fingerprint: str
    ) -> JobRecord | None:
        """The job that this key has made of the very same submission."""
        with self._connection.commands() as client:
            job_id = client.get(f"coco:idempotency:{_digest(owner, idempotency_key)}") or ""
        (fields,) = self._connection.hashes([job_key(job_id)], ("fingerprint",))
        return self.get(owner, job_id) if fields.get("fingerprint") == fingerprint else None

    def get(self, owner: str, job_id: str) -> JobRecord | None:
        if not ID.fullmatch(job_id):
            return None
        wanted = (*SUMMARY_FIELDS, "result", "warnings")
        (fields,) = self._connection.hashes([job_key(job_id)], wanted)
        # A job can have thousands of versions, which each poll would otherwise read.
        if "finished_at" in fields:
            fields |= self._connection.hashes([job_key(job_id)], ("selection",))[0]
        return JobRecord.from_hash(fields) if fields.get("owner") == owner else None

    def request_of(self, job_id: str, *, validated: bool) -> tuple[str, Expanded] | None:
        """The job's type and request, with the markets and instruments that it froze written in.

        They are the library's objects if `validated`, and otherwise JSON. Raises
        `InvalidRequestError` if they are too many, or the whole request needs one that was gone.
        """
        names = ("market_names", "instrument_ids", "market_times", "selection")
        (fields,) = self._connection.hashes(
            [job_key(job_id)], ("format", "type", "request", *names)
        )
        if not fields:
            return None
        require_known_format(fields)
        kind, request = fields["type"], json.loads(fields["request"])
        if "market_times" not in fields:
            return kind, Expanded(request, {})
        if "selection" in fields:
            selection = json.loads(fields["selection"])
            wanted = tuple(f"{row[0]}:{row[1]}" for row in selection["versions"])
            (found,) = self._connection.hashes([job_key(job_id)], wanted)
            if len(found) < len(wanted):
                return None
            texts = StoredTexts.of(selection, found.values())
        else:
            texts = StoredTexts(
                self._frozen_texts(job_id, "market", fields["market_names"]),
                self._frozen_texts(job_id, "instrument", fields.get("instrument_ids", "")),
            )
        return kind, expand_request(kind, request, texts, validated=validated)

    def scheduled_for(self, job_id: str) -> datetime | None:
        """The time of a schedule's run, on its own clock. None for any other job."""
        (fields,) = self._connection.hashes(
            [job_key(job_id)], ("schedule_id", "run_at", "time_zone")
        )
        due = time_from_seconds(fields.get("run_at")) if "schedule_id" in fields else None
        return due and due.astimezone(ZoneInfo(fields.get("time_zone") or "UTC"))

    def _frozen_texts(self, job_id: str, kind: str, names: str) -> dict[str, str]:
        wanted = tuple(f"{kind}:{name}" for name in names.split())
        (found,) = self._connection.hashes([job_key(job_id)], wanted) if wanted else ({},)
        return {name.partition(":")[2]: text for name, text in found.items()}

    def newest_jobs(
        self,
        owner: str,
        limit: int,
        before: int | None,
        wanted: Callable[[JobRecord], bool],
        schedule_id: str | None = None,
    ) -> tuple[list[JobRecord], int | None]:
        """Up to `limit` records without their results, and the `before` that continues the list."""
        index = f"coco:runs:{schedule_id}" if schedule_id else f"coco:jobs:{owner}"
        found: list[JobRecord] = []
        markets = 0
        for scanned, (position, record) in enumerate(self._summaries(owner, index, before)):
            matches = wanted(record)
            full = len(found) == limit or markets >= _MAX_MARKETS_A_PAGE
            if (matches and full) or scanned == _MAX_SCANNED:
                return found, position + 1
            if matches:
                found.append(record)
                markets += len(record.markets)
        return found, None

    def cancel(self, owner: str, job_id: str) -> JobRecord | None:
        """Cancel the job unless it has finished, and return it as it then stands."""
        if ID.fullmatch(job_id):
            self._connection.run("cancel", job_id, owner)
        return self.get(owner, job_id)

    def delete(self, owner: str, job_id: str) -> bool:
        """Delete a job, stopping it if need be, and return whether there was one."""
        return bool(ID.fullmatch(job_id) and self._connection.run("delete", job_id, owner))

    def statistics(self) -> dict[str, Any]:
        return dict(json.loads(self._connection.run("statistics")))

    def stored_bytes(self) -> dict[str, int]:
        """The bytes of each owner's jobs, schedules, markets and instruments."""
        with self._connection.commands() as client:
            return {owner: int(size) for owner, size in client.hgetall("coco:bytes").items()}

    def require_writable(self) -> None:
        """Raises as submitting a job would."""
        self._connection.run("probe")

    def _summaries(
        self, owner: str, index: str, before: int | None
    ) -> Iterator[tuple[int, JobRecord]]:
        while True:
            with self._connection.commands() as client:
                top = "+inf" if before is None else f"({before}"
                page = client.zrevrangebyscore(
                    index, top, "-inf", start=0, num=_PAGE, withscores=True
                )
            rows = self._connection.hashes([job_key(job_id) for job_id, _ in page], SUMMARY_FIELDS)
            for (_, position), fields in zip(page, rows, strict=True):
                before = int(position)
                mine = fields.get("owner") == owner
                if mine and (record := read_unless_damaged(JobRecord.from_hash, fields)):
                    yield before, record
            if len(page) < _PAGE:
                return
