"""The API's connection to the jobs."""

from dataclasses import dataclass

from celery import Celery
from fastapi import Request

from service.problems import refusal
from workers.broker import celery_app
from workers.store import JobStore


@dataclass(frozen=True)
class JobBackend:
    """Both parts block, so they are used off the event loop."""

    store: JobStore
    celery: Celery

    @classmethod
    def connect(cls, redis_url: str) -> "JobBackend":
        return cls(JobStore(redis_url), celery_app(redis_url))

    def close(self) -> None:
        self.store.close()
        self.celery.close()


def backend_of(request: Request) -> JobBackend:
    backend: JobBackend | None = request.app.state.jobs
    if backend is None:
        detail = "This API has no Redis. Set COCO_REDIS_URL, or start everything with coco serve."
        raise refusal(503, "jobs_unavailable", detail)
    return backend
