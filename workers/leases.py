"""Jobs as a worker sees them: tasks that it holds under a lease."""

import json
import uuid
from dataclasses import dataclass, field
from typing import Any

from workers.broker import WAKE_QUEUE
from workers.connection import Connection
from workers.store import WORKER_SILENCE_SECONDS, job_key


@dataclass(slots=True)
class Claim:
    """One worker's right to run a job, a part or a merge, and to write the outcome."""

    task: str
    token: str
    """Names this attempt. A write with any other token is ignored."""
    long: bool
    """Whether it takes one of the worker's long slots."""

    @property
    def job_id(self) -> str:
        return self.task.partition(":")[0]

    @property
    def part(self) -> int | None:
        return int(self.task.partition(":")[2]) if ":" in self.task else None


@dataclass(frozen=True)
class Tasks:
    """A worker has one more process than long slots, so short jobs do not wait for long ones."""

    connection: Connection
    lease_seconds: float
    long_slots: int
    worker: str = field(default_factory=lambda: uuid.uuid4().hex)

    def claim(self) -> Claim | None:
        token = uuid.uuid4().hex
        found = self.connection.run(
            "claim", token, self.lease_seconds, self.worker, self.long_slots
        )
        return Claim(found[0], token, bool(found[1])) if found else None

    def renew(self, claim: Claim, progress: float) -> bool:
        """False if the job has ended, or the task has gone back to the queue."""
        slot = (self.lease_seconds, self.worker, self.long_slots, int(claim.long))
        return bool(self.connection.run("renew", claim.task, claim.token, *slot, float(progress)))

    def split(self, claim: Claim, parts: int) -> bool:
        return bool(self.connection.run("split", claim.task, claim.token, parts))

    def finished_parts(self, job_id: str) -> list[Any] | None:
        """In order. None if the job has not been split."""
        with self.connection.commands() as client:
            count, parts = (
                client.hget(job_key(job_id), "parts"),
                client.hgetall(f"coco:parts:{job_id}"),
            )
        return [json.loads(parts[str(n)]) for n in range(int(count))] if count and parts else None

    def finish(self, claim: Claim, outcome: str, *, succeeded: bool) -> bool:
        status = "succeeded" if succeeded else "failed"
        return bool(self.connection.run("finish", claim.task, claim.token, status, outcome))

    def release(self, claim: Claim) -> None:
        self.connection.run("release", claim.task, claim.token, int(claim.long))

    def report(self) -> int:
        """Say that this worker is up. Returns how many wake-up calls are missing."""
        return int(
            self.connection.run(
                "report", self.worker, self.long_slots, WORKER_SILENCE_SECONDS, WAKE_QUEUE
            )
        )

    def sign_off(self) -> None:
        with self.connection.commands() as client:
            client.zrem("coco:workers", self.worker)
