"""Runs the API in this process."""

import uvicorn
from fastapi import FastAPI

from service.app import create_app
from service.settings import Settings


def run_api(settings: Settings) -> None:
    app = create_app(settings.redis_url.get_secret_value() if settings.redis_url else None)
    server = uvicorn.Server(uvicorn_config(app, settings.host, settings.port))
    # Long polls end early when the server stops, so that they do not hold it up.
    app.state.stopping = lambda: server.should_exit
    server.run()


def uvicorn_config(app: FastAPI, host: str, port: int) -> uvicorn.Config:
    # An access log would cost over a quarter of the request rate.
    return uvicorn.Config(
        app, host, port, access_log=False, log_config=None, timeout_graceful_shutdown=5
    )
