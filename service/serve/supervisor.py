"""Starts Redis, a worker and the API, keeps them up, and stops them in order."""

import fcntl
import json
import logging
import os
import signal
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import httpx

from cocopricing.examples import example
from service.serve.bundled import BundledServer
from service.serve.children import Child
from service.serve.valkey import bundled_valkey
from service.settings import ENV_PREFIX, Settings

_TICK_SECONDS = 0.1
_PATIENCE_SECONDS = 20

_log = logging.getLogger(__name__)


class StartupError(Exception):
    """The service cannot start, for a reason that its user can mend."""


def serve(settings: Settings) -> None:
    """Run until SIGINT, SIGTERM or SIGHUP."""
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        # Under nohup, a hang-up stays ignored.
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda received, frame: signals.append(received))

    port = _free_port(settings.host, settings.port)
    with ExitStack() as stack:
        children: list[Child] = []
        server: BundledServer | None = None
        if settings.redis_url:
            redis_url = settings.redis_url.get_secret_value()
        else:
            stack.enter_context(_lock_data_dir(settings.data_dir))
            try:
                valkey, redis_url = bundled_valkey(settings.data_dir)
            except OSError as error:
                detail = f"Cannot write to {settings.data_dir}: {error.strerror}."
                raise StartupError(detail) from None
            server = BundledServer(valkey, redis_url, settings)
            stack.callback(server.stop)
            server.start(signals)

        passed = {"REDIS_URL": redis_url, "ALLOW_OPEN_ACCESS": str(settings.allow_open_access)}
        passed["DATA_DIR"] = str(settings.data_dir)
        environment = os.environ | {ENV_PREFIX + name: value for name, value in passed.items()}
        # -P keeps a folder called "service" in the working directory from being run instead.
        coco = [sys.executable, "-P", "-m", "service"]
        for name, arguments in (
            ("worker", ["worker", f"--workers={settings.workers}"]),
            ("API", ["api", f"--host={settings.host}", f"--port={port}"]),
        ):
            child = Child(name, coco + arguments, environment, patience=settings.drain_seconds + 5)
            children.append(child)
            stack.callback(child.stop)

        _log.info("Starting. The first start also compiles the pricing kernels.")
        url = _local_url(settings.host, port)
        patience = 0 if server and not server.loaded else _PATIENCE_SECONDS
        announcement = _announce_when_ready(url, settings.has_keys, patience)
        while not signals:
            if server:
                server.keep_running()
            for child in children:
                child.keep_running()
            next(announcement, None)
            time.sleep(_TICK_SECONDS)
        _log.info("Stopping")


def _free_port(host: str, port: int) -> int:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        with socket.create_server((host, port), family=family) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else "unknown host"
        raise StartupError(
            f"Cannot listen on {host} port {port}: {reason}. Choose another with --host and --port,"
            " or COCO_HOST and COCO_PORT."
        ) from None


@contextmanager
def _lock_data_dir(data_dir: Path) -> Iterator[None]:
    """Hold the folder's lock, as two servers writing one append-only file would corrupt it."""
    advice = "Choose another with --data-dir or COCO_DATA_DIR."
    try:
        data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = (data_dir / "lock").open("w")
    except OSError as error:
        raise StartupError(f"Cannot write to {data_dir}: {error.strerror}. {advice}") from None
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise StartupError(f"Another coco serve is using {data_dir}. {advice}") from None
        yield


def _local_url(host: str, port: int) -> str:
    local = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{local}]:{port}" if ":" in local else f"http://{local}:{port}"


def _announce_when_ready(url: str, needs_key: bool, patience: float) -> Iterator[None]:
    """Print the address once the service is up. It yields between probes, to hold nothing up."""
    with httpx.Client(base_url=url, timeout=5, trust_env=False) as client:
        while _reason_not_ready(client, "/readyz"):
            yield
        deadline = time.monotonic() + patience
        while (reason := _reason_not_ready(client, "/readyz/jobs")) and time.monotonic() < deadline:
            yield
    if reason:
        _log.warning("Jobs are not ready yet. %s", reason)
    request = json.dumps(example("prices/equity-derivative"), separators=(",", ":"))
    key = " -H 'Authorization: Bearer KEY'" if needs_key else ""
    print(
        f"\ncoco-pricer is ready at {url}  (the workbench; the API is at {url}/docs)\n\nTry it:\n\n"
        f"  curl {url}/v1/prices{key} -H 'Content-Type: application/json' -d '{request}'\n\n"
        "Ctrl-C stops everything.\n",
        flush=True,
    )


def _reason_not_ready(client: httpx.Client, probe: str) -> str | None:
    try:
        response = client.get(probe)
        return None if response.is_success else str(response.json().get("detail"))
    except (httpx.TransportError, ValueError):
        return "The API is not answering."
