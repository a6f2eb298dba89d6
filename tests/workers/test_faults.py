"""Real workers and a real Redis, killed while they work."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import cache

import psutil
import pytest

from tests.bonds import price_of
from tests.chaos import chaos
from tests.cluster import UNSPLIT, pool_of, simulation, until
from tests.failover import ReplicatedCluster

JOB = simulation(7_000_000)


@cache
def right_price():
    return price_of(JOB["request"]).dirty_price


def assert_one_right_result(cluster, job):
    ended = cluster.finished(job)
    assert ended["result"]["dirty_price"] == right_price()
    return ended


@pytest.mark.thorough
def test_a_job_outlives_its_pool_child_its_node_and_its_whole_worker(cluster):
    worker = cluster.start_worker()
    cluster.start_api()

    job = cluster.under_way(cluster.submit(JOB))
    for child in pool_of(worker):
        child.kill()
    assert assert_one_right_result(cluster, job)["attempts"] == 2

    job = cluster.under_way(cluster.submit(JOB))
    for node in psutil.Process(worker.pid).children():
        node.kill()
    assert assert_one_right_result(cluster, job)["attempts"] == 2

    job = cluster.under_way(cluster.submit(JOB))
    psutil.Process(worker.pid).kill()
    cluster.restart(worker)
    assert assert_one_right_result(cluster, job)["attempts"] == 2


def test_redis_going_down_stops_jobs_alone_and_loses_none(cluster):
    cluster.start_worker()
    cluster.start_api()
    running, queued = cluster.under_way(cluster.submit(JOB)), cluster.submit(JOB)
    psutil.Process(cluster.valkey.pid).kill()

    refused = cluster.client.post("/v1/jobs", json=JOB)
    assert (refused.status_code, refused.headers["retry-after"]) == (503, "2")
    assert cluster.client.get("/readyz/jobs").status_code == 503
    direct = JOB["request"] | {"model": {"type": "equity_derivative"}}
    assert cluster.client.post("/v1/prices", json=direct).status_code == 200
    assert cluster.client.post("/v1/prices", json=direct | {"market_name": "m"}).status_code == 503

    cluster.restart(cluster.valkey)
    assert_one_right_result(cluster, running)
    assert_one_right_result(cluster, queued)


def test_lost_and_repeated_messages_change_nothing(cluster):
    cluster.start_api()
    assert cluster.client.get("/readyz/jobs").json()["code"] == "no_worker"
    lost, repeated = cluster.submit(JOB), cluster.submit(JOB)
    (name,) = cluster.message_lists()
    assert lost["id"] in cluster.redis.rpop(name)
    cluster.redis.lpush(name, *3 * cluster.redis.lrange(name, 0, 0))
    cluster.start_worker(processes=2)
    for job in (lost, repeated):
        assert assert_one_right_result(cluster, job)["attempts"] == 1
    assert cluster.store.statistics()["succeeded"] == 2


@pytest.mark.thorough
def test_a_frozen_redis_holds_up_no_price_and_costs_no_attempt(cluster):
    cluster.start_worker()
    cluster.start_api()
    job, server = cluster.under_way(cluster.submit(UNSPLIT)), psutil.Process(cluster.valkey.pid)
    direct = JOB["request"] | {"model": {"type": "at1"}}
    with ThreadPoolExecutor(60) as pool:
        server.suspend()
        try:
            polls = [pool.submit(cluster.read, job) for _ in range(60)]
            time.sleep(1)
            assert cluster.client.post("/v1/prices", json=direct).status_code == 200
            assert not any(poll.done() for poll in polls)
            time.sleep(3)
        finally:
            server.resume()
    time.sleep(2.5)
    assert (cluster.read(job)["attempts"], cluster.store.statistics()["retries"]) == (1, 0)


def test_a_stopped_worker_hands_its_job_back(cluster):
    worker = cluster.start_worker(COCO_LEASE_SECONDS="600")
    cluster.start_api()
    job = cluster.under_way(cluster.submit(UNSPLIT))
    psutil.Process(worker.pid).terminate()
    until(lambda: not worker.running)
    assert cluster.read(job)["status"] == "queued"


@pytest.mark.thorough
def test_sigterm_lets_a_job_finish_within_the_drain_time(cluster):
    worker = cluster.start_worker(COCO_DRAIN_SECONDS="100")
    cluster.start_api()
    job = cluster.under_way(cluster.submit(JOB))
    psutil.Process(worker.pid).terminate()
    until(lambda: not worker.running)
    assert cluster.read(job)["status"] == "succeeded"


def test_a_job_ends_at_its_deadline_even_with_no_worker(cluster):
    cluster.start_api()
    ended = cluster.finished(cluster.submit(JOB | {"timeout_seconds": 1}))
    assert (ended["status"], ended["error"]["code"]) == ("failed", "deadline_exceeded")


@pytest.mark.thorough
def test_many_jobs_survive_every_kind_of_fault(tmp_path):
    with closing(ReplicatedCluster(tmp_path)) as cluster:
        assert chaos(cluster, jobs=24, rounds=9, seed=1) == []
