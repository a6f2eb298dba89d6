"""Probes for load balancers and orchestrators."""

from fastapi import Request, Response
from fastapi.responses import PlainTextResponse

from cocopricing.contracts.base import Answer
from cocopricing.version import __version__
from service.http.metrics import metrics_text
from service.http.problems import error_responses, refusal
from service.http.routing import new_router
from service.jobs.backend import backend_of
from service.jobs.metrics import store_metrics
from service.serve.valkey import is_kept_down
from workers.connection import StoreUnavailableError
from workers.records import QUEUES

_MAX_UNSWEPT_SECONDS = 5

router = new_router("health")


class Health(Answer):
    """The probe passed."""

    status: str
    """`ok`."""
    engine_version: str
    """The version of the library that the API runs."""


_HEALTHY = Health(status="ok", engine_version=__version__)


@router.get("/healthz")
async def check_health() -> Health:
    """The process is alive."""
    return _HEALTHY


@router.get("/readyz")
async def check_prices_ready() -> Health:
    """Direct prices work, with or without Redis. The API listens only once it has priced a bond."""
    return _HEALTHY


@router.get("/readyz/jobs", responses=error_responses(503))
def check_jobs_ready(request: Request) -> Health:
    """Redis takes new work, sweeps are running, and a worker is consuming each queue."""
    backend = backend_of(request)
    jobs = backend.jobs
    try:
        jobs.require_writable()
    except StoreUnavailableError:
        if is_kept_down(backend.settings.data_dir, backend.redis_url):
            detail = "The stored data is damaged, so jobs are kept down. The log says what to do."
            raise refusal(503, "jobs_unavailable", f"{detail} Direct prices still work.") from None
        raise
    found = jobs.statistics()
    if idle := [queue for queue in QUEUES if not found["queues"][queue]["consumers"]]:
        queues = " or ".join(idle)
        detail = f"No worker is taking {queues} jobs. They are accepted and wait for one."
        raise refusal(503, "no_worker", detail)
    if found["unswept_seconds"] > _MAX_UNSWEPT_SECONDS:
        detail = "Lost work, deadlines and schedules are not being seen to. The log has the cause."
        raise refusal(503, "not_sweeping", detail)
    return _HEALTHY


@router.get("/metrics", response_class=PlainTextResponse)
def read_metrics(request: Request) -> Response:
    """Prometheus metrics: latency, queue depth, job age, retries and stored bytes."""
    backend = request.app.state.backend
    text = metrics_text(backend and backend.jobs)
    text += store_metrics(backend and backend.connection)
    return PlainTextResponse(text, media_type="text/plain; version=0.0.4")
