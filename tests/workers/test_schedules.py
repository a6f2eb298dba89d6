import json
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.cluster import LIMITS
from workers.connection import LimitReachedError, StoreFullError
from workers.limits import Limits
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


def test_a_sixth_field_is_the_second():
    expected = moments("2026-03-02T12:00:15-05:00", "2026-03-02T12:01:15-05:00")
    assert times_from("15 * * * * *", "2026-03-02T12:00-05:00", 2) == expected


def test_a_schedule_knows_weekdays_and_no_holidays():
    # Christmas Day of 2026 is a Friday.
    expected = moments("2026-12-25T18:30-05:00", "2026-12-28T18:30-05:00")
    assert times_from("30 18 * * MON-FRI", "2026-12-25T00:00-05:00", 2) == expected


class Overdue:
    """A daily schedule in the short queue, whose last time was `late` seconds ago."""

    def __init__(self, cluster, late=10, days=0, missed_runs="run_once", time_zone="UTC"):
        self.cluster, self.store = cluster, ScheduleStore(cluster.connection)
        self.last = datetime.fromtimestamp(
            int(cluster.connection.now()) - late, ZoneInfo(time_zone)
        )
        timing = {"cron": f"{self.last:%S %M %H} * * *", "time_zone": time_zone}
        work = Work("price", {}, 60, 60, "short", 60)
        self.id = self.store.create(
            "desk", work, LIMITS, name="", missed_runs=missed_runs, **timing
        )
        due = int(self.last.timestamp()) - days * 86_400
        cluster.redis.hset(f"coco:schedule:{self.id}", "next_run_at", due)

    @property
    def record(self):
        return self.store.get("desk", [self.id])[0]

    def runs(self, served="short", limits=LIMITS):
        """Those that there are after one more look at it."""
        self.cluster.connection.run("report", "worker", "node", served)
        self.cluster.redis.zadd("coco:due", {self.id: 1})
        self.store.fire_due(limits)
        return self.cluster.store.newest_jobs("desk", 10, None, lambda record: True, self.id)[0]


def test_after_a_gap_the_one_run_is_for_the_latest_missed_time(cluster):
    schedule = Overdue(cluster, late=3600, days=3)
    assert [job.run_at for job in schedule.runs()] == [schedule.last]


@pytest.mark.parametrize(("late", "runs"), [(280, 1), (305, 0)])
def test_skip_drops_only_a_run_that_is_over_five_minutes_late(cluster, late, runs):
    assert len(Overdue(cluster, late, missed_runs="skip").runs()) == runs


def test_a_schedule_fires_only_while_its_own_queue_is_served(cluster):
    schedule = Overdue(cluster)
    assert [len(schedule.runs(queue)) for queue in ("long", "short")] == [0, 1]


def test_a_schedule_waits_while_redis_has_no_room(cluster):
    schedule = Overdue(cluster)
    cluster.redis.set("coco:disk_full", 1)
    with pytest.raises(StoreFullError):
        schedule.runs()
    cluster.redis.delete("coco:disk_full")
    assert [job.run_at for job in schedule.runs()] == [schedule.last]


def test_a_run_that_fell_in_a_pause_is_not_made_up(cluster):
    schedule = Overdue(cluster)
    for paused in (True, False):
        schedule.store.set_paused(schedule.record, paused=paused)
        assert (schedule.record.paused, schedule.runs()) == (paused, [])
    assert schedule.record.next_run_at == schedule.last + timedelta(days=1)


def test_runs_are_ordinary_jobs_that_outlive_their_schedule(cluster):
    schedule = Overdue(cluster)
    (job,) = schedule.runs()
    schedule.store.delete("desk", schedule.record)
    assert cluster.store.newest_jobs("desk", 10, None, lambda record: True)[0] == [job]


def test_a_run_past_the_limit_of_open_jobs_fails_with_too_many_jobs(cluster):
    cluster.store.submit("desk", Work("price", {}, 60, 60, "short"), LIMITS)
    (job,) = Overdue(cluster).runs(limits=Limits(open_jobs=1, stored_bytes=10**9))
    assert json.loads(job.error)["code"] == "too_many_jobs"


def test_a_runs_market_is_judged_on_the_schedules_clock(cluster):
    (job,) = Overdue(cluster, time_zone="Asia/Tokyo").runs()
    # Japan keeps UTC+9 all year.
    assert cluster.store.scheduled_for(job.id).utcoffset() == timedelta(hours=9)


def test_a_schedule_of_format_1_has_no_queue_and_its_runs_join_the_long_one(cluster):
    schedule = Overdue(cluster)
    cluster.redis.hdel(f"coco:schedule:{schedule.id}", "queue")
    assert schedule.runs("long")
    assert cluster.store.statistics()["queues"]["long"]["length"] == 1


def test_an_owner_may_have_a_thousand_schedules(cluster):
    cluster.fill("coco:schedules:desk", 999)
    Overdue(cluster)
    with pytest.raises(LimitReachedError, match="1,000 schedules"):
        Overdue(cluster)
