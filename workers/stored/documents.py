"""What an owner stores under a name: markets, term sheets and books. Each write is a version."""

import json
import logging
import re
import uuid
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import ClassVar, NamedTuple

from cocopricing.errors import InvalidRequestError
from workers.connection import Connection, LimitReachedError
from workers.limits import Limits
from workers.references import NAME_PATTERN, Json
from workers.stored.selection import MAX_MARKETS, book_names, is_date
from workers.stored.versions import FORMAT, Version, time_from_seconds

_BYTES_A_READ = 20_000_000
_MAX_UPDATED_BYTES = 50_000_000
_NAMES_A_LINE = 100
_MANY = 1000

_log = logging.getLogger(__name__)


class StaleVersionError(Exception):
    """The stored version is not one that the writer expected."""


class _StaleDayError(StaleVersionError):
    """It is the version of a day that is to be replaced."""


class VersionNotFoundError(Exception):
    """The name is stored, but not with this version or day."""


class CurrentDayError(Exception):
    """The day is that of the name's current version, and there is no other."""


class NamedRecord(NamedTuple):
    version: Version
    document: Json
    """As its owner wrote it."""

    @property
    def name(self) -> str:
        return self.version.name


class Writer(NamedTuple):
    """Who makes a change, and on what condition."""

    name: str = ""
    expected: str = ""
    """The versions that it may replace, with spaces between, or `*` for any that there is."""
    expected_current: str = ""
    """The same for the current version, when days are written."""


ANYONE = Writer()


class NamedStore:
    """Documents by owner and name. Nothing is cached, so every process sees a change at once."""

    kind: ClassVar[str]
    most: ClassVar[int]

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def put(
        self, owner: str, name: str, document: Json, limits: Limits, writer: Writer = ANYONE
    ) -> NamedRecord:
        (record,) = self.put_all(owner, {name: document}, limits, writer)
        return record

    def put_all(
        self, owner: str, documents: Mapping[str, Json], limits: Limits, writer: Writer = ANYONE
    ) -> list[NamedRecord]:
        """Store all the documents at one moment, or none. The records are in order of name."""
        entries = [(n, self._day_of(documents[n]), documents[n]) for n in sorted(documents)]
        return self._write(owner, "current", entries, limits, writer)

    def put_days(
        self,
        owner: str,
        name: str,
        days: Mapping[str, Json],
        limits: Limits,
        writer: Writer = ANYONE,
    ) -> list[NamedRecord]:
        """Fill in or correct days, all or none. The records are in order of date.

        One becomes current only if it is of the current version's day, or later than every day.
        """
        entries = [(name, day, days[day]) for day in sorted(days)]
        return self._write(owner, "day", entries, limits, writer)

    def update(
        self,
        owner: str,
        name: str,
        change: Callable[[Json], Json],
        limits: Limits,
        writer: Writer = ANYONE,
    ) -> NamedRecord | None:
        """Replace a document with `change` of it, atomically. None if the name is not stored.

        `change` is called again whenever another write gets in first. If it raises or changes
        nothing, nothing is written.
        """
        while record := self.get(owner, [name]).get(name):
            seen = str(record.version.number)
            if writer.expected not in ("", "*") and seen not in writer.expected.split():
                raise StaleVersionError
            if (document := change(record.document)) is record.document:
                return record
            entry = (name, self._day_of(document), document)
            with suppress(StaleVersionError):
                return self._write(owner, "event", [entry], limits, Writer(writer.name, seen))[0]
        return None

    def update_days(
        self,
        owner: str,
        name: str,
        days: Collection[str],
        change: Callable[[str, Json], Json],
        limits: Limits,
        writer: Writer = ANYONE,
    ) -> list[NamedRecord]:
        """As `put_days`, with each day the `change` of its date and of what is stored for it."""
        while True:
            changed, seen, size = {}, ["0"], 0
            for day in days:
                stored: Json = {}
                with suppress(VersionNotFoundError):
                    record = self.recall(owner, name, as_of=day)
                    if record and record.version.day == day:
                        stored = record.document
                        seen.append(str(record.version.number))
                if (size := size + len(json.dumps(stored))) > _MAX_UPDATED_BYTES:
                    detail = f"Its days already hold over {_MAX_UPDATED_BYTES:,} bytes."
                    raise InvalidRequestError.at("", f"{detail} Split it by date.")
                changed[day] = change(day, stored)
            with suppress(_StaleDayError):
                unchanged = writer._replace(expected=" ".join(seen))
                return self.put_days(owner, name, changed, limits, unchanged)

    def records(self, owner: str, names: list[str]) -> Iterator[NamedRecord]:
        """Those of `names` that are stored, read a few megabytes at a time."""
        names = [name for name in names if re.fullmatch(NAME_PATTERN, name)]
        while names:
            rows = self._connection.run("read", self.kind, owner, _BYTES_A_READ, *names)
            for row, text in filter(None, rows):
                yield NamedRecord(Version.from_row(row), json.loads(text))
            names = names[len(rows) :]

    def get(self, owner: str, names: list[str]) -> dict[str, NamedRecord]:
        return {record.name: record for record in self.records(owner, names)}

    def documents(self, owner: str, names: list[str]) -> dict[str, Json]:
        return {name: record.document for name, record in self.get(owner, names).items()}

    def recall(
        self, owner: str, name: str, version: int | None = None, as_of: str | None = None
    ) -> NamedRecord | None:
        """A version by its number or its day, or the current one. None if the name has none."""
        found = self._connection.run("recall", self.kind, owner, name, version or "", as_of or "")
        if found == []:
            raise VersionNotFoundError
        return found and NamedRecord(Version.from_row(found[0]), json.loads(found[1]))

    def versions(self, owner: str, name: str, under: int, limit: int) -> list[Version] | None:
        """Those that are kept, newest first. None if the name is not stored."""
        rows = self._connection.run("list", self.kind, owner, name, under, limit)
        return None if rows is None else [*map(Version.from_row, rows)]

    def names(self, owner: str) -> list[str]:
        with self._connection.commands() as client:
            return sorted(client.zrange(f"coco:{self.kind}s:{owner}", 0, -1))

    def delete(self, owner: str, name: str, writer: Writer = ANYONE, day: str = "") -> bool:
        """Delete every version or one day, and return whether there was any."""
        reply = self._connection.run(
            "remove", self.kind, owner, name, day, writer.name, writer.expected
        )
        if reply in ("stale", "current"):
            raise StaleVersionError if reply == "stale" else CurrentDayError
        if reply:
            self._log_change("Deleted", owner, [f"{name} of {day}" if day else name])
        return bool(reply)

    def _day_of(self, document: Json) -> str:
        return ""

    def _names_of(self, document: Json) -> str:
        return ""

    def _write(
        self,
        owner: str,
        mode: str,
        entries: Sequence[tuple[str, str, Json]],
        limits: Limits,
        writer: Writer,
    ) -> list[NamedRecord]:
        rules = (self.kind, owner, self.most, limits.stored_bytes, FORMAT, uuid.uuid4().hex)
        texts = (
            text
            for name, day, document in entries
            for text in (name, day, json.dumps(document), self._names_of(document))
        )
        connection = self._connection.patient if len(entries) > _MANY else self._connection
        reply = connection.run("put", *rules, mode, *writer, *texts)
        limits.require_room(reply)
        if reply in ("stale", "stale_day"):
            raise StaleVersionError if reply == "stale" else _StaleDayError
        if not reply:
            raise LimitReachedError(f"An owner may store {self.most:,} {self.kind}s.")
        self._log_change("Stored", owner, [*dict.fromkeys(name for name, _, _ in entries)])
        seconds, current, *numbers = reply.split()
        stamp = (time_from_seconds(seconds), writer.name or None)
        return [
            NamedRecord(
                Version(
                    self.kind, name, int(n), *stamp, day or None, mode != "day" or n == current
                ),
                document,
            )
            for (name, day, document), n in zip(entries, numbers, strict=True)
        ]

    def _log_change(self, verb: str, owner: str, names: list[str]) -> None:
        for start in range(0, len(names), _NAMES_A_LINE):
            listed = ", ".join(names[start : start + _NAMES_A_LINE])
            _log.info("%s %s %s", verb, self.kind, listed, extra={"owner": owner})


class MarketStore(NamedStore):
    kind, most = "market", MAX_MARKETS

    def _day_of(self, document: Json) -> str:
        return document.get("valuation_date") or ""


class InstrumentStore(NamedStore):
    kind, most = "instrument", 100_000


class BookStore(NamedStore):
    kind, most = "book", 10_000

    def _day_of(self, document: Json) -> str:
        today = datetime.fromtimestamp(self._connection.now(), UTC).date()
        return stated_day(document) or str(today)

    def _names_of(self, document: Json) -> str:
        return book_names(document)


def stated_day(book: Json) -> str | None:
    """The date that a book gives for itself."""
    days = (book.get("as_of"), (book.get("market") or {}).get("valuation_date"))
    return next(filter(is_date, days), None)
