"""Tables with one row a bond: a portfolio's positions, or term sheets to store."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from cocopricing.contracts.fields import MAX_ITEMS
from cocopricing.files.bonds import holdings
from cocopricing.files.bonds.columns import QUOTES, Column, bond_columns
from cocopricing.files.bonds.defaults import fill_defaults, read_defaults
from cocopricing.files.bonds.stated_currencies import settle_currencies
from cocopricing.files.bonds.tables import bond_table
from cocopricing.files.bonds.terms import (
    Fields,
    complete_terms,
    lists_from_indices,
    part_at,
    set_at,
)
from cocopricing.files.bonds.values import NOT_END_OF_MONTH, read_values
from cocopricing.files.cells.sheet import RowLimit, Sheet, is_failed_formula, is_missing
from cocopricing.files.cells.table import Table
from cocopricing.files.checks import bonds as checks
from cocopricing.files.options import FileOptions
from cocopricing.files.refusals import row_list

POSITIONS = RowLimit(MAX_ITEMS, "positions")
INSTRUMENTS = RowLimit(MAX_ITEMS, "instruments")
_LABELS = {"name", "isin", "issuer", "currency"}

StoredTerms = Callable[[str], Fields]
"""The currencies in the term sheet of a stored instrument, or nothing if it is not known."""

_Assumed = defaultdict[str, list[int]]
"""The rows that each assumption was made for."""


def read_positions(
    sheet: Sheet, options: FileOptions, model: dict[str, Any], stored: StoredTerms
) -> tuple[Table, dict[str, Any]]:
    """The table and its `positions`. A row that gives only a setting builds on `model`."""
    table = bond_table(sheet, options, POSITIONS)
    columns = _without_spare_quotes(table, bond_columns(table, sized=True))
    columns = holdings.columns_by_values(table, columns)
    named = {own.name: column for column, own in columns.items()}
    defaults, assumed = read_defaults(table), _Assumed(list)
    quotes = [columns[n].name for n in _quote_columns(table, columns)]
    positions, side, sections = [], named.get("side"), holdings.section_signs(sheet, table)
    for index, (position, hints) in enumerate(_fields_and_hints(table, columns)):
        notes = [*holdings.negate_if_short(table, index, side, position, sections[index])]
        notes += _choose_terms_or_instrument(position, hints)
        if "term_sheet" in position:
            notes += fill_defaults(table, defaults, position, hints)
            notes += complete_terms(position, hints, cet1="cet1_trigger" in named | table.defaults)
        name = position.get("instrument_id")
        notes += settle_currencies(table, index, named, position, name and partial(stored, name))
        if (kind := next((name for name in quotes if name in hints), None)) is not None:
            value = hints[kind]
            if kind == "clean_price" and "price_type" in named:
                kind = holdings.kind_of_price(table, index, named["price_type"])
            position.setdefault("quote", {"type": kind, "value": value})
        for note in notes:
            assumed[note].append(table.row_numbers[index])
        positions.append(lists_from_indices(_with_implied_types(position, model)))
    sheets = [part_at(each, "term_sheet") for each in positions if "instrument_id" not in each]
    if "nominal" not in named:
        raise checks.no_nominal_error(table, sheets)
    checks.require_no_lost_terms(table, columns, sheets)
    if missing := checks.missing_terms_text(sheets):
        cure = " To use those of stored instruments, set column_map to ISIN=instrument_id."
        table.notes.append(missing + (cure if "isin" in named else ""))
    holdings.require_one_day(table, positions)
    holdings.require_face_amounts(table, named["nominal"], positions)
    for column, own in columns.items():
        if own.name in QUOTES:
            role = f"gives the quote, as a {own.name}, to which the model is fitted"
            table.notes.append(f"Column {table.label(column)} {role}.")
    _note_assumptions(table, assumed)
    return table, {"positions": positions}


def _quote_columns(table: Table, columns: dict[int, Column]) -> list[int]:
    """The columns of quotes, the best first. Those that the caller mapped come before the rest."""
    found = (n for name in QUOTES for n, own in columns.items() if own.name == name)
    return sorted(found, key=lambda n: not table.headings[n].mapped)


def _without_spare_quotes(table: Table, columns: dict[int, Column]) -> dict[int, Column]:
    """The columns, less any column of quotes for which every row has a better one."""
    kept, unquoted = dict(columns), list(range(len(table.row_numbers)))
    for column in _quote_columns(table, columns):
        cells = table.columns[column]
        left = [n for n in unquoted if is_missing(cells[n]) and not is_failed_formula(cells[n])]
        if len(left) == len(unquoted):
            del kept[column]
        unquoted = left
    return kept


def read_instruments(sheet: Sheet, options: FileOptions) -> tuple[Table, dict[str, Any]]:
    table = bond_table(sheet, options, INSTRUMENTS)
    columns = {
        n: own
        for n, own in holdings.columns_by_values(table, bond_columns(table, sized=False)).items()
        if own.path.startswith("term_sheet")
        or own.name in ("id", "instrument_id", "trigger_share_price")
    }
    defaults, assumed = read_defaults(table), _Assumed(list)
    instruments, named = [], {own.name: column for column, own in columns.items()}
    for index, (row, hints) in enumerate(_fields_and_hints(table, columns)):
        notes = [*fill_defaults(table, defaults, row, hints)]
        notes += complete_terms(row, hints, cet1="cet1_trigger" in named | table.defaults)
        notes += settle_currencies(table, index, named, row, None)
        if part_at(row, "model"):
            notes.append("The trigger share price is a model's setting, and was not used")
        for note in notes:
            assumed[note].append(table.row_numbers[index])
        name = row.get("instrument_id") or row.get("id") or row["term_sheet"].get("isin")
        instruments.append({"id": name, "term_sheet": lists_from_indices(row["term_sheet"])})
    checks.require_no_lost_terms(table, columns, [each["term_sheet"] for each in instruments])
    _note_assumptions(table, assumed)
    return table, {"instruments": instruments}


def _fields_and_hints(table: Table, columns: dict[int, Column]) -> Iterator[tuple[Fields, Fields]]:
    """Each row's fields, and the values that wait for the rest of it."""
    table.used = {column: own.path.replace(".", "/") for column, own in columns.items()}
    values = read_values(table, columns)
    for index in range(len(table.row_numbers)):
        position: Fields = {}
        hints: Fields = {}
        for column, own in columns.items():
            if (value := values[column][index]) is None:
                continue
            if own.hint:
                hints[own.name] = value
            else:
                set_at(position, own.path, value)
            cell = table.columns[column][index]
            if own.name == "day_count" and NOT_END_OF_MONTH.search(str(cell)):
                hints["end_of_month"] = False
        yield position, hints


def _note_assumptions(table: Table, assumed: _Assumed) -> None:
    table.notes += [f"{note} ({row_list(rows)})." for note, rows in assumed.items()]


def _choose_terms_or_instrument(position: Fields, hints: Fields) -> Iterator[str]:
    """Leave a position its own terms or a stored instrument's id, never both, and yield why."""
    sheet = part_at(position, "term_sheet")
    terms = (sheet.keys() - _LABELS) | (hints.keys() - {"side", "price_type", *QUOTES})
    if "instrument_id" not in position:
        if terms or "isin" not in sheet:
            return
        position["instrument_id"] = sheet["isin"]
        yield "With no terms, the ISIN was read as the id of a stored instrument"
    if "loss_absorption" in sheet:
        del position["instrument_id"]
        yield "The row's own terms were used, and not those of a stored instrument"
        return
    position.pop("term_sheet", None)
    position.setdefault("id", position["instrument_id"])
    if terms:
        yield "The stored instrument's terms were used, and not those in the row"


def _with_implied_types(position: Fields, model: Fields) -> Fields:
    if "rate" in (rates := part_at(position, "market", "rates")):
        rates.setdefault("type", "flat")
    if not (own := part_at(position, "model")):
        position.pop("model", None)
    elif own.get("type", model.get("type")) == model.get("type"):
        position["model"] = model | own
    return position
