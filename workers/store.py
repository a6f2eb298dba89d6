"""The one seam in front of Redis."""

import hashlib
import re
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from cocopricing.contracts.notes import Problem
from workers import scripts
from workers.records import FORMAT, SUMMARY_FIELDS, Claim, JobRecord

MOST_LOST_ATTEMPTS = 5
_WORKER_SILENCE_SECONDS = 4
_PAGE = 200
_MOST_SCANNED = 10_000
_JOB_ID = re.compile("[0-9a-f]{32}")

_WORKER_LOST = Problem.of(
    500,
    "worker_lost",
    "The job kept losing its worker",
    f"The worker died or fell silent {MOST_LOST_ATTEMPTS} times while running this job.",
).model_dump_json(exclude_none=True)


class StoreUnavailableError(Exception):
    """Redis cannot be reached, or will not take the command."""


class IdempotencyConflictError(Exception):
    """The key has already been used for a different request."""


class JobStore:
    """Job records. Safe to share between threads, and across a fork."""

    def __init__(self, redis_url: str) -> None:
        # One retry replaces a connection that a restart has closed. Each script can run twice.
        self._redis: Any = redis.Redis.from_url(
            redis_url,
            decode_responses=True,
            socket_timeout=2,
            socket_connect_timeout=1,
            retry=Retry(NoBackoff(), 1),
        )

    def close(self) -> None:
        self._redis.close()

    def submit(self, job_type: str, request: str, idempotency_key: str | None = None) -> JobRecord:
        """Queue a job, or return the one that `idempotency_key` has already made."""
        digest = hashlib.sha256(idempotency_key.encode()).hexdigest() if idempotency_key else ""
        job_id = self._run(scripts.SUBMIT, uuid.uuid4().hex, FORMAT, job_type, request, digest)
        record = self.get(job_id) if job_id else None
        if record is None:
            raise IdempotencyConflictError
        return record

    def get(self, job_id: str) -> JobRecord | None:
        if not _JOB_ID.fullmatch(job_id):
            return None
        names = (*SUMMARY_FIELDS, "result")
        with _reaching_redis():
            return _record(names, self._redis.hmget(scripts.JOB_PREFIX + job_id, names))

    def newest(
        self, limit: int, before: int | None, wanted: Callable[[JobRecord], bool]
    ) -> tuple[list[JobRecord], int | None]:
        """Up to `limit` records without their results, and the `before` that continues the list."""
        found: list[JobRecord] = []
        for scanned, (position, record) in enumerate(self._summaries(before)):
            matches = wanted(record)
            if (matches and len(found) == limit) or scanned == _MOST_SCANNED:
                return found, position + 1
            if matches:
                found.append(record)
        return found, None

    def cancel(self, job_id: str) -> JobRecord | None:
        """Cancel the job unless it has finished, and return it as it then stands."""
        if _JOB_ID.fullmatch(job_id):
            self._run(scripts.CANCEL, job_id)
        return self.get(job_id)

    def claim(self, lease_seconds: float) -> Claim | None:
        """Start the job that has waited longest, if any is waiting."""
        token = uuid.uuid4().hex
        if not (fields := self._run(scripts.CLAIM, token, lease_seconds)):
            return None
        job_id, version, job_type, request = fields
        return Claim(job_id, token, int(version), job_type, request)

    def renew(self, claim: Claim, lease_seconds: float, progress: float) -> bool:
        """False if the job has been cancelled or given to another worker."""
        return bool(self._run(scripts.RENEW, claim.job_id, claim.token, lease_seconds, progress))

    def finish(self, claim: Claim, outcome: str, *, succeeded: bool) -> bool:
        """Write the result or the error. Work can be repeated, but this write cannot."""
        status = "succeeded" if succeeded else "failed"
        return bool(self._run(scripts.FINISH, claim.job_id, claim.token, status, outcome))

    def release(self, claim: Claim) -> None:
        """Put a running job back in its place in the queue."""
        self._run(scripts.RELEASE, claim.job_id, claim.token)

    def sweep(self, worker: str, retention_seconds: float) -> int:
        """Report `worker` as up, requeue jobs whose lease has ended and delete expired ones.

        Returns how many more jobs are queued than wake-up calls are waiting.
        """
        arguments = (worker, MOST_LOST_ATTEMPTS, _WORKER_LOST, retention_seconds)
        return int(self._run(scripts.SWEEP, *arguments))

    def sign_off(self, worker: str) -> None:
        with _reaching_redis():
            self._redis.zrem(scripts.WORKERS, worker)

    def count_workers(self) -> int:
        return int(self._run(scripts.COUNT_WORKERS, _WORKER_SILENCE_SECONDS))

    def _run(self, script: str, *arguments: str | float) -> Any:
        with _reaching_redis():
            return self._redis.register_script(script)(args=arguments)

    def _summaries(self, before: int | None) -> Iterator[tuple[int, JobRecord]]:
        while True:
            with _reaching_redis():
                top = "+inf" if before is None else f"({before}"
                page = self._redis.zrevrangebyscore(
                    scripts.ALL_JOBS, top, "-inf", start=0, num=_PAGE, withscores=True
                )
                pipeline = self._redis.pipeline(transaction=False)
                for job_id, _ in page:
                    pipeline.hmget(scripts.JOB_PREFIX + job_id, SUMMARY_FIELDS)
                rows = pipeline.execute()
            for (_, position), values in zip(page, rows, strict=True):
                before = int(position)
                if record := _record(SUMMARY_FIELDS, values):
                    yield before, record
            if len(page) < _PAGE:
                return


def _record(names: tuple[str, ...], values: list[str | None]) -> JobRecord | None:
    fields = {name: value for name, value in zip(names, values, strict=True) if value is not None}
    return JobRecord.from_hash(fields) if "id" in fields else None


@contextmanager
def _reaching_redis() -> Iterator[None]:
    try:
        yield
    except redis.RedisError as error:
        raise StoreUnavailableError(str(error)) from error
