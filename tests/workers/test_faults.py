"""Real workers and a real Redis, killed while they work."""

import psutil

from tests.bonds import price_of
from tests.chaos import chaos
from tests.cluster import UNSPLIT, simulation, until
from workers.broker import celery_app, wake_workers

JOB = simulation(7_000_000)


def assert_one_right_result(cluster, job):
    ended = cluster.finished(job)
    assert ended["result"]["dirty_price"] == price_of(JOB["request"]).dirty_price
    return ended


def test_a_job_outlives_its_pool_child_and_then_its_whole_worker(cluster):
    worker = cluster.start_worker()
    cluster.start_api()

    job = cluster.under_way(cluster.submit(JOB))
    for child in psutil.Process(worker.pid).children():
        child.kill()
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

    cluster.restart(cluster.valkey)
    assert_one_right_result(cluster, running)
    assert_one_right_result(cluster, queued)


def test_lost_and_repeated_messages_change_nothing(cluster):
    cluster.start_api()
    assert cluster.client.get("/readyz/jobs").json()["code"] == "no_worker"
    job = cluster.submit(JOB)
    assert cluster.redis.delete("coco:wake") == 1
    cluster.start_worker(processes=2)
    cluster.under_way(job)
    with celery_app(cluster.redis_url) as app:
        wake_workers(app, 5)
    assert assert_one_right_result(cluster, job)["attempts"] == 1


def test_a_stopped_worker_hands_its_job_back(cluster):
    worker = cluster.start_worker(COCO_LEASE_SECONDS="600")
    cluster.start_api()
    job = cluster.under_way(cluster.submit(UNSPLIT))
    psutil.Process(worker.pid).terminate()
    until(lambda: not worker.running)
    assert cluster.read(job)["status"] == "queued"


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


def test_many_jobs_survive_random_kills(cluster):
    assert chaos(cluster, jobs=60, kills=8, seed=1) == []
