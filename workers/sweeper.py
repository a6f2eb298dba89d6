"""Recovers jobs whose worker or wake-up call was lost. Every worker runs it."""

import logging
import uuid
from contextlib import suppress
from typing import Any

from celery import bootsteps

from workers.broker import wake_workers
from workers.store import JobStore, StoreUnavailableError

_SWEEP_SECONDS = 0.5
_MOST_WAKE_UPS = 100

_log = logging.getLogger(__name__)


def sweeper_step(store: JobStore, retention_seconds: float) -> type[bootsteps.StartStopStep]:
    """A step of Celery's consumer, so a worker reports as up only while it takes messages."""
    name = uuid.uuid4().hex

    def sweep(consumer: Any) -> None:
        try:
            missing = store.sweep(name, retention_seconds)
        except StoreUnavailableError as error:
            _log.warning("The sweep was skipped: %s", error)
        else:
            wake_workers(consumer.app, min(missing, _MOST_WAKE_UPS))

    class Sweeper(bootsteps.StartStopStep):
        requires = ("celery.worker.consumer.tasks:Tasks",)
        timer: Any = None

        def start(self, parent: Any) -> None:
            self.timer = parent.timer.call_repeatedly(_SWEEP_SECONDS, sweep, (parent,))

        def stop(self, parent: Any) -> None:
            if self.timer:
                self.timer.cancel()
                self.timer = None
                with suppress(StoreUnavailableError):
                    store.sign_off(name)

        shutdown = stop

    return Sweeper
