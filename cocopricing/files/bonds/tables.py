"""Finds a table with one row a bond, among titles, totals, cash and disclaimers."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import product

from cocopricing.files.bonds.columns import SIZES_AT_NEED, known_field
from cocopricing.files.bonds.other_assets import is_asset_class, skip_other_assets
from cocopricing.files.cells.date_spellings import date_reading
from cocopricing.files.cells.dated_headers import is_units
from cocopricing.files.cells.dated_tables import header_index
from cocopricing.files.cells.numbers import looks_numeric
from cocopricing.files.cells.sheet import Cell, Row, RowLimit, Sheet, is_missing, text_of
from cocopricing.files.cells.table import Heading, Table, apply_column_map, headings_of, named_row
from cocopricing.files.options import FileOptions
from cocopricing.files.refusals import NoTableError, second_table_error, too_many_error

_SEARCHED_ROWS = 100
_TOTALS = r"((grand|sub|portfolio|fund|weighted)[- ]?)?(totals?|sum|summe|gesamt|average|mean)"
_TOTAL = re.compile(rf"{_TOTALS}( ?(portfolio|fund|holdings|[(:].*))?", re.IGNORECASE)
_LIKE_A_TOTAL = re.compile(rf"\b{_TOTALS}\b", re.IGNORECASE)
_REMARK = re.compile(r"[#*\u00a9]|//|(sources?|notes?|disclaimer)\b|.*(:$|\bas (of|at)\b)", re.I)
_MARKS = ((",", "."), (".", ","))
_NO_OPTIONS = FileOptions()


def bond_table(sheet: Sheet, options: FileOptions, limit: RowLimit) -> Table:
    rows = sheet.rows
    given = header_index(sheet, options.header_row) if options.header_row else None
    first, last = _find_header(rows, options) if given is None else (given, given)
    header = rows[first : last + 1]
    skipped, unit_row = [], Row(0, [])
    if last + 1 < len(rows) and is_units(rows[last + 1]):
        unit_row, last = rows[last + 1], last + 1
        skipped.append((unit_row.number, "a row of units"))
    named = enumerate(headings_of(header, rows))
    headings = [Heading(each.names, text_of(unit_row.at(n)).strip("-")) for n, each in named]
    fields = [known_field(heading) for heading in apply_column_map(headings, options, strict=False)]
    sizes = [n for n, field in enumerate(fields) if field and field.name == "nominal"]
    sizes = sizes or [n for n, heading in enumerate(headings) if {*heading.keys} & {*SIZES_AT_NEED}]
    data, remarks = list[Row](), list[str]()
    for row, reason in _rows_with_skip_reasons(rows[last + 1 :], header, sizes, options):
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
    skip_other_assets(table, rows)
    return table


def _is_value(cell: Cell) -> bool:
    return looks_numeric(cell) or date_reading(cell) is not None


def _field_count(row: Row, options: FileOptions = _NO_OPTIONS) -> int:
    """How many fields a row names. One with a value where the caller has a field is data."""
    pairs = list(zip(named_row(row, options), map(_is_value, row.cells), strict=True))
    if any(value and heading.mapped not in (None, "ignore") for heading, value in pairs):
        return 0
    return len({known_field(heading) for heading, value in pairs if not value} - {None})


def _find_header(rows: list[Row], options: FileOptions) -> tuple[int, int]:
    """The span of the row that names most fields. A later one needs more, so a repeat loses."""
    counts = [_field_count(row, options) for row in rows[:_SEARCHED_ROWS]]
    if (best := max(counts, default=0)) >= 2:
        enough = min(best, max(4, best / 2))
        return _header_span(rows, next(n for n, count in enumerate(counts) if count >= enough))
    for index, row in enumerate(rows[:_SEARCHED_ROWS]):
        if sum(bool(each.mapped) for each in named_row(row, options)) > 1:
            return index, index - 1
    raise NoTableError.at(
        "",
        "No row names two fields of a bond, such as Nominal and Coupon. Set header_row, and name"
        " the columns with column_map, as in COLUMN=nominal.",
    )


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
        self._sizes, self._count, self._all, self.group = sizes, 0, [0.0, 0.0], [0.0, 0.0]

    def _amounts(self, row: Row) -> Iterator[tuple[int, float]]:
        for cell, (way, (group, mark)) in product(map(row.at, self._sizes[:1]), enumerate(_MARKS)):
            with suppress(ValueError):
                text = re.sub(f"[{group} ']", "", str(cell)).replace(mark, ".")
                yield way, cell if isinstance(cell, float) else float(text)

    def add(self, row: Row) -> None:
        self._count += 1
        for way, amount in self._amounts(row):
            self._all[way] += amount
            self.group[way] += amount

    def sum_to(self, row: Row) -> bool:
        """Whether the row has their sum, their last group's, or their mean."""
        return any(
            amount and math.isclose(amount, total, rel_tol=1e-4)
            for way, amount in self._amounts(row)
            for total in (self._all[way], self.group[way], self._all[way] / max(self._count, 1))
        )


def _rows_with_skip_reasons(
    rows: list[Row], header: list[Row], sizes: list[int], options: FileOptions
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
            held.group = [0.0, 0.0]
        else:
            held.add(row)
        yield row, reason


def _is_remark(filled: list[Cell], usual: int) -> bool:
    """Whether the cells are prose, which a comma may have split."""
    texts = [text_of(cell) for cell in filled if not is_missing(cell)]
    words = sum(len(text.split()) for text in texts)
    if not any(map(_is_value, filled)) and (words > 3 * len(texts) or is_asset_class(filled[0])):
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
