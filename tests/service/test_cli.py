import json
import signal
import socket

import pytest

from tests.bonds import request
from tests.cluster import ENDLESS, coco, gone, serving, simulation, until


def run_job(client):
    job = client.post("/v1/jobs", json=simulation(1000)).json()
    return client.get(job["status_url"], params={"wait": 60}).json()


def all_gone(processes):
    return until(lambda: all(map(gone, processes)), 30)


@pytest.mark.thorough
def test_serve_restarts_its_children_keeps_jobs_and_leaves_nothing_after_ctrl_c(tmp_path):
    with serving(tmp_path) as (supervisor, client):
        first = run_job(client)
        assert "Another coco serve" in coco("serve", "--port=0", f"--data-dir={tmp_path}").stderr

        children = supervisor.children()
        assert len(children) == 3
        for child in children:
            child.kill()
        until(lambda: client.get("/readyz/jobs").is_success)
        assert client.get(first["status_url"]).json() == first
        assert run_job(client)["status"] == "succeeded"

        client.post("/v1/jobs", json=ENDLESS)
        family = [supervisor, *supervisor.children(recursive=True)]
        assert max(process.memory_info().rss for process in family) < 400e6
        supervisor.send_signal(signal.SIGINT)
        assert all_gone(family)


@pytest.mark.thorough
def test_serve_uses_the_redis_it_is_given(cluster, tmp_path):
    with serving(tmp_path / "unused", COCO_REDIS_URL=cluster.redis_url) as (supervisor, client):
        assert cluster.store.get("-", run_job(client)["id"]).status == "succeeded"
        assert len(supervisor.children()) == 2


def test_serve_says_when_its_port_is_taken(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        run = coco("serve", f"--port={taken.getsockname()[1]}", f"--data-dir={tmp_path}")
    assert (run.returncode, "--port" in run.stderr) == (1, True)


def test_a_bad_setting_is_named_without_showing_a_secret():
    run = coco("worker", COCO_REDIS_URL="http://:secret@localhost")
    assert "COCO_REDIS_URL" in run.stderr
    assert "secret" not in run.stderr


@pytest.mark.parametrize("wrapped", [True, False])
def test_submit_prints_the_result(service, tmp_path, wrapped):
    job, path = simulation(1000), tmp_path / "job.json"
    path.write_text(json.dumps(job if wrapped else job["request"]), encoding="utf-16")
    run = coco("submit", path, "--url", service.url)
    assert json.loads(run.stdout) == service.result_of(job)
    assert "succeeded" in run.stderr


def test_submit_shows_each_fault(service):
    run = coco("submit", "-", "--url", service.url, stdin=json.dumps(request(coupon=7)))
    assert run.returncode == 1
    assert "/term_sheet/coupon/rate: Must be a decimal" in run.stderr
