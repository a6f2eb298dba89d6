"""Everything in Redis as one file, in commands that any server takes.

The file is gzipped JSON lines: a header, then a key with its type and contents on each line.
"""

import gzip
import json
import os
import tempfile
import uuid
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from workers.connection import Connection, StoreUnavailableError
from workers.stored.versions import FORMAT

_TITLE = "coco-pricer export"
_RECORDS = ("market", "instrument", "book", "reading", "version", "schedule", "job")
_KEYS_A_READ, _VALUES_A_WRITE, _BYTES_A_WRITE = 50, 1000, 5_000_000
_STAGING_SECONDS = 86_400
"""What an import leaves behind if it is killed goes after this long."""
_NOT_EMPTY = "This Redis already holds jobs, schedules or stored data. Import into an empty one."


class BackupError(Exception):
    """The file or the server is not fit for this. The message is for the user."""


def export_all(connection: Connection, path: Path) -> Counter[str]:
    """Write everything as it stands at one moment, and count the records by kind.

    Past versions and finished jobs never change, so they are read beforehand, in pieces. Redis is
    held up only for the rest.
    """
    with (
        tempfile.TemporaryFile(dir=path.parent) as spool,
        tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as target,
    ):
        try:
            places = _spool_settled(connection, spool)
            contents, still_there = connection.run("snapshot", "all", *places)
            with gzip.open(target, "wb", compresslevel=3) as file:
                keys = len(contents) + len(still_there)
                file.write(_line({"title": _TITLE, "format": FORMAT, "keys": keys}))
                file.writelines(map(_line, contents))
                for key in sorted(still_there, key=places.__getitem__):
                    spool.seek(places[key])
                    file.write(spool.readline())
            target.flush()
            os.fsync(target.fileno())
            Path(target.name).replace(path)
        finally:
            Path(target.name).unlink(missing_ok=True)
    return _record_counts([*(key for key, _, _ in contents), *still_there])


def import_all(connection: Connection, path: Path) -> Counter[str]:
    """Put all of a file into an empty Redis at one moment, or none of it."""
    staging, keys = f"coco:import:{uuid.uuid4().hex}:", list[str]()
    if connection.run("adopt", staging) != "done":
        raise BackupError(_NOT_EMPTY)
    try:
        with connection.commands() as client:
            pipeline, size = client.pipeline(transaction=False), 0
            for key, kind, values in _entries(path):
                keys.append(key)
                for command in _commands(staging + key, kind, values):
                    pipeline.execute_command(*command)
                pipeline.expire(staging + key, _STAGING_SECONDS)
                if (size := size + 1000 + sum(map(len, values))) > _BYTES_A_WRITE:
                    pipeline.execute()
                    size = 0
            pipeline.execute()
        if (outcome := connection.run("adopt", staging, *keys)) != "done":
            raise BackupError(_NOT_EMPTY if outcome == "not_empty" else "Redis lost part of it.")
    except BaseException:
        with suppress(StoreUnavailableError), connection.commands() as client:
            for start in range(0, len(keys), _VALUES_A_WRITE):
                client.delete(*(staging + key for key in keys[start : start + _VALUES_A_WRITE]))
        raise
    return _record_counts(keys)


def _line(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode() + b"\n"


def _record_counts(keys: list[str]) -> Counter[str]:
    kinds = Counter(key.split(":")[1] for key in keys)
    return Counter({kind: kinds[kind] for kind in _RECORDS})


def _spool_settled(connection: Connection, spool: IO[bytes]) -> dict[str, int]:
    """Copies the records that can no longer change, and gives where each starts."""
    with connection.commands() as client:
        patterns = ("coco:version:*", "coco:job:*")
        keys = sorted({key for each in patterns for key in client.scan_iter(each, count=1000)})
    places = {}
    for start in range(0, len(keys), _KEYS_A_READ):
        for entry in connection.run("snapshot", "only", *keys[start : start + _KEYS_A_READ]):
            places[entry[0]] = spool.tell()
            spool.write(_line(entry))
    return places


def _entries(path: Path) -> Iterator[tuple[str, str, list[str]]]:
    damaged = BackupError(f"{path} is damaged, or is not a file of coco export.")
    try:
        with gzip.open(path, "rb") as file:
            header, count = json.loads(file.readline()), 0
            if header["title"] != _TITLE:
                raise damaged
            if header["format"] > FORMAT:
                raise BackupError(f"{path} was written by a later release. Upgrade first.")
            for key, kind, values in map(json.loads, file):
                texts = values and all(isinstance(each, str) for each in values)
                if not (texts and key.startswith("coco:") and kind in _WRITES):
                    raise damaged
                count += 1
                yield key, kind, values
            if count != header["keys"]:
                raise damaged
    except (gzip.BadGzipFile, zlib.error, EOFError, ValueError, LookupError, TypeError):
        raise damaged from None


_WRITES = {"hash": "HSET", "zset": "ZADD", "set": "SADD", "string": "SET"}


def _commands(key: str, kind: str, values: list[str]) -> Iterator[list[Any]]:
    # A sorted set is read as member and score, and written as score and member.
    values = values[::-1] if kind == "zset" else values
    for start in range(0, len(values), _VALUES_A_WRITE):
        yield [_WRITES[kind], key, *values[start : start + _VALUES_A_WRITE]]
