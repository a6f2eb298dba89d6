"""Whether Redis is set up in a way that can lose what it has acknowledged."""

import logging
import time
from contextlib import suppress

import redis

from workers.connection import Connection

_SAFE = {"appendonly": "yes", "appendfsync": "always", "maxmemory-policy": "noeviction"}
_RISKS = {
    "appendonly": "a crash loses all that was stored since its last snapshot",
    "appendfsync": "a power cut loses its latest writes",
    "maxmemory-policy": "when it is full it drops keys, and does not refuse new work",
}
_CHECK_SECONDS = 60

_log = logging.getLogger(__name__)


def data_risks(connection: Connection) -> dict[str, bool]:
    """Whether each setting puts data at risk. One that Redis will not show is left out."""
    found: dict[str, str] = {}
    with connection.commands() as client:
        # Managed servers often deny CONFIG and allow INFO, which shows two of the three.
        with suppress(redis.ResponseError, KeyError):
            found["appendonly"] = "yes" if client.info("persistence")["aof_enabled"] else "no"
        with suppress(redis.ResponseError, KeyError):
            found["maxmemory-policy"] = client.info("memory")["maxmemory_policy"]
        for name in _SAFE.keys() - found.keys():
            with suppress(redis.ResponseError):
                found |= client.config_get(name)
    return {name: found[name] != safe for name, safe in _SAFE.items() if name in found}


class DurabilityWatch:
    """Warns at the start, and again whenever the settings have changed."""

    def __init__(self) -> None:
        self._known: dict[str, bool] | None = None
        self._check_at = 0.0

    def check(self, connection: Connection, *, at_once: bool) -> None:
        if not at_once and time.monotonic() < self._check_at:
            return
        risks = data_risks(connection)
        self._check_at = time.monotonic() + _CHECK_SECONDS
        if risks == self._known:
            return
        self._known = risks
        for name, safe in _SAFE.items():
            if name not in risks:
                _log.info("Redis does not show its %s. Check that it is %s.", name, safe)
            elif risks[name]:
                _log.warning("Redis can lose data: %s. Set %s %s.", _RISKS[name], name, safe)
