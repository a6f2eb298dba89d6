"""Jobs as a worker sees them: tasks that it holds under a lease."""

import uuid
from dataclasses import dataclass, replace
from typing import NamedTuple

from workers.connection import Connection
from workers.store import job_key


@dataclass(frozen=True, slots=True)
class Claim:
    """One worker's right to run a job, a part or a merge, and to write the outcome."""

    job_id: str
    part: int | None
    token: str
    """Names this attempt. A write with any other token is ignored."""
    short: bool
    """Whether it came from the short queue."""

    @property
    def task(self) -> str:
        return self.job_id if self.part is None else f"{self.job_id}:{self.part}"


class Split(NamedTuple):
    """How a job stands divided."""

    parts: int
    """Zero if it is whole."""
    engine: str | None
    restarts: int
    """How often its parts have been thrown away."""


@dataclass(frozen=True)
class TaskStore:
    connection: Connection
    lease_seconds: float

    def claim(self, job_id: str, part: int | None = None) -> Claim | None:
        """A claim on the task, or None unless it is waiting: a repeated message does nothing."""
        claim = Claim(job_id, part, uuid.uuid4().hex, short=False)
        queue = self.connection.run("claim", claim.task, claim.token, self.lease_seconds)
        return replace(claim, short=queue == "short") if queue else None

    def renew(self, claim: Claim, progress: float) -> bool:
        """Extend the lease. False if the job has ended, or the task has gone back to the queue."""
        return self._run("renew", claim, self.lease_seconds, float(progress))

    def split(self, claim: Claim, parts: int, engine: str) -> bool:
        return self._run("split", claim, parts, engine)

    def split_of(self, job_id: str) -> Split:
        (fields,) = self.connection.hashes([job_key(job_id)], ("parts", "engine", "restarts"))
        return Split(
            int(fields.get("parts", 0)), fields.get("engine"), int(fields.get("restarts", 0))
        )

    def finished_parts(self, job_id: str) -> dict[int, str]:
        with self.connection.commands() as client:
            return {int(n): text for n, text in client.hgetall(f"coco:parts:{job_id}").items()}

    def restart(self, claim: Claim) -> bool:
        return self._run("restart", claim)

    def finish(self, claim: Claim, outcome: str, *, succeeded: bool) -> bool:
        return self._run("finish", claim, "succeeded" if succeeded else "failed", outcome)

    def release(self, claim: Claim, *, overran: bool) -> bool:
        return self._run("release", claim, int(overran))

    def _run(self, script: str, claim: Claim, *arguments: str | float) -> bool:
        return bool(self.connection.run(script, claim.task, claim.token, *arguments))
