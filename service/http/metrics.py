"""Prometheus metrics. Those of jobs are read from Redis, so every API process gives the same."""

import os
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from pathlib import Path

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    generate_latest,
    multiprocess,
)
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from workers.connection import StoreUnavailableError
from workers.store import JobStore

SHARED_FOLDER = "PROMETHEUS_MULTIPROC_DIR"
"""The variable that names the folder through which several API processes pool their counts."""

_OWN = CollectorRegistry()


def _gauge(name: str, meaning: str, *labels: str) -> Gauge:
    return Gauge(name, meaning, labels, registry=_OWN, multiprocess_mode="livesum")


WAITING = _gauge("coco_api_waiting_requests", "Heavy requests that wait for their turn", "queue")
WORKING = _gauge("coco_api_running_requests", "Heavy requests that have their turn", "queue")
BODY_BYTES = _gauge("coco_api_body_bytes", "Bodies that are being read, wait or are worked on")
HELPERS = _gauge("coco_api_helpers", "Helper processes that are up")
KEYS_FILE_FAULTY = Gauge(
    "coco_api_keys_file_faulty",
    "Whether the file of keys cannot be used, so that earlier keys are in force",
    registry=_OWN,
    multiprocess_mode="mostrecent",
)
HELPER_DEATHS = Counter("coco_api_helper_deaths", "Helpers that were replaced", registry=_OWN)
DROPPED = Counter("coco_api_dropped_requests", "Requests given up", ["code"], registry=_OWN)
_LATENCY = Histogram(
    "coco_request_seconds",
    "The time to answer a request",
    ("method", "route", "status"),
    registry=_OWN,
    buckets=(0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30),
)
_GAUGES = {
    "workers": ("coco_workers", "Workers that are up"),
    "queued": ("coco_queue_depth", "Jobs and parts of jobs that wait for a worker"),
    "running": ("coco_running_tasks", "Jobs and parts of jobs that are running"),
    "waiting": ("coco_future_jobs", "Jobs whose run_at has not come"),
    "oldest_seconds": ("coco_oldest_queued_seconds", "The age of the oldest queued job or part"),
}
_COUNTERS = {
    "retries": ("coco_job_retries", "Tasks lost with a worker"),
    "resent": ("coco_messages_resent", "Tasks sent again for a lost message"),
}
_QUEUE_GAUGES = {
    "length": ("coco_queue_length", "Jobs and parts of jobs that wait in a queue"),
    "oldest_seconds": ("coco_queue_oldest_seconds", "The age of the oldest of them"),
    "consumers": ("coco_queue_consumers", "Celery nodes that are taking tasks from a queue"),
}


@cache
def latency_recorder(method: str, route: str, status: int) -> Callable[[float], None]:
    return _LATENCY.labels(method, route, status).observe


class _JobCollector(Collector):
    def __init__(self, store: JobStore | None) -> None:
        self._store = store

    def collect(self) -> Iterator[Metric]:
        try:
            found = self._store.statistics() if self._store else None
            stored = self._store.stored_bytes() if self._store else {}
        except StoreUnavailableError:
            found, stored = None, {}
        yield GaugeMetricFamily("coco_redis_up", "Whether Redis answers", float(found is not None))
        if found is not None:
            yield from (GaugeMetricFamily(*_GAUGES[name], found[name]) for name in _GAUGES)
            yield from (CounterMetricFamily(*_COUNTERS[name], found[name]) for name in _COUNTERS)
            finished = CounterMetricFamily(
                "coco_jobs_finished", "Jobs that have ended", labels=["status"]
            )
            for status in ("succeeded", "failed", "cancelled"):
                finished.add_metric([status], found[status])
            yield finished
            for field, (name, meaning) in _QUEUE_GAUGES.items():
                by_queue = {queue: each[field] for queue, each in found["queues"].items()}
                yield _labelled_gauge(name, meaning, "queue", by_queue)
            yield _labelled_gauge("coco_stored_bytes", "All that is stored", "owner", stored)


def _labelled_gauge(name: str, meaning: str, label: str, values: Mapping[str, float]) -> Metric:
    gauge = GaugeMetricFamily(name, meaning, labels=[label])
    for key, value in sorted(values.items()):
        gauge.add_metric([key], value)
    return gauge


def _forget_dead_processes() -> None:
    """Take the gauges of API processes that have died out of the sums."""
    for path in Path(os.environ[SHARED_FOLDER]).glob("gauge_livesum_*.db"):
        try:
            os.kill(int(path.stem.rpartition("_")[2]), 0)
        except OSError:
            path.unlink(missing_ok=True)


def metrics_text(store: JobStore | None) -> bytes:
    registry = CollectorRegistry()
    if SHARED_FOLDER in os.environ:
        _forget_dead_processes()
        multiprocess.MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
    else:
        registry.register(_OWN)
    registry.register(_JobCollector(store))
    return generate_latest(registry)
