"""Stored markets and instruments, written by several callers at once."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.cluster import LIMITS
from workers.connection import LimitReachedError, StoreUnavailableError
from workers.limits import Limits
from workers.records import Work
from workers.schedules import ScheduleStore
from workers.stored.documents import InstrumentStore, MarketStore
from workers.stored.selection import stored_texts


@pytest.fixture
def bonds(cluster):
    return InstrumentStore(cluster.connection)


def counted(document):
    return {"count": document["count"] + 1}


def test_updates_at_once_all_take_effect(bonds):
    bonds.put("desk", "bond", {"count": 0}, LIMITS)
    with ThreadPoolExecutor(8) as pool:
        records = list(pool.map(lambda _: bonds.update("desk", "bond", counted, LIMITS), range(40)))
    assert sorted(record.document["count"] for record in records) == list(range(1, 41))
    assert bonds.get("desk", ["bond"])["bond"] in records
    assert bonds.documents("desk", ["bond"]) == {"bond": {"count": 40}}


def test_an_update_brings_back_nothing_that_is_deleted_or_another_owners(bonds):
    def deleted_meanwhile(document):
        bonds.delete("desk", "bond")
        return counted(document)

    bonds.put("desk", "bond", {"count": 0}, LIMITS)
    assert bonds.update("other", "bond", counted, LIMITS) is None
    assert bonds.update("desk", "bond", deleted_meanwhile, LIMITS) is None
    assert bonds.names("desk") == []


def test_an_update_that_raises_or_has_no_room_changes_nothing(bonds):
    bonds.put("desk", "bond", {}, LIMITS)
    before = bonds.get("desk", ["bond"])
    with pytest.raises(KeyError):
        bonds.update("desk", "bond", counted, LIMITS)
    with pytest.raises(LimitReachedError):
        bonds.update("desk", "bond", lambda _: {"text": "x" * 1000}, Limits(9, 1000))
    assert bonds.get("desk", ["bond"]) == before


def versions(number, count=1000):
    return {f"bond-{n}": {"version": number} for n in range(count)}


REFUSALS = {
    "bytes": lambda cluster: None,
    "names": lambda cluster: cluster.fill("coco:instruments:desk", 99_500),
    "memory": lambda cluster: cluster.redis.config_set("maxmemory", 1),
    "disk": lambda cluster: cluster.redis.set("coco:disk_full", 1),
    "damage": lambda cluster: cluster.redis.set("coco:instrument:desk:bond-999", "text"),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_a_bulk_write_that_is_refused_stores_nothing(cluster, bonds, cause):
    bonds.put_all("desk", versions(1, 10), LIMITS)
    stored = cluster.store.stored_bytes()
    REFUSALS[cause](cluster)
    with pytest.raises((LimitReachedError, StoreUnavailableError)):
        bonds.put_all("desk", versions(2), Limits(9, 30_000) if cause == "bytes" else LIMITS)
    assert bonds.documents("desk", [*versions(2)]) == versions(1, 10)
    assert cluster.store.stored_bytes() == stored


def test_a_bulk_write_counts_its_bytes_as_single_ones_do(cluster, bonds):
    for number in (1, 10_000):
        bonds.put_all("desk", versions(number, 5), LIMITS)
    for name in versions(0, 5):
        bonds.put("other", name, {}, LIMITS)
        bonds.update("other", name, lambda _: {"version": 10_000}, LIMITS)
    stored = cluster.store.stored_bytes()
    assert stored["desk"] == stored["other"] > 0


def test_a_job_and_a_direct_request_see_all_of_a_bulk_write_or_none(cluster, bonds):
    names = sorted(versions(0))
    work = Work("portfolio", {"positions": [{"instrument_id": n} for n in names]}, 60, 60, "long")

    def seen_by_a_job():
        job = cluster.store.submit("desk", work, Limits(10**6, 10**10))
        _, (request, *_) = cluster.store.request_of(job.id, validated=False)
        return {each["term_sheet"]["version"] for each in request["positions"]}

    def seen_directly():
        texts = stored_texts(cluster.connection, "desk", work.fields(), LIMITS)
        return set(texts.instruments.values())

    bonds.put_all("desk", versions(0), LIMITS)
    with ThreadPoolExecutor(1) as pool:
        writes = [pool.submit(bonds.put_all, "desk", versions(n), LIMITS) for n in range(1, 25)]
        seen = []
        while not writes[-1].done():
            seen += [seen_by_a_job(), seen_directly()]
    assert {len(each) for each in seen} == {1}
    assert len(set().union(*seen)) > 2


def test_a_list_is_read_whole_in_several_pieces(bonds, monkeypatch):
    monkeypatch.setattr("workers.stored.documents._BYTES_A_READ", 40)
    stored = versions(1, 9) | {"large": {"text": "x" * 100}}
    bonds.put_all("desk", stored, LIMITS)
    assert bonds.documents("desk", ["absent", *stored]) == stored


def test_each_change_is_logged_with_its_owner_and_name(cluster, bonds, caplog):
    markets, schedules = MarketStore(cluster.connection), ScheduleStore(cluster.connection)
    timing = {"name": "night", "cron": "0 0 * * *", "time_zone": "UTC", "missed_runs": "skip"}
    with caplog.at_level("INFO", "workers"):
        markets.put("desk", "close", {}, LIMITS)
        for owner in ("other", "desk"):
            markets.delete(owner, "close")
        bonds.put_all("desk", versions(0, 2), LIMITS)
        bonds.update("desk", "bond-1", dict, LIMITS)
        schedule = schedules.create(
            "desk", Work("price", {}, 60, 60, "short", 60), LIMITS, **timing
        )
        schedules.delete("desk", *schedules.get("desk", [schedule]))
    assert caplog.messages == [
        "Stored market close",
        "Deleted market close",
        "Stored instrument bond-0, bond-1",
        "Stored instrument bond-1",
        "Stored schedule 'night'",
        "Deleted schedule 'night'",
    ]
    assert {each.owner for each in caplog.records} == {"desk"}
    assert caplog.records[-1].schedule_id == schedule
