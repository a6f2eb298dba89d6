"""The API's connection to the jobs."""

import threading

from fastapi import Request

from service.http.problems import refusal
from service.jobs.sweeping import limits_of, sweeper_for
from service.settings import Settings
from workers.broker import Dispatcher
from workers.connection import Connection
from workers.schedules import ScheduleStore
from workers.store import JobStore
from workers.stored.documents import BookStore, InstrumentStore, MarketStore
from workers.stored.readings import ReadingStore
from workers.sweeper import SWEEP_SECONDS


class JobBackend:
    """The stores in Redis, and a sweeping thread. They block, so use them off the event loop."""

    def __init__(self, redis_url: str, settings: Settings) -> None:
        self.connection = connection = Connection(redis_url)
        self.settings, self.dispatcher = settings, Dispatcher(connection)
        self.redis_url = redis_url
        self.limits = limits_of(settings)
        self.jobs, self.schedules = JobStore(connection), ScheduleStore(connection)
        self.markets, self.instruments = MarketStore(connection), InstrumentStore(connection)
        self.books, self.readings = BookStore(connection), ReadingStore(connection)
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._sweep, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closed.set()
        self._thread.join()
        self.connection.close()
        self.dispatcher.close()

    def _sweep(self) -> None:
        sweeper = sweeper_for(self.settings, self.connection, self.dispatcher, in_worker=False)
        while not self._closed.is_set():
            sweeper.sweep()
            self._closed.wait(SWEEP_SECONDS)


def backend_of(request: Request) -> JobBackend:
    backend: JobBackend | None = request.app.state.backend
    if backend is None:
        detail = "This API has no Redis. Set COCO_REDIS_URL, or start everything with coco serve."
        raise refusal(503, "jobs_unavailable", detail)
    return backend
