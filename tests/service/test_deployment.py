"""Host names, proxies, power cuts and full disks."""

import json
import re
import subprocess
import sys

import psutil
import pytest

from service.settings import Settings
from tests.bonds import request
from tests.cluster import ENVIRONMENT, coco, gone, serving, until

JOB = {"type": "price", "request": request()}


def test_with_no_keys_a_foreign_host_is_not_served(client):
    refused = client.get("/v1/models", headers={"Host": "rebound.example"})
    assert (refused.status_code, refused.json()["code"]) == (400, "host_not_allowed")


@pytest.mark.parametrize(
    ("host", "settings", "served"),
    [
        ("LOCALHOST:8000", {}, True),
        ("[::1]:8000", {}, True),
        ("127.0.0.1.example", {}, False),
        ("localhost.example:80", {}, False),
        ("desk.example:443", {"allowed_hosts": "other, Desk.example"}, True),
        ("a.desk.example", {"allowed_hosts": "*.desk.example"}, True),
        ("desk.example", {"api_keys": "desk:key"}, True),
        ("desk.example", {"allow_open_access": True}, True),
        ("desk.example", {"allow_open_access": True, "allowed_hosts": "other"}, False),
    ],
)
def test_which_hosts_are_served(host, settings, served):
    assert Settings(**settings).serves(host) == served


@pytest.mark.thorough
def test_every_link_works_under_a_root_path_and_no_process_outlives_its_parent(cluster):
    cluster.start_worker()
    api, client = cluster.start_api("--processes=2", COCO_ROOT_PATH="coco/"), cluster.client
    # A proxy may take the prefix off, or leave it on.
    for prefix in ("", "/coco"):
        accepted = client.post(f"{prefix}/v1/jobs", json=JOB)
        schedule = client.post(f"{prefix}/v1/schedules", json={"cron": "0 0 1 1 *", "job": JOB})
        links = [accepted.headers["location"], schedule.headers["location"]]
        links += [accepted.json()["status_url"], accepted.json()["request_url"]]
        links += re.findall(
            r"""(?:src=|href=|url: )["'](/[^"']*)""", client.get(f"{prefix}/docs").text
        )
        assert len(links) >= 7
        assert all(link.startswith("/coco/") and client.get(link).is_success for link in links)
        assert client.get(f"{prefix}/openapi.json").json()["servers"] == [{"url": "/coco"}]
        assert client.get(f"{prefix}/").is_success
    run = coco("submit", "-", "--url", f"{cluster.url}/coco", stdin=json.dumps(JOB))
    assert json.loads(run.stdout)["dirty_price"]

    family = psutil.Process(api.pid).children()
    psutil.Process(api.pid).kill()
    assert until(lambda: all(map(gone, family)), 20)


def test_a_deleted_job_is_gone_with_its_key_and_its_bytes(service, client):
    def stored():
        return float(
            re.search(r'coco_stored_bytes{owner="-"} (.*)', client.get("/metrics").text)[1]
        )

    headers = {"Idempotency-Key": "to-be-deleted"}
    job = service.finished(client.post("/v1/jobs", json=JOB, headers=headers).json())
    before = stored()
    assert [client.delete(job["status_url"]).status_code for _ in range(2)] == [204, 404]
    assert client.get(job["status_url"]).status_code == 404
    assert before - stored() > len(json.dumps(job["result"], separators=(",", ":")))
    assert client.post("/v1/jobs", json=JOB, headers=headers).json()["id"] != job["id"]


@pytest.mark.thorough
def test_serve_starts_after_a_power_cut_and_says_when_its_disk_is_full(cluster):
    cluster.valkey.stop()
    (log,) = cluster.folder.glob("appendonlydir/*.incr.aof")
    log.write_bytes(bytes(512))
    with serving(cluster.folder, COCO_DISK_RESERVE_BYTES=str(10**18)) as (_, client):
        refused = client.post("/v1/jobs", json=JOB).json()
        assert (refused["code"], "disk" in refused["detail"]) == ("storage_full", True)
        assert client.post("/v1/prices", json=JOB["request"]).is_success


def test_a_damaged_kernel_cache_is_compiled_anew(tmp_path):
    def solve():
        code = (
            "from cocopricing.numerics.pde.chebyshev import _barycentric_weights as weights;"
            " print(weights(3), len(weights.stats.cache_hits))"
        )
        variables = ENVIRONMENT | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.check_output([sys.executable, "-c", code], env=variables, text=True)

    compiled = solve()
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(b"")
    assert solve() == compiled
    assert solve() == compiled.replace("] 0", "] 1") != compiled
