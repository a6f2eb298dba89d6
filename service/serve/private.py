"""Files of the data folder, which only their user may read."""

import os
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

UMASK = 0o077
_OURS = ("appendonlydir", "appendonlydir/*", "*.torn-*", "valkey.log", "lock")


def open_private(path: Path) -> BinaryIO:
    """A new, empty file to write."""
    path.unlink(missing_ok=True)
    return open(path, "xb", opener=lambda name, flags: os.open(name, flags, 0o666 & ~UMASK))


def make_private(data_dir: Path) -> None:
    """Close the files that are already there to others, as a restored copy may not be."""
    for path in (path for pattern in _OURS for path in data_dir.glob(pattern)):
        with suppress(OSError):
            path.chmod(path.stat().st_mode & ~UMASK)
