"""How long versions are kept, and that they never take the room of anything else."""

from datetime import date, timedelta

import pytest

from cocopricing.errors import InvalidRequestError
from service.jobs.metrics import store_metrics
from service.serve.disk import DiskWatch
from tests.cluster import LIMITS
from workers.connection import LimitReachedError, StoreFullError
from workers.limits import Limits
from workers.records import Work
from workers.stored.changes import newest_changes
from workers.stored.documents import BookStore, InstrumentStore, MarketStore, Writer
from workers.stored.history import history_use, trim_history

DAY, MB = 86_400, Limits(99, 1_000_000)


@pytest.fixture
def markets(cluster):
    return MarketStore(cluster.connection)


def market(day, size=0):
    return {"valuation_date": str(date(2025, 1, 1) + timedelta(day)), "text": "x" * size}


def kept(store, name="close"):
    return [each.number for each in store.versions("desk", name, 10**9, 10_000)]


def at_risk(cluster):
    return b'coco_history_at_risk{owner="desk"} 1.0' in store_metrics(cluster.connection)


def age(cluster, seconds):
    for member, score in cluster.redis.zrange("coco:kept", 0, -1, withscores=True):
        cluster.redis.zadd("coco:kept", {member: score - seconds})


def test_each_dates_last_version_is_kept_with_the_last_twenty_that_were_superseded(markets):
    for day in (0, 0, 1, *[2] * 50):
        markets.put("desk", "close", market(day), LIMITS)
    assert kept(markets) == [*range(53, 32, -1), 3, 2]


def test_what_has_no_date_keeps_the_last_version_of_each_day_on_which_it_was_stored(cluster):
    bonds = InstrumentStore(cluster.connection)
    bonds.put("desk", "bond", {}, LIMITS)
    cluster.redis.hset("coco:instrument:desk:bond", "updated_at", cluster.connection.now() - DAY)
    for _ in range(30):
        bonds.put("desk", "bond", {}, LIMITS)
    assert kept(bonds, "bond")[-2:] == [11, 1]


def test_a_version_expires_from_when_it_was_replaced_and_the_current_one_never(cluster, markets):
    for day in range(3):
        markets.put("desk", "close", market(day), LIMITS)
        age(cluster, 600 * DAY)
    trim_history(cluster.connection, LIMITS, 1096 * DAY)
    assert kept(markets) == [3, 2]
    trim_history(cluster.connection, LIMITS, DAY)
    assert kept(markets) == [3]
    assert set(history_use(cluster.connection).sizes.values()) == {0}


def test_an_old_book_that_was_filled_in_late_does_not_outlive_its_successor(cluster):
    books = BookStore(cluster.connection)
    books.put_days("desk", "book", {"2025-01-02": {}, "2025-01-03": {}}, LIMITS)
    age(cluster, 2 * DAY)
    books.put_days("desk", "book", {"2025-01-01": {}}, LIMITS)
    trim_history(cluster.connection, LIMITS, DAY)
    assert kept(books, "book") == [2]


def test_a_market_that_just_fits_can_be_overwritten_for_ever(cluster, markets):
    markets.put("desk", "close", market(0, 1000), LIMITS)
    # As much as the release counted for it.
    exact = Limits(
        9,
        len(f'updated_at{1e9:.6f}format2market{{"valuation_date": "2025-01-01", "text": ""}}')
        + 1000,
    )
    assert cluster.store.stored_bytes() == {"desk": exact.stored_bytes}
    for number in range(100):
        markets.put("desk", "close", market(number // 3, 1000), exact)
    assert kept(markets) == [101]


def test_superseded_versions_go_first_and_days_only_after_an_hours_warning(cluster, markets):
    for day in (*range(6), *[6] * 20):
        markets.put("desk", "close", market(day, 99_000), MB)
    assert (kept(markets), at_risk(cluster)) == ([26, 25, 24, 23, 6, 5, 4, 3, 2, 1], False)
    cluster.store.submit("desk", Work("price", {"text": "x" * 550_000}, 60, 60, "long"), MB)
    trim_history(cluster.connection, MB, DAY)
    assert (kept(markets), at_risk(cluster)) == ([26, 6, 5, 4, 3, 2, 1], True)
    cluster.redis.zincrby("coco:crowded", -3600, "desk")
    trim_history(cluster.connection, MB, DAY)
    assert kept(markets) == [26, 6, 5, 4]
    assert history_use(cluster.connection).shed == {"days": 3, "superseded": 19}


def test_a_day_is_not_filled_in_at_the_cost_of_another(markets):
    for day in range(1, 10):
        markets.put("desk", "close", market(day, 105_000), MB)
    with pytest.raises(LimitReachedError):
        markets.put_days("desk", "close", {"2025-01-01": market(0, 105_000)}, MB)
    markets.put_days("desk", "close", {"2025-01-02": market(1, 105_000)}, MB)
    assert kept(markets) == [*range(10, 1, -1)]


def test_a_new_close_is_stored_by_its_day_when_history_fills_the_limit(markets):
    for day in range(1, 10):
        markets.put("desk", "close", market(day, 105_000), MB)
    for day in range(10, 14):
        close = market(day, 105_000)
        (stored,) = markets.put_days("desk", "close", {close["valuation_date"]: close}, MB)
        assert stored.version.current


def test_a_book_is_shed_only_after_the_days_on_which_it_held(cluster, markets):
    books = BookStore(cluster.connection)
    books.put_days("desk", "book", {"2025-01-01": {}, "2025-01-20": {}}, MB)
    for day in range(20):
        markets.put("desk", "close", market(day, 105_000), MB)
    assert (1 in kept(markets), kept(books, "book")) == (False, [2, 1])
    for day in range(20, 35):
        markets.put("desk", "close", market(day, 105_000), MB)
    assert kept(books, "book") == [2]


def test_history_gives_way_in_a_full_redis_but_not_if_that_would_not_help(cluster, markets):
    cluster.redis.config_set("maxmemory", cluster.connection.memory()[0] + 5_000_000)
    warned = False
    for day in range(150):
        markets.put("desk", "close", market(day, 100_000), LIMITS)
        assert warned or not history_use(cluster.connection).shed["days"]
        warned |= at_risk(cluster)
    cluster.store.submit("other", Work("price", {"text": "x" * 500_000}, 60, 60, "long"), LIMITS)
    assert 10 < len(before := kept(markets)) < 50
    assert before == [*range(150, 150 - len(before), -1)]
    cluster.redis.config_set("maxmemory", 1)
    with pytest.raises(StoreFullError):
        markets.put("desk", "close", market(0), LIMITS)
    assert kept(markets) == before


def test_history_gives_way_on_a_full_disk(cluster, markets, monkeypatch):
    for day in range(100):
        markets.put("desk", "close", market(day, 100_000), LIMITS)

    def check(free):
        usage = type("Usage", (), {"free": free})
        monkeypatch.setattr("service.serve.disk.shutil.disk_usage", lambda folder: usage)
        DiskWatch(cluster.folder, 0, cluster.connection).check()
        return len(kept(markets)), at_risk(cluster)

    data = cluster.redis.info()["used_memory_dataset"]
    assert [check(2 * data), check(1.1 * data)] == [(100, False), (100, True)]
    assert 35 < check(data / 2)[0] < 50


def test_a_feeds_rewrites_push_out_no_other_change(cluster, markets):
    markets.put("desk", "close", market(0), LIMITS, Writer("a person"))
    cluster.redis.config_set("appendfsync", "no")
    for _ in range(2100):
        markets.put("desk", "close", market(0), LIMITS, Writer("feed"))
    found, more = newest_changes(cluster.connection, "desk", 10_000, None, lambda change: True)
    assert ([each.version for each in found], more) == ([*range(2101, 101, -1), 2, 1], None)
    assert found[-1].changed_by == "a person"


def test_days_that_hold_too_much_are_not_read_to_be_changed(markets, monkeypatch):
    monkeypatch.setattr("workers.stored.documents._MAX_UPDATED_BYTES", 1500)
    days = [markets.put("desk", "close", market(n, 1000), LIMITS).version.day for n in (0, 1)]
    assert markets.update_days("desk", "close", days[:1], lambda day, stored: stored, LIMITS)
    with pytest.raises(InvalidRequestError, match="Split it"):
        markets.update_days("desk", "close", days, lambda day, stored: stored, LIMITS)


def test_a_write_whose_script_runs_twice_is_one_version(cluster, markets, monkeypatch):
    markets.put("desk", "close", market(0), LIMITS)
    run = cluster.connection.run
    monkeypatch.setattr(cluster.connection, "run", lambda *given: run(*given) and run(*given))
    assert markets.put("desk", "close", market(1), LIMITS, Writer("", "1")).version.number == 2
    assert kept(markets) == [2, 1]
