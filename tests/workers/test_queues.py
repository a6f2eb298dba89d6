"""Celery carries the jobs: their routes, their order, and its own tools."""

import json
import subprocess
import sys

import pytest

from cocopricing.calculations import CALCULATIONS
from tests.bonds import example, request
from tests.cluster import ENDLESS, ENVIRONMENT, LIMITS, UNSPLIT, simulation, until
from validation.pennacchi import benchmark
from workers.broker import Dispatcher
from workers.leases import TaskStore
from workers.limits import Limits
from workers.records import Work
from workers.worker import nodes_for

SMALL = {"type": "price", "request": request()}


def book(count, name="at1-barclays-2023"):
    position = example(f"prices/{name}") | {"nominal": 1e6}
    return {"type": "portfolio", "request": {"positions": [position] * count}}


@pytest.mark.parametrize(
    ("job", "short"),
    [
        (SMALL, True),
        (simulation(100_000), True),
        (example("jobs/term-structure"), True),
        (ENDLESS, False),
        (UNSPLIT, False),
        (book(20), False),
        (book(200, "barclays-2023"), False),
        (example("jobs/li-reasonable-region"), False),
        ({"type": "price", "request": benchmark()}, True),
        ({"type": "price", "request": benchmark(grid_level=4)}, False),
        (ENDLESS | {"type": "greeks"}, False),
        ({"type": "price_batch", "request": {"items": [ENDLESS["request"]]}}, False),
        (example("jobs/at1-issuer-fit"), False),
    ],
)
def test_a_job_is_short_or_long_by_its_work(job, short):
    calculation = CALCULATIONS[job["type"]]
    assert calculation.is_short(calculation.request.parse(job["request"])) == short


@pytest.mark.thorough
def test_each_queue_is_served_by_those_told_to_and_celery_shows_what_runs(cluster):
    cluster.start_worker("--queue=long", COCO_CELERY_EVENTS="true")
    cluster.start_api()
    short, long = cluster.submit(SMALL), cluster.under_way(cluster.submit(UNSPLIT))
    probe = until(lambda: "long" not in (r := cluster.client.get("/readyz/jobs")).text and r)
    assert (probe.status_code, "short" in probe.json()["detail"]) == (503, True)
    assert cluster.read(short)["status"] == "queued"
    assert 'coco_queue_length{queue="short"} 1.0' in cluster.client.get("/metrics").text

    celery = [sys.executable, "-m", "celery", "--app=service.celery_app"]
    shown = subprocess.run(
        [*celery, "inspect", "active", "--json", "--timeout=3"],
        env=ENVIRONMENT | {"COCO_DATA_DIR": str(cluster.folder)},
        capture_output=True,
        check=True,
    )
    ((task,),) = json.loads(shown.stdout).values()
    assert (task["name"], task["args"]) == ("coco.run_job", [long["id"]])

    cluster.start_worker("--queue=short")
    assert cluster.finished(short)["status"] == "succeeded"
    cluster.wait_for_worker()
    assert all(key.startswith("coco:") for key in cluster.redis.scan_iter())


def test_one_owners_backlog_does_not_hold_up_another(cluster):
    work, many = Work("price", request(), 600, 600, "short"), Limits(10_000, 10**9)
    for _ in range(500):
        cluster.store.submit("busy", work, many)
    job = cluster.store.submit("desk", work, LIMITS)
    dispatcher = Dispatcher(cluster.connection)
    dispatcher.send()
    dispatcher.close()
    cluster.start_worker()
    until(lambda: cluster.store.get("desk", job.id).result)
    started = cluster.store.get("desk", job.id).started_at
    others, _ = cluster.store.newest_jobs("busy", 500, None, lambda each: bool(each.started_at))
    assert sum(each.started_at < started for each in others) < 9


@pytest.mark.thorough
def test_a_job_that_overruns_the_short_queue_moves_to_the_long_one(cluster):
    misjudged = Work("price", UNSPLIT["request"], 600, 600, "short")
    cluster.store.submit("desk", misjudged, LIMITS)
    cluster.start_worker("--queue=short")
    until(lambda: cluster.store.statistics()["running"])
    job = cluster.store.submit("desk", Work("price", request(), 600, 600, "short"), LIMITS)
    until(lambda: cluster.store.get("desk", job.id).result)
    assert cluster.store.statistics()["queues"]["long"]["length"] == 1


def test_a_worker_has_one_more_process_for_short_jobs_unless_it_serves_one_queue():
    def pools(queue):
        return {node.queues: node.processes for node in nodes_for(queue, 3, events=False)}

    assert pools(None) == {("short",): 1, ("long", "short"): 3}
    assert pools("long") == {("long",): 3}


def test_a_short_task_that_is_handed_back_as_overrun_starts_over_in_the_long_queue(cluster):
    job = cluster.store.submit("desk", Work("price", {}, 600, 600, "short"), LIMITS).id
    tasks = TaskStore(cluster.connection, 60)
    for overran in (False, True):
        claim = tasks.claim(job)
        assert claim.short
        tasks.release(claim, overran=overran)
    assert not tasks.claim(job).short


def test_only_simulations_portfolios_pnls_and_back_tests_are_split():
    divisible = {name for name, calculation in CALCULATIONS.items() if calculation.parts}
    assert divisible == {"price", "portfolio", "pnl_explain", "backtest"}


def test_a_simulation_to_a_target_error_is_not_split():
    price = CALCULATIONS["price"]
    counts = [price.parts.count(price.request.parse(job["request"])) for job in (UNSPLIT, ENDLESS)]
    assert counts[0] <= 1 < counts[1]
