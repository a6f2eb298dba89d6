"""The job record's rules, on a real server."""

import json
import time

import pytest

from tests.cluster import LIMITS
from workers.connection import LimitReachedError
from workers.leases import TaskStore
from workers.limits import Limits
from workers.named import MarketStore
from workers.records import FORMAT, UnknownFormatError, Work
from workers.store import IdempotencyConflictError
from workers.sweeper import MAX_LOST_ATTEMPTS

DAY = 86_400


@pytest.fixture
def store(cluster):
    return cluster.store


@pytest.fixture
def tasks(cluster):
    return TaskStore(cluster.connection, lease_seconds=60)


@pytest.fixture
def dying(cluster):
    """A worker whose leases end at once."""
    return TaskStore(cluster.connection, lease_seconds=0)


def submit(store, key=None, owner="desk", limits=LIMITS, retention=DAY, **request):
    work = Work("price", request, DAY, retention, "short")
    return store.submit(owner, work, limits, idempotency_key=key).id


def test_a_task_is_claimed_once_and_a_repeated_claim_takes_nothing_more(cluster, store, tasks):
    job, _ = submit(store), submit(store)
    claim = tasks.claim(job)
    assert tasks.claim(job) is None
    assert cluster.connection.run("claim", claim.task, claim.token, 60) == "short"
    assert (store.statistics()["running"], store.statistics()["queued"]) == (1, 1)


def test_a_job_run_twice_has_one_result(cluster, store, tasks, dying):
    job = submit(store)
    first = dying.claim(job)
    cluster.sweep()
    second = tasks.claim(job)
    assert not dying.renew(first, 0.5)
    assert not dying.finish(first, '"stale"', succeeded=True)
    assert tasks.finish(second, '"kept"', succeeded=True)
    assert not tasks.finish(second, '"repeated"', succeeded=True)
    assert (store.get("desk", job).result, store.get("desk", job).attempts) == ('"kept"', 2)


def test_a_cancelled_job_takes_no_result_and_leaves_no_parts(cluster, store, tasks):
    job = submit(store)
    tasks.split(tasks.claim(job), 3, "engine")
    tasks.finish(tasks.claim(job, 0), "1", succeeded=True)
    claim = tasks.claim(job, 1)
    store.cancel("desk", job)
    assert not tasks.finish(claim, "{}", succeeded=True)
    assert (store.get("desk", job).status, tasks.claim(job, 2)) == ("cancelled", None)
    assert not cluster.redis.keys("coco:parts:*")


def test_a_job_that_keeps_losing_its_worker_fails_and_says_so(cluster, store, dying):
    job = submit(store)
    for _ in range(MAX_LOST_ATTEMPTS):
        assert dying.claim(job)
        cluster.sweep()
    assert json.loads(store.get("desk", job).error)["code"] == "worker_lost"


def test_only_a_lost_message_is_sent_again_and_the_backlog_behind_it_is_not(cluster, store):
    lost = submit(store)
    cluster.sweep()
    time.sleep(2.1)
    submit(store)
    cluster.sweep()
    assert store.statistics()["resent"] == 0
    assert lost in cluster.redis.rpop("coco:celery:short")
    cluster.sweep()
    assert (store.statistics()["resent"], cluster.redis.llen("coco:celery:short")) == (1, 2)
    assert lost in cluster.redis.lindex("coco:celery:short", 0)


def test_an_idempotency_key_names_one_request_of_one_owner(store):
    job = submit(store, "key", a=1, b=2)
    assert submit(store, "key", b=2, a=1) == job != submit(store, "key", "other")
    with pytest.raises(IdempotencyConflictError):
        submit(store, "key", a=2)


def test_open_jobs_are_limited_for_each_owner(store):
    one = Limits(open_jobs=1, stored_bytes=10**9)
    job = submit(store, limits=one)
    submit(store, owner="other", limits=one)
    with pytest.raises(LimitReachedError):
        submit(store, limits=one)
    store.cancel("desk", job)
    assert submit(store, limits=one)


def test_requests_results_and_markets_all_count_as_stored_until_they_go(cluster, store, tasks):
    small, markets = Limits(open_jobs=9, stored_bytes=25_000), MarketStore(cluster.connection)
    job = submit(store, text="x" * 10_000)
    tasks.finish(tasks.claim(job), "1" * 10_000, succeeded=True)
    markets.put("desk", "close", {"text": "x" * 4000}, small)
    assert 24_000 < store.stored_bytes()["desk"] < 25_000
    with pytest.raises(LimitReachedError, match="25,000 bytes"):
        submit(store, limits=small, text="x" * 2000)
    with pytest.raises(LimitReachedError, match="25,000 bytes"):
        markets.put("desk", "open", {"text": "x" * 2000}, small)
    markets.put("desk", "close", {"text": "y" * 4000}, small)
    submit(store, owner="other", limits=small, text="x" * 2000)
    assert store.delete("desk", job)
    assert markets.delete("desk", "close")
    assert store.stored_bytes()["desk"] == 0


def test_retention_deletes_a_finished_job_with_all_its_keys(cluster, store):
    store.cancel("desk", submit(store, "key", retention=0.01))
    time.sleep(0.02)
    cluster.sweep(0.01)
    kept = ["bytes", "counts", "retentions", "sequence", "sweeps"]
    assert sorted(cluster.redis.keys()) == [f"coco:{name}" for name in kept]


@pytest.mark.parametrize(("promised", "of_worker"), [(DAY, 0.01), (0.01, DAY)])
def test_the_longer_retention_holds_whoever_sweeps(cluster, store, promised, of_worker):
    cluster.sweep(of_worker)
    job = store.cancel("desk", submit(store, retention=promised)).id
    cluster.redis.delete("coco:retentions")
    time.sleep(0.02)
    cluster.sweep(0.01, in_worker=False)
    assert store.get("desk", job)


DAMAGE = {
    "missing": lambda redis, key: redis.delete(key),
    "of another type": lambda redis, key: redis.set(key, "text"),
    "without fields": lambda redis, key: redis.hdel(key, "timeout", "market_names", "progress"),
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("place", ["deadlines", "waiting", "leases", "expiry", "queued"])
def test_one_bad_record_stops_nothing_else(cluster, store, damage, place):
    bad, late = submit(store), submit(store)
    DAMAGE[damage](cluster.redis, f"coco:job:{bad}")
    cluster.redis.zadd(f"coco:{place}", {bad: 1})
    cluster.redis.zadd("coco:deadlines", {late: 2})
    cluster.sweep()
    assert cluster.redis.zscore(f"coco:{place}", bad) != 1
    listed, _ = store.newest_jobs("desk", 10, None, lambda record: True)
    assert [(job.id, job.status) for job in listed] == [(late, "failed")]


def test_a_record_of_a_later_format_is_not_guessed_at(cluster, store):
    job = submit(store)
    cluster.redis.hset(f"coco:job:{job}", "format", FORMAT + 1)
    with pytest.raises(UnknownFormatError):
        store.get("desk", job)
