"""A Redis that is full, demoted, silent or closed to us."""

from contextlib import closing
from urllib.parse import urlsplit

import psutil
import pytest

from tests.bonds import request, run
from tests.cluster import closed_port, coco, simulation, until
from tests.failover import Proxy, ReplicatedCluster
from tests.workers.test_upgrade import SPLIT
from workers.address import Address

SMALL = {"type": "price", "request": request()}


def test_a_full_redis_refuses_new_work_says_why_and_recovers(cluster):
    cluster.start_worker()
    cluster.start_api()
    client, done = cluster.client, cluster.finished(cluster.submit(SMALL))
    old, due = cluster.finished(cluster.submit(SMALL)), SMALL | {"run_at": "2999-01-01T00:00:00Z"}
    due, running = cluster.submit(due), cluster.under_way(cluster.submit(simulation(7_000_000)))
    cluster.redis.config_set("maxmemory", 1)
    back_date = """redis.call('DEL', 'nothing') redis.call('ZADD', 'coco:waiting', 1, ARGV[1])
        redis.call('ZADD', 'coco:expiry', 1, ARGV[2])
        redis.call('HSET', 'coco:job:' .. ARGV[2], 'finished_at', 1)"""
    cluster.redis.eval(back_date, 0, due["id"], old["id"])

    for refused in (client.post("/v1/jobs", json=SMALL), client.get("/readyz/jobs")):
        assert (refused.status_code, refused.json()["code"]) == (503, "storage_full")
        assert "memory limit" in refused.json()["detail"]
    assert cluster.finished(running)["attempts"] == 1
    until(lambda: client.get(old["status_url"]).status_code == 404)
    assert client.delete(done["status_url"]).status_code == 204

    cluster.redis.config_set("maxmemory", 0)
    assert cluster.finished(due)["status"] == "succeeded"
    cluster.wait_for_worker()


@pytest.mark.thorough
def test_on_a_full_redis_a_split_job_ends_even_with_a_new_worker(cluster):
    cluster.start_api()
    job = cluster.submit({"type": "portfolio", "request": SPLIT})
    cluster.redis.config_set("maxmemory", 1)
    cluster.redis.delete(*cluster.message_lists())
    worker = cluster.start_worker()
    expected = run("portfolio", SPLIT).model_dump(mode="json", exclude_none=True)
    assert cluster.finished(job)["result"] == expected
    assert cluster.redis.hget(f"coco:job:{job['id']}", "parts") == "2"
    assert len(psutil.Process(worker.pid).children()) == 2


@pytest.fixture
def proxy(cluster):
    """Stands between Redis and the one worker of a running service."""
    port = urlsplit(cluster.redis_url).port
    with closing(Proxy(port)) as between:
        cluster.start_worker(
            COCO_REDIS_URL=cluster.redis_url.replace(f":{port}/", f":{between.port}/")
        )
        cluster.start_api()
        cluster.result_of(SMALL)
        yield between


@pytest.mark.thorough
def test_a_worker_whose_connections_fall_silent_makes_new_ones(cluster, proxy):
    proxy.silence()
    # Celery's own setting would leave it waiting for 26 seconds at the least.
    assert cluster.result_of(SMALL | {"timeout_seconds": 25})["dirty_price"]


@pytest.mark.thorough
def test_jobs_are_not_ready_while_work_waits_beside_an_idle_process(cluster, proxy):
    def waiting_for_messages():
        return [each for each in cluster.redis.client_list() if "b" in each["flags"]]

    cluster.wait_for_worker()
    proxy.swallowed = b"BRPOP"
    until(lambda: not waiting_for_messages())
    job = cluster.submit(SMALL)
    until(lambda: "taking short jobs" in cluster.client.get("/readyz/jobs").text, 30)
    assert cluster.store.statistics()["workers"] == 1
    proxy.swallowed = None
    assert cluster.finished(job)["status"] == "succeeded"
    cluster.wait_for_worker()


def submit_until_taken(cluster):
    return until(lambda: (r := cluster.client.post("/v1/jobs", json=SMALL)).is_success and r.json())


@pytest.mark.thorough
def test_a_failover_behind_one_address_heals_unaided(tmp_path):
    with closing(ReplicatedCluster(tmp_path)) as cluster:
        worker = cluster.start_worker()
        cluster.start_api()
        cluster.result_of(SMALL)
        cluster.fail_over()
        assert cluster.finished(submit_until_taken(cluster))["status"] == "succeeded"
        cluster.wait_for_worker()
        assert worker.running

        with closed_port() as port:
            cluster.command(cluster.ports[0], "REPLICAOF", "127.0.0.1", port)
            assert cluster.client.get("/readyz/jobs").status_code == 503


def test_a_user_held_to_our_keys_works_with_options_in_the_address(cluster):
    rights = ("on", ">s3cret", "~coco:*", "resetchannels", "+@all", "-@admin")
    cluster.redis.execute_command("ACL", "SETUSER", "pricer", *rights)
    server = f"127.0.0.1:{urlsplit(cluster.redis_url).port}"
    url = f"redis://pricer:s3cret@{server}?db=1&socket_timeout=10"
    variables = {"COCO_REDIS_URL": url, "COCO_PORT": "tcp://127.0.0.1:8000"}
    worker = cluster.start_worker(**variables)
    cluster.start_api(**variables)
    assert cluster.result_of(SMALL)["dirty_price"]
    assert not cluster.redis.keys()

    cluster.redis.execute_command("ACL", "SETUSER", "pricer", "resetkeys")
    until(lambda: not worker.running)
    assert worker.status == 1


def test_a_worker_with_a_wrong_password_fails_and_says_so(cluster):
    url = f"redis://:wrong@127.0.0.1:{urlsplit(cluster.redis_url).port}"
    run = coco("worker", COCO_REDIS_URL=url)
    assert (run.returncode, "Redis refuses this worker" in run.stderr) == (1, True)


@pytest.mark.parametrize(
    ("url", "broker"),
    [
        ("redis://h", "redis://h:6379/0"),
        ("rediss://u:p%40ss@[::1]:7/2?ssl_ca_certs=ca.pem", "redis://u:p%40ss@[::1]:7/2"),
        ("redis://:p@h/0?db=3&socket_timeout=9", "redis://:p@h:6379/3"),
        ("rediss+sentinel://a/jobs", "sentinel://a:26379/0"),
        ("redis+sentinel://a,b:1/jobs/4", "sentinel://a:26379/4;sentinel://b:1/4"),
    ],
)
def test_celery_gets_the_same_server_and_database_as_we_do(url, broker):
    address = Address.parse(url)
    assert address.broker_url == broker
    assert bool(address.tls_options) == url.startswith("rediss")


@pytest.mark.parametrize(
    "url", ["http://:secret@h", "redis://:secret@h/x", "redis://h?secret=1", "sentinel://:secret@h"]
)
def test_a_bad_address_is_refused_without_being_shown(url):
    with pytest.raises(ValueError, match=r"^(?!.*secret)"):
        Address.parse(url)
