"""Looks after the bundled server while `coco serve` runs."""

import logging
import time

from service.serve.children import Child
from service.serve.disk import DiskWatch
from service.serve.log.checksums import ChecksumKeeper
from service.serve.log.manifest import FOLDER
from service.settings import Settings
from workers.connection import Connection, StoreUnavailableError

_TICK_SECONDS = 0.05

_log = logging.getLogger(__name__)


class BundledServer:
    def __init__(self, valkey: Child, redis_url: str, settings: Settings) -> None:
        self._valkey, self._connection = valkey, Connection(redis_url)
        self._data_dir = data_dir = settings.data_dir
        self._disk = DiskWatch(data_dir, settings.disk_reserve_bytes, self._connection)
        self._checksums = ChecksumKeeper(data_dir / FOLDER)
        self.loaded = False
        """Whether the server that is running has read its log, which may then be summed."""

    def start(self, signals: list[int]) -> None:
        """Wait until the server answers, or has failed to. Direct prices do not need it."""
        self._valkey.keep_running()
        while not signals and self._valkey.running and not self._has_loaded():
            time.sleep(_TICK_SECONDS)
        if self._valkey.pid and not self._valkey.running:
            _log.error(
                "Valkey did not start, so jobs are down. Direct prices work. %s has the cause. If"
                " its log is damaged, put your latest backup in place of %s and start again.",
                self._data_dir / "valkey.log",
                self._data_dir,
            )

    def keep_running(self) -> None:
        self.loaded &= self._valkey.running
        self._valkey.keep_running()
        if self._valkey.running and self._has_loaded():
            self._disk.check()
            self._checksums.check()

    def stop(self) -> None:
        self._valkey.stop()
        self._connection.close()
        if self.loaded:
            self._checksums.extend(stopped=True)

    def _has_loaded(self) -> bool:
        if not self.loaded:
            try:
                with self._connection.commands() as client:
                    self.loaded = client.ping()
            except StoreUnavailableError:
                return False
        return self.loaded
