"""Jobs under random faults of real processes on loopback: `make chaos`.

The faults are kill -9 of any process or of all, dropped messages, a full Redis and a failover.
"""

import random
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

import psutil

from tests.bonds import price_of
from tests.cluster import pool_of, simulation, until
from tests.failover import ReplicatedCluster


def chaos(cluster, jobs, rounds, seed):
    """What went wrong. Every job must end once, with the answer that the library gives."""
    rng = random.Random(seed)
    workers = [cluster.start_worker(), cluster.start_worker()]
    api = cluster.start_api()
    # Every twentieth is long, and large enough to be split.
    documents = [simulation(9_000_000 if n % 20 == 7 else 300_000, seed=n) for n in range(jobs)]

    def submit(number):
        def attempt():
            headers = {"Idempotency-Key": str(number)}
            response = cluster.client.post("/v1/jobs", json=documents[number], headers=headers)
            return response.status_code == 202 and response.json()

        return until(attempt, 120)

    def kill(children):
        for child in children:
            psutil.Process(child.pid).kill()
        for child in children:
            cluster.restart(child)

    def kill_pool():
        with suppress(psutil.NoSuchProcess):
            for process in pool_of(rng.choice(workers)):
                process.kill()

    def drop_messages():
        for name in cluster.message_lists():
            cluster.redis.ltrim(name, 0, -rng.choice((2, 1000)))

    def fill_redis():
        cluster.redis.config_set("maxmemory", 1)
        time.sleep(rng.uniform(0.5, 2))
        cluster.redis.config_set("maxmemory", 0)

    kinds = [
        kill_pool,
        lambda: kill([rng.choice(workers)]),
        lambda: kill([cluster.valkey]),
        lambda: kill([api]),
        lambda: kill([cluster.valkey, api, *workers]),
        drop_messages,
        fill_redis,
        cluster.fail_over,
    ]
    plan = (kinds * rounds)[:rounds]
    rng.shuffle(plan)

    with ThreadPoolExecutor(2) as pool:
        submitted = []
        for round_, fault in enumerate(plan):
            until(lambda: cluster.client.get("/readyz/jobs").is_success)
            submitted += [pool.submit(submit, n) for n in range(round_, jobs, rounds)]
            time.sleep(rng.uniform(0.05, 0.8))
            fault()
        accepted = [future.result() for future in submitted]

    ended = [cluster.finished(job) for job in accepted]
    order = [n for round_ in range(rounds) for n in range(round_, jobs, rounds)]
    faults = [
        f"Job {number} ended as {job['status']}: {job['error'] or 'a wrong price'}"
        for number, job in zip(order, ended, strict=True)
        if (job["result"] or {}).get("dirty_price")
        != price_of(documents[number]["request"]).dirty_price
    ]
    # Redis counts every write that ends a job, and every job that is created.
    counts, created = cluster.store.statistics(), int(cluster.redis.get("coco:sequence"))
    if (counts["succeeded"], created) != (jobs, jobs):
        faults.append(f"{created} jobs were created, and {counts['succeeded']} results written")
    print(
        f"{jobs} jobs, {rounds} faults, {counts['retries']} tasks retried,"
        f" {counts['resent']} messages sent again, {len(faults)} jobs wrong"
    )
    return faults


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(ReplicatedCluster(Path(folder))) as started,
    ):
        sys.exit("\n".join(chaos(started, 500, 50, int(next(iter(sys.argv[1:]), 0)))) or None)
