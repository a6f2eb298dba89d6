"""Cells and rows, whatever kind of file they come from."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from typing import Any, NamedTuple

from cocopricing.files.refusals import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_ROWS,
    require_size,
    too_many_error,
)

Cell = str | float | bool | datetime.date
"""Blank is the empty text."""

_MISSING = re.compile(
    r"|#?n[/.]? ?a\.?( .*)?|nan|nat|null|none|n[dc]|#nv|<na>|[-.\u2013\u2014]+", re.IGNORECASE
)
_FAILED_FORMULA = re.compile(r"#(value|ref|div/0|num|null|name|spill|calc)[!?]", re.IGNORECASE)
_UNIT = re.compile(r"[(\[].*[)\]]|%|\b(in )?(percent|pct|bps?)\b")
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")


class Percent(float):
    """A workbook's number that is shown as a percent, and so is known to be a decimal."""


class Row(NamedTuple):
    number: int
    """As a spreadsheet shows it."""
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled_cells(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]


class Sheet(NamedTuple):
    rows: list[Row]
    notes: list[str]
    delimiter: str | None = None
    """Of a text file, where a stray one shifts the cells after it."""
    name: str = ""
    today: datetime.date | None = None


class RowLimit(NamedTuple):
    """The most rows of data that a kind of table may have."""

    most: int
    what: str


def strip_invisible(text: str) -> str:
    """The text without the invisible marks and padding that copying leaves."""
    if text.isascii():
        return text.strip()
    # Joiners have a meaning between letters, and none at the ends.
    return _INVISIBLE.sub("", text).strip().strip("\u200c\u200d")


def cell_from_value(value: Any) -> Cell:
    if isinstance(value, datetime.datetime):
        return value.date()
    if isinstance(value, bool | datetime.date):
        return value
    # A longer whole number stays text, because a float would lose the last digits of an id.
    if isinstance(value, int | float) and abs(value) < (1e15 if isinstance(value, int) else 1e300):
        return float(value)
    return "" if value is None else strip_invisible(str(value).encode(errors="replace").decode())


def text_of(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def normal_text(cell: Cell) -> str:
    """A cell's text, with wide digits and unusual spaces in their ordinary forms."""
    return unicodedata.normalize("NFKC", str(cell))


def words_of(cell: Cell) -> list[str]:
    return re.findall(r"[^\W_]+", normal_text(text_of(cell)).casefold())


def key_of(header: Cell) -> str:
    """A header's key, by which `Adj Close*`, `ADJ_CLOSE` and `Adj close (GBp)` are one name."""
    text = " ".join(normal_text(header)[:400].casefold().replace("_", " ").split())
    return re.sub(r"[\W_]+", "_", _UNIT.sub("", text)).strip("_")


def meaning_by_word(words_by_meaning: dict[Any, str]) -> dict[str, Any]:
    """Each word's meaning, from each meaning's words with spaces between them."""
    return {word: meaning for meaning, words in words_by_meaning.items() for word in words.split()}


def is_failed_formula(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_FAILED_FORMULA.fullmatch(cell))


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_MISSING.fullmatch(cell) or is_failed_formula(cell))


def filled_rows(rows: Iterable[Row], limit: RowLimit | None = None) -> list[Row]:
    """The rows without blank ones and trailing blanks. The first row past a limit is refused."""
    # No table has more totals and remarks than rows of data.
    kept, count, most = [], 0, 2 * limit.most if limit else MAX_ROWS
    for row in rows:
        cells = row.cells
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            kept.append(row)
            count += len(cells)
            if limit and len(kept) > most:
                raise too_many_error(limit.what, limit.most)
            if len(kept) > most or len(cells) > MAX_COLUMNS or count > MAX_CELLS:
                require_size(len(kept), len(cells), count)
    return kept
