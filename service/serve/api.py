"""Runs the API, in this process or in several."""

import multiprocessing
import os
import tempfile
from contextlib import ExitStack
from functools import partial
from typing import TYPE_CHECKING, Any

import uvicorn
from pydantic import SecretStr

from service.http.connections import GuardedConnection
from service.logs import start_logging
from service.settings import ENV_PREFIX, Settings
from workers.processes import end_with_parent

if TYPE_CHECKING:
    from fastapi import FastAPI


def server_options(settings: Settings) -> dict[str, Any]:
    """Uvicorn's options."""
    timeouts = {
        "header_seconds": settings.header_timeout_seconds,
        "body_seconds": settings.body_timeout_seconds,
    }
    return {
        # Uvicorn's own access log would cost over a quarter of the request rate.
        "access_log": False,
        "log_config": None,
        "http": partial(GuardedConnection, **timeouts),
        "ws": "none",
        "timeout_keep_alive": settings.keep_alive_seconds,
        "timeout_graceful_shutdown": 5,
    }


def new_app() -> "FastAPI":
    """The app for one of Uvicorn's processes, imported late so that their parent stays small."""
    if multiprocessing.parent_process():
        # Or it would keep the port after its parent was killed.
        end_with_parent()
    from service.app import create_app

    start_logging()
    return create_app()


def run_api(settings: Settings) -> None:
    # Each process reads its settings anew, so those that options gave must be variables too.
    options = settings.model_dump(include=settings.model_fields_set, exclude_none=True)
    for name, value in options.items():
        if not isinstance(value, SecretStr):
            os.environ[ENV_PREFIX + name.upper()] = str(value)
    with ExitStack() as stack:
        if settings.api_processes > 1:
            folder = tempfile.TemporaryDirectory(prefix="coco-metrics-")
            os.environ["PROMETHEUS_MULTIPROC_DIR"] = stack.enter_context(folder)
        uvicorn.run(
            "service.serve.api:new_app",
            factory=True,
            host=settings.host,
            port=settings.port,
            workers=settings.api_processes,
            timeout_worker_healthcheck=60,
            **server_options(settings),
        )
