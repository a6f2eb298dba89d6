from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import pytest

from tests.cluster import LIMITS
from workers.records import Work
from workers.schedules import ScheduleStore, run_time


def times_from(cron, start, count):
    seconds, found = datetime.fromisoformat(start).timestamp(), []
    for _ in range(count):
        seconds = float(run_time(cron, "America/New_York", seconds))
        found.append(seconds)
    return found


def moments(*texts):
    return [datetime.fromisoformat(text).timestamp() for text in texts]


def test_a_local_time_stays_local_across_a_clock_change():
    expected = moments("2026-03-07T17:00-05:00", "2026-03-08T17:00-04:00")
    assert times_from("0 17 * * *", "2026-03-07T12:00-05:00", 2) == expected


def test_a_skipped_time_runs_when_the_clocks_have_changed():
    assert times_from("30 2 * * *", "2026-03-08T00:00-05:00", 1) == moments(
        "2026-03-08T03:00-04:00"
    )


@pytest.mark.parametrize(
    ("start", "expected"),
    [
        ("2026-11-01T00:00-04:00", ("2026-11-01T01:30-04:00", "2026-11-02T01:30-05:00")),
        ("2026-11-01T01:10-05:00", ("2026-11-02T01:30-05:00",)),
    ],
)
def test_a_repeated_time_runs_once(start, expected):
    assert times_from("30 1 * * *", start, len(expected)) == moments(*expected)


@pytest.mark.parametrize(("missed_runs", "runs"), [("run_once", 1), ("skip", 0)])
def test_after_an_outage_many_sweepers_make_one_run_at_most(cluster, missed_runs, runs):
    store, now = ScheduleStore(cluster.connection), cluster.connection.now()
    # Daily, twelve hours from now, and last due ten days ago.
    cron = f"0 {(int(now) // 3600 + 12) % 24} * * *"
    key = store.create(
        "desk",
        Work("price", {}, 60, 60, "short", 60),
        LIMITS,
        name="",
        cron=cron,
        time_zone="UTC",
        missed_runs=missed_runs,
    )
    due = run_time(cron, "UTC", now - 11 * 86_400)
    cluster.redis.hset(f"coco:schedule:{key}", "next_run_at", due)
    cluster.redis.zadd("coco:due", {key: due})
    store.fire_due(LIMITS)
    assert not cluster.redis.exists(f"coco:runs:{key}"), "it fired with no worker up"
    cluster.redis.zadd("coco:due", {key: due})
    cluster.connection.run("report", "worker", "node", "short")
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(store.fire_due, [LIMITS] * 32))
    made, _ = cluster.store.newest_jobs("desk", 100, None, lambda record: True, key)
    assert len(made) == runs
    assert all(0 < now - job.run_at.timestamp() < 86_400 for job in made)
    assert store.get("desk", [key])[0].next_run_at.timestamp() > now


def test_a_damaged_schedule_stops_no_other(cluster):
    store, timing = ScheduleStore(cluster.connection), {"cron": "* * * * *", "time_zone": "UTC"}
    work = Work("price", {}, 60, 60, "short", 60)
    ids = [
        store.create("desk", work, LIMITS, name="", missed_runs="run_once", **timing)
        for _ in range(4)
    ]
    for number, each in enumerate(ids):
        cluster.redis.hset(f"coco:schedule:{each}", "next_run_at", 60 * number + 60)
        cluster.redis.zadd("coco:due", {each: number})
    cluster.redis.delete(f"coco:schedule:{ids[0]}")
    cluster.redis.hset(f"coco:schedule:{ids[1]}", "time_zone", "Nowhere/Else")
    cluster.redis.hdel(f"coco:schedule:{ids[2]}", "cron")
    cluster.connection.run("report", "worker", "node", "short")
    store.fire_due(LIMITS)
    assert cluster.redis.keys("coco:runs:*") == [f"coco:runs:{ids[3]}"]
    assert ids[3] in [each.id for each in store.get("desk", ids)]
