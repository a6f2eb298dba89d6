"""Finds a table with one row a bond, among titles, totals, cash and disclaimers."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress

from service.files.bond_columns import known_field
from service.files.cells import Cell, Row, RowLimit, Sheet, is_missing, key_of, text_of
from service.files.date_spellings import reading
from service.files.dated_headers import is_units
from service.files.dated_tables import header_index
from service.files.numbers import looks_numeric
from service.files.options import FileOptions
from service.files.refusals import NoTableError, too_many, unreadable
from service.files.table import Heading, Table, mapped

_SEARCHED_ROWS = 100
_TOTALS = r"((grand|sub|portfolio|fund|weighted)[- ]?)?(totals?|sum|summe|gesamt|average|mean)"
_TOTAL = re.compile(rf"{_TOTALS}( ?(portfolio|fund|holdings|[(:].*))?", re.IGNORECASE)
_LIKE_A_TOTAL = re.compile(rf"\b{_TOTALS}\b", re.IGNORECASE)
_REMARK = re.compile(r"[#*\u00a9]|//|(sources?|notes?|disclaimer)\b|.*(:$|\bas (of|at)\b)", re.I)
_CLASS_NAMES = ("asset_class", "asset_type", "security_type", "class_of_shares")
_NO_BOND = re.compile(r"cash.*|money_market.*|fx.*|currency.*|forwards?|futures?|swaps?")


def bond_table(sheet: Sheet, options: FileOptions, limit: RowLimit) -> Table:
    rows = sheet.rows
    main = header_index(sheet, options.header_row) if options.header_row else _header(rows, options)
    first, last = (main, main) if options.header_row else _span(rows, main)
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
    fields = [known_field(heading) for heading in mapped(headings, options, strict=False)]
    sizes = [n for n, field in enumerate(fields) if field and field.name == "nominal"]
    classes = [n for n, heading in enumerate(headings) if {*heading.keys} & {*_CLASS_NAMES}]
    data: list[Row] = []
    for row, reason in _sorted_out(rows[last + 1 :], header, sizes, classes, options):
        if reason:
            skipped.append((row.number, reason))
        elif len(data) == limit.most:
            raise too_many(limit.what, limit.most)
        else:
            data.append(row)
    table = Table.of(sheet, options, headings, rows[:first], data, skipped)
    if len(header) > 1:
        table.notes.append(
            f"Rows {header[0].number} to {header[-1].number} were read as the header."
        )
    table.apply_choices()
    return table


def _is_value(cell: Cell) -> bool:
    return looks_numeric(cell) or reading(cell) is not None


def _known(row: Row, options: FileOptions | None = None) -> int:
    headings = [Heading((text_of(cell),)) for cell in row.cells]
    headings = mapped(headings, options, strict=False) if options else headings
    named = (each for each, cell in zip(headings, row.cells, strict=True) if not _is_value(cell))
    return len({known_field(heading) for heading in named} - {None})


def _header(rows: list[Row], options: FileOptions) -> int:
    """The row that names the most fields. A later one needs more, so that a repeat loses."""
    counts = [_known(row, options) for row in rows[:_SEARCHED_ROWS]]
    best = max(counts, default=0)
    if best < 2:
        raise NoTableError.at(
            "",
            "No row names two fields of a bond, such as Nominal and Coupon. Set header_row, and name"
            " the columns with column_map, such as C=nominal.",
        )
    return next(n for n, count in enumerate(counts) if count == best or count >= max(4, best / 2))


def _span(rows: list[Row], main: int) -> tuple[int, int]:
    """Descriptions may stand over Bloomberg's mnemonics, and a long name may take two rows."""

    def joins(index: int) -> bool:
        if not 0 <= index < len(rows) or abs(rows[index].number - rows[main].number) != 1:
            return False
        row, own = rows[index], rows[main]
        if any(map(_is_value, row.filled)) or is_units(row) or row.cells == own.cells:
            return False
        pairs = [
            (row.at(n), own.at(n))[:: 1 if index < main else -1] for n in range(len(own.cells))
        ]
        completes = any(all(pair) and _known(Row(0, ["{} {}".format(*pair)])) for pair in pairs)
        return completes or (_known(row) > 1 and 2 * len(row.filled) > len(own.filled))

    return main - joins(main - 1), main + joins(main + 1)


def _sorted_out(
    rows: list[Row], header: list[Row], sizes: list[int], classes: list[int], options: FileOptions
) -> Iterator[tuple[Row, str | None]]:
    """Each row, and why it is no bond. In doubt it is one, because it then fails in plain sight."""
    usual = sorted(len(row.filled) for row in rows[:_SEARCHED_ROWS])[len(rows[:100]) * 3 // 4 :]
    repeats, held = [row.cells for row in header], list[Row]()
    since = 0
    for index, row in enumerate(rows):
        filled, reason = row.filled, None
        label = text_of(filled[0])
        sized = any(looks_numeric(row.at(n)) for n in sizes)
        if row.cells in repeats:
            reason = "a repeat of the header"
        elif len(filled) == 1:
            reason = "a remark or a total"
        elif not sized and not any(map(_is_value, filled)) and _known(row) > 2:
            if not options.header_row:
                raise unreadable(
                    f"Row {row.number} is the header of a second table. Choose one with header_row."
                )
            yield from ((each, "another table") for each in rows[index:])
            return
        elif not sized and _is_remark(filled, usual[0]):
            reason = "a remark or a total"
        elif _is_total(
            row, label, usual[0], [held, held[since:]] if len(filled) < usual[0] else [], sizes
        ):
            reason, since = "a remark or a total", len(held)
        elif kinds := [row.at(n) for n in classes if _NO_BOND.fullmatch(key_of(row.at(n)))]:
            reason = f"not a bond, but {text_of(kinds[0])[:40]}"
        if reason is None:
            held.append(row)
        yield row, reason


def _is_remark(filled: list[Cell], usual: int) -> bool:
    """Prose, which a comma may have split into cells."""
    texts = [text_of(cell) for cell in filled if not is_missing(cell)]
    if not any(map(_is_value, filled)) and sum(len(text.split()) for text in texts) > 3 * len(
        texts
    ):
        return True
    return 2 * len(filled) <= max(usual, 4) and bool(_REMARK.match(text_of(filled[0])))


def _is_total(row: Row, label: str, usual: int, groups: list[list[Row]], sizes: list[int]) -> bool:
    if _TOTAL.fullmatch(label):
        return not any(reading(cell) and not looks_numeric(cell) for cell in row.cells)
    texts = (
        [cell for cell in row.filled if not looks_numeric(cell) and not is_missing(cell)]
        if groups
        else []
    )
    if not groups or len(texts) > 2:
        return False
    if any(_LIKE_A_TOTAL.search(str(text)) for text in texts):
        return 2 * len(row.filled) <= usual or any(_sum_of(row, each, sizes) for each in groups)
    return (
        not texts
        and 2 * len(row.filled) <= usual
        and any(_sum_of(row, each, sizes) for each in groups)
    )


def _sum_of(row: Row, rows: list[Row], sizes: list[int]) -> bool:
    """Whether its nominal is the sum of theirs, with either decimal mark."""
    for column in sizes:
        for group, mark in ((",", "."), (".", ",")):
            with suppress(ValueError):
                own, *others = (
                    cell
                    if isinstance(cell := each.at(column), float)
                    else float(re.sub(f"[{group} ']", "", str(cell)).replace(mark, "."))
                    for each in (row, *rows)
                )
                if others and math.isclose(own, sum(others), rel_tol=1e-6):
                    return True
    return False
