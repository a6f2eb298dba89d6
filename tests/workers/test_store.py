"""The job record's rules, on a real server."""

import json
import shutil
import time
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest

from tests.cluster import LIMITS, Cluster
from workers.connection import LimitReachedError, StoreFullError
from workers.leases import TaskStore
from workers.limits import Limits
from workers.records import Work
from workers.store import IdempotencyConflictError
from workers.stored.documents import InstrumentStore, MarketStore
from workers.stored.versions import FORMAT, UnknownFormatError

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


def error_code(store, job):
    return json.loads(store.get("desk", job).error)["code"]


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


def test_a_job_that_loses_its_worker_five_times_fails_and_says_so(cluster, store, dying):
    job = submit(store)
    for _ in range(5):
        assert dying.claim(job)
        cluster.sweep()
    assert error_code(store, job) == "worker_lost"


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


def test_after_an_outage_workers_get_one_lease_to_speak_up(cluster, store, dying):
    job = submit(store)
    dying.claim(job)
    cluster.redis.hset("coco:sweeps", "last", cluster.connection.now() - 60)
    for _ in range(2):
        cluster.sweep(lease=30)
        assert store.get("desk", job).status == "running"
    grace = float(cluster.redis.hget("coco:sweeps", "grace_ends")) - cluster.connection.now()
    assert 15 < grace <= 30
    cluster.redis.hset("coco:sweeps", "grace_ends", 1)
    cluster.sweep(lease=30)
    assert store.get("desk", job).status == "queued"


def test_a_lease_that_is_renewed_is_not_given_to_another(cluster, store, tasks, dying):
    job = submit(store)
    assert tasks.renew(dying.claim(job), 0.25)
    cluster.sweep()
    assert (store.get("desk", job).status, store.get("desk", job).progress) == ("running", 0.25)


def test_a_deleted_job_stops_its_worker_at_the_next_renewal(store, tasks):
    claim = tasks.claim(job := submit(store))
    assert store.delete("desk", job)
    assert not tasks.renew(claim, 0.5)
    assert store.statistics()["running"] == 0


def test_a_damaged_record_fails_with_record_damaged(cluster, store):
    job = submit(store)
    cluster.redis.hdel(f"coco:job:{job}", "timeout")
    cluster.redis.zadd("coco:deadlines", {job: 1})
    cluster.sweep()
    assert error_code(store, job) == "record_damaged"


def test_a_timeout_runs_from_when_the_job_falls_due(cluster, store):
    tomorrow = datetime.now(UTC) + timedelta(days=1)
    job = store.submit("desk", Work("price", {}, 600, DAY, "short"), LIMITS, run_at=tomorrow).id
    assert cluster.redis.zscore("coco:deadlines", job) is None
    cluster.redis.hset(f"coco:job:{job}", "created_at", cluster.connection.now() - DAY)
    cluster.redis.zadd("coco:waiting", {job: 1})
    cluster.sweep()
    assert 570 < cluster.redis.zscore("coco:deadlines", job) - cluster.connection.now() <= 600


def test_a_markets_age_runs_from_its_put_and_is_unlimited_unless_set(cluster, store):
    def status(max_age):
        work = Work("price", {"market_name": "close"}, DAY, DAY, "short", max_age)
        return store.submit("desk", work, LIMITS).status

    markets, market = MarketStore(cluster.connection), {"valuation_date": "2020-01-06"}
    markets.put("desk", "close", market, LIMITS)
    cluster.redis.hset("coco:market:desk:close", "updated_at", cluster.connection.now() - 1000)
    assert [status(age) for age in (None, 1100, 900)] == ["queued", "queued", "failed"]
    markets.put("desk", "close", market, LIMITS)
    assert status(900) == "queued"


def test_a_jobs_priority_falls_each_time_that_its_owners_backlog_triples(cluster, store):
    jobs = [submit(store) for _ in range(9)] + [submit(store, owner="other")]
    lanes = cluster.redis.hmget("coco:lanes", jobs)
    # Celery serves 0 first. The backlog triples at the third job and at the ninth.
    assert [int(lane.split()[1]) for lane in lanes] == [0, 0, 1, 1, 1, 1, 1, 1, 2, 0]


def test_an_accepted_job_stores_its_result_past_the_owners_limit(store, tasks):
    small = Limits(open_jobs=9, stored_bytes=2000)
    job = submit(store, limits=small)
    assert tasks.finish(tasks.claim(job), "1" * 5000, succeeded=True)
    assert store.get("desk", job).result == "1" * 5000
    with pytest.raises(LimitReachedError):
        submit(store, limits=small)


def test_a_full_redis_refuses_new_work_but_finishes_and_deletes(cluster, store, tasks):
    job = submit(store)
    cluster.redis.config_set("maxmemory", 1)
    with pytest.raises(StoreFullError):
        submit(store)
    assert tasks.finish(tasks.claim(job), "1", succeeded=True)
    assert store.delete("desk", job)


# The limits are those of docs/answers.md.
@pytest.mark.parametrize(("kind", "most"), [(MarketStore, 10_000), (InstrumentStore, 100_000)])
def test_an_owner_at_the_limit_of_names_can_only_replace_one(cluster, kind, most):
    named = kind(cluster.connection)
    cluster.fill(f"coco:{kind.kind}s:desk", most - 1)
    for owner in ("desk", "desk", "other"):
        named.put(owner, "last", {}, LIMITS)
    with pytest.raises(LimitReachedError, match=f"{most:,}"):
        named.put("desk", "more", {}, LIMITS)


def test_a_copy_of_the_data_folder_restores_and_its_running_work_runs_again(
    cluster, store, dying, tmp_path_factory
):
    dying.claim(job := submit(store))
    cluster.valkey.stop()
    backup = shutil.copytree(cluster.folder, tmp_path_factory.mktemp("backup"), dirs_exist_ok=True)
    with closing(Cluster(backup)) as restored:
        restored.sweep()
        assert TaskStore(restored.connection, 60).claim(job)
