"""The one seam in front of Redis. Every change is one atomic script, on Redis's own clock."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from workers.address import Address
from workers.sentinels import sentinel_clients

_FOLDER = Path(__file__).parent
_FILES = {path.stem: path for path in _FOLDER.glob("**/lua/*.lua")}
_INCLUDE = re.compile(r"^--include (\w+)$", re.MULTILINE)
_SCRIPTS = _FILES.keys() - {"base", "common", "versions", "selection", "history", "changes"}
"""The others are libraries, which a script names in an `--include` line."""

_PATIENT_SECONDS = 60
CROWDED = 0.8
"""The part of any room beyond which history is at risk."""

_DISK_FULL = "The disk that Redis writes to is full."
# By their text, because Redis 6 wraps whatever a script meets in an error of its own.
NO_MEMORY = re.compile("maxmemory")
_NO_DISK = re.compile("MISCONF|No space left")
_REPLICA = re.compile("read only replica")
_DENIED = re.compile("[Nn]o permissions|executing the script can't|ACL failure")


class StoreUnavailableError(Exception):
    """Redis cannot be reached, or will not take the command."""


class StoreFullError(StoreUnavailableError):
    """Redis has no room for new work. The message is for the user."""


class StoreDeniedError(StoreUnavailableError):
    """Redis refuses the password, or the user's rights. Waiting will not mend it."""


class StoreReadOnlyError(StoreUnavailableError):
    """The server has become a replica."""


class LimitReachedError(Exception):
    """The owner has as many of something as is allowed. The message states the limit."""


@cache
def script_text(name: str) -> str:
    of_jobs = _FILES[name].parent.parent == _FOLDER
    return "".join(map(_with_includes, ("base", "common", name) if of_jobs else ("base", name)))


def _with_includes(name: str) -> str:
    return _INCLUDE.sub(lambda line: _with_includes(line[1]), _FILES[name].read_text())


class Connection:
    """A client of Redis that is safe to share between threads, and across a fork."""

    def __init__(self, redis_url: str, timeout_seconds: float = 3) -> None:
        self._url = redis_url
        self.address = address = Address.parse(redis_url)
        options: dict[str, Any] = {"socket_timeout": timeout_seconds, "socket_connect_timeout": 1}
        options |= address.options
        # One retry replaces a connection that a restart has closed. Each script can run twice.
        options |= {"decode_responses": True, "retry": Retry(NoBackoff(), 1)}
        self._redis: Any
        if address.master_name:
            sentinels: Any = redis.Sentinel([])
            sentinels.sentinels = sentinel_clients(address)
            self._redis = sentinels.master_for(address.master_name, **options)
        else:
            self._redis = redis.Redis(*address.servers[0], **options)
        self._scripts = {name: self._redis.register_script(script_text(name)) for name in _SCRIPTS}

    @cached_property
    def patient(self) -> "Connection":
        """A connection to the same server, for a script that may take many seconds."""
        return Connection(self._url, _PATIENT_SECONDS)

    def close(self) -> None:
        if "patient" in vars(self):
            self.patient.close()
        self._redis.close()

    @contextmanager
    def commands(self) -> Iterator[Any]:
        try:
            yield self._redis
        except redis.RedisError as error:
            raise self._store_error(error) from error

    def run(self, script: str, *arguments: str | float, **fields: str | float) -> Any:
        """A script's reply. `fields` follow the arguments as names and values in turn."""
        values = [*arguments, *(x for pair in fields.items() for x in pair)]
        try:
            return self._run(script, values)
        except StoreReadOnlyError:
            return self._run(script, values)
        except StoreFullError as error:
            # Redis holds what it is sent twice over, until the script has ended.
            needed = 2 * sum(len(str(value)) for value in values)
            if NO_MEMORY.search(str(error.__cause__)) and self.shed_for_memory(needed):
                return self._run(script, values)
            raise

    def memory(self) -> tuple[int, int]:
        """The bytes that Redis uses, and its limit. That is 0 if it has none, or will not say."""
        with self.commands() as client:
            try:
                info = client.info("memory")
            except redis.ResponseError:
                return 0, 0
        used = info.get("used_memory", 0) - info.get("mem_not_counted_for_evict", 0)
        return used, info.get("maxmemory", 0)

    def shed_for_memory(self, needed: int = 0) -> bool:
        """Give up history that keeps new work out of Redis, and return whether there was any."""
        used, most = self.memory()
        if not most or (used := used + needed) < CROWDED * most:
            return False
        return self.shed(used - CROWDED * most, used - most, spare=most / 50)

    def shed(self, wanted: float, needed: float, spare: float = 0) -> bool:
        """Free `wanted` bytes of superseded versions. Days go only if that frees `needed`."""
        return bool(self._run("shed", [int(wanted), int(needed), int(spare)]))

    def now(self) -> float:
        with self.commands() as client:
            seconds, microseconds = client.time()
        return float(seconds + microseconds / 1e6)

    def hashes(self, keys: list[str], names: tuple[str, ...]) -> list[dict[str, str]]:
        """The named fields that each key has. A key that is no hash has none."""
        with self.commands() as client:
            pipeline = client.pipeline(transaction=False)
            for key in keys:
                pipeline.hmget(key, names)
            return [_fields_from_row(names, row) for row in pipeline.execute(raise_on_error=False)]

    def _run(self, script: str, values: list[str | float]) -> Any:
        with self.commands() as client:
            reply = self._scripts[script](args=values)
            if reply == "disk_full":
                # The flag's value says how much must go.
                raise StoreFullError(f"{_DISK_FULL} {client.get('coco:disk_full') or ''}".strip())
        return reply

    def _store_error(self, error: redis.RedisError) -> StoreUnavailableError:
        text = str(error)
        if NO_MEMORY.search(text):
            return StoreFullError("Redis has reached its memory limit.")
        if _NO_DISK.search(text):
            return StoreFullError(_DISK_FULL)
        if isinstance(error, redis.AuthenticationError) or _DENIED.search(text):
            return StoreDeniedError(text)
        if _REPLICA.search(text):
            # After a failover the address leads to the new primary, but open connections do not.
            self._redis.connection_pool.disconnect(inuse_connections=False)
            return StoreReadOnlyError(text)
        return StoreUnavailableError(text)


def _fields_from_row(names: tuple[str, ...], row: list[str | None] | Exception) -> dict[str, str]:
    if isinstance(row, Exception):
        if "WRONGTYPE" in str(row):
            return {}
        raise row
    return {name: value for name, value in zip(names, row, strict=True) if value is not None}
