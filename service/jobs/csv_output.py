"""A result's lists as CSV."""

import csv
import io
from collections.abc import Sequence
from typing import Any

from cocopricing.contracts.display import row_cells

# A spreadsheet reads a cell that starts with one of these as a formula, in their wide forms too.
_FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")


def result_csv(result: dict[str, Any], tables: Sequence[str]) -> str:
    """The result's tables as CSV, one row an item. If several, a first column names each row's."""
    rows = [
        ({"table": table} if len(tables) > 1 else {})
        | {name: _csv_cell(value) for name, value in row_cells(item)}
        for table in tables
        for item in _table_rows(result.get(table, []))
    ]
    columns = list(dict.fromkeys(column for row in rows for column in row))
    # Last, so that the other columns keep their places.
    columns.sort(key=lambda column: column in ("name", "isin"))
    columns.sort(key=lambda column: column.endswith("valuation_date"))
    if rows and (notes := result.get("warnings")):
        columns.append("result_warnings")
        rows[0][columns[-1]] = " ".join(f"{note['code']}: {note['detail']}" for note in notes)
    text = io.StringIO()
    # Quoted, so that a spreadsheet set to split at semicolons cannot start a cell inside a text.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(map(_escape_formula, columns))
    writer.writerows([row.get(column, "") for column in columns] for row in rows)
    # The byte-order mark is how Excel learns that this is UTF-8.
    return "\ufeff" + text.getvalue()


def _table_rows(table: Any) -> list[Any]:
    """A table's items. A single total is a table of one row."""
    return table if isinstance(table, list) else [table]


def _csv_cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    return _escape_formula(value) if isinstance(value, str) else value


def _escape_formula(text: str) -> str:
    risky = text.lstrip().startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r", "\n"))
    return "'" + text if risky else text
