"""Finds a table with one row a date: first its data, and from there its header."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, takewhile

from cocopricing.files.cells.date_spellings import date_reading
from cocopricing.files.cells.dated_headers import DATE_NAMES, describes_series, headings_above
from cocopricing.files.cells.dates import read_dates
from cocopricing.files.cells.joins import join_by_date
from cocopricing.files.cells.numbers import looks_numeric
from cocopricing.files.cells.sheet import Cell, Row, Sheet, is_missing, key_of, text_of
from cocopricing.files.cells.table import Heading, Table, named_row, quote_cell
from cocopricing.files.options import FileOptions
from cocopricing.files.refusals import NoTableError, comma_list, file_error, second_table_error

_SEARCHED_ROWS, _SEARCHED_CELLS, _ENOUGH_ROWS = 1000, 50_000, 30
_NOT_A_DATE = "is not a date that is understood. 2024-01-31 always is."
_SUMMARY = re.compile(
    r"#(?!n/a|ref|value)|//|(grand |sub)?(totals?|sum|average|avg|mean|median|m(in|ax)(imum)?"
    r"|high(est)?|low(est)?|source|note)\b",
    re.IGNORECASE,
)


def dated_table(sheet: Sheet, options: FileOptions) -> Table:
    """The sheet's table, with its columns of dates marked as used and no remarks or totals."""
    rows, before = sheet.rows, 0
    if options.header_row:
        before = header_index(sheet, options.header_row)
    searched = rows[before : before + _SEARCHED_ROWS]
    count = sum(cells < _SEARCHED_CELLS for cells in accumulate(len(row.cells) for row in searched))
    column, start = _data_start(searched[:count], options)
    start += before
    above = [row for row in rows[:start] if not is_date(row.at(column))]
    above = rows[before : before + 1] if options.header_row else above
    headings, header = headings_above(above, rows[start : start + _ENOUGH_ROWS], column)
    if not headings:
        headings = [Heading()] * max(len(row.cells) for row in rows[start : start + _ENOUGH_ROWS])
    data, skipped = _data_and_skipped_rows(rows[start:], column, header, options)
    titles = [row for row in rows[:start] if row not in header]
    table = Table.of(sheet, options, headings, titles, data, skipped)
    table.used = dict.fromkeys(_date_columns(table, column), "date")
    if len(header) > 1:
        numbers = comma_list(row.number for row in header)
        table.notes.append(f"Rows {numbers} were read as the header.")
    elif not header:
        table.notes.append(f"There is no header: row {data[0].number} was read as data.")
    return table


def header_index(sheet: Sheet, number: int) -> int:
    index = next((n for n, row in enumerate(sheet.rows) if row.number == number), None)
    if index is None:
        raise NoTableError.at("", f"Row {number}, the header_row, is blank or past the end.")
    return index


def is_date(cell: Cell) -> bool:
    """Whether a cell is a date under any header. Of bare numbers, only one such as 20240131 is."""
    found = date_reading(cell)
    return found is not None and (found.form in ("exact", "year_last") or not looks_numeric(cell))


def _has_values(row: Row, column: int) -> bool:
    return any(looks_numeric(cell) for n, cell in enumerate(row.cells) if n != column)


def _date_names(row: Row, options: FileOptions) -> dict[int, int]:
    """The columns that this row calls dates, and the rank of each name. A date is no name."""
    return {
        column: -1 if heading.mapped else DATE_NAMES.index(heading.keys[0])
        for column, heading in enumerate(named_row(row, options))
        if heading.keys[0] in DATE_NAMES and not date_reading(row.cells[column])
    }


def _data_start(rows: list[Row], options: FileOptions) -> tuple[int, int]:
    """The column of the dates, and the index of the first row of data."""
    dating = [each for each in options.column_map if key_of(each.rpartition("=")[2]) in DATE_NAMES]
    options = options.model_copy(update={"column_map": dating})
    # A letter names its column even where there is no header.
    ranks = _date_names(Row(0, [""] * max(len(row.cells) for row in rows)), options)
    named_at, first, counts = dict.fromkeys(ranks, -1), dict[int, int](), Counter[int]()
    for index, row in enumerate(rows[bool(options.header_row) :], bool(options.header_row)):
        may_be_header = index == 1 if options.header_row else index > 0
        names = _date_names(rows[index - 1], options) if may_be_header else {}
        for column, rank in names.items():
            # Dated rows above the first true header are a title, unless they are many.
            table_above = ranks.get(column) == rank and any(
                _has_values(each, column) for each in rows[named_at[column] : index - 1]
            )
            if rank <= ranks.get(column, rank) and counts[column] < 3 and not table_above:
                ranks[column], named_at[column], counts[column] = rank, index - 1, 0
                first.pop(column, None)
        for column, cell in enumerate(row.cells):
            named = column in ranks
            if date_reading(cell) if named else is_date(cell) and _has_values(row, column):
                first.setdefault(column, index)
                counts[column] += 1
        if max(counts.values(), default=0) >= _ENOUGH_ROWS:
            break
    most = max(counts.values(), default=0)
    candidates = [column for column in first if 2 * counts[column] >= most]
    # Beside a header that says Date, other dates are no substitute for those that cannot be read.
    candidates += [n for n, rank in ranks.items() if rank <= 0 or not first]
    if not candidates:
        raise _no_dates_error(rows)
    column = min(candidates, key=lambda n: (ranks.get(n, len(DATE_NAMES)), n))
    top = max(named_at.get(column, -1), 0 if options.header_row else -1)
    start = first.get(column, len(rows))
    while start - 1 > top and _is_data(rows[start - 1], column, under_header=top >= 0):
        start -= 1
    if column not in first:
        start = next((n for n in range(top + 1, start) if _has_values(rows[n], column)), start)
    if start == len(rows):
        detail = f"The table has no rows under its header, row {rows[top].number}."
        raise NoTableError.at("", detail)
    return column, start


def _is_data(row: Row, column: int, *, under_header: bool) -> bool:
    """Whether a row above the first good one is data, so that a faulty date is no header."""
    label = row.at(column)
    if is_date(label):
        return True
    if describes_series(label) or not _has_values(row, column):
        return False
    numeric = all(looks_numeric(c) for c in row.filled_cells if c != label and not is_missing(c))
    return numeric and (under_header or bool(re.search(r"\d", text_of(label))))


def _no_dates_error(rows: list[Row]) -> NoTableError:
    for row in rows:
        if re.search(r"\d", text_of(row.cells[0])) and _has_values(row, 0):
            cell = f"Row {row.number}, column A: {quote_cell(row.cells[0])}"
            doubt = "may be a date. If so, set column_map to A=date."
            detail = doubt if date_reading(row.cells[0]) else _NOT_A_DATE
            return NoTableError.at("", f"{cell} {detail}")
    return NoTableError.at("", "No row has a date beside a number. Dates must run down a column.")


def _data_and_skipped_rows(
    rows: list[Row], column: int, header: list[Row], options: FileOptions
) -> tuple[list[Row], list[tuple[int, str]]]:
    data, skipped = [], []
    for index, row in enumerate(rows):
        label = row.at(column)
        if index == 0 and label == "" and header and rows[3:] and not any(map(is_date, row.cells)):
            skipped.append((row.number, "a summary under the header, with no date"))
        elif not isinstance(label, str) or (label[:1].isdigit() and len(row.cells) > 1):
            data.append(row)
        elif any(row.cells == each.cells for each in header):
            skipped.append((row.number, "a repeat of the header"))
        elif key_of(label) in DATE_NAMES and len(row.filled_cells) > 1:
            if not options.header_row:
                raise second_table_error(row.number)
            return data, skipped + [(each.number, "another table") for each in rows[index:]]
        elif is_date(label) or (
            _has_values(row, column)
            and len(row.filled_cells) > (label != "")
            and not _SUMMARY.match(text_of(row.filled_cells[0]))
        ):
            data.append(row)
        else:
            skipped.append((row.number, "a remark or a total"))
    return data, skipped


def _date_columns(table: Table, first: int) -> list[int]:
    """The columns of dates. Securities side by side each have their own, under the same name."""
    name = table.headings[first].keys[-1:]
    return [
        n
        for n, heading in enumerate(table.headings)
        if n == first
        or (
            (heading.keys[-1:] == name or key_of(heading.short_name).rstrip("_0123456789") in name)
            and (date_reading if name else is_date)(table.columns[n][0])
        )
        or (n > first and _leads_values(table, first, n))
    ]


def _leads_values(table: Table, first: int, column: int) -> bool:
    """Whether it starts a block of its own: dates that all differ, between columns of numbers."""
    sample = list(takewhile(lambda cell: cell != "", table.columns[column][:_ENOUGH_ROWS]))
    plainly_named = [bool({*table.headings[n].keys} & {*DATE_NAMES}) for n in (first, column)]
    return (
        plainly_named[1] >= plainly_named[0]
        and len({*sample}) == len(sample) > 1
        and all(is_date(cell) and not looks_numeric(cell) for cell in sample)
        and all(
            any(looks_numeric(cell) for cells in side for cell in cells[:_ENOUGH_ROWS])
            for side in (table.columns[first + 1 : column], table.columns[column + 1 : column + 2])
        )
    )


def dates_of(table: Table, columns: Sequence[int]) -> list[str]:
    """Each row's date, for the values in these columns. Rows with neither are left out."""
    marked = [n for n, meaning in table.used.items() if meaning == "date"]
    owners = [
        max((n for n in marked if n <= c), default=marked[0]) for c in range(len(table.columns))
    ]
    own = sorted({owners[column] for column in columns})
    for column in {*marked} - {*own}:
        del table.used[column]
    if len(marked) > 1:
        cells = zip(*(table.columns[n] for n in (*own, *columns)), strict=True)
        table.keep_rows([not all(map(is_missing, row)) for row in cells], "another security's")
    read = read_dates(table, own)
    for column, dates in read.items():
        series = [table.columns[n] for n in (column, *columns) if owners[n] == column]
        for index in (n for n, date in enumerate(dates) if date is None):
            if own[1:] and all(is_missing(cells[index]) for cells in series):
                continue
            if table.options.date_order and date_reading(series[0][index]):
                order = table.options.date_order.replace("_", " ")
                raise table.refusal(index, column, f"is not a date with the {order}.")
            if series[0][index] == "":
                raise file_error(f"{table.place(index, column)}: the date is blank.")
            raise table.refusal(index, column, _NOT_A_DATE)
    if any(dates != read[own[0]] for dates in read.values()):
        return join_by_date(table, read, owners)
    return list(map(str, read[own[0]]))
