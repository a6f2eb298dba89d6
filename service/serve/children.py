"""Child processes that are restarted when they die and never outlive their parent."""

import logging
import math
import os
import signal
import subprocess
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from workers.processes import end_with_parent

_FIRST_DELAY_SECONDS, _LONGEST_DELAY_SECONDS = 0.2, 10.0
_STABLE_SECONDS = 5

_log = logging.getLogger(__name__)


@dataclass
class Child:
    """One supervised process, in a process group of its own so that it is stopped in turn."""

    name: str
    command: list[str]
    environment: dict[str, str] | None = None
    folder: Path | None = None
    patience: float = 10
    """Seconds between asking it to stop and killing it."""
    umask: int = -1
    """This process's own, if negative."""
    may_start: Callable[[], bool] = lambda: True
    """Asked before each start. After a no, the process stays down until `stop` has been called."""
    _process: subprocess.Popen[bytes] | None = None
    _started_at: float = 0.0
    _restart_at: float = 0.0
    _delay: float = _FIRST_DELAY_SECONDS

    @property
    def running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    @property
    def pid(self) -> int | None:
        return self._process.pid if self._process else None

    def keep_running(self) -> None:
        """Start the process if it is due. One that keeps dying waits longer each time."""
        now = time.monotonic()
        if self._process and not self.running:
            stable = now - self._started_at > _STABLE_SECONDS
            longer = min(2 * self._delay, _LONGEST_DELAY_SECONDS)
            self._delay = _FIRST_DELAY_SECONDS if stable else longer
            self._restart_at = now + self._delay
            _log.warning(
                "The %s ended (code %s): restarting it", self.name, self._process.returncode
            )
            self.stop()
        if self._process is None and now >= self._restart_at:
            if not self.may_start():
                self._restart_at = math.inf
                return
            self._started_at = time.monotonic()
            self._process = subprocess.Popen(
                self.command,
                env=self.environment,
                cwd=self.folder,
                umask=self.umask,
                stdin=subprocess.DEVNULL,
                start_new_session=True,
                preexec_fn=end_with_parent,
            )

    def stop(self) -> None:
        if self._process is None:
            self._restart_at = 0.0
            return
        self._process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(self.patience)
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        self._process = None
