"""Celery's connection to Redis, made to work on a full server and to keep its passwords."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Any

import kombu
import redis
from celery.app.utils import filter_hidden_settings
from kombu.utils.json import dumps
from kombu.utils.url import maybe_sanitize_url

from workers.address import Address
from workers.connection import NO_MEMORY, script_text
from workers.records import QUEUES
from workers.sentinels import sentinel_clients

# The published types leave out the methods that a transport overrides.
if TYPE_CHECKING:
    Channel = SentinelChannel = Any
else:
    from kombu.transport.redis import Channel, SentinelChannel


@contextmanager
def _unless_full() -> Iterator[None]:
    try:
        yield
    except redis.ResponseError as error:
        if not NO_MEMORY.search(str(error)):
            raise


class _EvenWhenFull(Channel):  # type: ignore[misc, valid-type]
    """Sends and takes the messages of accepted work at `maxmemory`."""

    @cached_property
    def _push(self) -> Any:
        return self._create_client().register_script(script_text("push"))

    def _put(self, queue: str, message: Any, **options: Any) -> None:
        if queue not in QUEUES:
            super()._put(queue, message, **options)
            return
        key = self._q_for_pri(queue, self._get_message_priority(message, reverse=False))
        self._push(keys=[key], args=[dumps(message)])

    # A node that starts or reconnects calls these two, and uses the outcome of neither.

    def _queue_bind(self, *binding: Any) -> None:
        with _unless_full():
            super()._queue_bind(*binding)

    def _size(self, queue: str) -> int:
        with _unless_full():
            return int(super()._size(queue))
        return 0


def broker_connection_class(address: Address) -> type[kombu.Connection]:
    class BehindSentinels(_EvenWhenFull, SentinelChannel):  # type: ignore[misc, valid-type]
        def _sentinel_managed_pool(self, asynchronous: bool = False) -> Any:
            pool = super()._sentinel_managed_pool(asynchronous)
            pool.sentinel_manager.sentinels = sentinel_clients(address)
            return pool

    class BrokerConnection(kombu.Connection):
        def create_transport(self) -> Any:
            transport: Any = super().create_transport()
            transport.Channel = BehindSentinels if address.master_name else _EvenWhenFull
            return transport

        def info(self) -> Any:
            """What `celery inspect stats` shows, which removes only the outermost password."""
            info = super().info()
            info["alternates"] = [*map(maybe_sanitize_url, info["alternates"])]
            for name in ("ssl", "transport_options"):
                info[name] = info[name] and filter_hidden_settings(info[name])
            return info

    return BrokerConnection
