"""Clients of the Sentinels, for our own connection and for Celery's."""

import logging
import socket
from contextlib import suppress
from functools import cache
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from workers.address import Address

_log = logging.getLogger(__name__)


def sentinel_clients(address: Address) -> list[redis.Redis]:
    options = address.sentinel_options
    kind: Any = redis.Connection
    if options.pop("ssl", False):
        kind = redis.SSLConnection if address.sentinels_need_tls else _TlsUnlessPlain
    # redis-py would otherwise try a dead Sentinel for seconds before asking the next.
    options |= {"connection_class": kind, "retry": Retry(NoBackoff(), 1)}
    pools = (redis.ConnectionPool(host=h, port=port, **options) for h, port in address.servers)
    return [redis.Redis.from_pool(pool) for pool in pools]


class _TlsUnlessPlain(redis.SSLConnection):
    """For `ssl=true`, which also serves a primary with TLS whose Sentinels have none.

    The choice is made before any password is sent, and a bad certificate never leads to plain text.
    """

    def _connect(self) -> Any:
        base: Any = (
            redis.Connection if _answers_plain_text(self.host, self.port) else redis.SSLConnection
        )
        return base._connect(self)


def _answers_plain_text(host: str, port: int) -> bool:
    with socket.create_connection((host, port), timeout=1) as probe, suppress(OSError):
        probe.sendall(b"PING\r\n")
        if probe.recv(1) in (b"+", b"-"):
            _warn_once(host, port)
            return True
    return False


@cache
def _warn_once(host: str, port: int) -> None:
    _log.warning("The Sentinel at %s port %s has no TLS, and is spoken to without", host, port)
