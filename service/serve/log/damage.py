"""Damage to the log, and how the API, in another process, learns of it."""

from contextlib import suppress
from pathlib import Path

from service.serve.private import open_private

_MARKER = "damaged.txt"


class DamagedLogError(Exception):
    """Loading the log would lose or change data. The message says what is wrong, and where."""


def mark_damage(data_dir: Path, report: str | None) -> None:
    with suppress(OSError):
        (data_dir / _MARKER).unlink(missing_ok=True)
        if report:
            with open_private(data_dir / _MARKER) as file:
                file.write(f"{report}\n".encode())


def has_damage(data_dir: Path) -> bool:
    return (data_dir / _MARKER).exists()
