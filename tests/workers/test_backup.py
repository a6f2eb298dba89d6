"""`coco export` and `coco import`, between two real servers."""

import gzip
import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from tests.cluster import LIMITS, Cluster, coco
from tests.service.desk import MON, TUE, WED, Desk
from workers.connection import StoreFullError
from workers.stored.backup import BackupError, export_all, import_all
from workers.stored.documents import InstrumentStore, MarketStore


@pytest.fixture
def other(tmp_path_factory):
    with closing(Cluster(tmp_path_factory.mktemp("other"))) as started:
        yield started


@pytest.mark.thorough
def test_an_export_and_an_import_give_identical_answers(cluster, other, tmp_path):
    worker, file = cluster.start_worker(), tmp_path / "desk.coco"
    cluster.start_api()
    desk = Desk(cluster)
    for day, mark in ((MON, 99), (TUE, 100), (TUE, 100.5), (WED, 101)):
        desk.close(day, mark)
    desk.hold(MON, (desk.a, 1)), desk.hold(WED, (desk.a, 2))
    job = desk.job("pnl_explain")
    work = {"type": "pnl_explain", "request": {"book_name": desk.book}}
    desk.client.post("/v1/schedules", json={"cron": "0 7 1 1 *", "job": work})
    worker.stop()
    queued = cluster.submit(work)
    paths = ["markets", "books", "instruments", "schedules", "changes", f"jobs/{job['id']}"]
    paths += [f"markets/{desk.eod}/versions", f"books/{desk.book}/versions"]

    def answers():
        return [
            *map(desk.get, paths),
            desk.price(as_of=TUE),
            desk.get(f"markets/{desk.eod}", version=2),
        ]

    before = answers()
    assert "1 market, 2 instruments" in coco("export", file, f"--data-dir={cluster.folder}").stdout
    assert file.stat().st_mode & 0o077 == 0
    other.start_worker(), other.start_api()
    assert coco("import", file, COCO_REDIS_URL=other.redis_url).returncode == 0
    desk.service, desk.client = other, other.client
    assert answers() == before
    assert other.finished(queued)["result"] == desk.pnl() == job["result"]
    assert desk.close(WED, 1)["version"] == 5
    again = coco("import", file, COCO_REDIS_URL=other.redis_url)
    assert (again.returncode, "empty" in again.stderr) == (1, True)


def test_an_export_sees_all_of_a_write_or_none(cluster, other, tmp_path):
    bonds, names = InstrumentStore(cluster.connection), [f"bond-{n}" for n in range(30)]

    def write(number):
        bonds.put_all("desk", {name: {"number": number} for name in names}, LIMITS)

    write(1)
    files = []
    with ThreadPoolExecutor(1) as pool:
        writes = [pool.submit(write, number) for number in range(2, 150)]
        while len(files) < 4:
            writes[30 * len(files)].result()
            files.append(tmp_path / f"{len(files)}.coco")
            export_all(cluster.connection, files[-1])
    for file in files:
        other.redis.flushall()
        import_all(other.connection, file)
        copy = InstrumentStore(other.connection)
        (last,) = {(r.version.number, r.document["number"]) for r in copy.records("desk", names)}
        assert last[0] == last[1] == int(other.redis.hget("coco:change_counts", "desk")) / 30
        assert set(other.redis.zrange("coco:kept", 0, -1)) == set(
            other.redis.keys("coco:version:*")
        )


def later_format(data):
    header, rest = gzip.decompress(data).split(b"\n", 1)
    return gzip.compress(json.dumps(json.loads(header) | {"format": 99}).encode() + b"\n" + rest)


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data[:-5],
        lambda data: data[:100] + bytes([data[100] ^ 1]) + data[101:],
        lambda data: gzip.compress(b"".join(gzip.decompress(data).splitlines(True)[:-1])),
        lambda data: b"text",
        lambda data: b"",
        later_format,
    ],
)
def test_a_file_that_is_damaged_or_too_new_imports_nothing(cluster, tmp_path, damage, monkeypatch):
    monkeypatch.setattr("workers.stored.backup._BYTES_A_WRITE", 1)
    MarketStore(cluster.connection).put("desk", "close", {}, LIMITS)
    export_all(cluster.connection, file := tmp_path / "desk.coco")
    file.write_bytes(damage(file.read_bytes()))
    cluster.redis.flushall()
    with pytest.raises(BackupError):
        import_all(cluster.connection, file)
    assert cluster.redis.dbsize() == 0


def test_a_server_with_too_little_memory_is_left_empty(cluster, other, tmp_path):
    for number in range(40):
        MarketStore(cluster.connection).put("desk", f"m{number}", {"text": "x" * 100_000}, LIMITS)
    export_all(cluster.connection, file := tmp_path / "desk.coco")
    other.redis.config_set("maxmemory", other.connection.memory()[0] + 1_000_000)
    with pytest.raises(StoreFullError):
        import_all(other.connection, file)
    assert other.redis.dbsize() == 0
