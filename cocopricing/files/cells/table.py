"""A table: its columns, what they are called, and what was made of them."""

import datetime
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, compress

from cocopricing.files.cells.sheet import Cell, Row, Sheet, is_missing, key_of, text_of, words_of
from cocopricing.files.options import FileOptions
from cocopricing.files.refusals import UnreadableFileError, comma_list, file_error, require_size

_SHOWN, _BLOCK = 40, 500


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
    def effective_names(self) -> tuple[str, ...]:
        return (self.mapped,) if self.mapped else self.names

    @cached_property
    def keys(self) -> list[str]:
        return [key_of(name) for name in self.effective_names]

    @cached_property
    def words(self) -> list[list[str]]:
        return [words_of(name) for name in (*self.names, self.short_name)]

    @cached_property
    def text(self) -> str:
        """The text in which to look for a unit. One that the caller gave replaces the file's."""
        if self.mapped and re.search(r"[(\[%]", self.mapped):
            return self.mapped
        return " ".join((*self.names, f"({self.unit})" if self.unit else "")).strip()

    @cached_property
    def short_name(self) -> str:
        short = [name for name in self.names if len(name) <= _SHOWN]
        if len(short) > 1 and short[-1] not in short[0]:
            return f"{short[0]} {short[-1]}"
        return "".join((short or self.names)[-1:])[:_SHOWN]


def letter(column: int) -> str:
    return (letter(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def quote_cell(cell: Cell) -> str:
    return repr(text_of(cell)[:_SHOWN])


def matching_columns(headings: Sequence[Heading], name: str) -> list[int]:
    """The columns that the caller means by a header, a ticker, a letter or a range of letters."""
    wanted, letters = words_of(name), {letter(n): n for n in range(len(headings))}
    names = dict(enumerate(heading.words for heading in headings)) if wanted else {}
    first, _, last = name.strip().partition(":")
    span = range(letters[first], letters.get(last or first, -1) + 1) if first in letters else ()
    return (
        [n for n, heading in enumerate(headings) if name in heading.names]
        or [n for n, own in names.items() if wanted in own]
        or list(span)
        or [n for n, own in names.items() if {*wanted} <= {*chain(*own)}]
    )


def headings_of(header: list[Row], data: list[Row]) -> list[Heading]:
    """Each column's cells in the header's rows. With no header, the data gives the width."""
    columns = range(max((len(row.cells) for row in header or data), default=0))
    return [Heading(tuple(text_of(r.at(n)) for r in header if r.at(n) != "")) for n in columns]


def named_row(row: Row, options: FileOptions) -> list[Heading]:
    """A row as a header, with the names of `column_map`."""
    return apply_column_map([Heading((text_of(c),)) for c in row.cells], options, strict=False)


def apply_column_map(
    headings: list[Heading], options: FileOptions, *, strict: bool = True
) -> list[Heading]:
    """The headings with the names of `column_map`. If `strict`, each must fit a column."""
    renamed = list(headings)
    for entry in options.column_map:
        name, _, target = (part.strip() for part in entry.rpartition("="))
        if not (name and target):
            raise file_error(f"The column_map {entry!r} must be COLUMN=NAME, such as C=nominal.")
        found = matching_columns(headings, name)
        if strict and not found:
            raise no_such_column(headings, name, "column_map")
        for column in found:
            renamed[column] = replace(headings[column], mapped=target)
    return renamed


def no_such_column(headings: Sequence[Heading], name: str, option: str) -> UnreadableFileError:
    known = comma_list(
        f"{letter(n)} ({each.short_name})" for n, each in enumerate(headings) if each.names
    )
    return file_error(f"The {option} {name!r} names no column. There are: {known or 'no names'}.")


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
    today: datetime.date | None
    used: dict[int, str] = field(default_factory=dict)
    """What each column was read as."""
    left_out: set[int] = field(default_factory=set)
    """The columns that the caller does not want."""
    maturities: dict[int, float] = field(default_factory=dict)
    """In years, for each column of yields."""
    origins: dict[int, list[int]] = field(default_factory=dict)
    """The rows that a column's cells came from, if not all from the table's own."""
    unlisted: list[str] | None = None
    """If the file lists one value a row, the labels of its columns that were not used."""
    defaults: dict[str, str] = field(default_factory=dict)
    """The caller's default terms that some row took."""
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
            raise file_error("The table has no rows under its header.")
        width = max(len(row.cells) for row in rows)
        if width > len(headings) and sheet.delimiter and not options.columns:
            row = next(row for row in rows if len(row.cells) > len(headings))
            raise file_error(
                f"Row {row.number} has {len(row.cells)} cells, and the header has {len(headings)}."
                " Look for a separator inside a number or a text that is not quoted. If the extra"
                f" cells do not matter, set columns to A:{letter(len(headings) - 1)}."
            )
        require_size(cells=width * len(rows) // 2)
        lists = [list[Cell]() for _ in range(width)]
        # A block at a time, which stays in the processor's cache however long the file is.
        for start in range(0, len(rows), _BLOCK):
            block = [
                row.cells + [""] * (width - len(row.cells)) for row in rows[start : start + _BLOCK]
            ]
            for own, cells in zip(lists, zip(*block, strict=True), strict=True):
                own += cells
        columns: list[Sequence[Cell]] = [*lists]
        columns += [[""] * len(rows)] * (len(headings) - width)
        return cls(
            headings + [Heading()] * (width - len(headings)),
            columns,
            [row.number for row in rows],
            options,
            sheet.delimiter,
            " ".join(text_of(cell) for row in above[-30:] for cell in row.filled_cells),
            list(sheet.notes),
            [(row.number, "above the table") for row in above] + skipped,
            sheet.today,
        )

    def apply_choices(self, *, strict: bool = True) -> None:
        """Apply the caller's `column_map` and `columns`."""
        self.headings, chosen = apply_column_map(self.headings, self.options, strict=strict), set()
        for entry in self.options.columns:
            whole = "," not in entry or any(entry in each.names for each in self.headings)
            for name in [entry] if whole else entry.split(","):
                if not (found := matching_columns(self.headings, name)) and strict:
                    raise no_such_column(self.headings, name, "columns entry")
                chosen.update(found)
        self.left_out = {
            n
            for n, heading in enumerate(self.headings)
            if heading.mapped == "ignore" or (chosen and n not in chosen and not heading.mapped)
        }

    @property
    def free_columns(self) -> list[int]:
        """The columns that are still to be given a meaning."""
        return sorted({*range(len(self.headings))} - self.used.keys() - self.left_out)

    def columns_named(self, names: Iterable[str], among: Sequence[int] | None = None) -> list[int]:
        """The columns with the first of these names that any has. The caller's names come first."""
        names, columns = list(names), self.free_columns if among is None else among
        for group in ([n for n in columns if self.headings[n].mapped], columns):
            for name in names:
                if found := [n for n in group if name in self.headings[n].keys]:
                    return found
        return []

    def only_column(self, columns: Sequence[int], meaning: str) -> int | None:
        if len(columns) > 1:
            raise file_error(
                f"Columns {comma_list(map(self.label, columns))} could each be the {meaning}."
                f" Leave out the others with column_map, such as {letter(columns[-1])}=ignore."
            )
        return columns[0] if columns else None

    def columns_keyed(self, form: re.Pattern[str]) -> list[int]:
        """The free columns that have a key of this form."""
        return [n for n in self.free_columns if any(map(form.fullmatch, self.headings[n].keys))]

    def note_reading(self, column: int, meaning: str) -> None:
        self.notes.append(f"Column {self.label(column)} was read as {meaning}.")

    def is_empty(self, column: int) -> bool:
        return all(map(is_missing, self.columns[column]))

    def keep_rows(self, wanted: Sequence[bool], reason: str) -> None:
        self.skip_rows(["" if ok else reason for ok in wanted])

    def skip_rows(self, reasons: Sequence[str]) -> None:
        if all(wanted := [not why for why in reasons]):
            return
        self.skipped += [each for each in zip(self.row_numbers, reasons, strict=True) if each[1]]
        self.row_numbers = list(compress(self.row_numbers, wanted))
        self.columns = [list(compress(cells, wanted)) for cells in self.columns]
        self.origins = {n: list(compress(rows, wanted)) for n, rows in self.origins.items()}

    def label(self, column: int) -> str:
        shown = self.headings[column].short_name
        if column and self.unlisted is not None:
            return shown
        return f"{letter(column)} ({shown})" if shown else letter(column)

    def place(self, index: int, column: int | None) -> str:
        if column is None:
            return f"Row {self.row_numbers[index]}"
        row = self.origins.get(column, self.row_numbers)[index]
        if column and self.unlisted is not None:
            return f"Row {row} ({self.label(column)})"
        return f"Row {row}, column {self.label(column)}"

    def refusal(self, index: int, column: int, detail: str) -> UnreadableFileError:
        cell = quote_cell(self.columns[column][index])
        return file_error(f"{self.place(index, column)}: {cell} {detail}")
