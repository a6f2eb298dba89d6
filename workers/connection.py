"""The one seam in front of Redis. Every change is one atomic script, on Redis's own clock."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

_SCRIPTS = {path.stem: path.read_text() for path in (Path(__file__).parent / "lua").glob("*.lua")}
_COMMON = _SCRIPTS.pop("common")


class StoreUnavailableError(Exception):
    """Redis cannot be reached, or will not take the command."""


class LimitReachedError(Exception):
    """The owner has as many of something as is allowed. The message states the limit."""


class Connection:
    """Safe to share between threads, and across a fork."""

    def __init__(self, redis_url: str) -> None:
        # One retry replaces a connection that a restart has closed. Each script can run twice.
        self._redis: Any = redis.Redis.from_url(
            redis_url,
            decode_responses=True,
            socket_timeout=3,
            socket_connect_timeout=1,
            retry=Retry(NoBackoff(), 1),
        )
        self._scripts = {
            name: self._redis.register_script(_COMMON + text) for name, text in _SCRIPTS.items()
        }

    def close(self) -> None:
        self._redis.close()

    @contextmanager
    def commands(self) -> Iterator[Any]:
        try:
            yield self._redis
        except redis.RedisError as error:
            raise StoreUnavailableError(str(error)) from error

    def run(self, script: str, *arguments: str | float, **fields: str | float) -> Any:
        """`fields` follow the arguments as names and values in turn."""
        with self.commands():
            return self._scripts[script](
                args=[*arguments, *(x for pair in fields.items() for x in pair)]
            )

    def now(self) -> float:
        with self.commands() as client:
            seconds, microseconds = client.time()
        return float(seconds + microseconds / 1e6)

    def hashes(self, keys: list[str], names: tuple[str, ...]) -> list[dict[str, str]]:
        """The named fields that each key has."""
        with self.commands() as client:
            pipeline = client.pipeline(transaction=False)
            for key in keys:
                pipeline.hmget(key, names)
            rows = pipeline.execute()
        return [
            {n: value for n, value in zip(names, row, strict=True) if value is not None}
            for row in rows
        ]
