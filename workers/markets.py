"""Stored market snapshots."""

import json
import re
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from workers.connection import Connection, LimitReachedError
from workers.limits import Limits
from workers.named_markets import NAME_PATTERN
from workers.records import FORMAT, moment, require_known_format

MAX_MARKETS = 10_000


@dataclass(frozen=True, slots=True)
class MarketRecord:
    name: str
    updated_at: datetime | None
    market: dict[str, Any]
    """As its owner wrote it."""


class MarketStore:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def put(self, owner: str, name: str, market: dict[str, Any], limits: Limits) -> None:
        record, index = f"coco:market:{owner}:{name}", f"coco:markets:{owner}"
        place = (record, index, name, MAX_MARKETS, owner, limits.stored_bytes)
        saved = self._connection.run("save", *place, format=FORMAT, market=json.dumps(market))
        limits.require_room(saved)
        if not saved:
            raise LimitReachedError(f"An owner may store {MAX_MARKETS:,} markets.")

    def get(self, owner: str, names: list[str]) -> dict[str, MarketRecord]:
        """Those of `names` that are stored."""
        names = [name for name in names if re.fullmatch(NAME_PATTERN, name)]
        keys = [f"coco:market:{owner}:{name}" for name in names]
        found = {}
        for name, fields in zip(
            names, self._connection.hashes(keys, ("format", "updated_at", "market")), strict=True
        ):
            if fields:
                require_known_format(fields)
                found[name] = MarketRecord(
                    name, moment(fields["updated_at"]), json.loads(fields["market"])
                )
        return found

    def names(self, owner: str) -> list[str]:
        with self._connection.commands() as client:
            return sorted(client.zrange(f"coco:markets:{owner}", 0, -1))

    def delete(self, owner: str, name: str) -> bool:
        place = (f"coco:market:{owner}:{name}", f"coco:markets:{owner}", name)
        return bool(self._connection.run("remove", *place))
