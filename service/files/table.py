"""The table inside a sheet: its header, its rows, and what was left out."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from openpyxl.utils import get_column_letter

from service.files.cells import Cell, Row, Sheet, plain
from service.files.options import FileOptions, UnreadableFileError, unreadable

_MISSING = re.compile(r"|#?n[/.]? ?a\.?( .*)?|nan|null|none|nd|[-.\u2013\u2014]+", re.IGNORECASE)
_FAILED_FORMULA = re.compile(r"#(value|ref|div/0|num|null|name)[!?]", re.IGNORECASE)
_ONLY_A_UNIT = re.compile(
    r"[(\[]?(in )?(|-|%|percent|pct|bps?|[$\u00a3\u20ac]|usd|eur|gb[px]|chf|pence|years)[)\]]?",
    re.IGNORECASE,
)
_SUMMARY = re.compile(
    r"(#|//|(grand |sub)?(totals?|sum|average|mean|source|note)\b).*", re.IGNORECASE | re.DOTALL
)
_UNIT = re.compile(r"[(\[].*[)\]]|%|\b(in )?(percent|pct|bps?)\b")


def key_of(header: Cell) -> str:
    """`Adj Close*`, `ADJ_CLOSE` and `Adj close (GBp)` are one name."""
    return re.sub(r"[\W_]+", "_", _UNIT.sub("", plain(header).casefold().replace("_", " "))).strip(
        "_"
    )


def is_failed_formula(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_FAILED_FORMULA.fullmatch(cell))


def is_summary(label: Cell) -> bool:
    return bool(_SUMMARY.fullmatch(str(label)))


def is_missing(cell: Cell) -> bool:
    return is_failed_formula(cell) or (isinstance(cell, str) and bool(_MISSING.fullmatch(cell)))


@dataclass
class Table:
    headers: list[str]
    rows: list[Row]
    options: FileOptions
    comma_separated: bool
    notes: list[str]
    skipped: list[tuple[int, str]]
    used: dict[int, str] = field(default_factory=dict)
    """What each column was read as."""

    def column(self, names: Iterable[str]) -> int | None:
        """The column with the first of these names that any has."""
        keys = [key_of(header) for header in self.headers]
        for name in names:
            if keys.count(name) > 1:
                twice = " and ".join(self.label(n) for n, key in enumerate(keys) if key == name)
                raise unreadable(f"Columns {twice} have the same name. Keep one.")
            if name in keys:
                return keys.index(name)
        return None

    def as_written(self, column: int) -> list[Cell]:
        return [row.cells[column] if column < len(row.cells) else "" for row in self.rows]

    def cells(self, column: int) -> list[Cell]:
        """With a blank for each mark of a missing value."""
        return ["" if is_missing(cell) else cell for cell in self.as_written(column)]

    def label(self, column: int) -> str:
        return f"{get_column_letter(column + 1)} ({self.headers[column][:40]})"

    def place(self, index: int, column: int | None) -> str:
        return f"Row {self.rows[index].number}" + (
            "" if column is None else f", column {self.label(column)}"
        )

    def refusal(self, index: int, column: int, detail: str) -> UnreadableFileError:
        return unreadable(
            f"{self.place(index, column)}: {str(self.cells(column)[index])[:40]!r} {detail}"
        )


def table_in(
    sheet: Sheet,
    options: FileOptions,
    start: int,
    headers: list[Cell],
    is_data: Callable[[Row], bool],
) -> Table:
    """The rows from `start` on. Remarks, totals and repeats of the header are left out.

    A row of units under the header becomes part of it.
    """
    names = [f"{header:g}" if isinstance(header, float) else str(header) for header in headers]
    above = [row for row in sheet.rows[:start] if row.cells != headers]
    skipped, rows = [(row.number, "above the table") for row in above], list[Row]()
    for row in sheet.rows[start:]:
        filled = [cell for cell in row.cells if cell != ""]
        if row.cells == headers:
            skipped.append((row.number, "a repeat of the header"))
        elif not rows and all(_ONLY_A_UNIT.fullmatch(str(cell)) for cell in row.cells):
            for column, unit in enumerate(row.cells[: len(names)]):
                names[column] += f" ({unit})" * (unit not in ("", "-") and bool(names[column]))
            skipped.append((row.number, "a row of units"))
        elif not is_data(row) and (len(filled) == 1 or is_summary(filled[0])):
            skipped.append((row.number, "a remark or a total"))
        elif len(row.cells) > len(names):
            raise unreadable(
                f"Row {row.number} has {len(row.cells)} cells, and the header has {len(names)}."
                " Look for a separator inside a number or a text that is not quoted."
            )
        else:
            rows.append(row)
    if not rows:
        raise unreadable("The table has no rows under its header.")
    return Table(names, rows, options, sheet.comma_separated, list(sheet.notes), skipped)
