"""What earlier releases left in Redis, and what another engine left half done."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from tests.bonds import request, run
from tests.cluster import LIMITS, until
from workers.leases import TaskStore
from workers.records import Work
from workers.runner import ENGINE, Runner
from workers.schedules import ScheduleStore
from workers.stored.changes import newest_changes
from workers.stored.documents import InstrumentStore, MarketStore, Writer

FORMATS = sorted(Path(__file__).parent.glob("formats/*.json"))
DAY = 86_400
FLAT = {"market": {"rates": {"type": "flat", "rate": 0.03}}}
POSITIONS = [
    {"nominal": 1e6, **request("monte_carlo", target_error=0.5, trigger=n)} for n in (10, 20)
]
SPLIT = {"positions": POSITIONS, "greeks": False}
"""A portfolio that runs in two parts."""


def restore(cluster, path):
    """A finished job, a queued one, a market and a schedule, as if they were stored just now."""
    for command in json.loads(path.read_text()):
        cluster.redis.execute_command(*command)
    now = cluster.connection.now()
    for name, score in (("deadlines", now + DAY), ("finished", now), ("expiry", now + DAY)):
        for job in cluster.redis.zrange(f"coco:{name}", 0, -1):
            cluster.redis.zadd(f"coco:{name}", {job: score})
    cluster.redis.hset("coco:market:desk:close", "updated_at", now)


def test_every_stored_format_opens_and_runs(cluster):
    worker = None
    for path in FORMATS:
        cluster.redis.flushall()
        restore(cluster, path)
        market = MarketStore(cluster.connection).get("desk", ["close"])["close"].document
        assert market["share_price"] == 40
        schedules = ScheduleStore(cluster.connection)
        assert schedules.get("desk", schedules.ids("desk"))[0].time_zone == "Europe/London"
        worker = worker or cluster.start_worker()

        def results():
            jobs, _ = cluster.store.newest_jobs("desk", 10, None, lambda record: True)
            found = [cluster.store.get("desk", job.id).result for job in jobs]
            return len(found) == 3 and all(found) and found

        prices = [json.loads(result)["dirty_price"] for result in until(results)]
        # Erismann (2015), table 3.16, recomputed.
        assert prices == pytest.approx([107.997879] * 3, abs=1e-6), path.name


def test_an_instrument_of_format_2_opens(cluster):
    restore(cluster, FORMATS[1])
    store = InstrumentStore(cluster.connection)
    (record,) = store.get("desk", store.names("desk")).values()
    flows = run(
        "cash_flows", {"term_sheet": record.document, "settlement_date": "2025-03-04"} | FLAT
    )
    assert flows.cash_flows[0].coupon == pytest.approx(9.625 / 4)
    assert store.delete("desk", record.name)


def test_a_result_of_format_1_is_kept_as_long_as_its_worker_was_set_to(cluster):
    restore(cluster, FORMATS[0])
    (job,), month_ago = cluster.redis.zrange("coco:finished", 0, -1), cluster.connection.now()
    month_ago -= 31 * DAY
    cluster.redis.zadd("coco:finished", {job: month_ago})
    cluster.redis.hset(f"coco:job:{job}", "finished_at", month_ago)
    for retention, in_worker in ((30, False), (365, True), (30, False)):
        cluster.sweep(retention * DAY, in_worker)
        assert cluster.store.get("desk", job).result


def as_format_1(cluster, **fields):
    """A job with the keys that format 1 gave one that was under way."""
    restore(cluster, FORMATS[0])
    (job,) = cluster.redis.zrange("coco:queued", 0, -1)
    cluster.redis.delete("coco:queued", "coco:due")
    fields |= {"status": "running", "request": json.dumps(SPLIT), "market_names": ""}
    fields["type"] = "portfolio"
    cluster.redis.hset(f"coco:job:{job}", mapping=fields)
    return job


def run_to_the_end(cluster, job):
    runner = Runner(TaskStore(cluster.connection, 60))
    for _ in range(8):
        cluster.sweep()
        for task in cluster.redis.hkeys("coco:lanes"):
            job_id, _, part = task.partition(":")
            runner.run(job_id, int(part) if part else None)
    record = cluster.store.get("desk", job)
    assert record.status == "succeeded", record
    assert record.result == run("portfolio", SPLIT).model_dump_json(exclude_none=True)
    return int(cluster.redis.hget(f"coco:job:{job}", "restarts") or 0)


def test_a_job_that_format_1_left_running_ends(cluster):
    job = as_format_1(cluster)
    cluster.redis.zadd("coco:leases", {job: 1})
    assert run_to_the_end(cluster, job) == 0


def test_a_job_that_format_1_left_split_starts_over(cluster):
    job = as_format_1(cluster, parts=3)
    cluster.redis.hset(f"coco:parts:{job}", "0", "[1, 2, 3]")
    cluster.redis.zadd("coco:leases", {f"{job}:1": 1})
    cluster.redis.zadd("coco:long", {f"{job}:2": 1})
    assert run_to_the_end(cluster, job) == 1


@pytest.mark.parametrize(
    ("parts", "splitter", "maker"),
    [(2, "old", "old"), (2, ENGINE, "old"), (3, ENGINE, ENGINE)],
    ids=["split", "part", "count"],
)
def test_parts_of_another_engine_or_count_are_never_merged(cluster, parts, splitter, maker):
    work, tasks = Work("portfolio", SPLIT, DAY, DAY, "long"), TaskStore(cluster.connection, 60)
    job = cluster.store.submit("desk", work, LIMITS).id
    tasks.split(tasks.claim(job), parts, splitter)
    tasks.finish(tasks.claim(job, 0), f"{maker} []", succeeded=True)
    assert run_to_the_end(cluster, job) == 1


@pytest.mark.parametrize(("restarts", "status"), [(2, "running"), (3, "succeeded")])
def test_after_three_starts_over_a_job_runs_in_one_piece(cluster, restarts, status):
    work, tasks = Work("portfolio", SPLIT, DAY, DAY, "long"), TaskStore(cluster.connection, 60)
    job = cluster.store.submit("desk", work, LIMITS).id
    for _ in range(restarts):
        tasks.split(tasks.claim(job), 2, "old")
        Runner(tasks).run(job, 0)
    Runner(tasks).run(job)
    assert cluster.store.get("desk", job).status == status


def test_a_market_of_format_1_counts_as_stored_only_once_it_is_written_again(cluster):
    restore(cluster, FORMATS[0])
    markets = MarketStore(cluster.connection)
    (market,) = markets.documents("desk", ["close"]).values()
    assert cluster.store.stored_bytes() == {}
    markets.put("desk", "close", market, LIMITS)
    assert cluster.store.stored_bytes()["desk"] > len(json.dumps(market))


@pytest.mark.parametrize("path", FORMATS[:2], ids=lambda path: path.name)
def test_what_a_release_stored_is_version_1_and_becomes_a_past_day(cluster, path):
    restore(cluster, path)
    monday = {"valuation_date": "2025-03-03", "share_price": 40}
    cluster.redis.hset("coco:market:desk:close", "market", json.dumps(monday))
    markets = MarketStore(cluster.connection)
    first = markets.recall("desk", "close", as_of="latest")
    assert (first.version.number, first.version.day, first.document) == (1, "2025-03-03", monday)
    markets.put_days("desk", "close", {"2025-02-28": {"valuation_date": "2025-02-28"}}, LIMITS)
    markets.put("desk", "close", {"valuation_date": "2025-03-04"}, LIMITS, Writer("", "1"))
    past = markets.recall("desk", "close", as_of="previous")
    assert past == (replace(first.version, current=False), monday)
    assert [each.number for each in markets.versions("desk", "close", 99, 99)] == [3, 2, 1]


def test_the_versions_books_and_changes_of_format_3_open(cluster):
    restore(cluster, FORMATS[2])
    markets = MarketStore(cluster.connection)
    assert [markets.recall("desk", "days", n).document["share_price"] for n in (1, 2)] == [39, 40]
    assert markets.put("desk", "gone", {}, LIMITS).version.number == 2
    changes, _ = newest_changes(cluster.connection, "desk", 99, None, lambda each: each.changed_by)
    assert len(changes) == 10
    work = Work("portfolio", {"book_name": "book", "as_of": "previous"}, DAY, DAY, "short")
    Runner(TaskStore(cluster.connection, 60)).run(
        job := cluster.store.submit("desk", work, LIMITS).id
    )
    (total,) = json.loads(cluster.store.get("desk", job).result)["totals"]
    assert total["market_value"] == pytest.approx(107.997879, abs=1e-6)
