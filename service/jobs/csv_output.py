"""A result's lists as CSV."""

import csv
import io
from collections.abc import Sequence
from typing import Any

from cocopricing.contracts.display import flattened

# A spreadsheet reads a cell that starts with one of these as a formula, in their wide forms too.
_FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")


def result_csv(result: dict[str, Any], tables: Sequence[str]) -> str:
    """One row an item. With several tables, the first column says which a row is from."""
    rows = [
        ({"table": table} if len(tables) > 1 else {})
        | {name: _cell(value) for name, value in flattened(item)}
        for table in tables
        for item in _rows(result.get(table, []))
    ]
    columns = list(dict.fromkeys(column for row in rows for column in row))
    text = io.StringIO()
    # Quoted, so that a spreadsheet set to split at semicolons cannot start a cell inside a text.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(map(_as_text, columns))
    writer.writerows([row.get(column, "") for column in columns] for row in rows)
    # The byte-order mark is how Excel learns that this is UTF-8.
    return "\ufeff" + text.getvalue()


def _rows(table: Any) -> list[Any]:
    """A single total is a table of one row."""
    return table if isinstance(table, list) else [table]


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    return _as_text(value) if isinstance(value, str) else value


def _as_text(text: str) -> str:
    risky = text.lstrip().startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r", "\n"))
    return "'" + text if risky else text
