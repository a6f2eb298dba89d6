"""One Celery node: a pool of processes that takes tasks from some of the queues."""

import os
import socket
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from celery import bootsteps, signals
from celery.worker import state

from workers.broker import RUN_JOB, RUN_PART, Dispatcher, celery_app
from workers.connection import Connection, StoreUnavailableError
from workers.records import QUEUES, Queue
from workers.runner import Runner

_REPORT_SECONDS = 0.5


@dataclass(frozen=True)
class Node:
    queues: tuple[Queue, ...]
    """The first gives it its name."""
    processes: int
    events: bool
    """Whether to send Celery's events, which Flower shows."""

    def run(self, runner: Runner, *, remote_control: bool) -> int:
        """Serve the queues in this process until told to stop, and return the exit status."""
        connection = runner.tasks.connection
        app, dispatcher = celery_app(connection.address), Dispatcher(connection)
        app.conf.worker_enable_remote_control = remote_control

        @app.task(name=RUN_JOB, shared=False)
        def run_job(job_id: str) -> None:
            runner.run(job_id)
            dispatcher.send()

        @app.task(name=RUN_PART, shared=False)
        def run_part(job_id: str, part: int) -> None:
            runner.run(job_id, part)
            dispatcher.send()

        # Listening to this signal keeps Celery from setting up logging of its own.
        signals.setup_logging.connect(lambda **_: None, weak=False)
        worker_name = f"{os.getppid()}@{socket.gethostname()}"
        app.steps["consumer"].add(_reporting_step(connection, worker_name))
        app.set_default()
        worker = app.Worker(
            hostname=f"{self.queues[0]}-{worker_name}",
            queues=self.queues,
            pool_cls="prefork",
            concurrency=self.processes,
            quiet=True,
            task_events=self.events and remote_control,
            without_heartbeat=not (self.events and remote_control),
            without_gossip=True,
            without_mingle=True,
        )
        worker.start()
        return int(worker.exitcode or 0)


class _IdleClock:
    """How long this node has had a free process and taken no task."""

    def __init__(self) -> None:
        self._taken, self._since = -1, 0.0

    def seconds(self, processes: int) -> float:
        taken = state.all_total_count[0]
        if taken != self._taken or len(state.reserved_requests) >= processes:
            self._taken, self._since = taken, time.monotonic()
        return time.monotonic() - self._since


def _reporting_step(connection: Connection, worker_name: str) -> type[bootsteps.StartStopStep]:
    """A step of Celery's consumer, so a node reports a queue only while it takes its messages."""

    idle = _IdleClock()

    def report(consumer: Any) -> None:
        queues = [each.name for each in consumer.task_consumer.queues if each.name in QUEUES]
        with suppress(StoreUnavailableError):
            seconds = idle.seconds(consumer.pool.num_processes)
            connection.run("report", worker_name, consumer.hostname, *queues, seconds)

    class Step(bootsteps.StartStopStep):
        requires = ("celery.worker.consumer.tasks:Tasks",)
        timer: Any = None

        def start(self, parent: Any) -> None:
            self.timer = parent.timer.call_repeatedly(_REPORT_SECONDS, report, (parent,))

        def stop(self, parent: Any) -> None:
            if self.timer:
                self.timer.cancel()
                self.timer = None
                with suppress(StoreUnavailableError), connection.commands() as client:
                    client.zrem("coco:workers", worker_name)
                    for queue in QUEUES:
                        client.zrem(f"coco:consumers:{queue}", parent.hostname)

        shutdown = stop

    return Step
