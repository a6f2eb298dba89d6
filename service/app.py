"""The FastAPI application."""

import gc
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from fastapi import FastAPI
from fastapi.responses import RedirectResponse
from fastapi_offline import FastAPIOffline

from cocopricing.version import __version__
from cocopricing.warm_up import warm_up
from service.job_backend import JobBackend
from service.problems import PROBLEM_JSON, install_handlers
from service.routes import calculations, health, jobs

_DESCRIPTION = """
Prices contingent convertible bonds (CoCos, AT1s): one term sheet, every model.

- Rates, ratios and volatilities are decimals: 0.07 is 7%. Rates compound continuously unless a
  field says otherwise.
- Prices are per 100 of principal.
- Every answer lists what it assumed, and how accurate it is where it is not exact.
- Errors are RFC 9457 problem documents that point at each field.
"""


def create_app(redis_url: str | None = None) -> FastAPI:
    """The API. Without Redis it answers direct prices, and job routes with 503."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        warm_up(direct_only=True)
        _tune_interpreter()
        app.state.jobs = JobBackend.connect(redis_url) if redis_url else None
        yield
        if app.state.jobs:
            app.state.jobs.close()

    app = FastAPIOffline(
        title="coco-pricer",
        version=__version__,
        description=_DESCRIPTION,
        lifespan=lifespan,
        redoc_url=None,
        routes=[*calculations.router.routes, *jobs.router.routes, *health.router.routes],
        separate_input_output_schemas=False,
        # Swagger UI would otherwise ask a public validator about the spec.
        swagger_ui_parameters={"validatorUrl": None, "tryItOutEnabled": True},
    )
    app.state.stopping = lambda: False
    app.add_route("/", lambda request: RedirectResponse("docs"), include_in_schema=False)
    install_handlers(app)
    _mark_problems(app.openapi())
    return app


def _tune_interpreter() -> None:
    # A batch makes many objects and no cycles, and each collection stalls every other request.
    gc.freeze()
    gc.set_threshold(200_000, 5, 5)
    # The event loop waits this long for the interpreter whenever a thread is calculating.
    sys.setswitchinterval(0.0005)


def _mark_problems(spec: dict[str, Any]) -> None:
    """FastAPI documents every response of a route under the media type of its success."""
    for path in spec["paths"].values():
        for operation in path.values():
            for status, response in operation["responses"].items():
                if int(status) >= 400:
                    response["content"] = {PROBLEM_JSON: next(iter(response["content"].values()))}
