"""A job copies what it names when it falls due, and only if there is room."""

import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from tests.cluster import LIMITS
from workers.broker import Dispatcher
from workers.connection import LimitReachedError
from workers.limits import Limits
from workers.records import Work
from workers.schedules import ScheduleStore
from workers.stored.documents import MarketStore
from workers.sweeper import Sweeper

SIZE = 730_000
FIVE_MB, AMPLE = Limits(1000, 5_000_000), Limits(1000, 10**9)
WORK = Work("price", {"market_name": "large"}, 600, 600, "short", 600)


@pytest.fixture(autouse=True)
def _large_market(cluster):
    MarketStore(cluster.connection).put("desk", "large", {"text": "x" * SIZE}, LIMITS)


def fallen_due(cluster, count, limits, work=WORK):
    tomorrow = datetime.now(UTC) + timedelta(days=1)
    jobs = [cluster.store.submit("desk", work, limits, run_at=tomorrow).id for _ in range(count)]
    cluster.redis.zadd("coco:waiting", dict.fromkeys(jobs, 1))
    return jobs


def sweep(cluster, limits):
    Sweeper(cluster.connection, Dispatcher(cluster.connection), limits, 600, 0, True).sweep_jobs()


def outcomes(cluster, jobs):
    records = [cluster.store.get("desk", job) for job in jobs]
    return [
        json.loads(r.error)["code"] if r.error else [m.name for m in r.markets] or "waiting"
        for r in records
    ]


def test_jobs_that_fall_due_later_stay_within_their_owners_limit(cluster):
    jobs = fallen_due(cluster, 150, FIVE_MB)
    while cluster.store.statistics()["waiting"]:
        sweep(cluster, FIVE_MB)
    found = outcomes(cluster, jobs)
    # The market and five copies fit in 5 MB.
    assert (found.count(["large"]), found.count("limit_reached")) == (5, 145)
    assert cluster.store.stored_bytes()["desk"] < FIVE_MB.stored_bytes


def test_a_job_that_is_due_at_once_is_refused_if_its_copies_do_not_fit(cluster):
    with pytest.raises(LimitReachedError, match="keeps a copy"):
        cluster.store.submit("desk", WORK, Limits(9, SIZE + 10_000))
    assert cluster.store.submit("desk", WORK, Limits(9, 2 * SIZE + 10_000)).markets


def test_jobs_that_fall_due_wait_for_memory_and_do_not_overrun_it(cluster):
    jobs = fallen_due(cluster, 40, AMPLE)
    cluster.redis.config_set("maxmemory", 10_000_000)
    for _ in range(5):
        sweep(cluster, AMPLE)
    assert 10_000_000 < cluster.redis.info("memory")["used_memory"] < 13_000_000
    assert outcomes(cluster, jobs).count("waiting") > 20
    cluster.redis.config_set("maxmemory", 0)
    while cluster.store.statistics()["waiting"]:
        sweep(cluster, AMPLE)
    assert outcomes(cluster, jobs) == [["large"]] * 40


def test_on_a_full_disk_only_a_job_that_names_something_waits_and_its_timeout_runs(cluster):
    (hurried,) = fallen_due(cluster, 1, AMPLE, replace(WORK, timeout_seconds=0))
    (patient,) = fallen_due(cluster, 1, AMPLE)
    fallen_due(cluster, 1, AMPLE, replace(WORK, request={}))
    cluster.redis.set("coco:disk_full", 1)
    for _ in range(2):
        sweep(cluster, AMPLE)
    assert outcomes(cluster, [hurried, patient]) == ["deadline_exceeded", "waiting"]
    assert cluster.store.statistics()["queued"] == 1


def test_a_job_whose_markets_have_outgrown_a_request_fails_and_copies_nothing(cluster):
    jobs = fallen_due(cluster, 1, AMPLE)
    sweep(cluster, replace(AMPLE, named_bytes=SIZE))
    assert outcomes(cluster, jobs) == ["invalid_request"]
    assert cluster.store.stored_bytes()["desk"] < SIZE + 2000


def test_a_schedules_runs_stay_within_the_limit_and_refused_ones_do_not_pile_up(cluster):
    schedules, limits = ScheduleStore(cluster.connection), Limits(99, 2 * SIZE + 10_000)
    timing = {"name": "", "cron": "* * * * * *", "time_zone": "UTC", "missed_runs": "run_once"}
    schedule = schedules.create("desk", WORK, limits, **timing)
    for _ in range(30):
        cluster.connection.run("report", "worker", "node", "short")
        cluster.redis.hset(f"coco:schedule:{schedule}", "next_run_at", 1)
        cluster.redis.zadd("coco:due", {schedule: 1})
        schedules.fire_due(limits)
    runs, _ = cluster.store.newest_jobs("desk", 99, None, lambda record: True, schedule)
    assert outcomes(cluster, [run.id for run in runs]) == ["limit_reached", ["large"]]
    assert cluster.store.stored_bytes()["desk"] < limits.stored_bytes


def test_a_page_of_jobs_ends_early_once_it_lists_too_many_markets(cluster, monkeypatch):
    monkeypatch.setattr("workers.store._MAX_MARKETS_A_PAGE", 2)
    jobs = [cluster.store.submit("desk", WORK, AMPLE) for _ in range(3)]
    first, cursor = cluster.store.newest_jobs("desk", 9, None, lambda record: True)
    last, end = cluster.store.newest_jobs("desk", 9, cursor, lambda record: True)
    assert (first, last, end) == ([jobs[2], jobs[1]], [jobs[0]], None)
