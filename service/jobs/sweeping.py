"""The settings that the API and a worker both hand to their sweepers."""

from service.settings import Settings
from workers.broker import Dispatcher
from workers.connection import Connection
from workers.limits import Limits
from workers.sweeper import Sweeper


def limits_of(settings: Settings) -> Limits:
    return Limits(settings.max_open_jobs, settings.max_stored_bytes)


def sweeper_for(
    settings: Settings, connection: Connection, dispatcher: Dispatcher, *, in_worker: bool
) -> Sweeper:
    timing = (settings.job_retention_seconds, settings.lease_seconds)
    history = None if in_worker else settings.history_retention_days * 86_400
    return Sweeper(connection, dispatcher, limits_of(settings), *timing, in_worker, history)
