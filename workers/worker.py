"""A Celery worker process and its pool."""

import ctypes
import gc
import math
import multiprocessing
import time
from functools import partial

from celery import signals

from workers.broker import RUN_QUEUED, celery_app, wake_workers
from workers.kernels import load_kernels
from workers.leases import Tasks
from workers.runner import Runner
from workers.sweeper import Sweeper, sweeper_step


def run_worker(redis_url: str, tasks: Tasks, sweeper: Sweeper, drain_seconds: float) -> None:
    """Run jobs until SIGTERM or SIGINT. What does not finish in `drain_seconds` is handed back."""
    app = celery_app(redis_url)
    # Shared memory, because the signal reaches this process and the jobs run in its children.
    stop_at = multiprocessing.RawValue(ctypes.c_double, math.inf)
    runner = Runner(
        tasks,
        draining=lambda: bool(stop_at.value < math.inf),
        out_of_time=lambda: bool(time.monotonic() > stop_at.value),
        wake=partial(wake_workers, app),
    )

    @app.task(name=RUN_QUEUED, shared=False)
    def task() -> None:
        runner.run_queued()

    def on_shutdown(**_: object) -> None:
        stop_at.value = min(stop_at.value, time.monotonic() + drain_seconds)

    signals.worker_shutting_down.connect(on_shutdown, weak=False)
    # Listening to this signal keeps Celery from setting up logging of its own.
    signals.setup_logging.connect(lambda **_: None, weak=False)
    app.steps["consumer"].add(sweeper_step(sweeper, tasks))
    # Before the fork, so that the pool shares the compiled kernels.
    load_kernels(direct_only=False)
    gc.freeze()
    app.set_default()
    app.worker_main(
        [
            "--quiet",
            "worker",
            "--pool=prefork",
            f"--concurrency={tasks.long_slots + 1}",
            "--without-gossip",
            "--without-heartbeat",
            "--without-mingle",
        ]
    )
