"""The `coco` command. Each subcommand imports only what it runs, so that it starts quickly."""

import json
import logging
import os
import sys
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer
from pydantic import ValidationError

from service.settings import ENV_PREFIX, Settings

app = typer.Typer(
    help="Prices contingent convertible bonds.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def _option(text: str, setting: str) -> Any:
    default = Settings.model_fields[setting].default
    return typer.Option(help=f"{text} Default: {ENV_PREFIX}{setting.upper()}, or {default}.")


Host = Annotated[str | None, _option("The address to listen on.", "host")]
Port = Annotated[int | None, _option("The port to listen on.", "port")]
DataDir = Annotated[Path | None, _option("Where the bundled Redis keeps jobs.", "data_dir")]
Workers = Annotated[int | None, _option("Jobs to run at once, one process each.", "workers")]


@app.callback()
def _prepare() -> None:
    # The matrices are small, and parallelism comes from processes. NumPy reads this on import.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(variable, "1")
    logging.basicConfig(format="%(asctime)s %(levelname)s %(name)s: %(message)s")
    for name in ("service", "workers", "uvicorn"):
        logging.getLogger(name).setLevel(logging.INFO)


@app.command()
def serve(
    host: Host = None, port: Port = None, data_dir: DataDir = None, workers: Workers = None
) -> None:
    """Start the API, a worker and Redis. With COCO_REDIS_URL, use that server instead."""
    settings = _settings(host=host, port=port, data_dir=data_dir, workers=workers)
    from service.serve import supervisor

    try:
        supervisor.serve(settings)
    except supervisor.StartupError as error:
        _fail(str(error))


@app.command()
def api(host: Host = None, port: Port = None) -> None:
    """Start the API alone. Its job routes need COCO_REDIS_URL."""
    settings = _settings(host=host, port=port)
    from service.api import run_api

    run_api(settings)


@app.command()
def worker(workers: Workers = None) -> None:
    """Start a worker alone, on the Redis at COCO_REDIS_URL."""
    settings = _settings(workers=workers)
    if settings.redis_url is None:
        _fail("Set COCO_REDIS_URL to the Redis that the API uses, or run coco serve.")
    from workers.worker import run_worker

    run_worker(
        settings.redis_url.get_secret_value(),
        processes=settings.workers,
        lease_seconds=settings.lease_seconds,
        retention_seconds=settings.job_retention_days * 86_400,
    )


@app.command()
def submit(
    file: Annotated[Path, typer.Argument(help="A job or a price request in JSON; - for stdin.")],
    url: Annotated[str | None, typer.Option(envvar="COCO_URL", help="The service.")] = None,
    wait: Annotated[bool, typer.Option(help="Wait for the result, or print the job.")] = True,
    csv: Annotated[bool, typer.Option("--csv", help="Print the result as CSV.")] = False,
    idempotency_key: Annotated[
        str | None, typer.Option(help="Repeating a key returns the same job.")
    ] = None,
) -> None:
    """Send a job, show its progress and print its result."""
    try:
        data = sys.stdin.buffer.read() if str(file) == "-" else file.read_bytes()
    except OSError as error:
        _fail(f"Cannot read {file}: {error.strerror}.")
    from cocopricing.errors import CocoError
    from service import submit as client

    url = url or f"http://127.0.0.1:{_settings().port}"
    try:
        outcome = client.submit(data, url, wait=wait, as_csv=csv, idempotency_key=idempotency_key)
    except CocoError as error:
        _fail(f"{file} is not valid JSON. {error}")
    except client.SubmitError as error:
        _fail(str(error))
    typer.echo(outcome)


@app.command()
def openapi() -> None:
    """Print the OpenAPI spec."""
    from service.app import create_app

    typer.echo(json.dumps(create_app().openapi(), indent=2))


def _settings(**options: Any) -> Settings:
    given = {name: value for name, value in options.items() if value is not None}
    try:
        return Settings(**given)
    except ValidationError as error:
        lines = []
        for item in error.errors():
            name = str(item["loc"][0])
            source = f"--{name.replace('_', '-')}" if name in given else ENV_PREFIX + name.upper()
            lines.append(f"{source}: {item['msg'].removeprefix('Value error, ')}.")
        _fail("\n".join(lines))


def _fail(message: str) -> NoReturn:
    # Text from a file or a server must not be able to drive the terminal.
    shown = "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in message)
    typer.echo(shown, err=True)
    raise typer.Exit(1)
