"""What time alone changes: lost tasks, due jobs and schedules, deadlines and retention.

Every worker and every API process sweeps, so a job ends even if one kind of process is down.
"""

import logging
import time
from dataclasses import dataclass, field

from workers.broker import Dispatcher
from workers.connection import Connection, StoreUnavailableError
from workers.durability import DurabilityWatch
from workers.limits import Limits
from workers.schedules import ScheduleStore
from workers.stored.history import trim_history

SWEEP_SECONDS = 0.5
MAX_LOST_ATTEMPTS = 5

_log = logging.getLogger(__name__)


@dataclass
class Sweeper:
    connection: Connection
    dispatcher: Dispatcher
    limits: Limits
    retention_seconds: float
    lease_seconds: float
    in_worker: bool
    history_seconds: float | None = None
    """How long past versions are kept. Only the API, which stores them, is told."""
    failure: Exception | None = None
    """Why the last sweep failed."""
    _durability: DurabilityWatch = field(default_factory=DurabilityWatch)

    def sweep(self) -> None:
        try:
            self.sweep_jobs()
            self._durability.check(self.connection, at_once=self.failure is not None)
            try:
                ScheduleStore(self.connection).fire_due(self.limits)
            finally:
                self.dispatcher.send()
            if self.history_seconds:
                trim_history(self.connection, self.limits, self.history_seconds)
        except Exception as error:  # noqa: BLE001 - the next sweep must still come
            if type(error) is not type(self.failure):
                unexpected = not isinstance(error, StoreUnavailableError)
                _log.warning("Sweeps are failing: %s", error, exc_info=unexpected)
            self.failure = error
        else:
            if self.failure:
                _log.info("Sweeps work again")
            self.failure = None

    def sweep_jobs(self) -> None:
        """Recover lost tasks, queue what is due, fail what is late, and delete what is old."""
        timing = (f"{self.retention_seconds:.10g}", self.lease_seconds, int(self.in_worker))
        _log_damaged(self.connection.run("sweep", MAX_LOST_ATTEMPTS, *timing))
        most = (self.limits.stored_bytes, self.limits.named_bytes)
        stop_at, again = time.monotonic() + SWEEP_SECONDS, True
        while again and time.monotonic() < stop_at:
            damaged, again = self.connection.run("activate", *most)
            _log_damaged(damaged)


def _log_damaged(jobs: list[tuple[str, str]]) -> None:
    for job_id, cause in jobs:
        _log.error("A damaged job was ended: %s", cause, extra={"job_id": job_id})
