"""CSV, with any of the usual separators."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from cocopricing.files.cells.sheet import Row, RowLimit, Sheet, filled_rows, strip_invisible
from cocopricing.files.refusals import (
    MAX_CELLS,
    MAX_ROWS,
    UnreadableFileError,
    file_error,
    require_size,
)

_END = "\0"
"""A last line, which a quote that is never closed swallows."""
_MAX_LINES = 2**20


def read_delimited(text: str, notes: list[str], limit: RowLimit | None) -> Sheet:
    if "\0" in (text := text.rstrip("\0\x1a")):
        raise file_error("This is not a text file. Save it as CSV or xlsx.")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if (lines := text.count("\n")) > _MAX_LINES:
        require_size(rows=lines)
    declared = re.match(r'"?sep=([^"\n])', text)
    # A comma is also a decimal mark, so it loses a tie.
    marks = declared[1] if declared else "\t;|,"
    shapes = {mark: _commonest_width(text[:500_000], mark) for mark in marks}
    delimiter = max(shapes, key=lambda mark: shapes[mark][1])
    _require_room(text, delimiter, lines)
    rows = _delimited_rows(text, delimiter, shapes[delimiter][0])
    return Sheet(filled_rows(rows, limit), notes, delimiter)


def _require_room(text: str, delimiter: str, lines: int) -> None:
    """Refuse too many rows or cells without parsing them, which takes ten times as long."""
    if lines < MAX_ROWS and lines + text.count(delimiter) < MAX_CELLS:
        return
    quotes = text.count('"')
    # Where every cell is quoted, as usual, only a separator between two quotes is sure to count.
    mark = f'"{delimiter}"' if quotes else delimiter
    filled = [kept for line in text.split("\n") if (kept := line.rstrip(f'{delimiter}" '))]
    whole = [line for line in filled if delimiter in line] if quotes else filled
    require_size(rows=len(whole), cells=len(whole) + "".join(whole).count(mark))


def _csv_reader(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def _commonest_width(text: str, delimiter: str) -> tuple[int, int]:
    """The commonest number of cells in a row, and how many of the first rows have it."""
    widths = Counter[int]()
    with suppress(csv.Error, ValueError):
        widths.update(len(row) for row in islice(_csv_reader(text, delimiter), 200) if len(row) > 1)
    return widths.most_common(1)[0] if widths else (1, 0)


def _delimited_rows(text: str, delimiter: str, width: int) -> Iterator[Row]:
    strip, number, quoted = str.strip if text.isascii() else strip_invisible, 0, '"' in text
    spaces = {" ", "\t"} - {delimiter}
    padded = quoted or not text.isascii() or any(space in text for space in spaces)
    try:
        for number, cells in enumerate(_csv_reader(f"{text}\n{_END}", delimiter), 1):
            if cells == [_END] or not any(cells):
                continue
            if quoted and "\n" in "".join(cells) and _swallows_rows(cells, delimiter, width):
                raise _open_quote_error(number)
            yield Row(number, list(map(strip, cells)) if padded else cells)
    except (csv.Error, ValueError):
        if quoted:
            raise _open_quote_error(number + 1) from None
        raise file_error(f"Row {number + 1} has a cell too long for a table.") from None


def _swallows_rows(cells: list[str], delimiter: str, width: int) -> bool:
    """Whether a quoted cell holds rows of numbers as wide as the table, which no remark does."""
    number = re.compile(rf"{re.escape(delimiter)}[-+]?\d[\d.,]*%?({re.escape(delimiter)}|$)")
    return cells[-1].endswith(_END) or any(
        line.count(delimiter) >= width - 1 and number.search(line)
        for cell in cells
        for line in cell.split("\n")[1:]
    )


def _open_quote_error(number: int) -> UnreadableFileError:
    return file_error(f"Row {number} has a quote that is never closed.")
