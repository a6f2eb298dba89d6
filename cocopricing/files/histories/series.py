"""Histories of prices and accounts, with one row a date."""

import re
from collections.abc import Container
from typing import Any, NamedTuple

from cocopricing.files.cells import units
from cocopricing.files.cells.dated_headers import DATE_NAMES
from cocopricing.files.cells.dated_tables import dated_table, dates_of
from cocopricing.files.cells.numbers import lists_with_gaps, numeric_columns, required_numbers
from cocopricing.files.cells.sheet import Sheet, key_of, text_of, words_of
from cocopricing.files.cells.table import Table, matching_columns, no_such_column
from cocopricing.files.checks.histories import missing_columns_error, require_volatility
from cocopricing.files.curves.par_curves import par_curves
from cocopricing.files.curves.yields import read_yields, yield_columns
from cocopricing.files.options import FileOptions
from cocopricing.files.refusals import comma_list, file_error

_CLOSE_NAMES = (
    "adj_close",
    "adjusted_close",
    "adjclose",
    "adjusted",
    "px_last",
    "last_price",
    "close",
    "close_last",
    "closing_price",
    "close_price",
    "last",
    "price",
    "schlusskurs",
    "schluss",
    "zuletzt",
    "dernier",
    "\u00faltimo",
    "ultimo",
    "\u7d42\u5024",
)
_CDS_NAMES = ("cds_spread", "cds", "cds_5y", "5y_cds", "cds_5y_bp", "cds_bp", "cds_spread_bp")
_SECURITY_NAMES = ("ticker", "symbol", "security", "ric", "instrument", "isin", "permno", "name")
_NO_PRICE = re.compile(r"\b(volume|vol|returns?|change|chg|turnover|yield)\b|%", re.IGNORECASE)
_LIKE_A_SHARE = re.compile(r"share|stock|equity|clos|last|^price$", re.IGNORECASE)


class HistoryField(NamedTuple):
    names: tuple[str, ...]
    """Its name in the request first."""
    required: bool = False
    plausible: units.PlausibleRange | None = None
    amount: bool = False
    """Whether its header may give a scale, such as millions."""


CLOSES = (HistoryField(("share_price", *_CLOSE_NAMES), required=True),)
ACCOUNTS = (
    HistoryField(("net_income", "net_profit", "income", "profit"), required=True, amount=True),
    HistoryField(("assets", "total_assets", "bs_tot_asset"), required=True, amount=True),
)
MARKET_DAYS = (
    HistoryField(("clean_price", "bond_price", "coco_price", "market_price")),
    HistoryField(("share_price", "share", "stock_price", "stock", "adj_close", "close")),
    HistoryField(("volatility", "vol"), plausible=units.VOLATILITY),
    HistoryField(("rate", "riskless_rate", "risk_free_rate"), plausible=units.INTEREST),
    HistoryField(_CDS_NAMES, plausible=units.SPREAD),
    HistoryField(("liabilities", "total_liabilities"), amount=True),
)


def read_history(
    sheet: Sheet, options: FileOptions, fields: tuple[HistoryField, ...]
) -> tuple[Table, dict[str, Any]]:
    table = dated_table(sheet, options)
    table.apply_choices()
    chosen = None if _keep_one_security(table) else options.column
    columns: dict[int, HistoryField] = {}
    for field in fields:
        if (column := _column_for_field(table, field, chosen, alone=len(fields) == 1)) is not None:
            table.used[column], columns[column] = field.names[0], field
    given = [field.names[0] for field in columns.values()]
    required = [field.names[0] for field in fields if field.required]
    tenors = {}
    if fields is MARKET_DAYS:
        # A day may not keep the share price of the day before.
        required = ["share_price" if "share_price" in given else "clean_price"]
        tenors = {} if "rate" in given else yield_columns(table, "par")
        tenors = tenors if len(tenors) > 1 else {}
    if missing := [name for name in required if name not in given]:
        raise missing_columns_error(table, missing)
    _require_known_names(table, tenors.keys())
    series: dict[str, list[Any]] = {"date": dates_of(table, [*columns, *tenors])}
    series |= _series_by_field(table, columns)
    if tenors:
        yields = read_yields(table, tenors)
        series["rates"] = par_curves(table, yields)
        table.used |= dict.fromkeys(yields.tenors, "rates")
    rows = [
        {name: value for name, value in zip(series, row, strict=True) if value is not None}
        for row in zip(*series.values(), strict=True)
    ]
    usable, reason = [row.keys() >= {*required} for row in rows], f"no {' or '.join(required)}"
    if not any(usable):
        raise file_error(f"Every row has {reason}.")
    table.keep_rows(usable, reason)
    return table, {"history": [row for row, ok in zip(rows, usable, strict=True) if ok]}


def _keep_one_security(table: Table) -> bool:
    """Keep only the rows whose ticker is the caller's `column`, and return whether it is one."""
    for name in _SECURITY_NAMES:
        for column in table.columns_named([name]):
            tickers = [text_of(cell) for cell in table.columns[column]]
            known = [ticker for ticker in dict.fromkeys(tickers) if ticker]
            wanted = words_of(table.options.column or "")
            if chosen := {ticker for ticker in known if wanted and words_of(ticker) == wanted}:
                table.keep_rows([ticker in chosen for ticker in tickers], "another security's")
                return True
            if len(known) > 1:
                raise file_error(
                    f"Column {table.label(column)} has several securities. Set column to one of:"
                    f" {comma_list(known)}. If they are one, set column_map to"
                    f" {table.headings[column].short_name}=ignore."
                )
    return False


def _series_by_field(table: Table, columns: dict[int, HistoryField]) -> dict[str, list[Any]]:
    """Each field's values. Amounts take the smallest scale among them, so their ratios hold."""
    scales = {n: units.header_scale(table, n) for n, field in columns.items() if field.amount}
    least, series = min(scales.values(), default=0), {}
    for column, field in columns.items():
        if field.plausible is units.VOLATILITY:
            require_volatility(table, column)
        small = field.plausible in (units.INTEREST, units.VOLATILITY)
        numbers = required_numbers(table, column, small=small)
        if field.plausible:
            alike = field.plausible is not units.INTEREST
            values = units.as_decimals(table, column, numbers, field.plausible, alike=alike)
        else:
            values = numbers.scaled_values(scales.get(column, least) - least)
            if field.names[0] == "clean_price":
                values = numbers.per_hundred()
        if power := scales.get(column):
            own, used = units.SCALE_NAMES[power], units.SCALE_NAMES[least]
            note = f"Column {table.label(column)} is in {own}, and was given in {used}."
            table.notes.append(note)
        series[field.names[0]] = lists_with_gaps(values)
    return series


def _column_for_field(
    table: Table, field: HistoryField, chosen: str | None, *, alone: bool
) -> int | None:
    name = field.names[0]
    if name != "share_price":
        return table.only_column(table.columns_named(field.names), name)
    among = table.free_columns
    if chosen:
        among = [n for n in matching_columns(table.headings, chosen) if n not in table.used]
        among = among or table.columns_named([key_of(chosen)])
        if not among and (words_of(chosen) and chosen.casefold() in table.title.casefold()):
            among = table.free_columns
        if not among:
            raise no_such_column(table.headings, chosen, "column")
        if len(among) == 1:
            return among[0]
    named = table.columns_named(field.names, among)
    if not named and (alone or chosen):
        named = _columns_naming_a_close(table, among)
    if len(named) == 1:
        return named[0]
    choices = named or numeric_columns(table, among)
    if not (named or alone or chosen):
        # A back-test needs no share, but one that is there must not be passed over.
        choices = [n for n in choices if _LIKE_A_SHARE.search(table.headings[n].text)]
        if not choices:
            return None
    sole = len(choices) == 1 and (alone or chosen)
    if sole and not _NO_PRICE.search(table.headings[choices[0]].text.replace("_", " ")):
        table.note_reading(choices[0], "the share price")
        return choices[0]
    shown = [table.headings[n].short_name for n in choices]
    names = shown if all(shown) and len({*shown}) == len(shown) else map(table.label, choices)
    cause = f"Several columns are {chosen}" if chosen else "No column is clearly the share price"
    raise file_error(f"{cause}. Set column to: {comma_list(names) or 'none has numbers'}.")


def _columns_naming_a_close(table: Table, among: list[int]) -> list[int]:
    """The columns whose header has both a ticker and a close, as in `XYZ.Close`."""
    headers = {n: "_".join(words_of(table.headings[n].short_name)) for n in among}
    for name in _CLOSE_NAMES[:7]:
        form = re.compile(rf"(?<!prev_)(?<!previous_)(?<![^_]){name}(?![^_])")
        if found := [n for n in among if form.search(headers[n])]:
            if len(found) == 1:
                table.note_reading(found[0], "the share price")
            return found
    return []


def _require_known_names(table: Table, yields: Container[int]) -> None:
    for column in table.free_columns:
        target = table.headings[column].mapped
        if target and column not in yields and key_of(target) not in DATE_NAMES:
            raise file_error(
                f"The column_map names column {table.label(column)} {target!r}, which is no field"
                " of this kind of file, or is another column's."
            )
