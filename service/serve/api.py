"""Runs the API, in this process or in several."""

import multiprocessing
import os
import tempfile
from typing import TYPE_CHECKING, Any

import uvicorn

from service.logs import start_logging
from service.settings import Settings
from workers.processes import end_with_parent

if TYPE_CHECKING:
    from fastapi import FastAPI

# Uvicorn's own access log would cost over a quarter of the request rate.
SERVER_OPTIONS: dict[str, Any] = {
    "access_log": False,
    "log_config": None,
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
    with tempfile.TemporaryDirectory(prefix="coco-metrics-") as folder:
        if settings.api_processes > 1:
            os.environ["PROMETHEUS_MULTIPROC_DIR"] = folder
        uvicorn.run(
            "service.serve.api:new_app",
            factory=True,
            host=settings.host,
            port=settings.port,
            workers=settings.api_processes,
            timeout_worker_healthcheck=60,
            **SERVER_OPTIONS,
        )
