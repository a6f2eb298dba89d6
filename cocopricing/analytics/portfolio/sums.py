"""Amounts added over rows, with a word on any that only some rows have."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from cocopricing.analytics.portfolio.holdings import PositionLabel
from cocopricing.contracts.notes import Note

Row = TypeVar("Row", bound=PositionLabel)


def rows_by(rows: Iterable[Row], key: Callable[[Row], Any]) -> dict[Any, list[Row]]:
    """The rows by key, in the order of the keys, without the rows whose key is None."""
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    groups.pop(None, None)
    return {name: groups[name] for name in sorted(groups)}


def total_fields(
    amounts: Sequence[dict[str, Any]], missing: int, complete_maps: Iterable[str] = ()
) -> dict[str, Any]:
    """The fields of a total, over the rows that have a value and so many that have none.

    An amount may be a map of amounts. In `complete_maps`, every row should have every key.
    """
    sums: dict[str, Any] = {}
    warnings = []

    def total(name: str, values: list[float], wanted: bool = True) -> float:
        if wanted and len(values) < len(amounts):
            detail = f"{name} covers {len(values)} of {len(amounts)} positions. The rest have none."
            warnings.append(Note(code="partial_total", detail=detail))
        return math.fsum(values)

    for name in dict.fromkeys(name for row in amounts for name in row):
        values = [row[name] for row in amounts if name in row]
        if not isinstance(values[0], dict):
            sums[name] = total(name, values)
            continue
        strict, keys = name in complete_maps, dict.fromkeys(key for each in values for key in each)
        if not strict:
            total(name, [0.0] * len(values))
        sums[name] = {
            key: total(f"{name} {key!r}", [each[key] for each in values if key in each], strict)
            for key in keys
        }
    counts = {"priced": len(amounts), "failed": missing, "complete": not missing}
    return sums | counts | {"warnings": sorted(warnings, key=lambda note: note.detail)}


def amounts_of(row: PositionLabel, names: Iterable[str], rate: float = 1.0) -> dict[str, Any]:
    """The named amounts that the row has, at an exchange rate."""
    return {
        name: {key: rate * each for key, each in value.items()}
        if isinstance(value, dict)
        else rate * value
        for name in names
        if (value := getattr(row, name)) is not None
    }
