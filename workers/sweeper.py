"""What time alone changes: lost tasks, due jobs and schedules, deadlines and retention.

Every worker and every API process sweeps, so a job ends even if one kind of process is down.
"""

import logging
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from celery import bootsteps

from workers.broker import wake_workers
from workers.connection import Connection, StoreUnavailableError
from workers.leases import Tasks
from workers.schedules import ScheduleStore
from workers.store import JobStore

SWEEP_SECONDS = 0.5

_log = logging.getLogger(__name__)


@dataclass
class Sweeper:
    connection: Connection
    retention_seconds: float
    most_open_jobs: int
    _failing: bool = False

    def sweep(self) -> None:
        try:
            JobStore(self.connection).sweep(self.retention_seconds)
            ScheduleStore(self.connection).fire_due(self.most_open_jobs)
        except Exception as error:  # noqa: BLE001 - the next sweep must still come
            if not self._failing:
                unexpected = not isinstance(error, StoreUnavailableError)
                _log.warning("Sweeps are failing: %s", error, exc_info=unexpected)
            self._failing = True
        else:
            self._failing = False


def sweeper_step(sweeper: Sweeper, tasks: Tasks) -> type[bootsteps.StartStopStep]:
    """A step of Celery's consumer, so a worker reports as up only while it takes messages."""

    def sweep(consumer: Any) -> None:
        sweeper.sweep()
        with suppress(StoreUnavailableError):
            wake_workers(consumer.app, tasks.report())

    class Step(bootsteps.StartStopStep):
        requires = ("celery.worker.consumer.tasks:Tasks",)
        timer: Any = None

        def start(self, parent: Any) -> None:
            self.timer = parent.timer.call_repeatedly(SWEEP_SECONDS, sweep, (parent,))

        def stop(self, parent: Any) -> None:
            if self.timer:
                self.timer.cancel()
                self.timer = None
                with suppress(StoreUnavailableError):
                    tasks.sign_off()

        shutdown = stop

    return Step
