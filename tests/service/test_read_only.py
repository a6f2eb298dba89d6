"""The service on a read-only root, as in a hardened container."""

import subprocess
import sys
from contextlib import ExitStack

import psutil
import pytest

from service.serve.children import Child
from service.settings import Settings
from tests.bonds import request
from tests.cluster import COCO, ENVIRONMENT, closed_port, until
from tests.helpers import helper_pids, metric

pytestmark = pytest.mark.thorough

BATCH = {"items": [request()] * 200}


def read_only(command, writable="/proc|/dev"):
    """The command, in a mount namespace of its own where only these mounts can be written to."""
    script = (
        f"for each in $(cut -d' ' -f2 /proc/mounts | grep -Ev '^({writable})(/|$)');"
        ' do mount -o remount,bind,ro "$each" 2>/dev/null; done;'
        ' [ ! -w /tmp ] && [ ! -w . ] && [ ! -w ~ ] && exec "$@"'
    )
    prefix = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, "sh"]
    if subprocess.run([*prefix, "true"], capture_output=True).returncode:
        pytest.skip("This system gives no mount namespace.")
    return [*prefix, *command]


@pytest.fixture
def start(cluster):
    with ExitStack() as stack:

        def start(*arguments, **options):
            variables = ENVIRONMENT | {"COCO_REDIS_URL": cluster.redis_url}
            child = Child(arguments[0], read_only([*COCO, *arguments], **options), variables)
            child.keep_running()
            stack.callback(child.stop)
            return child

        yield start


def start_api(cluster, start, *arguments, **options):
    with closed_port() as port:
        cluster.client.base_url = f"http://127.0.0.1:{port}"
    api = start("api", f"--port={port}", *arguments, **options)
    until(lambda: cluster.client.get("/readyz").is_success)
    return api


def test_several_api_processes_and_a_worker_need_only_shared_memory(cluster, start):
    start("worker", "--workers=1")
    api, client = start_api(cluster, start, "--processes=2"), cluster.client
    assert cluster.result_of({"type": "price", "request": request()})["dirty_price"]
    assert client.post("/v1/prices/batch", json=BATCH).is_success
    # Over a megabyte, which a form's parser would put in a temporary file.
    form = {"job": (None, '{"type": "volatility"}'), "file": ("a.csv", b"%PDF".ljust(2_000_000))}
    assert client.post("/v1/uploads", files=form).json()["code"] == "unreadable_file"

    helpers = 2 * Settings.model_construct().api_helpers
    until(lambda: metric(client, "coco_api_helpers") == helpers)
    psutil.Process(helper_pids(api.pid)[0]).parent().kill()
    until(lambda: len(helper_pids(api.pid)) < helpers)
    until(lambda: len(helper_pids(api.pid)) == metric(client, "coco_api_helpers") == helpers)


def test_with_nothing_writable_one_api_process_works_and_several_say_why_not(cluster, start):
    api = start_api(cluster, start, writable="/proc")
    assert cluster.client.post("/v1/prices/batch", json=BATCH).is_success
    assert not helper_pids(api.pid)
    command = read_only([*COCO, "api", "--port=0", "--processes=2"], writable="/proc")
    run = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True, timeout=60)
    assert (run.returncode, "TMPDIR" in run.stderr, "Traceback" in run.stderr) == (1, True, False)


def test_a_read_only_kernel_cache_is_read(tmp_path):
    code = (
        "from cocopricing.numerics.pde.chebyshev import _barycentric_weights as weights;"
        " weights(3); print(len(weights.stats.cache_hits))"
    )
    command, variables = [sys.executable, "-c", code], {"NUMBA_CACHE_DIR": str(tmp_path)}
    commands = (read_only(command), command, read_only(command))
    hits = [int(subprocess.check_output(each, env=ENVIRONMENT | variables)) for each in commands]
    assert hits == [0, 0, 1]
