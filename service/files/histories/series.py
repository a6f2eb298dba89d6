"""Histories of prices and accounts, with one row a date."""

import re
from collections.abc import Container
from typing import Any, NamedTuple

from service.files.cells import units
from service.files.cells.dated_headers import DATE_NAMES
from service.files.cells.dated_tables import dated_table, dates_of
from service.files.cells.numbers import looks_numeric, required_numbers, with_gaps
from service.files.cells.sheet import Sheet, key_of, text_of, words_of
from service.files.cells.table import Table, letter, matching, no_such_column
from service.files.curves.par_curves import par_curves
from service.files.curves.yields import read_yields, yield_columns
from service.files.options import FileOptions
from service.files.refusals import listed, unreadable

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
_SECURITY_NAMES = ("ticker", "symbol", "security", "ric", "instrument", "isin", "permno", "name")
_NO_PRICE = re.compile(r"\b(volume|vol|returns?|change|chg|turnover|yield)\b|%", re.IGNORECASE)
_LIKE_A_SHARE = re.compile(r"share|stock|equity|clos|last|^price$", re.IGNORECASE)


class Field(NamedTuple):
    names: tuple[str, ...]
    """Its name in the request first."""
    required: bool = False
    plausible: units.Plausible | None = None
    amount: bool = False
    """Whether its header may give a scale, such as millions."""


CLOSES = (Field(("share_price", *_CLOSE_NAMES), required=True),)
ACCOUNTS = (
    Field(("net_income", "net_profit", "income", "profit"), required=True, amount=True),
    Field(("assets", "total_assets", "bs_tot_asset"), required=True, amount=True),
)
MARKET_DAYS = (
    Field(("clean_price", "bond_price", "coco_price", "market_price")),
    Field(("share_price", "share", "stock_price", "stock", "adj_close", "close")),
    Field(("volatility", "vol"), plausible=units.VOLATILITY),
    Field(("rate", "riskless_rate", "risk_free_rate"), plausible=units.INTEREST),
    Field(("cds_spread", "cds"), plausible=units.SPREAD),
    Field(("liabilities", "total_liabilities"), amount=True),
)


def read_history(
    sheet: Sheet, options: FileOptions, fields: tuple[Field, ...]
) -> tuple[Table, dict[str, Any]]:
    table = dated_table(sheet, options)
    table.apply_choices()
    chosen = None if _keep_one_security(table) else options.column
    columns: dict[int, Field] = {}
    for field in fields:
        if (column := _column(table, field, chosen, alone=len(fields) == 1)) is not None:
            table.used[column], columns[column] = field.names[0], field
    given = [field.names[0] for field in columns.values()]
    required = [field.names[0] for field in fields if field.required]
    tenors = {}
    if fields is MARKET_DAYS:
        # A day may not keep the share price of the day before.
        required = ["share_price" if "share_price" in given else "clean_price"]
        if required[0] not in given:
            raise _not_found(table, "clean_price")
        tenors = {} if "rate" in given else yield_columns(table, "par")
        tenors = tenors if len(tenors) > 1 else {}
    _require_known_names(table, tenors.keys())
    series: dict[str, list[Any]] = {"date": dates_of(table, [*columns, *tenors])}
    series |= _values(table, columns)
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
        raise unreadable(f"Every row has {reason}.")
    table.keep(usable, reason)
    return table, {"history": [row for row, ok in zip(rows, usable, strict=True) if ok]}


def _keep_one_security(table: Table) -> bool:
    """Whether the caller's `column` was a ticker in the rows, which are now that one's alone."""
    for name in _SECURITY_NAMES:
        for column in table.named([name]):
            tickers = [text_of(cell) for cell in table.columns[column]]
            known = [ticker for ticker in dict.fromkeys(tickers) if ticker]
            wanted = words_of(table.options.column or "")
            if chosen := {ticker for ticker in known if wanted and words_of(ticker) == wanted}:
                table.keep([ticker in chosen for ticker in tickers], "another security's")
                return True
            if len(known) > 1:
                raise unreadable(
                    f"Column {table.label(column)} has several securities. Set column to one of:"
                    f" {listed(known)}. If they are one, set column_map to"
                    f" {table.headings[column].shown}=ignore."
                )
    return False


def _values(table: Table, columns: dict[int, Field]) -> dict[str, list[Any]]:
    """Amounts are brought to the smallest scale among them, which leaves their ratios true."""
    scales = {n: units.header_scale(table, n) for n, field in columns.items() if field.amount}
    least, series = min(scales.values(), default=0), {}
    for column, field in columns.items():
        small = field.plausible in (units.INTEREST, units.VOLATILITY)
        numbers = required_numbers(table, column, small=small)
        if field.plausible:
            alike = field.plausible is not units.INTEREST
            values = units.as_decimals(table, column, numbers, field.plausible, alike=alike)
        else:
            values = numbers.scaled(scales.get(column, least) - least)
            if field.names[0] == "clean_price":
                values = numbers.per_hundred()
        if power := scales.get(column):
            table.notes.append(
                f"Column {table.label(column)} is in {units.SCALE_NAMES[power]}, and was given in"
                f" {units.SCALE_NAMES[least]}."
            )
        series[field.names[0]] = with_gaps(values)
    return series


def _numeric(table: Table, columns: list[int]) -> list[int]:
    return [n for n in columns if any(map(looks_numeric, table.columns[n]))]


def _column(table: Table, field: Field, chosen: str | None, *, alone: bool) -> int | None:
    name = field.names[0]
    if name != "share_price":
        found = table.only(table.named(field.names), name)
        if found is None and field.required:
            raise _not_found(table, name)
        return found
    among = table.free
    if chosen:
        among = [n for n in matching(table.headings, chosen) if n not in table.used]
        among = among or table.named([key_of(chosen)])
        if not among and (words_of(chosen) and chosen.casefold() in table.title.casefold()):
            among = table.free
        if not among:
            raise no_such_column(table.headings, chosen, "column")
        if len(among) == 1:
            return among[0]
    named = table.named(field.names, among)
    if not named and (alone or chosen):
        named = _ending_in_a_close(table, among)
    if len(named) == 1:
        return named[0]
    choices = named or _numeric(table, among)
    if not (named or alone or chosen):
        # A back-test needs no share, but one that is there must not be passed over.
        choices = [n for n in choices if _LIKE_A_SHARE.search(table.headings[n].text)]
        if not choices:
            return None
    if (
        len(choices) == 1
        and (alone or chosen)
        and not _NO_PRICE.search(table.headings[choices[0]].text.replace("_", " "))
    ):
        table.notes.append(f"Column {table.label(choices[0])} was read as the share price.")
        return choices[0]
    shown = [table.headings[n].shown for n in choices]
    names = shown if all(shown) and len({*shown}) == len(shown) else map(table.label, choices)
    cause = f"Several columns are {chosen}" if chosen else "No column is clearly the share price"
    raise unreadable(f"{cause}. Set column to: {listed(names) or 'none has numbers'}.")


def _ending_in_a_close(table: Table, among: list[int]) -> list[int]:
    """As in `XYZ.Close`, where one cell has both the ticker and the field."""
    for name in _CLOSE_NAMES[:7]:
        form = re.compile(rf"(?<!prev_)(?<!previous_)(?<![^_]){name}(?![^_])")
        if found := [n for n in among if form.search("_".join(words_of(table.headings[n].shown)))]:
            if len(found) == 1:
                table.notes.append(f"Column {table.label(found[0])} was read as the share price.")
            return found
    return []


def _not_found(table: Table, name: str) -> Exception:
    if not (numeric := _numeric(table, table.free)):
        return unreadable(f"No column is left to be the {name}.")
    return unreadable(
        f"No column is clearly the {name}. Name one of {listed(map(table.label, numeric))} with"
        f" column_map, such as {letter(numeric[0])}={name}."
    )


def _require_known_names(table: Table, yields: Container[int]) -> None:
    for column in table.free:
        target = table.headings[column].mapped
        if target and column not in yields and key_of(target) not in DATE_NAMES:
            raise unreadable(
                f"The column_map names column {table.label(column)} {target!r}, which is no field"
                " of this kind of file, or is another column's."
            )
