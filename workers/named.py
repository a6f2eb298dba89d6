"""What an owner stores under a name: market snapshots, and instruments' term sheets."""

import hashlib
import json
import logging
import re
import uuid
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, ClassVar

from cocopricing.errors import InvalidRequestError
from workers.connection import Connection, LimitReachedError
from workers.limits import Limits
from workers.named_data import StoredTexts, too_much_named
from workers.records import FORMAT, require_known_format, time_from_seconds
from workers.references import NAME_PATTERN, StoredNames

_BYTES_A_READ = 20_000_000
_NAMES_A_LINE = 100

_log = logging.getLogger(__name__)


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

    def put(self, owner: str, name: str, document: dict[str, Any], limits: Limits) -> NamedRecord:
        (record,) = self.put_all(owner, {name: document}, limits)
        return record

    def put_all(
        self, owner: str, documents: Mapping[str, dict[str, Any]], limits: Limits
    ) -> list[NamedRecord]:
        """Store all the documents at one moment, or none. The records are in order of name."""
        names = sorted(documents)
        texts = (text for name in names for text in (name, json.dumps(documents[name])))
        rules = (self.kind, owner, self.most, limits.stored_bytes, FORMAT)
        written_at = self._connection.run("put", *rules, *texts)
        limits.require_room(written_at)
        if not written_at:
            raise LimitReachedError(f"An owner may store {self.most:,} {self.kind}s.")
        self._log_change("Stored", owner, names)
        return [NamedRecord(name, time_from_seconds(written_at), documents[name]) for name in names]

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
                self._log_change("Stored", owner, [name])
                return NamedRecord(name, time_from_seconds(written_at), document)
        return None

    def records(self, owner: str, names: list[str]) -> Iterator[NamedRecord]:
        """Those of `names` that are stored, read a few megabytes at a time."""
        names = [name for name in names if re.fullmatch(NAME_PATTERN, name)]
        while names:
            keys = (self._keys(owner, name)[0] for name in names)
            rows = self._connection.run("read", _BYTES_A_READ, 0, *keys)
            for name, updated_at, text in _stored_rows(names, rows):
                yield NamedRecord(name, time_from_seconds(updated_at), json.loads(text))
            names = names[len(rows) :]

    def get(self, owner: str, names: list[str]) -> dict[str, NamedRecord]:
        return {record.name: record for record in self.records(owner, names)}

    def documents(self, owner: str, names: list[str]) -> dict[str, dict[str, Any]]:
        return {name: record.document for name, record in self.get(owner, names).items()}

    def names(self, owner: str) -> list[str]:
        with self._connection.commands() as client:
            return sorted(client.zrange(self._keys(owner, "")[1], 0, -1))

    def delete(self, owner: str, name: str) -> bool:
        if found := bool(self._connection.run("remove", *self._keys(owner, name), name)):
            self._log_change("Deleted", owner, [name])
        return found

    def _log_change(self, verb: str, owner: str, names: list[str]) -> None:
        for start in range(0, len(names), _NAMES_A_LINE):
            listed = ", ".join(names[start : start + _NAMES_A_LINE])
            _log.info("%s %s %s", verb, self.kind, listed, extra={"owner": owner})

    @classmethod
    def _keys(cls, owner: str, name: str) -> tuple[str, str]:
        """The key of the record, and that of its owner's list."""
        return f"coco:{cls.kind}:{owner}:{name}", f"coco:{cls.kind}s:{owner}"


class MarketStore(NamedStore):
    kind, most = "market", 10_000


class InstrumentStore(NamedStore):
    kind, most = "instrument", 100_000


def stored_texts(
    connection: Connection, owner: str, names: StoredNames, limits: Limits
) -> StoredTexts:
    """What a request names, read at one moment so that it sees all of any write or none."""
    if len(names.markets) > MarketStore.most:
        detail = (
            f"It names {len(names.markets):,} markets, and an owner may store {MarketStore.most:,}."
        )
        raise InvalidRequestError.at("", detail)
    keys = [MarketStore._keys(owner, name)[0] for name in names.markets]
    keys += [InstrumentStore._keys(owner, name)[0] for name in names.instruments]
    if (rows := connection.run("read", limits.named_bytes, 1, *keys)) is None:
        raise too_much_named(f"{limits.named_bytes:,} bytes")
    markets = _stored_rows(names.markets, rows)
    instruments = _stored_rows(names.instruments, rows[len(names.markets) :])
    return StoredTexts(*({name: text for name, _, text in each} for each in (markets, instruments)))


def _stored_rows(names: list[str], rows: list[list[str]]) -> Iterator[tuple[str, str, str]]:
    """The name, time and text of each record that lua/read.lua found."""
    for name, row in zip(names, rows, strict=False):
        if any(row):
            require_known_format({"format": row[0]})
            yield name, row[1], row[2]
