"""How much room past versions take, and giving them up when their time or their room ends."""

from typing import NamedTuple

from workers.connection import CROWDED, Connection
from workers.limits import Limits

TIERS = ("days", "superseded")


class HistoryUse(NamedTuple):
    sizes: dict[tuple[str, str], int]
    """Bytes, by tier and owner."""
    at_risk: dict[str, bool]
    """By owner: whether room is so short that its days may be shed."""
    shed: dict[str, int]
    """The versions that have been given up for room, by tier."""


def trim_history(connection: Connection, limits: Limits, retention_seconds: float) -> None:
    connection.run("expire", retention_seconds, limits.stored_bytes)
    connection.shed_for_memory()


def history_use(connection: Connection) -> HistoryUse:
    used, most = connection.memory()
    with connection.commands() as client:
        stored, crowded = client.hgetall("coco:history_bytes"), client.zrange("coco:crowded", 0, -1)
        counts = client.hmget("coco:counts", [f"shed {tier}" for tier in TIERS])
        short = bool(client.exists("coco:disk_crowded"))
    sizes = {(key.split()[0], key.split()[1]): int(size) for key, size in stored.items()}
    spare = sum(size for (tier, _), size in sizes.items() if tier == "superseded")
    short |= bool(most) and used - spare >= CROWDED * most
    at_risk = {
        owner: size > 0 and (short or owner in crowded)
        for (tier, owner), size in sizes.items()
        if tier == "days"
    }
    return HistoryUse(sizes, at_risk, {t: int(n or 0) for t, n in zip(TIERS, counts, strict=True)})
