"""The cells of a table of bonds as the values of fields.

One that cannot be read is passed on as text, so that its bond is refused and no default is taken.
"""

import datetime
import math
import re
from collections.abc import Iterable
from typing import Any, get_args

from cocopricing.contracts.schedule import DayCount
from cocopricing.files.bonds.columns import Column
from cocopricing.files.cells import units
from cocopricing.files.cells.date_spellings import Dates
from cocopricing.files.cells.dates import read_dates
from cocopricing.files.cells.numbers import read_numbers
from cocopricing.files.cells.sheet import (
    Cell,
    is_failed_formula,
    is_missing,
    key_of,
    meaning_by_word,
    normal_text,
    text_of,
)
from cocopricing.files.cells.table import Table

_CODES = ("isin", "currency", "share_currency", "base", "quote")
_CURRENCIES = meaning_by_word(
    {"EUR": "euro", "USD": "us_dollar u_s_dollar", "GBP": "british_pound", "CHF": "swiss_franc"}
)
_CODE = "eur|usd|gb[px]|chf|jpy|aud|nzd|cad|sgd|hkd|sek|nok|dkk|cn[yh]|pln|zar|inr|brl|mxn"
_FLAGS = dict.fromkeys(("true", "yes", "y"), True) | dict.fromkeys(("false", "no", "n"), False)
FREQUENCIES = meaning_by_word(
    {
        1: "annual annually yearly a 12m 1y",
        2: "semi_annual semiannual semi_annually semiannually semi s_a sa s half_yearly 6m",
        4: "quarterly quarter qtrly q 3m",
        12: "monthly m 1m",
    }
)
_DAY_COUNTS = {key_of(name): name for name in get_args(DayCount)} | meaning_by_word(
    {
        "30/360": "bond_basis isda_30_360 30_360_isda",
        "30/360 US": "30u_360 us_30_360",
        "30E/360": "isma_30_360 30_360_isma icma_30_360 30_360_icma eurobond_basis",
        "30E/360 ISDA": "german_30_360 30_360_german",
        "ACT/ACT ICMA": "act_act act_act_isma isma_act_act icma_act_act",
        "ACT/ACT ISDA": "isda_act_act",
        "ACT/365F": "act_365 act_365_fixed",
    }
)
NOT_END_OF_MONTH = re.compile(r"[ ,]*non[- ]?eom$", re.IGNORECASE)
_SMALL = (units.COUPON, units.INTEREST, units.BOND_YIELD, units.DIVIDEND, units.VOLATILITY)


def holds_currencies(cells: Iterable[Cell]) -> bool:
    keys = [key_of(cell) for cell in {*cells} if not is_missing(cell)]
    return 3 * sum(key in _CURRENCIES or bool(re.fullmatch(_CODE, key)) for key in keys) > len(keys)


def names_a_day_count(cell: Cell) -> bool:
    return _value_from_word(Column("day_count"), str(cell)) in _DAY_COUNTS.values()


def read_values(table: Table, columns: dict[int, Column]) -> dict[int, list[Any]]:
    """Each column's cells as the values of its field, with None for a blank."""
    dated = [n for n, column in columns.items() if column.kind.startswith("date")]
    dates = read_dates(table, dated, [n for n in dated if columns[n].kind == "date_ahead"])
    return {n: _column_values(table, n, column, dates.get(n)) for n, column in columns.items()}


def _column_values(table: Table, index: int, column: Column, dates: Dates | None) -> list[Any]:
    written = table.columns[index]
    # A label of one's own may be any text, even NA.
    gaps = set[Cell]([""])
    if column.path not in ("id", "term_sheet.name", "market_name"):
        gaps |= {cell for cell in {*written} if is_missing(cell) and not is_failed_formula(cell)}
    if marked := [n for n, cell in enumerate(written) if cell in gaps and cell != ""]:
        place = table.place(marked[0], index)
        table.notes.append(f"{place}: cells marked as missing ({len(marked)}) were read as blank.")
    if column.kind == "text":
        return [None if cell in gaps else text_of(cell) for cell in written]
    days = [date and str(date) for date in dates or ()]
    read: list[Any] = days or _column_numbers(table, index, column)
    words = {cell: _value_from_word(column, cell) for cell in {*written} if isinstance(cell, str)}
    _note_translations(table, index, column, words)

    def as_written(cell: Cell) -> Any:
        if isinstance(cell, str):
            return words[cell]
        return cell if isinstance(cell, bool) else text_of(cell)

    return [
        None if cell in gaps else as_written(cell) if value is None else value
        for cell, value in zip(written, read, strict=True)
    ]


def _column_numbers(table: Table, index: int, column: Column) -> list[float | None]:
    dated = [n for n, cell in enumerate(table.columns[index]) if isinstance(cell, datetime.date)]
    if (column.plausible or column.kind != "any") and 2 * len(dated) >= len(table.row_numbers):
        detail = f"is no {column.name}: these cells are formatted as dates. Format them as numbers."
        raise table.refusal(dated[0], index, detail)
    numbers = read_numbers(table, index, small=column.plausible in _SMALL or column.kind == "price")
    if column.plausible:
        alike = column.plausible is not units.BOND_YIELD
        values = units.as_decimals(table, index, numbers, column.plausible, alike=alike)
    elif column.kind == "amount" and (power := units.scale_of(table, index)):
        values = numbers.scaled_values(power)
        table.note_reading(index, units.SCALE_NAMES[power])
    else:
        values = numbers.per_hundred() if column.kind == "price" else numbers.values
        if column.kind == "amount" and not (abs(values) >= 1000).any() and (values % 1 > 0).any():
            table.note_reading(index, "units, although its amounts are tiny")
    return [None if math.isnan(value) else value for value in values.tolist()]


def _value_from_word(column: Column, cell: str) -> Any:
    leaf, word = column.path.rpartition(".")[2], key_of(cell)
    if leaf in _CODES:
        return cell if cell in ("GBp", "ZAc") else _CURRENCIES.get(word, normal_text(cell).upper())
    if leaf.endswith("day_count"):
        name = NOT_END_OF_MONTH.sub("", cell).casefold().replace("actual", "act")
        return _DAY_COUNTS.get(key_of(re.sub(r"[()\[\]]", " ", name)), cell)
    if leaf == "reset_interval_years" and (years := re.fullmatch(r"(\d\d?)_?y[a-z]*", word)):
        return int(years[1])
    if leaf.endswith("frequency"):
        return FREQUENCIES.get(word, cell)
    if leaf == "type":
        word = key_of(re.sub(r"[()\[\]]", " ", cell))
    return _FLAGS.get(word, word if re.fullmatch("[a-z_1]+", word) else cell)


def _note_translations(table: Table, index: int, column: Column, words: dict[str, Any]) -> None:
    if column.path.endswith("day_count"):
        table.notes += [
            f"In column {table.label(index)}, {cell} was read as {name}."
            for cell, name in sorted(words.items())
            if key_of(cell) != key_of(name)
        ]
