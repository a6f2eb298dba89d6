"""The FastAPI application."""

import gc
import signal
import sys
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from fastapi import FastAPI
from fastapi.middleware.cors import CORSMiddleware
from fastapi_offline import FastAPIOffline

from cocopricing.version import __version__
from service.http.bodies import Bodies
from service.http.middleware import Middleware
from service.http.problems import install_handlers
from service.http.process_pool import ProcessPool
from service.http.spec import DESCRIPTION, complete_spec
from service.http.turns import Turns
from service.jobs.backend import JobBackend
from service.routes import (
    books,
    calculations,
    changes,
    events,
    files,
    health,
    instruments,
    jobs,
    market_days,
    markets,
    readings,
    schedules,
    workbench,
    workbooks,
)
from service.settings import Settings
from workers.kernels import load_kernels

_ROUTERS = (
    calculations,
    jobs,
    workbooks,
    files,
    readings,
    instruments,
    events,
    markets,
    market_days,
    books,
    changes,
    schedules,
    health,
    workbench,
)
_LIGHT_THREADS = 4
_SPEC: dict[str, Any] = {}


def create_app(settings: Settings | None = None) -> FastAPI:
    """The API. Without Redis it answers direct prices, and job routes with 503."""
    settings = settings or Settings()

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        load_kernels(direct_only=True)
        _tune_interpreter()
        await app.state.process_pool.start_processes()
        _notice_stop_signals(app)
        url = settings.redis_url
        app.state.backend = JobBackend(url.get_secret_value(), settings) if url else None
        yield
        app.state.process_pool.close()
        if app.state.backend:
            app.state.backend.close()

    app = FastAPIOffline(
        title="coco-pricer",
        version=__version__,
        description=DESCRIPTION,
        lifespan=lifespan,
        redoc_url=None,
        routes=[route for module in _ROUTERS for route in module.router.routes],
        separate_input_output_schemas=False,
        # Swagger UI would otherwise ask a public validator about the spec.
        swagger_ui_parameters={"validatorUrl": None, "tryItOutEnabled": True},
    )
    app.state.settings, app.state.stopping = settings, False
    app.state.process_pool, app.state.bodies = ProcessPool(settings), Bodies(settings)
    app.state.thread_turns = Turns("threads", _LIGHT_THREADS, settings)
    install_handlers(app)
    app.add_middleware(Middleware, settings=settings)
    if origins := settings.allowed_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=origins,
            allow_methods=["*"],
            allow_headers=["*"],
            expose_headers=["ETag", "Location", "Retry-After", "X-Request-ID"],
        )
    # Now, because it takes seconds that no request should wait for. No setting changes it.
    if not _SPEC:
        complete_spec(app.openapi())
        _SPEC.update(app.openapi())
    app.openapi = lambda: _SPEC  # type: ignore[method-assign]
    return app


def _tune_interpreter() -> None:
    # A batch makes many objects and no cycles, and each collection stalls every other request.
    gc.freeze()
    gc.set_threshold(200_000, 5, 5)
    # The event loop waits this long for the interpreter whenever a thread is calculating.
    sys.setswitchinterval(0.0005)


def _notice_stop_signals(app: FastAPI) -> None:
    """Set `app.state.stopping` at a stop signal, so that long polls do not hold the stop up."""
    if threading.current_thread() is not threading.main_thread():
        return
    for number in (signal.SIGINT, signal.SIGTERM):

        def notice(*received: Any, server: Any = signal.getsignal(number)) -> None:  # noqa: B008
            app.state.stopping = True
            server(*received)

        if callable(signal.getsignal(number)):
            signal.signal(number, notice)
