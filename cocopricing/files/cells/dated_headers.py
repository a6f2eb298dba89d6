"""The header of a table of dates, which may span rows: tickers, descriptions, units and codes."""

import re
from itertools import pairwise

from cocopricing.files.cells.numbers import looks_numeric
from cocopricing.files.cells.sheet import Cell, Row, is_missing, key_of, text_of
from cocopricing.files.cells.table import Heading

DATE_NAMES = (
    "date",
    "dates",
    "datum",
    "trade_date",
    "valuation_date",
    "observation_date",
    "time_period",
    "fecha",
    "\u57fa\u6e96\u65e5",
    "\u65e5\u4ed8",
    "datetime",
    "as_of",
    "as_of_date",
    "day",
    "time",
    "timestamp",
    "period",
    "month",
    "quarter",
    "year",
)
"""The likeliest first."""

_UNIT_ROW = re.compile("units?|einheit")
_SPAN_ROW = re.compile("years|months|maturity|maturities|tenors?|term")
_IN_MONTHS = re.compile(r"\(months\)|\bin months", re.IGNORECASE)
_OTHER_ROW = re.compile(
    r"(unit_)?multiplier|dimension|decimals|dezimalstellen|currency|frequency|type|source|quelle"
    r"|category|kategorie|time_format.*|format_der_zeitangabe|last_update|stand_vom|refresh"
    r"|(publi\w+|start|end)_?date|period|comment.*|kommentar.*|bbk_\w+"
)
_ONLY_A_UNIT = re.compile(
    r"[(\[]?(in )?(|-|%|percent|pct|bps?|years|pence|[$\u00a3\u20ac]|usd|eur|gb[px]|chf|units)"
    r" ?(|k|mn?|mm|bn|'?000s?|thousands|millions)[)\]]?",
    re.IGNORECASE,
)


def is_units(row: Row) -> bool:
    return all(_ONLY_A_UNIT.fullmatch(str(cell)) for cell in row.cells)


def describes_series(label: Cell) -> bool:
    """Whether a row with this label belongs to a header, although it may hold numbers."""
    return any(form.fullmatch(key_of(label)) for form in (_UNIT_ROW, _SPAN_ROW, _OTHER_ROW))


def headings_above(
    above: list[Row], data: list[Row], column: int
) -> tuple[list[Heading], list[Row]]:
    """Each column's heading, and the rows that they came from. `column` holds the dates."""
    values = {n for row in data for n, cell in enumerate(row.cells) if n != column and cell != ""}
    header = _header_rows(above, values, column)
    width = max((len(row.cells) for row in header), default=0)
    if not width:
        return [], []
    # R writes no name over its column of dates.
    shifted = column == 0 and len(header) == 1 and not _names_dates(header[0], column)
    if shifted and all(len(row.cells) == width + 1 for row in data) and header[0].cells[0] != "":
        return [Heading(), *(Heading((text_of(cell),)) for cell in header[0].cells)], header
    names, units = [list[str]() for _ in range(width)], [""] * width
    naming = [row for row in header if _names_columns(row, column, alone=len(header) == 1)]
    for row in header:
        if row not in naming and (is_units(row) or _UNIT_ROW.fullmatch(key_of(row.at(column)))):
            for n, cell in enumerate(row.cells):
                units[n] = units[n] if n == column or is_missing(cell) else text_of(cell)
    titles = (str(cell) for row in above[-5:] for cell in row.filled_cells[:1])
    in_months = any(map(_IN_MONTHS.search, titles))
    for row in naming:
        label = text_of(row.at(column)).casefold()
        span = " months" if "months" in label or (in_months and "year" not in label) else ""
        for n, cell in enumerate(_cells_with_tickers_repeated(row, naming[-1], column, width)):
            if cell != "" and (n != column or row is naming[-1] or _names_dates(row, column)):
                names[n].append(text_of(cell) + (span if looks_numeric(cell) else ""))
    legend = {text_of(row.cells[0]): row.cells[1:] for row in above if row not in header}
    for n in values & {*range(width)}:
        names[n][:0] = [text_of(cell) for name in names[n] for cell in legend.get(name, ()) if cell]
    pairs = zip(names, units, strict=True)
    return [Heading(tuple(dict.fromkeys(own)), unit) for own, unit in pairs], header


def _names_dates(row: Row, column: int) -> bool:
    return key_of(row.at(column)) in DATE_NAMES


def _names_columns(row: Row, column: int, *, alone: bool) -> bool:
    label = key_of(row.at(column))
    if alone or label in DATE_NAMES[:-4]:
        return True
    if label in ("period", "type") and len({*row.filled_cells}) > 2:
        return True
    return not (is_units(row) or _UNIT_ROW.fullmatch(label) or _OTHER_ROW.fullmatch(label))


def _header_rows(above: list[Row], values: set[int], column: int) -> list[Row]:
    """The rows of the header: upwards from the data, for as long as they speak of its columns."""
    header: list[Row] = []
    named = False
    for row in reversed(above[-40:]):
        covered, label = sum(row.at(n) != "" for n in values), row.at(column)
        adjacent = not header or row.number == header[-1].number - 1
        if not covered:
            # A ticker may stand over its security's dates, and a lone "Date" under the names.
            if named and not (adjacent and describes_series(label)):
                break
            if _names_dates(row, column) or describes_series(label):
                header.append(row)
            continue
        wide = covered > 1 and 2 * covered >= len(values)
        complete = covered == len(values)
        if named and not (wide or (adjacent and _names_groups(row, header[-1], complete))):
            break
        code = row.cells[0]
        if named and code and any(code in each.cells[column + 1 :] for each in header):
            break
        header.append(row)
        named = named or _names_columns(row, column, alone=False)
    return header[::-1]


def _names_groups(row: Row, below: Row, complete: bool) -> bool:
    """Whether a sparse row names groups of the columns below it, as a title does not."""
    repeats = len({*below.filled_cells}) < len(below.filled_cells)
    return complete or (repeats and len(row.filled_cells) > 1) or key_of(row.cells[0]) == "ticker"


def _cells_with_tickers_repeated(row: Row, lowest: Row, column: int, width: int) -> list[Cell]:
    """A header row's cells, with a ticker repeated over each of the fields beneath it."""
    cells = [row.at(n) for n in range(width)]
    fields = [cell for n, cell in enumerate(lowest.cells) if n != column and cell != ""]
    if row is lowest or len({*fields}) == len(fields) or _names_dates(row, column):
        return cells
    for before, n in pairwise(range(width)):
        if cells[n] == "" and lowest.at(n) != "":
            cells[n] = cells[before]
    return cells
