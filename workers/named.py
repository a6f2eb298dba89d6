"""What an owner stores under a name: market snapshots, and instruments' term sheets."""

import hashlib
import json
import re
import uuid
from collections.abc import Callable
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

    def update(
        self,
        owner: str,
        name: str,
        change: Callable[[dict[str, Any]], dict[str, Any]],
        limits: Limits,
    ) -> NamedRecord | None:
        """Replace a document with `change` of it, atomically. None if the name is not stored.

        `change` is called again whenever another write gets in first. If it raises, nothing is
        written.
        """
        key = self._keys(owner, name)[0]
        while re.fullmatch(NAME_PATTERN, name):
            (fields,) = self._connection.hashes([key], ("format", self.kind))
            if not fields:
                break
            require_known_format(fields)
            seen = hashlib.sha1(fields[self.kind].encode(), usedforsecurity=False).hexdigest()
            document = change(json.loads(fields[self.kind]))
            write = (uuid.uuid4().hex, self.kind, seen, json.dumps(document), FORMAT)
            written_at = self._connection.run("replace", key, owner, limits.stored_bytes, *write)
            limits.require_room(written_at)
            if written_at:
                return NamedRecord(name, time_from_seconds(written_at), document)
        return None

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
