"""Jobs under random kill -9 of real processes on loopback: `make chaos`."""

import random
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

import psutil

from tests.bonds import price_of
from tests.cluster import Cluster, simulation, until


def chaos(cluster, jobs, kills, seed):
    """What went wrong. Every job must end once, with the answer that the library gives."""
    rng = random.Random(seed)
    workers = [cluster.start_worker(), cluster.start_worker()]
    api = cluster.start_api()
    # Every twentieth is large enough to be split.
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

    with ThreadPoolExecutor(2) as pool:
        submitted = []
        for round_ in range(kills):
            until(lambda: cluster.client.get("/readyz/jobs").is_success)
            submitted += [pool.submit(submit, n) for n in range(round_, jobs, kills)]
            time.sleep(rng.uniform(0.05, 0.8))
            worker, victim = rng.choice(workers), rng.choice("ppwwrra*")
            if victim == "p":
                for process in psutil.Process(worker.pid).children():
                    with suppress(psutil.NoSuchProcess):
                        process.kill()
            else:
                kill(
                    {"w": [worker], "r": [cluster.valkey], "a": [api]}.get(
                        victim, [cluster.valkey, api, *workers]
                    )
                )
        accepted = [future.result() for future in submitted]

    ended = [cluster.finished(job) for job in accepted]
    order = [n for round_ in range(kills) for n in range(round_, jobs, kills)]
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
    print(f"{jobs} jobs, {kills} kills, {counts['retries']} tasks retried, {len(faults)} faults")
    return faults


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, closing(Cluster(Path(folder))) as started:
        sys.exit("\n".join(chaos(started, 500, 50, int(next(iter(sys.argv[1:]), 0)))) or None)
