"""`coco export` and `coco import`."""

from collections import Counter
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from service.serve.valkey import running_url
from service.settings import Settings
from workers.connection import Connection, StoreFullError, StoreUnavailableError
from workers.stored.backup import BackupError

_TIMEOUT_SECONDS = 600
_WHERE = "Set COCO_REDIS_URL, or give --data-dir as the folder of a running coco serve."


def move_data(
    move: Callable[[Connection, Path], Counter[str]], settings: Settings, file: Path
) -> str:
    """Export or import the file, and say what it holds. Any failure is a `BackupError`."""
    try:
        url = settings.redis_url
        address = url.get_secret_value() if url else running_url(settings.data_dir)
    except OSError:
        raise BackupError(_WHERE) from None
    try:
        with closing(Connection(address, _TIMEOUT_SECONDS)) as connection:
            counts = move(connection, file)
    except StoreFullError as error:
        raise BackupError(f"{error} Nothing was imported.") from None
    except StoreUnavailableError as error:
        raise BackupError(f"Redis failed: {error} {_WHERE}") from None
    except OSError as error:
        raise BackupError(f"Cannot use {file}: {error.strerror}.") from None
    names = {"version": "past version"}
    return ", ".join(f"{n:,} {names.get(kind, kind)}{'s' * (n != 1)}" for kind, n in counts.items())
