"""Finds a table with one row a bond, among titles, totals, cash and disclaimers."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress

from cocopricing.files.bonds.columns import SIZES_AT_NEED, known_field
from cocopricing.files.cells.date_spellings import date_reading
from cocopricing.files.cells.dated_headers import is_units
from cocopricing.files.cells.dated_tables import header_index
from cocopricing.files.cells.numbers import looks_numeric
from cocopricing.files.cells.sheet import Cell, Row, RowLimit, Sheet, is_missing, key_of, text_of
from cocopricing.files.cells.table import Heading, Table, apply_column_map
from cocopricing.files.options import FileOptions
from cocopricing.files.refusals import NoTableError, second_table_error, too_many_error

_SEARCHED_ROWS = 100
_TOTALS = r"((grand|sub|portfolio|fund|weighted)[- ]?)?(totals?|sum|summe|gesamt|average|mean)"
_TOTAL = re.compile(rf"{_TOTALS}( ?(portfolio|fund|holdings|[(:].*))?", re.IGNORECASE)
_LIKE_A_TOTAL = re.compile(rf"\b{_TOTALS}\b", re.IGNORECASE)
_REMARK = re.compile(r"[#*\u00a9]|//|(sources?|notes?|disclaimer)\b|.*(:$|\bas (of|at)\b)", re.I)
_CLASS_NAMES = ("asset_class", "asset_type", "security_type", "class_of_shares")
_NO_BOND = re.compile(r"cash.*|money_market.*|fx.*|currency.*|forwards?|futures?|swaps?")


def bond_table(sheet: Sheet, options: FileOptions, limit: RowLimit) -> Table:
    rows = sheet.rows
    main = (
        header_index(sheet, options.header_row)
        if options.header_row
        else _find_header(rows, options)
    )
    first, last = (main, main) if options.header_row else _header_span(rows, main)
    header = rows[first : last + 1]
    skipped, unit_row = [], Row(0, [])
    if last + 1 < len(rows) and is_units(rows[last + 1]):
        unit_row, last = rows[last + 1], last + 1
        skipped.append((unit_row.number, "a row of units"))
    headings = [
        Heading(
            tuple(text_of(row.at(n)) for row in header if row.at(n) != ""),
            text_of(unit_row.at(n)).strip("-"),
        )
        for n in range(max(len(row.cells) for row in header))
    ]
    fields = [known_field(heading) for heading in apply_column_map(headings, options, strict=False)]
    sizes = [n for n, field in enumerate(fields) if field and field.name == "nominal"]
    sizes = sizes or [n for n, heading in enumerate(headings) if {*heading.keys} & {*SIZES_AT_NEED}]
    classes = [n for n, heading in enumerate(headings) if {*heading.keys} & {*_CLASS_NAMES}]
    data, remarks = list[Row](), list[str]()
    for row, reason in _rows_with_skip_reasons(rows[last + 1 :], header, sizes, classes, options):
        if reason:
            skipped.append((row.number, reason))
            remarks += [cell for cell in row.cells[:1] if isinstance(cell, str)]
        elif len(data) == limit.most:
            raise too_many_error(limit.what, limit.most)
        else:
            data.append(row)
    table = Table.of(sheet, options, headings, rows[:first], data, skipped)
    table.title = " ".join([table.title, *remarks[-30:]])
    if len(header) > 1:
        numbers = f"{header[0].number} to {header[-1].number}"
        table.notes.append(f"Rows {numbers} were read as the header.")
    table.notes += [
        f"Row {row.number} was read as a bond, although it is named like a total."
        for row in data
        if _TOTAL.fullmatch(str(row.cells[0]))
    ][:20]
    table.apply_choices()
    return table


def _is_value(cell: Cell) -> bool:
    return looks_numeric(cell) or date_reading(cell) is not None


def _field_count(row: Row, options: FileOptions | None = None) -> int:
    headings = [Heading((text_of(cell),)) for cell in row.cells]
    headings = apply_column_map(headings, options, strict=False) if options else headings
    named = (each for each, cell in zip(headings, row.cells, strict=True) if not _is_value(cell))
    return len({known_field(heading) for heading in named} - {None})


def _find_header(rows: list[Row], options: FileOptions) -> int:
    """The row that names the most fields. A later one needs more, so that a repeat loses."""
    counts = [_field_count(row, options) for row in rows[:_SEARCHED_ROWS]]
    best = max(counts, default=0)
    if best < 2:
        raise NoTableError.at(
            "",
            "No row names two fields of a bond, such as Nominal and Coupon. Set header_row, and"
            " name the columns with column_map, such as C=nominal.",
        )
    return next(n for n, count in enumerate(counts) if count == best or count >= max(4, best / 2))


def _header_span(rows: list[Row], main: int) -> tuple[int, int]:
    """The header's first and last index, as it may have descriptions or names of two rows."""

    def joins(index: int) -> bool:
        if not 0 <= index < len(rows) or abs(rows[index].number - rows[main].number) != 1:
            return False
        row, own = rows[index], rows[main]
        if any(map(_is_value, row.filled_cells)) or is_units(row) or row.cells == own.cells:
            return False
        upper, lower = (row, own) if index < main else (own, row)
        pairs = [(upper.at(n), lower.at(n)) for n in range(len(own.cells))]
        completes = any(a and b and _field_count(Row(0, [f"{a} {b}"])) for a, b in pairs)
        full = 2 * len(row.filled_cells) > len(own.filled_cells)
        return completes or (full and _field_count(row) > 1)

    return main - joins(main - 1), main + joins(main + 1)


class _NominalSums:
    """Running sums of the nominal, under either decimal mark, by which a total is known."""

    def __init__(self, sizes: list[int]) -> None:
        self._sizes, self._count = sizes, 0
        self._unsummed: list[Row] = []
        self._all, self._group = [0.0, 0.0], [0.0, 0.0]

    def _amounts(self, row: Row) -> Iterator[tuple[int, float]]:
        for cell in map(row.at, self._sizes[:1]):
            for way, (group, mark) in enumerate(((",", "."), (".", ","))):
                with suppress(ValueError):
                    text = re.sub(f"[{group} ']", "", str(cell)).replace(mark, ".")
                    yield way, cell if isinstance(cell, float) else float(text)

    def _catch_up(self) -> None:
        for way, amount in (each for row in self._unsummed for each in self._amounts(row)):
            self._all[way] += amount
            self._group[way] += amount
        self._unsummed = []

    def add(self, row: Row) -> None:
        self._unsummed.append(row)
        self._count += 1

    def close_group(self) -> None:
        self._catch_up()
        self._group = [0.0, 0.0]

    def sum_to(self, row: Row) -> bool:
        """Whether the row has their sum, their last group's, or their mean."""
        self._catch_up()
        return any(
            amount and math.isclose(amount, sums[way], rel_tol=1e-4)
            for way, amount in self._amounts(row)
            for sums in (self._all, self._group, [each / max(self._count, 1) for each in self._all])
        )


def _rows_with_skip_reasons(
    rows: list[Row], header: list[Row], sizes: list[int], classes: list[int], options: FileOptions
) -> Iterator[tuple[Row, str | None]]:
    """Each row, and why it is no bond. In doubt it is one, because it then fails in plain sight."""
    fills = sorted(len(row.filled_cells) for row in rows[:_SEARCHED_ROWS])
    usual = fills[len(fills) * 3 // 4] if fills else 0
    repeats, held = [row.cells for row in header], _NominalSums(sizes)
    for index, row in enumerate(rows):
        filled, reason = row.filled_cells, None
        sized = any(looks_numeric(row.at(n)) for n in sizes)
        if row.cells in repeats:
            reason = "a repeat of the header"
        elif not sized and not any(map(_is_value, filled)) and _field_count(row) > 2:
            if not options.header_row:
                raise second_table_error(row.number)
            yield from ((each, "another table") for each in rows[index:])
            return
        elif len(filled) == 1 or (not sized and _is_remark(filled, usual)):
            reason = "a remark or a total"
        elif _is_total(row, filled, usual, held):
            reason = "a remark or a total"
            held.close_group()
        elif kinds := [row.at(n) for n in classes if _NO_BOND.fullmatch(key_of(row.at(n)))]:
            reason = f"not a bond, but {text_of(kinds[0])[:40]}"
        else:
            held.add(row)
        yield row, reason


def _is_remark(filled: list[Cell], usual: int) -> bool:
    """Whether the cells are prose, which a comma may have split."""
    texts = [text_of(cell) for cell in filled if not is_missing(cell)]
    words = sum(len(text.split()) for text in texts)
    if not any(map(_is_value, filled)) and words > 3 * len(texts):
        return True
    return 2 * len(filled) <= max(usual, 4) and bool(_REMARK.match(text_of(filled[0])))


def _is_total(row: Row, filled: list[Cell], usual: int, held: _NominalSums) -> bool:
    """Whether the row is a total, by its label and by its gaps or its sum."""
    if _TOTAL.fullmatch(text_of(filled[0])):
        return len(filled) < usual or held.sum_to(row)
    if len(filled) >= usual:
        return False
    texts = [str(cell) for cell in filled if not looks_numeric(cell) and not is_missing(cell)]
    sparse = 2 * len(filled) <= usual
    if len(texts) <= 2 and any(map(_LIKE_A_TOTAL.search, texts)):
        return sparse or held.sum_to(row)
    return sparse and row.at(0) == "" and not texts and held.sum_to(row)
