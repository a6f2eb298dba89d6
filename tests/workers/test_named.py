"""Stored markets and instruments, written by several callers at once."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.cluster import LIMITS
from workers.connection import LimitReachedError
from workers.limits import Limits
from workers.named import InstrumentStore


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
        return document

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
