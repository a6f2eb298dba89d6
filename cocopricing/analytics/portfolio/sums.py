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


def total_fields(amounts: Sequence[dict[str, Any]], missing: int) -> dict[str, Any]:
    """The fields of a total, over the rows that have a value and so many that have none.

    An amount may be a map of amounts, whose keys can differ from row to row.
    """
    sums: dict[str, Any] = {}
    warnings = []
    for name in dict.fromkeys(name for row in amounts for name in row):
        values = [row[name] for row in amounts if name in row]
        if len(values) < len(amounts) and name != "stress_pnl":
            detail = f"{name} covers {len(values)} of {len(amounts)} positions. The rest have none."
            warnings.append(Note(code="partial_total", detail=detail))
        if isinstance(values[0], dict):
            keys = dict.fromkeys(key for each in values for key in each)
            sums[name] = {key: math.fsum(each.get(key, 0.0) for each in values) for key in keys}
        else:
            sums[name] = math.fsum(values)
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
