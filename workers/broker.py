"""The Celery app, and the one message that it carries."""

import logging
import ssl

from celery import Celery
from kombu.exceptions import KombuError
from redis import RedisError

RUN_QUEUED = "coco.run_queued"
WAKE_QUEUE = "coco:wake"
"""Celery's queue, which is a Redis list of this name."""
_MAX_WAKE_UPS = 64

_log = logging.getLogger(__name__)


def celery_app(redis_url: str) -> Celery:
    app = Celery("coco", set_as_current=False)
    app.conf.update(
        # Unlike broker_url, these two are not overridden by another program's CELERY_BROKER_URL.
        broker_read_url=redis_url,
        broker_write_url=redis_url,
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        broker_transport_options={"socket_connect_timeout": 1, "socket_timeout": 5},
        accept_content=["json"],
        task_default_queue=WAKE_QUEUE,
        task_ignore_result=True,
        # Leases recover lost work. With late acknowledgement Celery 5.7 exits on a Redis restart.
        task_acks_late=False,
        # A prefetched message would wait behind a long job while another worker is idle.
        worker_disable_prefetch=True,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_hijack_root_logger=False,
    )
    if redis_url.startswith("rediss:"):
        # Celery's own default for a TLS address is to accept any certificate.
        app.conf.broker_use_ssl = {"ssl_cert_reqs": ssl.CERT_REQUIRED}
    return app


def wake_workers(app: Celery, count: int = 1) -> None:
    """Tell workers to run what is queued.

    The message names no job, so a repeated one is harmless and the sweeper replaces a lost one.
    """
    try:
        for _ in range(min(count, _MAX_WAKE_UPS)):
            app.send_task(RUN_QUEUED, retry=False, ignore_result=True)
    except (KombuError, RedisError, OSError) as error:
        _log.warning("A wake-up call was not sent, and is left to the sweeper: %s", error)
