"""The job record's rules, on a real server."""

import json
import time
from pathlib import Path

import pytest

from workers.connection import LimitReachedError
from workers.leases import Tasks
from workers.markets import MarketStore
from workers.records import FORMAT, UnknownFormatError, Work
from workers.runner import Runner
from workers.schedules import ScheduleStore
from workers.store import MAX_LOST_ATTEMPTS, IdempotencyConflictError

DAY = 86_400


@pytest.fixture
def store(cluster):
    return cluster.store


@pytest.fixture
def tasks(cluster):
    return Tasks(cluster.connection, lease_seconds=60, long_slots=1)


@pytest.fixture
def dying(cluster):
    """A worker whose leases end at once."""
    return Tasks(cluster.connection, lease_seconds=0, long_slots=1)


def submit(store, key=None, owner="desk", most_open=100, **request):
    return store.submit(
        owner, Work("price", request, DAY), most_open=most_open, idempotency_key=key
    ).id


def test_jobs_are_claimed_once_each_and_oldest_first(store, tasks):
    ids = [submit(store) for _ in range(3)]
    assert [tasks.claim().job_id for _ in ids] == ids
    assert tasks.claim() is None


def test_a_job_run_twice_has_one_result(store, tasks, dying):
    job, first = submit(store), dying.claim()
    store.sweep(DAY)
    second = tasks.claim()
    assert not dying.renew(first, 0.5)
    assert not dying.finish(first, '"stale"', succeeded=True)
    assert tasks.finish(second, '"kept"', succeeded=True)
    assert not tasks.finish(second, '"repeated"', succeeded=True)
    assert (store.get("desk", job).result, store.get("desk", job).attempts) == ('"kept"', 2)


def test_a_cancelled_job_takes_no_result_and_leaves_no_parts(cluster, store, tasks):
    job = submit(store)
    tasks.split(tasks.claim(), 3)
    tasks.finish(tasks.claim(), "1", succeeded=True)
    claim = tasks.claim()
    store.cancel("desk", job)
    assert not tasks.finish(claim, "{}", succeeded=True)
    assert (store.get("desk", job).status, tasks.claim()) == ("cancelled", None)
    assert not cluster.redis.keys("coco:parts:*")


def test_a_worker_keeps_one_process_free_of_long_tasks(store, tasks):
    first, second = submit(store), submit(store)
    claims = [tasks.claim(), tasks.claim()]
    for claim in claims:
        claim.long = True
    assert [tasks.renew(claim, 0.1) for claim in claims] == [True, False]
    assert tasks.claim() is None
    assert submit(store) == tasks.claim().job_id
    store.cancel("desk", first)
    assert tasks.claim().job_id == second


def test_a_job_that_keeps_losing_its_worker_fails_and_says_so(store, dying):
    job = submit(store)
    for _ in range(MAX_LOST_ATTEMPTS):
        assert dying.claim()
        store.sweep(DAY)
    assert json.loads(store.get("desk", job).error)["code"] == "worker_lost"


def test_an_idempotency_key_names_one_request_of_one_owner(store):
    job = submit(store, "key", a=1, b=2)
    assert submit(store, "key", b=2, a=1) == job != submit(store, "key", "other")
    with pytest.raises(IdempotencyConflictError):
        submit(store, "key", a=2)


def test_open_jobs_are_limited_for_each_owner(store):
    job = submit(store, most_open=1)
    submit(store, owner="other", most_open=1)
    with pytest.raises(LimitReachedError):
        submit(store, most_open=1)
    store.cancel("desk", job)
    assert submit(store, most_open=1)


def test_retention_deletes_a_finished_job_with_all_its_keys(cluster, store):
    store.cancel("desk", submit(store, "key"))
    time.sleep(0.02)
    store.sweep(0.01)
    assert sorted(cluster.redis.keys()) == ["coco:counts", "coco:sequence"]


def test_a_record_of_a_later_format_is_not_guessed_at(cluster, store):
    job = submit(store)
    cluster.redis.hset(f"coco:job:{job}", "format", FORMAT + 1)
    with pytest.raises(UnknownFormatError):
        store.get("desk", job)


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).parent.glob("formats/*.json")), ids=lambda p: p.stem
)
def test_every_stored_format_opens_and_runs(cluster, store, tasks, path):
    """Each file rebuilds a finished job, a queued one, a market and a schedule."""
    for command in json.loads(path.read_text()):
        cluster.redis.execute_command(*command)
    assert (
        MarketStore(cluster.connection).get("desk", ["close"])["close"].market["share_price"] == 40
    )
    schedules = ScheduleStore(cluster.connection)
    assert schedules.get("desk", schedules.ids("desk"))[0].time_zone == "Europe/London"
    schedules.fire_due(100)
    Runner(tasks).run_queued()
    jobs, _ = store.newest("desk", 10, None, lambda record: True)
    prices = [json.loads(store.get("desk", job.id).result)["dirty_price"] for job in jobs]
    # Erismann (2015), table 3.16, recomputed.
    assert prices == pytest.approx([107.997879] * 3, abs=1e-6)
