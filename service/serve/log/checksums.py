"""Checksums of the log so far. Its commands have none, so a changed digit would load unnoticed."""

import json
import logging
import os
import time
import zlib
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from service.serve.log.damage import DamagedLogError
from service.serve.log.manifest import log_files
from service.serve.private import open_private

FILE = "checksums.json"

_LOOK_SECONDS, _BYTES_A_LOOK = 1, 256_000_000
_CHUNK_BYTES = 1 << 20
_END_BYTES = 1 << 12
"""A disk that confirms writes early can lose a last block that was already summed, but no more."""

Marks = list[tuple[int, int]]
"""Rising lengths of a file, each with the CRC-32 up to there. The first lies before its end."""

_log = logging.getLogger(__name__)


def read_marks(folder: Path) -> dict[str, Marks]:
    """By file name. There are none for a folder that an earlier release wrote."""
    try:
        stored = json.loads((folder / FILE).read_bytes())
        found = {name: [(int(n), int(crc)) for n, crc in marks] for name, marks in stored.items()}
        if any(marks != sorted(marks) or (marks and marks[0][0] < 0) for marks in found.values()):
            raise ValueError
    except FileNotFoundError:
        return {}
    except (ValueError, TypeError, AttributeError):
        _log.warning("%s cannot be read, so the log is checked without it", folder / FILE)
        return {}
    return found


def write_marks(folder: Path, marks: dict[str, Marks]) -> None:
    draft = folder / f"{FILE}.new"
    with open_private(draft) as file:
        file.write(json.dumps(marks).encode())
        file.flush()
        os.fsync(file.fileno())
    draft.replace(folder / FILE)


def start_advice(folder: Path) -> str:
    return f"To start all the same, delete {folder / FILE} and check your data."


def require_unchanged(path: Path, marks: Marks, length: int, *, may_be_torn: bool) -> None:
    """Raises unless the file's first `length` bytes are those that were written."""
    advice = start_advice(path.parent)
    if marks and length < marks[-1][0] - may_be_torn * _END_BYTES:
        raise DamagedLogError(f"{path} has lost {marks[-1][0] - length:,} bytes. {advice}")
    with path.open("rb") as file:
        crc = 0
        for end, expected in marks:
            if end <= length and (crc := _crc_up_to(file, end, crc)) != expected:
                raise DamagedLogError(f"{path} has changed since it was written. {advice}")


def _crc_up_to(file: BinaryIO, end: int, crc: int) -> int:
    while chunk := file.read(min(end - file.tell(), _CHUNK_BYTES)):
        crc = zlib.crc32(chunk, crc)
    return crc


class ChecksumKeeper:
    """Follows the log of a server that has passed its check."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._look_at = folder, 0.0
        self._sizes: dict[Path, int] = {}

    def check(self) -> None:
        if (now := time.monotonic()) >= self._look_at:
            self._look_at = now + _LOOK_SECONDS
            self.extend(stopped=False)

    def extend(self, *, stopped: bool) -> None:
        # A rewrite can remove a file at any moment, and a full disk must stop nothing.
        with suppress(OSError, DamagedLogError):
            known = read_marks(self._folder)
            sizes = {path: path.stat().st_size for path in log_files(self._folder)}
            # The server takes back a write that fell short, so only what has lasted is summed.
            earlier, self._sizes = sizes if stopped else self._sizes, sizes
            marks = {
                path.name: _extended(path, known.get(path.name), min(size, earlier.get(path, 0)))
                for path, size in sizes.items()
            }
            if marks != known:
                write_marks(self._folder, marks)


def _extended(path: Path, marks: Marks | None, length: int) -> Marks:
    marks = marks or [(0, 0)]
    start, crc = marks[-1]
    if length <= start:
        return marks
    with path.open("rb") as file:
        os.fsync(file.fileno())
        file.seek(start)
        crc = _crc_up_to(file, min(length, start + _BYTES_A_LOOK), crc)
        marks = [*marks, (file.tell(), crc)]
    while marks[-1][0] - marks[1][0] >= _END_BYTES:
        del marks[0]
    return marks
