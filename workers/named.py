"""What an owner stores under a name: market snapshots, and instruments' term sheets."""

import json
import re
from dataclasses import dataclass
from datetime import datetime
from typing import Any, ClassVar

from workers.connection import Connection, LimitReachedError
from workers.limits import Limits
from workers.records import FORMAT, require_known_format, time_from_seconds
from workers.references import NAME_PATTERN


@dataclass(frozen=True, slots=True)
class NamedRecord:
    name: str
    updated_at: datetime | None
    document: dict[str, Any]
    """As its owner wrote it."""


class NamedStore:
    """Documents by owner and name. Nothing is cached, so every process sees a change at once."""

    kind: ClassVar[str]
    most: ClassVar[int]

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def put(self, owner: str, name: str, document: dict[str, Any], limits: Limits) -> None:
        place = (*self._keys(owner, name), name, self.most, owner, limits.stored_bytes)
        fields: dict[str, str | float] = {"format": FORMAT, self.kind: json.dumps(document)}
        saved = self._connection.run("save", *place, **fields)
        limits.require_room(saved)
        if not saved:
            raise LimitReachedError(f"An owner may store {self.most:,} {self.kind}s.")

    def get(self, owner: str, names: list[str]) -> dict[str, NamedRecord]:
        """Those of `names` that are stored."""
        names = [name for name in names if re.fullmatch(NAME_PATTERN, name)]
        keys, found = [self._keys(owner, name)[0] for name in names], {}
        rows = self._connection.hashes(keys, ("format", "updated_at", self.kind)) if keys else []
        for name, fields in zip(names, rows, strict=True):
            if fields:
                require_known_format(fields)
                document = json.loads(fields[self.kind])
                found[name] = NamedRecord(name, time_from_seconds(fields["updated_at"]), document)
        return found

    def documents(self, owner: str, names: list[str]) -> dict[str, dict[str, Any]]:
        return {name: record.document for name, record in self.get(owner, names).items()}

    def names(self, owner: str) -> list[str]:
        with self._connection.commands() as client:
            return sorted(client.zrange(self._keys(owner, "")[1], 0, -1))

    def delete(self, owner: str, name: str) -> bool:
        return bool(self._connection.run("remove", *self._keys(owner, name), name))

    def _keys(self, owner: str, name: str) -> tuple[str, str]:
        """The key of the record, and that of its owner's list."""
        return f"coco:{self.kind}:{owner}:{name}", f"coco:{self.kind}s:{owner}"


class MarketStore(NamedStore):
    kind, most = "market", 10_000


class InstrumentStore(NamedStore):
    kind, most = "instrument", 100_000
