"""What the words beside and above a list's rows say of them."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from cocopricing.files.cells.numbers import looks_numeric
from cocopricing.files.cells.sheet import Cell, Sheet
from cocopricing.files.cells.table import Table
from cocopricing.files.refusals import file_error

_OTHER_ROW = re.compile(
    r"\b(fras?|fut|futures?|forwards?|fwds?|tips|real(?!.?time)|inflation|linkers?|breakevens?)\b",
    re.IGNORECASE,
)
_ZERO = re.compile(r"\bzeros?\b", re.IGNORECASE)


def row_labels(table: Table, key: int, sheet: Sheet) -> dict[str, Sequence[Cell]]:
    """What each column of words, and the heading above a row, says of each row."""
    texts = [n for n in table.free_columns if n != key]
    texts = [n for n in texts if not any(map(looks_numeric, table.columns[n][:100]))]
    labels = {f"column {table.label(n)}": table.columns[n] for n in texts}
    remarks = {number for number, why in table.skipped if "remark" in why}
    lone = [row for row in sheet.rows if row.number in remarks and len(row.filled_cells) == 1]
    headings = ["", *(row.filled_cells[0] for row in lone)]
    above = np.searchsorted([row.number for row in lone], table.row_numbers).tolist()
    return labels | {"the headings between them": [headings[n] for n in above]}


def _rows_called(form: re.Pattern[str], labels: Iterable[Sequence[Cell]]) -> dict[int, str]:
    """The index of each row that a label says this of, and its word."""
    rows: dict[int, str] = {}
    for cells in labels:
        if words := {cell: found[0] for cell in {*cells} if (found := form.search(str(cell)))}:
            rows |= {n: words[cell] for n, cell in enumerate(cells) if cell in words}
    return rows


def zero_rate_rows(labels: Iterable[Sequence[Cell]]) -> list[int]:
    return [*_rows_called(_ZERO, labels)]


def skip_other_series(table: Table, key: int, sheet: Sheet) -> None:
    """Leave out the rows of futures, forwards and real yields."""
    others = _rows_called(_OTHER_ROW, row_labels(table, key, sheet).values())
    rows = range(len(table.row_numbers))
    if len(others) == len(rows):
        raise file_error(
            f"Every row is called {others[0]} or the like, so none is a yield from today. If they"
            " are, remove that label, or ignore its column with column_map."
        )
    table.skip_rows([f"not of this curve, but {others[n]}" if n in others else "" for n in rows])
