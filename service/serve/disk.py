"""Keeps the bundled server from filling its disk, which it does not survive."""

import logging
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from workers.connection import Connection, StoreUnavailableError

_LOOK_SECONDS, _REWRITE_SECONDS = 1, 15
_FLAG_SECONDS = 10

_log = logging.getLogger(__name__)


@dataclass
class DiskWatch:
    """Has new work refused while less than the reserve is free, so that accepted work can end."""

    data_dir: Path
    reserve_bytes: int
    connection: Connection
    _full: bool = False
    _look_at: float = 0.0
    _rewrite_at: float = 0.0

    def check(self) -> None:
        if (now := time.monotonic()) < self._look_at:
            return
        self._look_at = now + _LOOK_SECONDS
        with suppress(OSError, StoreUnavailableError), self.connection.commands() as client:
            free = shutil.disk_usage(self.data_dir).free
            was_full, self._full = self._full, free < self.reserve_bytes
            if not self._full:
                if was_full:
                    _log.info("The disk has room again")
                    client.delete("coco:disk_full")
                return
            if not was_full:
                _log.error("The disk of %s is full: %s bytes are free", self.data_dir, free)
            client.set("coco:disk_full", 1, ex=_FLAG_SECONDS)
            # Deleting a job lengthens the log. Only a rewrite shortens it, and that needs room.
            if now >= self._rewrite_at and client.info("memory")["used_memory_dataset"] < free:
                self._rewrite_at = now + _REWRITE_SECONDS
                client.bgrewriteaof()
