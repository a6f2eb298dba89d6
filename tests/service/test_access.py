import json
import subprocess
from contextlib import closing

import pytest

from tests.bonds import request
from tests.cluster import COCO, ENVIRONMENT, Cluster, coco, listening_port, until
from tests.service.test_published import SPEC

ANN, ANN_AGAIN, BOB, SPENDER = (
    {"Authorization": f"Bearer {key}"} for key in ("s3cret-1", "s3cret-2", "s3cret-3", "s3cret-4")
)
JOB = {"type": "price", "request": request()}


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guarded")
    with closing(Cluster(folder)) as cluster, (folder / "log").open("w") as log:
        variables = {
            "COCO_REDIS_URL": cluster.redis_url,
            "COCO_API_KEYS": "ann:s3cret-1, ann:s3cret-2,bob:s3cret-3,spender:s3cret-4",
            "COCO_CORS_ORIGINS": "https://desk.example",
            "COCO_REQUESTS_PER_MINUTE": "60",
            "COCO_MAX_OPEN_JOBS": "3",
            "COCO_ACCESS_LOG": "true",
        }
        command = [*COCO, "api", "--port=0"]
        with subprocess.Popen(command, env=ENVIRONMENT | variables, stderr=log) as api:
            try:
                cluster.client.base_url = f"http://127.0.0.1:{listening_port(api.pid)}"
                yield cluster.client, folder / "log"
            finally:
                api.terminate()


@pytest.mark.parametrize(
    "headers", [{}, {"Authorization": "Bearer wrong"}, {"Authorization": "s3cret-1"}]
)
def test_every_v1_route_needs_a_key_and_no_other_does(guarded, headers):
    client, _ = guarded
    for path, operations in SPEC["paths"].items():
        for method in operations:
            status = client.request(method, path, headers=headers).status_code
            assert (status == 401) == path.startswith("/v1/"), path


def test_nobody_sees_anothers_work_and_an_owners_keys_are_alike(guarded):
    client, _ = guarded
    job = client.post("/v1/jobs", json=JOB, headers=ANN).headers["location"]
    schedule = client.post(
        "/v1/schedules", json={"cron": "0 0 1 1 *", "job": JOB}, headers=ANN
    ).headers["location"]
    client.put("/v1/markets/close", json=request()["market"], headers=ANN)
    client.put("/v1/instruments/bond", json=request()["term_sheet"], headers=ANN)
    stored = ("/v1/instruments/bond", "/v1/markets/close")
    reads = (job, f"{job}/request", schedule, f"{schedule}/runs", *stored)
    writes = [
        ("POST", f"{job}/cancel"),
        ("POST", f"{schedule}/pause"),
        ("DELETE", schedule),
        *(("DELETE", path) for path in stored),
    ]
    for method, path in [
        *(("GET", path) for path in (*reads, f"{job}/result.csv", f"{job}/result.xlsx")),
        *writes,
    ]:
        assert client.request(method, path, headers=BOB).status_code == 404, path
    for path in ("/v1/jobs", "/v1/schedules", "/v1/markets", "/v1/instruments"):
        assert client.get(path, headers=BOB).json()["items"] == []
    named = {"type": "price", "request": request() | {"market_name": "close"}}
    assert client.post("/v1/jobs", json=named, headers=BOB).status_code == 422
    by_id = request() | {"instrument_id": "bond"}
    del by_id["term_sheet"]
    statuses = [client.post("/v1/prices", json=by_id, headers=h).status_code for h in (BOB, ANN)]
    assert statuses == [422, 200]
    assert all(client.get(path, headers=ANN_AGAIN).is_success for path in reads)
    assert client.get(job, headers=ANN).json()["status"] == "queued"


def test_an_owner_over_a_limit_gets_a_429_and_the_others_do_not(guarded):
    client, _ = guarded
    codes = [
        client.post("/v1/jobs", json=JOB, headers=SPENDER).json().get("code") for _ in range(4)
    ]
    assert codes == [None, None, None, "limit_reached"]
    refused = until(
        lambda: (r := client.get("/v1/markets", headers=SPENDER)).status_code == 429 and r
    )
    assert refused.json()["code"] == "too_many_requests"
    assert int(refused.headers["retry-after"]) >= 1
    assert client.get("/v1/markets", headers=BOB).is_success


@pytest.mark.parametrize(
    ("origin", "allowed"), [("https://desk.example", True), ("https://other.example", False)]
)
def test_only_the_origins_that_are_set_may_call(guarded, origin, allowed):
    client, _ = guarded
    asking = {
        "Origin": origin,
        "Access-Control-Request-Method": "POST",
        "Access-Control-Request-Headers": "authorization",
    }
    assert client.options("/v1/prices", headers=asking).is_success == allowed
    posted = client.post(
        "/v1/files/volatility",
        content="Date,Close\n2024-01-02,1\n",
        headers=BOB | {"Origin": origin},
    )
    assert posted.is_success == allowed


def test_logs_are_json_with_ids_and_no_keys(guarded):
    client, log = guarded
    job = client.post("/v1/jobs", json=JOB, headers=ANN | {"X-Request-ID": "trace-7"}).json()
    forged = client.get("/v1/%0Aforged", headers=ANN | {"X-Request-ID": 'a" b'})
    until(lambda: forged.headers["x-request-id"] in log.read_text())
    lines = [json.loads(line) for line in log.read_text().splitlines()]
    assert any(
        (line.get("request_id"), line.get("job_id")) == ("trace-7", job["id"]) for line in lines
    )
    assert "s3cret" not in log.read_text()


def test_no_query_or_body_is_logged(guarded):
    client, log = guarded
    refused = client.put("/v1/markets/m?x=private", json={"private": 1}, headers=ANN)
    until(lambda: refused.headers["x-request-id"] in log.read_text())
    assert "private" not in log.read_text()


def test_metrics_show_the_queue_and_the_latency(guarded):
    client, _ = guarded
    client.post("/v1/jobs", json=JOB, headers=BOB)
    values = dict(line.rsplit(" ", 1) for line in client.get("/metrics").text.splitlines())
    assert float(values["coco_queue_depth"]) >= 1
    assert float(values["coco_oldest_queued_seconds"]) > 0
    assert values["coco_job_retries_total"] == "0.0"
    assert (
        float(values['coco_request_seconds_count{method="POST",route="/v1/jobs",status="202"}'])
        >= 1
    )


@pytest.mark.parametrize("command", ["api", "serve"])
def test_without_keys_it_will_not_listen_beyond_loopback(command):
    run = coco(command, "--host=0.0.0.0")
    assert (run.returncode, "--allow-open-access" in run.stderr) == (1, True)


def test_a_bad_key_setting_is_refused_without_showing_it():
    run = coco("api", COCO_API_KEYS="s3cret")
    assert ("COCO_API_KEYS" in run.stderr, "s3cret" in run.stderr) == (True, False)


def test_a_prefix_with_v1_in_it_guards_only_the_routes_after_it(cluster):
    cluster.start_api(COCO_ROOT_PATH="/api/v1", COCO_API_KEYS="ann:s3cret-1")
    for prefix in ("", "/api/v1"):
        for path in ("/healthz", "/readyz", "/metrics", "/docs", "/", "/workbench/main.js"):
            assert cluster.client.get(prefix + path).is_success, path
        assert cluster.client.get(f"{prefix}/v1/models").status_code == 401
        assert cluster.client.get(f"{prefix}/v1/markets", headers=ANN).is_success


def test_open_access_given_as_an_option_serves_any_host_name(cluster):
    cluster.start_api("--allow-open-access")
    assert cluster.client.get("/v1/models", headers={"Host": "desk.example"}).is_success


@pytest.mark.parametrize("keys", ["", "ann:s3cret-1"])
def test_metrics_can_have_a_key_of_their_own(cluster, keys):
    cluster.start_api(COCO_METRICS_KEY="watcher", COCO_API_KEYS=keys, COCO_ROOT_PATH="/coco")
    client, watcher = cluster.client, {"Authorization": "Bearer watcher"}
    for path in ("/metrics", "/coco/metrics", "/metrics/"):
        assert [client.get(path, headers=h).status_code for h in ({}, ANN)] == [401, 401]
    assert "coco_redis_up" in client.get("/metrics", headers=watcher).text
    assert client.get("/v1/models", headers=watcher).status_code == (401 if keys else 200)
