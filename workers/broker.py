"""The Celery app: its two tasks, its two queues, and sending to them."""

import logging
import os
import threading
from contextlib import suppress
from typing import Any

from celery import Celery

from workers.address import Address
from workers.connection import Connection, StoreDeniedError, StoreUnavailableError
from workers.transport import broker_connection_class

RUN_JOB, RUN_PART = "coco.run_job", "coco.run_part"

# lua/sweep.lua reads Celery's lists, which these name: coco:celery:short, coco:celery:short:1...
_LISTS: dict[str, Any] = {
    "global_keyprefix": "coco:celery:",
    "sep": ":",
    "priority_steps": list(range(10)),
}
_BATCH = 200

_log = logging.getLogger(__name__)


def celery_app(address: Address) -> Celery:
    app = Celery("coco", set_as_current=False)
    transport = _LISTS | {"socket_connect_timeout": 1, "socket_timeout": 5, "ack_emulation": False}
    # A wait for a message that Redis has not answered for this long is made on a new connection.
    transport["health_check_interval"] = 2
    if address.master_name:
        transport |= {
            "master_name": address.master_name,
            "sentinel_kwargs": address.sentinel_options,
        }
    app.conf.update(
        # Unlike broker_url, these two are not overridden by another program's CELERY_BROKER_URL.
        broker_read_url=address.broker_url,
        broker_write_url=address.broker_url,
        broker_use_ssl=address.tls_options or False,
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        # A full Redis and a demoted one answer with errors, and both pass.
        broker_channel_error_retry=True,
        broker_transport_options=transport,
        accept_content=["json"],
        task_default_queue="long",
        task_ignore_result=True,
        # Leases recover lost work. With late acknowledgement Celery 5.7 exits on a Redis restart.
        task_acks_late=False,
        # A prefetched message would wait behind a long job while another worker is idle.
        worker_disable_prefetch=True,
        worker_prefetch_multiplier=1,
        worker_hijack_root_logger=False,
    )
    app.amqp.Connection = broker_connection_class(address)
    return app


def may_use_remote_control(connection: Connection) -> bool:
    """Whether the user's rights reach the channel of `celery inspect`."""
    channel = f"{_LISTS['global_keyprefix']}/{connection.address.options['db']}.celery.pidbox"
    connection.now()
    try:
        with connection.commands() as client, client.pubsub() as listener:
            listener.psubscribe(channel)
            listener.get_message(timeout=3)
    except StoreDeniedError:
        return False
    return True


class Dispatcher:
    """Sends the messages of the tasks in the outbox. It is safe in threads and across a fork.

    A message that fails to go out is a lost one, which the sweeper puts back in the outbox.
    """

    def __init__(self, connection: Connection) -> None:
        self._connection, self._app = connection, celery_app(connection.address)
        self._lock = threading.Lock()
        self._producers: dict[int, Any] = {}
        self._failing = False

    def send(self) -> None:
        # Waiting longer would let one stuck connection hold up every submission.
        if not self._lock.acquire(timeout=1):
            return
        try:
            with suppress(StoreUnavailableError):
                while self._publish(self._connection.run("outbox", _BATCH)) == _BATCH:
                    pass
        finally:
            self._lock.release()

    def close(self) -> None:
        if producer := self._producers.pop(os.getpid(), None):
            with suppress(Exception):
                producer.connection.collect()

    def _publish(self, messages: list[tuple[str, str, int, str]]) -> int:
        try:
            for task, queue, priority, sent_at in messages:
                job_id, _, part = task.partition(":")
                self._app.send_task(
                    RUN_PART if part else RUN_JOB,
                    (job_id, int(part)) if part else (job_id,),
                    queue=queue,
                    priority=priority,
                    headers={"sent_at": sent_at},
                    producer=self._producer(),
                    declare=[],
                    retry=False,
                    ignore_result=True,
                )
                self._failing = False
        except Exception as error:  # noqa: BLE001 - kombu raises its own, redis-py's and amqp's
            if not self._failing:
                _log.warning("A task was not sent, and will be sent again: %s", error)
            self._failing = True
            self.close()
            return 0
        return len(messages)

    def _producer(self) -> Any:
        """This process's producer. Celery's pool would stay connected to a demoted server."""
        if os.getpid() not in self._producers:
            broker = self._app.connection_for_write()
            broker.ensure_connection(max_retries=0)
            self._producers[os.getpid()] = self._app.amqp.Producer(broker, auto_declare=False)
        return self._producers[os.getpid()]
