import json
import signal
import socket

import openpyxl
import pytest
from typer.testing import CliRunner

from cocopricing.files.options import FileOptions
from service import cli
from tests.bonds import request
from tests.cluster import ENDLESS, coco, gone, serving, simulation, until
from tests.service.test_workbooks import NAME, book_job, rows_of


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


@pytest.fixture
def submit(service, monkeypatch):
    """`coco submit` in this process, whose logging it must leave alone."""
    monkeypatch.setattr(cli, "start_logging", lambda: None)

    def run(*arguments, job):
        variables = {"COCO_URL": service.url, "no_proxy": "*"}
        return CliRunner().invoke(cli.app, ["submit", "-", *arguments], json.dumps(job), variables)

    return run


def test_no_wait_prints_the_queued_job_from_the_service_at_coco_url(service, submit):
    job = json.loads(submit("--no-wait", job=ENDLESS | {"run_at": "2999-01-01T00:00:00Z"}).stdout)
    assert job["status"] == "queued"
    assert service.client.delete(job["status_url"]).status_code == 204


@pytest.mark.parametrize("name", sorted(FileOptions.model_fields.keys() - {"date"}))
def test_each_option_of_a_file_but_date_is_one_of_submit(submit, name):
    option = f"--{name.replace('_', '-')}"
    assert f"{option} is for a file given with --data" in submit(f"{option}=1", job={}).stderr


def test_submit_passes_on_each_use_of_a_repeated_option(service, submit, tmp_path):
    (path := tmp_path / "closes.csv").write_text("Tag,Kurs,N\n45293,20,1\n45294,21,1\n45295,22,1")
    options = (f"--data={path}", "--column-map=Tag=date", "--column-map=N=share_price", "--no-wait")
    job = json.loads(submit(*options, job={"type": "volatility"}).stdout)
    history = service.client.get(job["request_url"]).json()["request"]["history"]
    # Excel's day 45293 is 2 January 2024.
    assert history[0] == {"date": "2024-01-02", "share_price": 1}


def test_submit_writes_the_workbook(submit, tmp_path):
    run = submit(f"--xlsx={tmp_path / 'book.xlsx'}", job=book_job())
    assert run.exit_code == 0, run.stderr
    assert rows_of(openpyxl.load_workbook(tmp_path / "book.xlsx")["positions"])[0]["name"] == NAME
    assert "not a table" in submit(f"--xlsx={tmp_path / 'x.xlsx'}", job=request()).stderr
