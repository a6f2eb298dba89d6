"""A table: its columns, what they are called, and what was made of them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress

from openpyxl.utils import get_column_letter

from service.files.cells.sheet import Cell, Row, Sheet, is_missing, key_of, text_of, words_of
from service.files.options import FileOptions
from service.files.refusals import UnreadableFileError, listed, require_size, unreadable

_SHOWN = 40


@dataclass(frozen=True)
class Heading:
    """All that the rows of a header say of one column."""

    names: tuple[str, ...] = ()
    """From the top down: a ticker over a field, or a description over a code."""
    unit: str = ""
    """From a row of units."""
    mapped: str | None = None
    """The name that the caller gave it, which then stands alone."""

    @cached_property
    def meant(self) -> tuple[str, ...]:
        return (self.mapped,) if self.mapped else self.names

    @cached_property
    def keys(self) -> list[str]:
        return [key_of(name) for name in self.meant]

    @cached_property
    def words(self) -> list[list[str]]:
        return [words_of(name) for name in (*self.names, self.shown)]

    @cached_property
    def text(self) -> str:
        """Where to look for a unit. One that the caller gave replaces the file's."""
        if self.mapped and re.search(r"[(\[%]", self.mapped):
            return self.mapped
        return " ".join((*self.names, f"({self.unit})" * bool(self.unit))).strip()

    @cached_property
    def shown(self) -> str:
        short = [name for name in self.names if len(name) <= _SHOWN]
        if len(short) > 1 and short[-1] not in short[0]:
            return f"{short[0]} {short[-1]}"
        return "".join((short or self.names)[-1:])[:_SHOWN]


def letter(column: int) -> str:
    return get_column_letter(column + 1)


def quoted(cell: Cell) -> str:
    return repr(text_of(cell)[:_SHOWN])


def matching(headings: Sequence[Heading], name: str) -> list[int]:
    """The columns that the caller means by a header, a ticker, a letter or a range of letters."""
    wanted, letters = words_of(name), {letter(n): n for n in range(len(headings))}
    names = [heading.words for heading in headings]
    first, _, last = name.strip().partition(":")
    span = range(letters[first], letters.get(last or first, -1) + 1) if first in letters else ()
    return (
        [n for n, heading in enumerate(headings) if name in heading.names]
        or [n for n, own in enumerate(names) if wanted and wanted in own]
        or list(span)
        or [
            n
            for n, own in enumerate(names)
            if wanted and {*wanted} <= {word for words in own for word in words}
        ]
    )


def mapped(headings: list[Heading], options: FileOptions, *, strict: bool = True) -> list[Heading]:
    """With the names of `column_map`. Unless `strict`, one that fits no column is passed over."""
    renamed = list(headings)
    for entry in options.column_map:
        name, _, target = (part.strip() for part in entry.rpartition("="))
        if not (name and target):
            raise unreadable(f"The column_map {entry!r} must be COLUMN=NAME, such as C=nominal.")
        found = matching(headings, name)
        if strict and not found:
            raise no_such_column(headings, name, "column_map")
        for column in found:
            renamed[column] = replace(headings[column], mapped=target)
    return renamed


def no_such_column(headings: Sequence[Heading], name: str, option: str) -> UnreadableFileError:
    known = listed(f"{letter(n)} ({each.shown})" for n, each in enumerate(headings) if each.names)
    return unreadable(f"The {option} {name!r} names no column. There are: {known or 'no names'}.")


@dataclass
class Table:
    headings: list[Heading]
    columns: list[Sequence[Cell]]
    row_numbers: list[int]
    options: FileOptions
    delimiter: str | None
    title: str
    """The text above the header, and for bonds the remarks below."""
    notes: list[str]
    skipped: list[tuple[int, str]]
    used: dict[int, str] = field(default_factory=dict)
    """What each column was read as."""
    left_out: set[int] = field(default_factory=set)
    """The columns that the caller does not want."""
    maturities: dict[int, float] = field(default_factory=dict)
    """In years, for each column of yields."""
    origins: dict[int, list[int]] = field(default_factory=dict)
    """The rows that a column's cells came from, if the file lists one value a row."""
    decimal_marks: set[str] | None = None
    """Those that the table's numbers prove, once they have been looked for."""

    @classmethod
    def of(
        cls,
        sheet: Sheet,
        options: FileOptions,
        headings: list[Heading],
        above: list[Row],
        rows: list[Row],
        skipped: list[tuple[int, str]],
    ) -> "Table":
        if not rows:
            raise unreadable("The table has no rows under its header.")
        width = max(len(row.cells) for row in rows)
        if width > len(headings) and sheet.delimiter and not options.columns:
            row = next(row for row in rows if len(row.cells) > len(headings))
            raise unreadable(
                f"Row {row.number} has {len(row.cells)} cells, and the header has {len(headings)}."
                " Look for a separator inside a number or a text that is not quoted. If the extra"
                f" cells do not matter, set columns to A:{letter(len(headings) - 1)}."
            )
        require_size(cells=width * len(rows) // 2)
        cells: list[Cell] = []
        for row in rows:
            cells += row.cells
            cells += [""] * (width - len(row.cells))
        columns: list[Sequence[Cell]] = [tuple(cells[n::width]) for n in range(width)]
        columns += [("",) * len(rows)] * (len(headings) - width)
        return cls(
            headings + [Heading()] * (width - len(headings)),
            columns,
            [row.number for row in rows],
            options,
            sheet.delimiter,
            " ".join(text_of(cell) for row in above[-30:] for cell in row.filled),
            list(sheet.notes),
            [(row.number, "above the table") for row in above] + skipped,
        )

    def apply_choices(self, *, strict: bool = True) -> None:
        """Takes the caller's `column_map` and `columns`."""
        self.headings, chosen = mapped(self.headings, self.options, strict=strict), set()
        for entry in self.options.columns:
            whole = "," not in entry or any(entry in each.names for each in self.headings)
            for name in [entry] if whole else entry.split(","):
                if not (found := matching(self.headings, name)) and strict:
                    raise no_such_column(self.headings, name, "columns entry")
                chosen.update(found)
        self.left_out = {
            n
            for n, heading in enumerate(self.headings)
            if heading.mapped == "ignore" or (chosen and n not in chosen and not heading.mapped)
        }

    @property
    def free(self) -> list[int]:
        """The columns that are still to be given a meaning."""
        return [
            n for n in range(len(self.headings)) if n not in self.used and n not in self.left_out
        ]

    def named(self, names: Iterable[str], among: Sequence[int] | None = None) -> list[int]:
        """The columns with the first of these names that any has. The caller's names come first."""
        names, columns = list(names), self.free if among is None else among
        for group in ([n for n in columns if self.headings[n].mapped], columns):
            for name in names:
                if found := [n for n in group if name in self.headings[n].keys]:
                    return found
        return []

    def only(self, columns: Sequence[int], meaning: str) -> int | None:
        if len(columns) > 1:
            raise unreadable(
                f"Columns {listed(map(self.label, columns))} could each be the {meaning}."
                f" Leave out the others with column_map, such as {letter(columns[-1])}=ignore."
            )
        return columns[0] if columns else None

    def is_empty(self, column: int) -> bool:
        return all(map(is_missing, self.columns[column]))

    def keep(self, wanted: Sequence[bool], reason: str) -> None:
        if all(wanted):
            return
        self.skipped += [
            (number, reason) for number, ok in zip(self.row_numbers, wanted, strict=True) if not ok
        ]
        self.row_numbers = list(compress(self.row_numbers, wanted))
        self.columns = [list(compress(cells, wanted)) for cells in self.columns]
        self.origins = {n: list(compress(rows, wanted)) for n, rows in self.origins.items()}

    def label(self, column: int) -> str:
        shown = self.headings[column].shown
        if column in self.origins:
            return shown
        return f"{letter(column)} ({shown})" if shown else letter(column)

    def place(self, index: int, column: int | None) -> str:
        if column is None:
            return f"Row {self.row_numbers[index]}"
        if column in self.origins:
            return f"Row {self.origins[column][index]} ({self.label(column)})"
        return f"Row {self.row_numbers[index]}, column {self.label(column)}"

    def refusal(self, index: int, column: int, detail: str) -> UnreadableFileError:
        return unreadable(
            f"{self.place(index, column)}: {quoted(self.columns[column][index])} {detail}"
        )
