"""Starts the service's processes one by one, on loopback, and watches jobs."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import httpx
import psutil
import redis

from cocopricing.examples import example_names
from service.serve.children import Child
from service.serve.valkey import bundled_valkey
from tests.bonds import example, request
from tests.forks import Forked
from workers.broker import Dispatcher
from workers.connection import Connection
from workers.limits import Limits
from workers.store import JobStore
from workers.sweeper import Sweeper

COCO = [sys.executable, "-m", "service"]
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith("COCO_")}
LIMITS = Limits(open_jobs=100, stored_bytes=10**9)


def until(condition, seconds=60):
    """The first true value of `condition`. The limit is only there to end a failing test."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError, redis.ConnectionError):
            if value := condition():
                return value
        time.sleep(0.02)
    raise TimeoutError


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def pool_of(worker):
    """The processes that run a worker's tasks: the children of its Celery nodes."""
    return [each for node in psutil.Process(worker.pid).children() for each in node.children()]


def listening_port(pid):
    """The port of a server that was told to bind port 0, once it listens."""

    def ports():
        sockets = psutil.Process(pid).net_connections("tcp")
        return [each.laddr.port for each in sockets if each.status == psutil.CONN_LISTEN]

    return until(ports)[0]


@contextmanager
def closed_port():
    """A port that refuses connections, and that no server can take in the meantime."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


def coco(*arguments, stdin=None, **variables):
    command, environment = [*COCO, *map(str, arguments)], ENVIRONMENT | variables
    return subprocess.run(
        command, input=stdin, env=environment, capture_output=True, text=True, timeout=120
    )


@contextmanager
def serving(folder, command=COCO, **variables):
    """`coco serve`: its process, and a client."""
    command = [*command, "serve", "--port=0", "--workers=1", f"--data-dir={folder}"]
    with subprocess.Popen(
        command,
        env=ENVIRONMENT | {"COCO_DRAIN_SECONDS": "0"} | variables,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            line = next(line for line in process.stdout if "is ready at" in line)
            with httpx.Client(base_url=line.split()[4], timeout=90, trust_env=False) as client:
                yield psutil.Process(process.pid), client
        finally:
            process.terminate()


def simulation(paths, **changes):
    """A job that takes about a second for each five million paths."""
    return {"type": "price", "request": request("monte_carlo", paths=paths, **changes)}


ENDLESS = simulation(2_000_000_000)
UNSPLIT = simulation(None, target_error=6e-5)
"""As endless, but in one piece."""


class Cluster:
    def __init__(self, folder):
        self.folder, self.redis = folder, None
        self.valkey, url = bundled_valkey(folder)
        self.connect(url)
        self.url, self.client = None, httpx.Client(timeout=90, trust_env=False)
        self._children = [self.valkey]
        self.restart(self.valkey)
        until(self.redis.ping)

    def connect(self, url):
        if self.redis:
            self.redis.close()
            self.connection.close()
        self.redis_url, self.connection = url, Connection(url)
        self.redis = redis.Redis.from_url(url, decode_responses=True)
        self.store = JobStore(self.connection)

    def close(self):
        for connection in (self.client, self.redis, self.connection):
            connection.close()
        for child in reversed(self._children):
            child.stop()

    def restart(self, child):
        child.stop()
        child.keep_running()

    def start(self, *arguments, **variables):
        variables = {
            "COCO_REDIS_URL": self.redis_url,
            "COCO_LEASE_SECONDS": "2",
            "COCO_DRAIN_SECONDS": "0",
        } | variables
        # Uvicorn cannot start processes of its own from one of multiprocessing's.
        if any(each.startswith("--processes") for each in arguments):
            child = Child(arguments[0], [*COCO, *arguments], ENVIRONMENT | variables)
        else:
            child = Forked(arguments, ENVIRONMENT | variables)
        self._children.append(child)
        child.keep_running()
        return child

    def start_worker(self, *arguments, processes=1, **variables):
        return self.start("worker", f"--workers={processes}", *arguments, **variables)

    def sweep(self, retention=86_400, in_worker=True, lease=0):
        """One sweep, with no process running."""
        dispatcher = Dispatcher(self.connection)
        sweeper = Sweeper(self.connection, dispatcher, LIMITS, retention, lease, in_worker)
        sweeper.sweep()
        dispatcher.close()
        assert sweeper.failure is None

    def fill(self, index, count):
        """Gives one of an owner's lists this many members, with no records behind them."""
        script = "for n = 1, ARGV[1] do redis.call('ZADD', KEYS[1], n, n) end"
        self.redis.eval(script, 1, index, count)

    def message_lists(self):
        """Celery's own."""
        return self.redis.keys("coco:celery:short*") + self.redis.keys("coco:celery:long*")

    def start_other_api(self, *arguments, **variables):
        """An API that the cluster's client does not call, and its URL, which a restart keeps."""
        api = self.start("api", "--port=0", *arguments, **variables)
        port = listening_port(api.pid)
        api.command.append(f"--port={port}")
        return api, f"http://127.0.0.1:{port}"

    def start_api(self, *arguments, **variables):
        api, url = self.start_other_api(*arguments, **variables)
        self.url = self.client.base_url = url
        until(lambda: self.client.get("/readyz").is_success)
        return api

    def wait_for_worker(self):
        until(lambda: self.client.get("/readyz/jobs").is_success)

    def store_examples(self):
        assert self.client.post(
            "/v1/instruments", json=example("instruments/real-issues")
        ).is_success
        for name in (name for name in example_names() if name.startswith("markets/")):
            assert self.client.put(f"/v1/{name}", json=example(name)).is_success

    def submit(self, job):
        response = self.client.post("/v1/jobs", json=job)
        assert response.status_code == 202, response.text
        return response.json()

    def read(self, job):
        return self.client.get(job["status_url"]).json()

    def under_way(self, job):
        return until(lambda: (seen := self.read(job)).get("progress") and seen)

    def finished(self, job):
        def attempt():
            seen = self.client.get(job["status_url"], params={"wait": 5}).json()
            return seen.get("finished_at") and seen

        return until(attempt, 120)

    def result_of(self, job):
        ended = self.finished(self.submit(job))
        assert ended["status"] == "succeeded", ended
        return ended["result"]
