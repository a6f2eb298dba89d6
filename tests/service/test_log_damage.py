"""The bundled server's log: a torn end is cut off, and any other damage keeps jobs down."""

import json
import random
import re
import shutil
import subprocess
from pathlib import Path

import psutil
import pytest

from service.serve.log.check import _complaint, log_may_load
from service.serve.log.checksums import FILE, ChecksumKeeper, read_marks
from service.serve.valkey import bundled_valkey
from tests.bonds import request
from tests.cluster import LIMITS, serving, until
from workers.stored.documents import MarketStore

MULTI = b"*1\r\n$5\r\nMULTI\r\n"


@pytest.fixture
def log(cluster):
    """The newest file of a stopped server, whose snapshot holds a market too."""
    markets = MarketStore(cluster.connection)
    markets.put("desk", "early", {"share_price": 40}, LIMITS)
    cluster.redis.bgrewriteaof()
    until(lambda: not [*cluster.folder.glob("appendonlydir/*.1.*")])
    for price in (40, 30, 25):
        markets.put("desk", "close", {"share_price": price}, LIMITS)
    cluster.valkey.stop()
    (path,) = cluster.folder.glob("appendonlydir/*.incr.aof")
    return path


def share_price(cluster):
    cluster.restart(cluster.valkey)
    until(cluster.redis.ping, 10)
    return MarketStore(cluster.connection).documents("desk", ["close"])["close"]["share_price"]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def flips_let_through(path, places):
    """Those of the (byte, bit) pairs that the check accepts, or after which it changes a file."""
    whole, passed = path.read_bytes(), []
    for place, bit in places:
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 1 << bit]) + whole[place + 1 :])
        before = contents(path.parent)
        if log_may_load(path.parent.parent) or contents(path.parent) != before:
            passed.append((place, bit))
    path.write_bytes(whole)
    assert log_may_load(path.parent.parent)
    return passed


@pytest.mark.parametrize(
    "tail", [bytes(4096), b"*3\r\n$3\r\nSET\r\n$1", MULTI, MULTI + b"*2\r\n$3\r\nDE" + bytes(99)]
)
def test_a_torn_end_is_copied_and_cut_off(cluster, log, tail):
    ChecksumKeeper(log.parent).extend(stopped=True)
    log.write_bytes(torn := log.read_bytes() + tail)
    assert share_price(cluster) == 25
    assert [copy.read_bytes() for copy in cluster.folder.glob("*.torn-*")] == [torn]


@pytest.mark.thorough
def test_the_last_write_can_be_torn_at_any_byte_and_is_then_gone_whole(cluster, log, caplog):
    whole = log.read_bytes()
    for length in range(last := whole.rindex(MULTI), len(whole)):
        log.write_bytes(whole)
        ChecksumKeeper(log.parent).extend(stopped=True)
        log.write_bytes(whole[:length] + bytes(length % 2 * 50))
        assert log_may_load(cluster.folder), length
        assert log.read_bytes() == whole[:last]
    assert "had reached the disk, and are gone" in caplog.text
    assert share_price(cluster) == 30


@pytest.mark.thorough
def test_no_flipped_bit_in_any_file_is_let_through(log):
    ChecksumKeeper(log.parent).extend(stopped=True)
    rng, paths = random.Random(1), sorted(log.parent.glob("appendonly.aof.*"))
    assert len(paths) == 3
    for path in paths:
        size = path.stat().st_size
        places = [*rng.choices(range(size), k=80), *range(size - 20, size)]
        assert flips_let_through(path, [(n, rng.randrange(8)) for n in places]) == [], path


@pytest.mark.thorough
def test_with_no_checksums_a_flipped_length_is_still_no_torn_end(log):
    digits = [found.start(1) for found in re.finditer(rb"\n[$*](\d)", log.read_bytes())]
    places = [(place, bit) for place in digits for bit in range(4)]
    whole = log.read_bytes()
    # A length can grow to end just where a later word does. Only a checksum shows that.
    for place, bit in flips_let_through(log, places):
        log.write_bytes(
            flipped := whole[:place] + bytes([whole[place] ^ 1 << bit]) + whole[place + 1 :]
        )
        assert _complaint("valkey-check-aof", log) is None
        assert (log_may_load(log.parent.parent), log.read_bytes()) == (True, flipped)


def split_in_two(log):
    """As a rewrite that was cut short leaves it, but with the older file torn."""
    log.write_bytes(log.read_bytes()[:-5])
    (log.parent / "appendonly.aof.3.incr.aof").touch()
    with (log.parent / "appendonly.aof.manifest").open("a") as manifest:
        manifest.write("file appendonly.aof.3.incr.aof seq 3 type i\n")


def edit_manifest(old, new):
    def edit(log):
        manifest = log.parent / "appendonly.aof.manifest"
        manifest.write_text(re.sub(old, new, manifest.read_text()))

    return edit


DAMAGE = {
    "an older file is torn": split_in_two,
    "zeros in the middle": lambda log: log.write_bytes(bytes(40) + log.read_bytes()[40:]),
    "rubbish at the end": lambda log: log.write_bytes(log.read_bytes() + b"rubbish"),
    "no commands": lambda log: log.unlink(),
    "no snapshot": lambda log: next(log.parent.glob("*.rdb")).unlink(),
    "an empty snapshot": lambda log: next(log.parent.glob("*.rdb")).write_bytes(b""),
    "no manifest": lambda log: next(log.parent.glob("*.manifest")).unlink(),
    "an empty manifest": edit_manifest("(?s).*", ""),
    "commands left out": edit_manifest(".*type i.*\n", ""),
    "the snapshot left out": edit_manifest(".*type b.*\n", ""),
    "commands marked as replaced": edit_manifest("type i", "type h"),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_other_damage_keeps_the_server_down_and_the_files_as_they_are(cluster, log, caplog, damage):
    DAMAGE[damage](log)
    before = contents(log.parent)
    cluster.restart(cluster.valkey)
    assert (cluster.valkey.running, contents(log.parent)) == (False, before)
    assert "put your latest backup in its place" in caplog.text


@pytest.mark.parametrize("filler", [b"", b"\0"])
def test_a_long_end_that_is_gone_is_damage(cluster, filler):
    keeper = ChecksumKeeper(cluster.folder / "appendonlydir")
    for number in range(4):
        cluster.redis.set(f"coco:{number}", "x" * 50_000)
        keeper.extend(stopped=False)
    cluster.valkey.stop()
    keeper.extend(stopped=True)
    (log,) = cluster.folder.glob("appendonlydir/*.incr.aof")
    log.write_bytes(log.read_bytes()[:60_000] + filler * 140_000)
    assert not log_may_load(cluster.folder)


def test_the_advice_gives_up_only_what_follows_the_damage(cluster, log):
    ChecksumKeeper(log.parent).extend(stopped=True)
    before, _, after = log.read_bytes().rpartition(b"$4\r\nHSET")
    log.write_bytes(before + b"$5\r\nHSET" + after)
    assert not log_may_load(cluster.folder)
    advice = (cluster.folder / "damaged.txt").read_text()
    subprocess.run([*re.search("`(truncate.*)`", advice)[1].split(), log], check=True)
    Path(re.search(rf"delete (\S+{FILE})", advice)[1]).unlink()
    assert (share_price(cluster), (cluster.folder / "damaged.txt").exists()) == (30, False)


@pytest.mark.thorough
def test_serve_prices_beside_a_changed_digit_and_comes_back_with_its_backup(tmp_path):
    folder = tmp_path / "data"
    with serving(folder) as (process, client):
        client.put("/v1/markets/close", json={"share_price": 25})
        (log,) = folder.glob("appendonlydir/*.incr.aof")
        size = log.stat().st_size
        until(lambda: read_marks(log.parent).get(log.name, [(0, 0)])[-1][0] >= size)
        family = [process, *process.children(recursive=True)]
        process.kill()
    psutil.wait_procs(family, 10)
    shutil.copytree(folder, tmp_path / "backup")
    log.write_bytes(log.read_bytes().replace(b'"share_price": 25', b'"share_price": 35'))

    with serving(folder) as (_, client):
        probe = client.get("/readyz/jobs")
        assert (probe.status_code, "is damaged" in probe.json()["detail"]) == (503, True)
        assert client.get("/v1/markets/close").status_code == 503
        assert client.post("/v1/prices", json=request()).is_success
    with serving(tmp_path / "backup") as (_, client):
        assert client.get("/v1/markets/close").json()["market"] == {"share_price": 25}


def test_in_an_open_folder_every_file_is_private(cluster, log):
    def open_to_others():
        return [path for path in cluster.folder.rglob("*") if path.stat().st_mode & 0o077]

    cluster.folder.chmod(0o755)
    log.write_bytes(log.read_bytes() + MULTI)
    assert share_price(cluster) == 25
    ChecksumKeeper(log.parent).extend(stopped=True)
    assert open_to_others() == []
    log.chmod(0o644)
    bundled_valkey(cluster.folder)
    assert open_to_others() == []


@pytest.mark.parametrize(("size", "lost"), [(1_000_000, 500_000), (1_000_000, 9), (9000, 5000)])
def test_the_loss_of_a_write_that_was_summed_is_damage_unless_it_is_tiny(cluster, size, lost):
    cluster.redis.set("coco:large", "x" * size)
    cluster.valkey.stop()
    ChecksumKeeper(cluster.folder / "appendonlydir").extend(stopped=True)
    (log,) = cluster.folder.glob("appendonlydir/*.incr.aof")
    log.write_bytes(log.read_bytes()[:-lost])
    assert not log_may_load(cluster.folder)


def test_a_log_that_is_gone_from_beside_its_checksums_is_damage(cluster, log):
    ChecksumKeeper(log.parent).extend(stopped=True)
    for path in log.parent.glob("appendonly.aof.*"):
        path.unlink()
    assert not log_may_load(cluster.folder)


def test_a_changed_digit_in_an_older_file_is_damage(cluster, log):
    whole = log.read_bytes()
    split_in_two(log)
    log.write_bytes(whole)
    ChecksumKeeper(log.parent).extend(stopped=True)
    assert log_may_load(cluster.folder)
    log.write_bytes(whole.replace(b'"share_price": 25', b'"share_price": 35'))
    assert not log_may_load(cluster.folder)


def test_checksums_that_make_no_sense_are_left_out(cluster, log, caplog):
    (log.parent / FILE).write_text(json.dumps({log.name: [[0, 0], [900, 1], [100, 2]]}))
    assert log_may_load(cluster.folder)
    assert "is checked without it" in caplog.text
