"""The `coco` command. Each subcommand imports only what it runs, so that it starts quickly."""

import json
import os
import sys
import tempfile
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer
from pydantic import ValidationError

from service.keys import KeyRing
from service.logs import start_logging
from service.settings import ENV_PREFIX, Settings

app = typer.Typer(
    help="Prices contingent convertible bonds.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


_SHARED_MEMORY = "/dev/shm"
_FILES = "Reading --data"
"""The panel of the options that `submit` passes on as they are, to say how a file is read."""


def _setting_option(text: str, setting: str) -> Any:
    default = Settings.model_fields[setting].default
    return typer.Option(help=f"{text} Default: {ENV_PREFIX}{setting.upper()}, or {default}.")


Host = Annotated[str | None, _setting_option("The address to listen on.", "host")]
Port = Annotated[int | None, _setting_option("The port to listen on.", "port")]
DataDir = Annotated[Path | None, _setting_option("Where the bundled Redis keeps jobs.", "data_dir")]
Workers = Annotated[
    int | None, _setting_option("Long jobs to run at once, one process each.", "workers")
]
OpenAccess = Annotated[
    bool,
    typer.Option("--allow-open-access", help="Listen beyond loopback although there are no keys."),
]


@app.callback()
def _prepare_process() -> None:
    # The matrices are small, and parallelism comes from processes. NumPy reads this on import.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(variable, "1")
    start_logging()


@app.command()
def serve(
    host: Host = None,
    port: Port = None,
    data_dir: DataDir = None,
    workers: Workers = None,
    allow_open_access: OpenAccess = False,
) -> None:
    """Start the API, a worker and Redis. With COCO_REDIS_URL, use that server instead."""
    settings = _listening_settings(
        allow_open_access, host=host, port=port, data_dir=data_dir, workers=workers
    )
    from service.serve import supervisor

    try:
        supervisor.serve(settings)
    except supervisor.StartupError as error:
        _fail(str(error))


@app.command()
def api(
    host: Host = None,
    port: Port = None,
    processes: Annotated[int | None, _setting_option("API processes.", "api_processes")] = None,
    allow_open_access: OpenAccess = False,
) -> None:
    """Start the API alone. Its job routes need COCO_REDIS_URL."""
    settings = _listening_settings(allow_open_access, host=host, port=port, api_processes=processes)
    if settings.api_processes > 1:
        _require_temporary_folder("Several API processes pool their metrics in")
    from service.serve.api import run_api

    run_api(settings)


@app.command()
def worker(
    workers: Workers = None,
    queue: Annotated[
        str | None, typer.Option(help="Serve only this queue: short or long. Or COCO_QUEUE.")
    ] = None,
) -> None:
    """Start a worker alone, on the Redis at COCO_REDIS_URL."""
    settings = _load_settings(workers=workers, queue=queue)
    if settings.redis_url is None:
        _fail("Set COCO_REDIS_URL to the Redis that the API uses, or run coco serve.")
    _require_temporary_folder("Celery's processes share memory through")
    from service.jobs.sweeping import sweeper_for
    from workers.broker import Dispatcher
    from workers.connection import Connection
    from workers.worker import Worker, WorkerError, nodes_for

    connection = Connection(settings.redis_url.get_secret_value())
    sweeper = sweeper_for(settings, connection, Dispatcher(connection), in_worker=True)
    nodes = nodes_for(settings.queue, settings.workers, events=settings.celery_events)
    try:
        Worker(nodes, sweeper, settings.drain_seconds).run()
    except WorkerError as error:
        _fail(str(error))


def _file_option(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel=_FILES)


@app.command()
def submit(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="A job or a price request in JSON; - for stdin.")],
    data: Annotated[
        Path | None, typer.Option(help="Its history or positions: CSV, Excel or JSON.")
    ] = None,
    url: Annotated[str | None, typer.Option(envvar="COCO_URL", help="The service.")] = None,
    wait: Annotated[bool, typer.Option(help="Wait for the result, or print the job.")] = True,
    csv: Annotated[bool, typer.Option("--csv", help="Print the result as CSV.")] = False,
    xlsx: Annotated[
        Path | None, typer.Option(help="Write the result to this Excel workbook, a sheet a table.")
    ] = None,
    idempotency_key: Annotated[
        str | None, typer.Option(help="Repeating a key returns the same job.")
    ] = None,
    reading: Annotated[str | None, _file_option("The name of a stored reading.")] = None,
    column: Annotated[str | None, _file_option("The share price's header or ticker.")] = None,
    date_order: Annotated[str | None, _file_option("day_first or month_first.")] = None,
    decimal: Annotated[str | None, _file_option("point or comma.")] = None,
    unit: Annotated[str | None, _file_option("decimal, percent or basis_points.")] = None,
    encoding: Annotated[str | None, _file_option("A code page, such as cp1250.")] = None,
    sheet: Annotated[str | None, _file_option("A workbook's sheet.")] = None,
    header_row: Annotated[str | None, _file_option("The number of the header's row.")] = None,
    columns: Annotated[list[str] | None, _file_option("Read only these, such as B:F.")] = None,
    column_map: Annotated[
        list[str] | None, _file_option("COLUMN=NAME or COLUMN=ignore. May be repeated.")
    ] = None,
    defaults: Annotated[
        list[str] | None, _file_option("TERM=VALUE, for bonds that lack it. May be repeated.")
    ] = None,
    swap_dates: Annotated[
        str | None, _file_option("true or false: whether Excel swapped day and month.")
    ] = None,
    frequency: Annotated[str | None, _file_option("Coupons a year of par yields.")] = None,
    day_count: Annotated[str | None, _file_option("The day count of par yields.")] = None,
) -> None:
    """Send a job, show its progress and print its result. A key is taken from COCO_API_KEY."""
    try:
        text = sys.stdin.buffer.read() if str(file) == "-" else file.read_bytes()
        table = data.read_bytes() if data else None
    except OSError as error:
        _fail(f"Cannot read {error.filename}: {error.strerror}.")
    from cocopricing.errors import CocoError
    from service.cli import client

    names = (p.name for p in context.command.params if getattr(p, "rich_help_panel", "") == _FILES)
    options = {name: value for name in names if name and (value := context.params[name])}
    if options and table is None:
        _fail(f"--{next(iter(options)).replace('_', '-')} is for a file given with --data.")
    if xlsx and (csv or not wait):
        _fail("--xlsx writes the result, so it cannot go with --csv or --no-wait.")
    order = client.Order(text, table, options, idempotency_key, os.environ.get("COCO_API_KEY"))
    url = url or f"http://127.0.0.1:{_load_settings().port}"
    try:
        outcome = client.submit(order, url, wait=wait, as_csv=csv, workbook=xlsx)
    except CocoError as error:
        _fail(f"{file} is not valid JSON. {error}")
    except client.SubmitError as error:
        _fail(str(error))
    typer.echo(outcome)


@app.command("export")
def export_data(
    file: Annotated[Path, typer.Argument(help="The file to write.")], data_dir: DataDir = None
) -> None:
    """Write all that is stored to one file, from COCO_REDIS_URL or a running coco serve."""
    from service.cli.backup import move_data
    from workers.stored.backup import BackupError, export_all

    try:
        typer.echo(f"Exported {move_data(export_all, _load_settings(data_dir=data_dir), file)}.")
    except BackupError as error:
        _fail(str(error))


@app.command("import")
def import_data(
    file: Annotated[Path, typer.Argument(help="A file of coco export.")], data_dir: DataDir = None
) -> None:
    """Load an export into an empty Redis: that of COCO_REDIS_URL or of a running coco serve."""
    from service.cli.backup import move_data
    from workers.stored.backup import BackupError, import_all

    try:
        typer.echo(f"Imported {move_data(import_all, _load_settings(data_dir=data_dir), file)}.")
    except BackupError as error:
        _fail(str(error))


@app.command()
def openapi() -> None:
    """Print the OpenAPI spec."""
    from service.app import create_app

    typer.echo(json.dumps(create_app(Settings.model_construct()).openapi(), indent=2))


def _listening_settings(allow_open_access: bool, **options: Any) -> Settings:
    """The settings of a command that listens. It fails if they expose a service with no keys."""
    settings = _load_settings(allow_open_access=allow_open_access or None, **options)
    if settings.exposed_without_keys:
        _fail(
            f"With no keys, anyone who can reach {settings.host} could use the service and read its"
            " jobs. Set COCO_API_KEYS, or say --allow-open-access (COCO_ALLOW_OPEN_ACCESS=true)."
        )
    try:
        KeyRing(settings.listed_keys, settings.api_keys_file)
    except ValueError as error:
        _fail(f"COCO_API_KEYS_FILE {error}.")
    return settings


def _require_temporary_folder(use: str) -> None:
    """Fail if none can be written to. On a read-only root, shared memory stands in."""
    try:
        tempfile.gettempdir()
    except OSError:
        if not os.access(_SHARED_MEMORY, os.W_OK):
            _fail(f"{use} a temporary folder, and none is writable. Name one in TMPDIR.")
        os.environ["TMPDIR"] = _SHARED_MEMORY


def _load_settings(**options: Any) -> Settings:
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
