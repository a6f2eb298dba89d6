"""The rules of docs/operations.md and docs/recovery.md, the source of every expected value."""

import asyncio
import os
import re

import httpx
import pytest
import redis
from starlette.responses import Response

from service.http.middleware import Middleware
from service.serve.disk import DiskWatch
from service.settings import ENV_PREFIX, Settings
from tests.bonds import request
from tests.service.test_published import ROOT
from workers.address import Address
from workers.connection import StoreFullError

MANUAL = (ROOT / "docs/operations.md").read_text()
DEFAULTS = dict(
    re.findall(r"(?m)^\| `COCO_(\w+)` \|[^|]*\| `?([\d,]+|false|\.[\w-]+)`? \|", MANUAL)
)


def test_each_setting_has_the_default_that_the_manual_shows():
    cores = os.cpu_count()
    shown = {name.lower(): text.replace(",", "") for name, text in DEFAULTS.items()}
    shown |= {"host": "127.0.0.1", "port": 8000}
    shown |= {"workers": min(cores, 4), "api_helpers": min(max(cores, 2), 4)}
    assert len(shown) > 15
    stated, defaults = Settings(**shown), Settings.model_construct()
    assert {n: getattr(stated, n) for n in shown} == {n: getattr(defaults, n) for n in shown}


@pytest.mark.parametrize(("variable", "port"), [("8080", 8080), ("tcp://127.0.0.1:8080", 8000)])
def test_a_port_that_kubernetes_sets_is_ignored(monkeypatch, variable, port):
    monkeypatch.setenv(f"{ENV_PREFIX}PORT", variable)
    assert Settings().port == port


def test_the_bundled_server_is_private_and_writes_before_it_acknowledges(cluster):
    expected = {"bind": "127.0.0.1", "appendonly": "yes", "appendfsync": "always"}
    assert cluster.redis.config_get(*expected) == expected
    ((host, port),) = cluster.connection.address.servers
    with redis.Redis(host, port, retry=None) as stranger, pytest.raises(redis.AuthenticationError):
        stranger.ping()


def test_with_less_free_disk_than_the_reserve_no_new_work_is_taken(cluster):
    DiskWatch(cluster.folder, 1, cluster.connection).check()
    cluster.store.require_writable()
    DiskWatch(cluster.folder, 10**18, cluster.connection).check()
    with pytest.raises(StoreFullError, match="disk"):
        cluster.store.require_writable()


def test_a_tls_address_keeps_its_options_and_checks_the_certificate():
    options = Address.parse("rediss://h?ssl_ca_certs=ca.pem").tls_options
    assert options == {"ssl_ca_certs": "ca.pem", "ssl_cert_reqs": "required"}


def test_without_redis_prices_are_ready_and_jobs_are_not(cluster):
    cluster.start_api(COCO_REDIS_URL="")
    client = cluster.client
    assert all(client.get(probe).is_success for probe in ("/healthz", "/readyz"))
    assert client.post("/v1/prices", json=request()).is_success
    for refused in (client.get("/readyz/jobs"), client.get("/v1/jobs")):
        assert (refused.status_code, refused.json()["code"]) == (503, "jobs_unavailable")
    assert "coco_redis_up 0.0" in client.get("/metrics").text


def test_jobs_are_not_ready_while_no_sweep_has_ended_for_five_seconds(cluster):
    def probe(seconds_since_sweep):
        cluster.redis.hset("coco:sweeps", "last", cluster.connection.now() - seconds_since_sweep)
        cluster.connection.run("report", "worker", "node", "short", "long")
        return cluster.client.get("/readyz/jobs").json().get("code")

    # Every sweep fails at its first command.
    cluster.redis.set("coco:retentions", "of another type")
    cluster.start_api()
    assert [probe(0), probe(6)] == [None, "not_sweeping"]


def test_keys_hide_what_was_stored_without_them_and_not_the_pages(service):
    service.client.put("/v1/markets/ownerless", json={})
    api, url = service.start_other_api(COCO_API_KEYS="desk:key")
    try:
        with httpx.Client(base_url=url, trust_env=False) as client:
            assert all(client.get(p).is_success for p in ("/", "/workbench/main.js", "/docs"))
            assert client.get("/v1/markets/ownerless").json()["code"] == "unauthorized"
            keyed = client.get("/v1/markets/ownerless", headers={"Authorization": "Bearer key"})
            assert keyed.status_code == 404
    finally:
        api.stop()


def test_every_metric_that_the_manual_lists_is_served(service):
    service.client.put("/v1/markets/measured", json={})
    listed = set(re.findall(r"`(coco_\w+)`", MANUAL + (ROOT / "docs/recovery.md").read_text()))
    served = set(re.findall(r"(?m)^# TYPE (\w+)", service.client.get("/metrics").text))
    assert listed == {name for name in served if not name.endswith("_created")}


def test_a_requests_id_is_sent_back_or_made_up(client):
    def sent_back(**headers):
        return client.get("/healthz", headers=headers).headers["x-request-id"]

    assert sent_back(**{"X-Request-ID": "trace-1"}) == "trace-1"
    assert sent_back() != sent_back()


@pytest.mark.parametrize(("access_log", "statuses"), [(False, [404]), (True, [200, 404])])
def test_only_failed_requests_are_logged_unless_the_access_log_is_on(caplog, access_log, statuses):
    async def app(scope, receive, send):
        await Response(status_code=int(scope["path"][1:]))(scope, receive, send)

    async def call():
        transport = httpx.ASGITransport(Middleware(app, Settings(access_log=access_log)))
        async with httpx.AsyncClient(transport=transport, base_url="http://localhost") as client:
            for path in ("/200", "/404"):
                await client.get(path)

    with caplog.at_level("INFO", "service"):
        asyncio.run(call())
    assert [each.status for each in caplog.records if each.message == "Request"] == statuses
