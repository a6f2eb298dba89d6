"""The bundled server on a small disk, whose free space is a capacity less the folder's size."""

import random
import re
from contextlib import suppress
from types import SimpleNamespace

import pytest

from service.serve.disk import DiskWatch
from tests.cluster import LIMITS, until
from workers.connection import StoreFullError
from workers.stored.documents import MarketStore

MB = 1_000_000


class Disk:
    def __init__(self, cluster, capacity):
        self.cluster, self.capacity = cluster, capacity
        self.watch = DiskWatch(cluster.folder, 2 * MB, cluster.connection)
        self.markets = MarketStore(cluster.connection)

    def usage(self, folder):
        used = 0
        for path in folder.rglob("*"):
            with suppress(FileNotFoundError):
                used += path.stat().st_size
        assert used < self.capacity
        return SimpleNamespace(free=self.capacity - used)

    def refusal(self):
        self.watch.check()
        try:
            self.cluster.store.require_writable()
        except StoreFullError as error:
            return str(error)
        return None

    def store(self, name):
        self.markets.put(
            "desk", name, {"text": random.Random(name).randbytes(MB // 2).hex()}, LIMITS
        )


@pytest.fixture
def disk(cluster, monkeypatch):
    small = Disk(cluster, 40 * MB)
    monkeypatch.setattr("service.serve.disk._LOOK_SECONDS", 0)
    monkeypatch.setattr("shutil.disk_usage", small.usage)
    return small


def test_room_for_a_rewrite_is_kept_so_deleting_half_of_the_data_is_enough(disk):
    count = 0
    while not disk.refusal():
        disk.store(f"m{(count := count + 1)}")
    assert 12 < count < 20
    for name in disk.markets.names("desk")[::2]:
        disk.markets.delete("desk", name)
    until(lambda: not disk.refusal(), 20)


@pytest.mark.parametrize("left", [MB, 6 * MB])
def test_deleting_as_much_as_the_refusal_says_makes_room(disk, left):
    for number in range(12):
        disk.store(f"m{number}")
    disk.capacity -= disk.usage(disk.cluster.folder).free - left - 2 * MB
    megabytes = int(re.search(r"delete (\d+) MB", disk.refusal())[1])
    assert megabytes <= 13
    for number in range(megabytes):
        disk.markets.delete("desk", f"m{number}")
    until(lambda: not disk.refusal(), 20)


def test_where_deleting_cannot_help_the_refusal_says_how_much_disk_to_free(disk):
    disk.capacity = MB
    refusal = disk.refusal()
    assert "deleting what is stored would not be enough" in refusal
    disk.capacity += int(re.search(r"Free (\d+) MB", refusal)[1]) * MB + MB // 10
    assert disk.refusal() is None
