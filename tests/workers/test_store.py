"""The job record's rules, on a real server."""

import json
import time
from pathlib import Path

import pytest

from workers.records import FORMAT, UnknownFormatError
from workers.runner import run_next_job
from workers.store import MOST_LOST_ATTEMPTS, IdempotencyConflictError

DAY = 86_400


@pytest.fixture
def store(cluster):
    return cluster.store


def test_jobs_are_claimed_once_each_and_oldest_first(store):
    ids = [store.submit("price", "{}").id for _ in range(3)]
    assert [store.claim(10).job_id for _ in ids] == ids
    assert store.claim(10) is None


def test_a_job_run_twice_has_one_result(store):
    job = store.submit("price", "{}")
    first = store.claim(0)
    store.sweep("test", DAY)
    second = store.claim(10)
    assert not store.renew(first, 10, 0.5)
    assert not store.finish(first, '"stale"', succeeded=True)
    assert store.finish(second, '"kept"', succeeded=True)
    assert not store.finish(second, '"repeated"', succeeded=True)
    assert (store.get(job.id).result, store.get(job.id).attempts) == ('"kept"', 2)


def test_a_cancelled_job_takes_no_result(store):
    job = store.submit("price", "{}")
    claim = store.claim(10)
    store.cancel(job.id)
    assert not store.finish(claim, "{}", succeeded=True)
    assert (store.get(job.id).status, store.get(job.id).result) == ("cancelled", None)


def test_a_job_that_keeps_losing_its_worker_fails_and_says_so(store):
    job = store.submit("price", "{}")
    for _ in range(MOST_LOST_ATTEMPTS):
        assert store.claim(0)
        store.sweep("test", DAY)
    assert json.loads(store.get(job.id).error)["code"] == "worker_lost"


def test_an_idempotency_key_names_one_request(store):
    job = store.submit("price", "{}", "key")
    assert store.submit("price", "{}", "key").id == job.id
    with pytest.raises(IdempotencyConflictError):
        store.submit("price", "[]", "key")


def test_retention_deletes_finished_jobs_alone_and_leaves_no_keys(cluster, store):
    old, waiting = store.submit("price", "{}", "key"), store.submit("price", "{}")
    store.cancel(old.id)
    time.sleep(0.02)
    store.sweep("test", 0.01)
    assert store.get(old.id) is None
    assert store.get(waiting.id).status == "queued"
    assert not cluster.redis.keys("coco:idempotency:*")


def test_a_record_of_a_later_format_is_not_guessed_at(cluster, store):
    job = store.submit("price", "{}")
    cluster.redis.hset(f"coco:job:{job.id}", "format", FORMAT + 1)
    with pytest.raises(UnknownFormatError):
        store.get(job.id)


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).parent.glob("formats/*.json")), ids=lambda p: p.stem
)
def test_every_stored_format_opens_and_runs(cluster, store, path):
    """Each file holds the Redis commands that rebuild a finished job and a queued one."""
    stored = json.loads(path.read_text())
    for command in stored["commands"]:
        cluster.redis.execute_command(*command)
    run_next_job(store, 10, lambda: False)
    for job_id in stored["jobs"]:
        # Erismann (2015), table 3.16, recomputed.
        price = json.loads(store.get(job_id).result)["dirty_price"]
        assert price == pytest.approx(107.997879, abs=1e-6)
