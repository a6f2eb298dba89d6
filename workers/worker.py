"""A Celery worker process and its pool."""

import ctypes
import multiprocessing

from celery import signals

from cocopricing.warm_up import warm_up
from workers.broker import RUN_NEXT_JOB, celery_app
from workers.runner import run_next_job
from workers.store import JobStore
from workers.sweeper import sweeper_step


def run_worker(
    redis_url: str, *, processes: int, lease_seconds: float, retention_seconds: float
) -> None:
    """Run jobs until SIGTERM or SIGINT, then hand any running jobs back to the queue."""
    app, store = celery_app(redis_url), JobStore(redis_url)
    # Shared memory, because the signal reaches this process and the jobs run in its children.
    stopping = multiprocessing.RawValue(ctypes.c_bool, False)

    @app.task(name=RUN_NEXT_JOB, shared=False)
    def task() -> None:
        run_next_job(store, lease_seconds, lambda: bool(stopping.value))

    def on_shutdown(**_: object) -> None:
        stopping.value = True

    signals.worker_shutting_down.connect(on_shutdown, weak=False)
    app.steps["consumer"].add(sweeper_step(store, retention_seconds))
    # Before the fork, so that the pool inherits the compiled kernels.
    warm_up(direct_only=False)
    app.set_default()
    app.worker_main(
        [
            "--quiet",
            "worker",
            "--pool=prefork",
            f"--concurrency={processes}",
            "--without-gossip",
            "--without-heartbeat",
            "--without-mingle",
        ]
    )
