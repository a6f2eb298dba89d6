"""Jobs and versioned writes under random faults of real processes on loopback: `make chaos`.

The faults are kill -9 of any process, of the API's helpers or of all,
 dropped messages, a full Redis and a failover.
"""

import random
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from datetime import date, timedelta
from pathlib import Path

import psutil

from tests.bonds import example, price_of
from tests.cluster import pool_of, simulation, until
from tests.failover import ReplicatedCluster
from tests.helpers import helper_pids

HEAVY = example("prices/at1-barclays-2023")


def write_days(client, stop):
    """Stores a day at a time, each on condition of the last, and gives how many.

    A write whose answer was lost is sent again, and a 412 then means that it had been stored.
    """
    count = 0

    def attempt():
        market = {"valuation_date": str(date(2000, 1, 1) + timedelta(count)), "share_price": count}
        headers = {"If-Match": f'"{count}"'} if count else {}
        if not count and client.get("/v1/markets/chaos").status_code != 404:
            return client.get("/v1/markets/chaos").is_success
        answer = client.put("/v1/markets/chaos", json=market, headers=headers)
        return answer.status_code in (200, 412)

    while not stop.wait(0.05):
        until(attempt, 120)
        count += 1
    return count


def faults_of_days(client, count):
    """Each write must be one version with its own data, and one entry among the changes."""

    def items(path, **query):
        return until(lambda: client.get(path, params=query | {"limit": 10_000}).json().get("items"))

    expected, faults = list(range(count, 0, -1)), []
    for found in (items("/v1/markets/chaos/versions"), items("/v1/changes", name="chaos")):
        if (numbers := [each["version"] for each in found]) != expected:
            faults.append(f"{count} days were written, and these versions are listed: {numbers}")
    for number in expected:
        day = str(date(2000, 1, 1) + timedelta(number - 1))
        stored = client.get("/v1/markets/chaos", params={"as_of": day}).json()
        if (stored.get("version"), stored.get("market", {}).get("share_price")) != (
            number,
            number - 1,
        ):
            faults.append(f"{day} reads as {stored}")
    return faults


def chaos(cluster, jobs, rounds, seed):
    """What went wrong. Every job must end once, with the answer that the library gives."""
    rng, direct = random.Random(seed), []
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

    def kill_helpers():
        """The API's pool, in the middle of a request. That gets a 503 or the right answer."""
        with ThreadPoolExecutor(1) as caller:
            asked = caller.submit(cluster.client.post, "/v1/greeks", json=HEAVY)
            time.sleep(rng.uniform(0, 0.2))
            for pid in until(lambda: helper_pids(api.pid), 120):
                with suppress(psutil.NoSuchProcess):
                    psutil.Process(pid).kill()
        answer = asked.result()
        if answer.status_code != 503:
            direct.append(answer.json().get("dirty_price"))
        again = until(
            lambda: cluster.client.post("/v1/greeks", json=HEAVY).json().get("dirty_price"), 120
        )
        direct.append(again)

    def drop_messages():
        for name in cluster.message_lists():
            cluster.redis.ltrim(name, 0, -rng.choice((2, 1000)))

    def fill_redis():
        cluster.redis.config_set("maxmemory", 1)
        time.sleep(rng.uniform(0.5, 2))
        cluster.redis.config_set("maxmemory", 0)

    kinds = [
        kill_pool,
        kill_helpers,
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

    stop = threading.Event()
    with ThreadPoolExecutor(3) as pool, ExitStack() as ending:
        ending.callback(stop.set)
        submitted, days = [], pool.submit(write_days, cluster.client, stop)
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
    faults += [f"A helper gave {each}" for each in direct if each != price_of(HEAVY).dirty_price]
    faults += faults_of_days(cluster.client, days.result())
    print(
        f"{jobs} jobs, {days.result()} versions, {rounds} faults, {counts['retries']} tasks"
        f" retried, {counts['resent']} messages sent again, {len(faults)} wrong"
    )
    return faults


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(ReplicatedCluster(Path(folder))) as started,
    ):
        sys.exit("\n".join(chaos(started, 500, 50, int(next(iter(sys.argv[1:]), 0)))) or None)
