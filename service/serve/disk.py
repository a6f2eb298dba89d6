"""Keeps the bundled server from filling its disk, which it does not survive."""

import logging
import math
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from workers.connection import CROWDED, Connection, StoreUnavailableError

_LOOK_SECONDS = 1
_FLAG_SECONDS = 10
_WORTH_A_REWRITE_BYTES = 250_000

_log = logging.getLogger(__name__)


@dataclass
class DiskWatch:
    """Has new work refused while the disk is short, so that accepted work can end.

    Deleting lengthens the log. Only a rewrite shortens it, and that needs room for a second copy of
    the data. So that much is kept free, beside the reserve.
    """

    data_dir: Path
    reserve_bytes: int
    connection: Connection
    _full: bool = False
    _look_at: float = 0.0
    _data_at_rewrite: float = math.inf

    def check(self) -> None:
        if (now := time.monotonic()) < self._look_at:
            return
        self._look_at = now + _LOOK_SECONDS
        with suppress(OSError, StoreUnavailableError), self.connection.commands() as client:
            info, free = client.info(), shutil.disk_usage(self.data_dir).free
            # A rewrite's own file is in the room that was kept for it.
            if info["aof_rewrite_in_progress"] and not self._full and free >= self.reserve_bytes:
                return
            data = info["used_memory_dataset"]
            self._shed_history(client, data, self._room(free, info.get("aof_current_size", 0)))
            was_full, self._full = self._full, free < self.reserve_bytes + data
            if not self._full:
                if was_full:
                    _log.info("The disk has room again")
                    client.delete("coco:disk_full")
                    self._data_at_rewrite = math.inf
                return
            advice = self._advice(free, data, info.get("aof_current_size", 0))
            if not was_full:
                _log.error("The disk of %s is full. %s", self.data_dir, advice)
            client.set("coco:disk_full", advice, ex=_FLAG_SECONDS)
            if data < free and not info["aof_rewrite_in_progress"] and self._would_shrink(info):
                self._data_at_rewrite = data
                client.bgrewriteaof()

    def _room(self, free: int, log: int) -> float:
        """What can be kept. It must fit as things are, or else be rewritten and then fit twice."""
        spare = free - self.reserve_bytes
        return max(spare, min(free, (spare + log) / 2))

    def _shed_history(self, client: Any, data: int, room: float) -> None:
        """Gives up past versions before they fill the disk. Days go only once it is full."""
        if data > CROWDED * room:
            client.set("coco:disk_crowded", 1, ex=_FLAG_SECONDS)
            self.connection.shed(data - CROWDED * room, data - room, spare=max(room, 0) / 50)

    def _would_shrink(self, info: dict[str, Any]) -> bool:
        deleted = self._data_at_rewrite - info["used_memory_dataset"]
        appended = info.get("aof_current_size", 0) - info.get("aof_base_size", 0)
        return bool(max(deleted, appended) > _WORTH_A_REWRITE_BYTES)

    def _advice(self, free: int, data: int, log: int) -> str:
        """How much must go, on the safe side."""
        spare = free - self.reserve_bytes
        kept = self._room(free, log)
        on_disk = f"Free {_megabytes(data - spare)} on it"
        if kept <= _WORTH_A_REWRITE_BYTES:
            return f"{on_disk}: deleting what is stored would not be enough."
        gone = _megabytes(max(data - kept, 0) + _WORTH_A_REWRITE_BYTES)
        return f"{on_disk}, or delete {gone} of jobs, markets and instruments."


def _megabytes(size: float) -> str:
    return f"{math.ceil(size / 1e6):,} MB"
