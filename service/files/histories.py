"""Tables with one row a date."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from service.files import numbers
from service.files.cells import Cell, Row, Sheet, plain
from service.files.dates import read_dates, readings
from service.files.options import FileOptions, unreadable
from service.files.table import Table, key_of, table_in

_DATE_NAMES = (
    "date",
    "dates",
    "datum",
    "day",
    "trade_date",
    "valuation_date",
    "observation_date",
    "as_of",
    "time",
    "timestamp",
    "period",
    "year",
)
_CLOSE_NAMES = (
    "adj_close",
    "adjusted_close",
    "px_last",
    "last_price",
    "close",
    "close_last",
    "closing_price",
    "last",
    "price",
)
_TENOR = re.compile(
    r"(?<![\d.])(\d+(?:\.\d+)?)[-_ ]?(y|yrs?|years?|m|mos?|months?|w|wks?|weeks?)?(?![a-z\d])"
)


class Field(NamedTuple):
    names: tuple[str, ...]
    """Its name in the request first."""
    required: bool = False
    plausible: numbers.Plausible | None = None


CLOSES = (Field(("share_price", *_CLOSE_NAMES), required=True),)
ACCOUNTS = (
    Field(("net_income", "net_profit", "income", "profit"), required=True),
    Field(("assets", "total_assets"), required=True),
)
MARKET_DAYS = (
    Field(("share_price", "share", "stock_price", "stock", "adj_close", "close"), required=True),
    Field(("clean_price", "bond_price", "coco_price", "market_price")),
    Field(("volatility", "vol"), plausible=numbers.VOLATILITY),
    Field(("rate", "riskless_rate", "risk_free_rate"), plausible=numbers.INTEREST),
    Field(("cds_spread", "cds"), plausible=numbers.SPREAD),
    Field(("liabilities", "total_liabilities")),
)


def dated_table(sheet: Sheet, options: FileOptions) -> tuple[Table, list[str]]:
    """The table, and each row's date."""
    rows, header, column = sheet.rows, *_header(sheet)
    headers: list[Cell] = (
        list(rows[header].cells)
        if header >= 0
        else [f"column {n + 1}" for n in range(len(rows[0].cells))]
    )
    if header > 0 and len(headers) == 1:
        # Yahoo's download library writes the names two rows above a row that holds only "Date".
        headers += rows[max(header - 2, 0)].cells[1:]

    def is_data(row: Row) -> bool:
        return column < len(row.cells) and any(readings(row.cells[column]))

    table = table_in(sheet, options, header + 1, headers, is_data)
    table.used[column] = "date"
    dates = read_dates(table, [column])[column]
    for index, date in enumerate(dates):
        if date is None:
            raise table.refusal(index, column, "is not a date. 2024-01-31 is always understood.")
    return table, [str(date) for date in dates]


def _header(sheet: Sheet) -> tuple[int, int]:
    """The header's index, -1 if there is none, and the column of the dates."""
    rows = sheet.rows[:100]
    dated = [[any(readings(cell, numbers=False)) for cell in row.cells] for row in rows]
    for index, row in enumerate(rows[:-1]):
        keys = [key_of(cell) for cell in row.cells]
        below = [later.cells for later in rows[index + 1 : index + 4]]
        for column in (
            keys.index(name) for name in _DATE_NAMES if name in keys and not any(dated[index])
        ):
            if any(column < len(cells) and any(readings(cells[column])) for cells in below):
                return index, column
    for index, row in enumerate(rows):
        if any(dated[index]) and any(
            map(numbers.looks_numeric, row.cells[dated[index].index(True) + 1 :])
        ):
            named = index > 0 and len(rows[index - 1].cells) > 1
            if named or index == 0:
                return index - 1, dated[index].index(True)
    raise unreadable("No table with a column of dates was found. Give it the header Date.")


def _values(table: Table, column: int, plausible: numbers.Plausible | None) -> list[float | None]:
    values = numbers.read_numbers(table, column, plausible)
    for index, (value, cell) in enumerate(zip(values, table.cells(column), strict=True)):
        if value is None and cell != "":
            raise table.refusal(index, column, "is not a number.")
    return values


def _column(table: Table, field: Field, *, alone: bool) -> int | None:
    chosen = table.options.column if field.names[0] == "share_price" else None
    found = (
        table.headers.index(chosen)
        if chosen in table.headers
        else table.column([key_of(chosen)] if chosen else field.names)
    )
    others = [n for n in range(len(table.headers)) if n not in table.used and any(table.cells(n))]
    numeric = [n for n in others if any(map(numbers.looks_numeric, table.cells(n)[:100]))]
    if found is None and alone and not chosen and len(numeric) == 1:
        return numeric[0]
    if found is None and field.required:
        choices = ", ".join(table.headers[n] for n in numeric)
        advice = "Set column to" if field.names[0] == "share_price" else "Name it so. There are"
        raise unreadable(
            f"No column is clearly the {chosen or field.names[0]}. {advice}: {choices or 'none'}."
        )
    return found


def _kept(
    table: Table, rows: list[dict[str, Any]], usable: list[bool], reason: str
) -> list[dict[str, Any]]:
    if not any(usable):
        raise unreadable(f"Every row has {reason}.")
    table.skipped += [
        (row.number, reason) for row, ok in zip(table.rows, usable, strict=True) if not ok
    ]
    table.rows = [row for row, ok in zip(table.rows, usable, strict=True) if ok]
    return [row for row, ok in zip(rows, usable, strict=True) if ok]


def read_history(
    sheet: Sheet, options: FileOptions, fields: tuple[Field, ...]
) -> tuple[Table, dict[str, Any]]:
    table, dates = dated_table(sheet, options)
    rows: list[dict[str, Any]] = [{"date": date} for date in dates]
    for field in fields:
        if (column := _column(table, field, alone=len(fields) == 1)) is not None:
            table.used[column] = field.names[0]
            for row, value in zip(rows, _values(table, column, field.plausible), strict=True):
                row |= {} if value is None else {field.names[0]: value}
    required = [field.names[0] for field in fields if field.required]
    usable = [all(name in row for name in required) for row in rows]
    return table, {"history": _kept(table, rows, usable, f"no {' or '.join(required)}")}


def read_yields(sheet: Sheet, options: FileOptions) -> tuple[Table, dict[str, Any]]:
    table, dates = dated_table(sheet, options)
    maturities = dict(_maturities(table))
    if len(maturities) < 2:
        raise unreadable("At least two columns need a maturity for a header, such as 3M or 5Y.")
    table.used |= {column: f"yields/{position}" for position, column in enumerate(maturities)}
    # One unit for the panel: short yields near zero say nothing of it, and long ones do.
    sizes = {
        column: max(abs(value or 0) for value in _values(table, column, None))
        for column in maturities
    }
    unit = numbers.unit_of(table, max(sizes, key=sizes.__getitem__), numbers.INTEREST)
    table.notes.append(f"Yields were read as {unit.replace('_', ' ')}.")
    columns = [numbers.read_numbers(table, column, unit=unit) for column in maturities]
    rows = [
        {"date": date, "yields": list(values)}
        for date, *values in zip(dates, *columns, strict=True)
    ]
    usable = [any(value is not None for value in row["yields"]) for row in rows]
    return table, {
        "maturities": list(maturities.values()),
        "history": _kept(table, rows, usable, "no yields"),
    }


def _maturities(table: Table) -> Iterator[tuple[int, float]]:
    for column, header in enumerate(table.headers):
        match = _TENOR.search(plain(header).casefold().replace(",", "."))
        # With no unit, only a bare number or a FRED series such as DGS5 is a number of years.
        bare = re.fullmatch(r"(d?gs)?[\d.,]+( \(.*\))?", header.casefold())
        filled = column not in table.used and any(cell != "" for cell in table.cells(column))
        if match and (match[2] or bare) and filled:
            yield column, float(match[1]) / {"y": 1, "m": 12, "w": 52}[(match[2] or "y")[0]]
