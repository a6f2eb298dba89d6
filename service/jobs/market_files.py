"""A file of many days, as the fields of one market on each of them."""

import datetime
import re
from collections.abc import Callable, Container
from typing import Any

from cocopricing.files.cells import units
from cocopricing.files.cells.dated_tables import dated_table, dates_of
from cocopricing.files.cells.numbers import lists_with_gaps, required_numbers
from cocopricing.files.cells.sheet import text_of
from cocopricing.files.cells.table import Table
from cocopricing.files.curves.par_curves import par_curves
from cocopricing.files.curves.yields import read_yields, yield_columns
from cocopricing.files.formats.detection import read_sheets
from cocopricing.files.options import FileOptions
from cocopricing.files.refusals import comma_list, file_error
from workers.references import Json

_FIELDS: dict[str, tuple[tuple[str, ...], units.PlausibleRange | None]] = {
    "share_price": (("share_price", "share", "stock_price", "close"), None),
    "volatility": (("volatility", "vol"), units.VOLATILITY),
    "dividend_yield": (("dividend_yield",), units.DIVIDEND),
    "rates": (("rate", "riskless_rate", "risk_free_rate"), units.INTEREST),
}
_ID_NAMES = ("instrument_id", "isin", "id", "instrument")
_PRICE_NAMES = ("clean_price", "dirty_price", "price", "mark", "px_last", "close")
ISIN = re.compile("[A-Z]{2}[A-Z0-9]{9}[0-9]")
_PAIR = re.compile("([A-Z]{3})/([A-Z]{3})")
_MAX_MARKS = 600_000

StoredIds = Callable[[], Container[str]]


def read_market_days(
    data: bytes, options: FileOptions, stored_ids: StoredIds
) -> tuple[Table, dict[str, Json]]:
    """The table, and by date the fields that it gives. A blank cell gives nothing."""
    for name in ("date", "column", "defaults"):
        if getattr(options, name):
            raise file_error(f"The option {name} is not for a file of days. Use column_map.")
    sheets = [sheet for sheet in read_sheets(data, options, None) if sheet.rows]
    if len(sheets) != 1:
        names = comma_list(sheet.name for sheet in sheets)
        raise file_error(f"Set sheet to one of: {names}." if sheets else "The file is empty.")
    table = dated_table(sheets[0]._replace(today=datetime.date.today()), options)
    table.apply_choices()
    ids = table.only_column(table.columns_named(_ID_NAMES), "instrument_id")
    days = _days_by_row(table, stored_ids()) if ids is None else _days_of_marks(table, ids)
    if not days:
        raise file_error("No row has a value.")
    return table, days


def _prices(table: Table, column: int) -> Any:
    return lists_with_gaps(required_numbers(table, column).per_hundred())


def _require_few_marks(count: int) -> None:
    if count > _MAX_MARKS:
        raise file_error(f"A file may have {_MAX_MARKS:,} marks, not {count:,}. Split it by date.")


def _days_of_marks(table: Table, ids: int) -> dict[str, Json]:
    """The days of a table with one row for each bond on each day."""
    table.used[ids] = "instrument_id"
    if (column := table.only_column(table.columns_named(_PRICE_NAMES), "price")) is None:
        raise file_error("No column is the price. Name one with column_map, such as C=clean_price.")
    kind = "dirty_price" if "dirty_price" in table.headings[column].keys else "clean_price"
    table.used[column] = kind
    _require_few_marks(len(table.row_numbers))
    marks: dict[str, dict[str, Json]] = {}
    dates, prices = dates_of(table, [column]), _prices(table, column)
    for index, (day, price) in enumerate(zip(dates, prices, strict=True)):
        if price is None:
            continue
        if (name := text_of(table.columns[ids][index])) in marks.setdefault(day, {}):
            raise table.refusal(index, ids, f"has a price for {day} in an earlier row. Keep one.")
        marks[day][name] = {"instrument_id": name, "type": kind, "value": price}
    table.keep_rows([price is not None for price in prices], "no price")
    return {day: {"quotes": [*quotes.values()]} for day, quotes in marks.items()}


def _days_by_row(table: Table, stored_ids: Container[str]) -> dict[str, Json]:
    """The days of a table with a row for each, and columns of fields, bonds, pairs or tenors."""
    bonds, pairs, fields = {}, {}, {}
    for column in table.free_columns:
        names = [name.strip() for name in table.headings[column].effective_names]
        if bond := next((n for n in names if n in stored_ids or ISIN.fullmatch(n)), None):
            bonds[column], table.used[column] = bond, "clean_price"
        elif pair := next(filter(None, map(_PAIR.fullmatch, names)), None):
            pairs[column], table.used[column] = pair.groups(), "exchange_rates"
    for field, (known, _) in _FIELDS.items():
        if (found := table.only_column(table.columns_named(known), field)) is not None:
            fields[found] = table.used[found] = field
    tenors = {} if "rates" in fields.values() else yield_columns(table, "par")
    tenors = tenors if len(tenors) > 1 or all(each.unit for each in tenors.values()) else {}
    if not (columns := [*bonds, *pairs, *fields, *tenors]):
        raise file_error(
            "No column is a stored instrument's id, an ISIN, a pair such as EUR/USD, a curve's"
            f" tenor or one of {comma_list(names[0] for names, _ in _FIELDS.values())}. Name them"
            " with column_map, such as B=share_price."
        )
    _require_few_marks(len(bonds) * len(table.row_numbers))
    dates = dates_of(table, columns)
    rows: list[Json] = [{} for _ in dates]

    def given(values: Any) -> list[tuple[Json, Any]]:
        return [(row, each) for row, each in zip(rows, values, strict=True) if each is not None]

    for column, bond in bonds.items():
        for row, price in given(_prices(table, column)):
            quote = {"instrument_id": bond, "type": "clean_price", "value": price}
            row.setdefault("quotes", []).append(quote)
    for column, (base, other) in pairs.items():
        for row, rate in given(lists_with_gaps(required_numbers(table, column).values)):
            pair_rate = {"base": base, "quote": other, "rate": rate}
            row.setdefault("exchange_rates", []).append(pair_rate)
    for column, field in fields.items():
        for row, value in given(_field_values(table, column, _FIELDS[field][1])):
            row[field] = {"type": "flat", "rate": value} if field == "rates" else value
    if tenors:
        yields = read_yields(table, tenors)
        for row, curve in given(par_curves(table, yields)):
            row["rates"] = curve
        table.used |= dict.fromkeys(yields.tenors, "rates")
        table.notes.append("A day that has a par curve keeps its conventions and other points.")
    days: dict[str, Json] = {}
    for index, (day, row) in enumerate(zip(dates, rows, strict=True)):
        if row and days.setdefault(day, row) is not row:
            raise file_error(f"{table.place(index, None)}: {day} is in an earlier row. Keep one.")
    table.keep_rows([*map(bool, rows)], "no value")
    return days


def _field_values(table: Table, column: int, plausible: units.PlausibleRange | None) -> Any:
    numbers = required_numbers(table, column, small=plausible is not None)
    if plausible is None:
        return lists_with_gaps(numbers.values)
    alike = plausible is units.VOLATILITY
    return lists_with_gaps(units.as_decimals(table, column, numbers, plausible, alike=alike))
