"""The audit trail: who stored or deleted what, and when. lua/changes.lua writes it."""

from collections.abc import Callable
from datetime import datetime
from typing import NamedTuple

from workers.connection import Connection
from workers.stored.versions import time_from_seconds

_PAGE, _MAX_SCANNED = 1000, 20_000


class Change(NamedTuple):
    number: int
    changed_at: datetime | None
    action: str
    kind: str
    name: str
    version: int | None
    day: str | None
    changed_by: str | None


def _change_from(entry: str) -> Change:
    number, seconds, action, kind, name, version, day, by = entry.split(" ", 7)
    what = (action, kind, name, int(version) if version else None, day or None)
    return Change(int(number), time_from_seconds(seconds), *what, by or None)


def newest_changes(
    connection: Connection,
    owner: str,
    limit: int,
    before: int | None,
    wanted: Callable[[Change], bool],
) -> tuple[list[Change], int | None]:
    """Up to `limit` changes, and the `before` that continues the list."""
    found: list[Change] = []
    for _ in range(_MAX_SCANNED // _PAGE):
        with connection.commands() as client:
            both, top = client.pipeline(), "+inf" if before is None else f"({before}"
            for name in ("changes", "rewrites"):
                both.zrevrangebyscore(f"coco:{name}:{owner}", top, "-inf", start=0, num=_PAGE)
            entries = [entry for each in both.execute() for entry in each]
        page = sorted(map(_change_from, entries), reverse=True)[:_PAGE]
        for change in filter(wanted, page):
            if len(found) == limit:
                return found, change.number + 1
            found.append(change)
        if len(page) < _PAGE:
            return found, None
        before = page[-1].number
    return found, before
