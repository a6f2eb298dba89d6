"""The caller's default terms, for what a file does not say."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from cocopricing.files.bonds.columns import Column, known_field
from cocopricing.files.bonds.terms import Fields, index_years, part_at, set_at
from cocopricing.files.bonds.values import read_values
from cocopricing.files.cells.sheet import Row, Sheet
from cocopricing.files.cells.table import Heading, Table
from cocopricing.files.refusals import UnreadableFileError, file_error

_OF_A_CONVERSION = ("conversion_price", "floor_price", "conversion_currency")


class Default(NamedTuple):
    column: Column
    text: str
    value: Any


def read_defaults(table: Table) -> list[Default]:
    """Each default as a cell under its name would be read. Of two for one term, the later wins."""
    defaults = {}
    for entry in table.options.defaults:
        name, _, text = (part.strip() for part in entry.partition("="))
        own = known_field(heading := Heading((name,)))
        if not (text and own and own.path.startswith("term_sheet.")):
            raise file_error(
                f"The default {entry!r} must be a term and its value, such as cet1_trigger=5.125%."
            )
        sheet = Sheet([], [], ",", today=table.today)
        # The file's decimal comma does not make thousands of a rate or a price that has a point.
        point = "," not in text and own.name not in ("face", "current_principal")
        options = table.options.model_copy(update={"decimal": "point"} if point else {})
        cell = Table.of(sheet, options, [heading], [], [Row(1, [text])], [])
        try:
            ((value,),) = read_values(cell, {0: own}).values()
        except UnreadableFileError as error:
            raise file_error(f"The default {entry!r}: {str(error).partition(': ')[2]}") from None
        defaults[own.name or own.path] = Default(own, text, value)
    return [each for each in defaults.values() if each.value is not None]


def fill_defaults(
    table: Table, defaults: list[Default], row: Fields, hints: Fields
) -> Iterator[str]:
    """Give a row each default that it neither states nor contradicts, and yield a note of it."""
    for own, text, value in [each for each in defaults if _is_open(each.column, row, hints)]:
        if own.hint:
            hints[own.name] = value
        else:
            set_at(row, own.path, value)
        table.defaults[own.name or own.path] = text
        yield f"The default {own.name or own.path}={text} was used"


def _is_open(own: Column, row: Fields, hints: Fields) -> bool:
    *parents, leaf = own.path.split(".")
    node = row
    for name in parents:
        if not isinstance(node := node.get(name, {}), dict):
            return False
    if leaf in node or own.name in hints:
        return False
    loss = part_at(row, "term_sheet", "loss_absorption")
    if own.name == "loss_absorption":
        return not loss.keys() & {"conversion_price", "floor_price"}
    if own.name in _OF_A_CONVERSION:
        priced = leaf != "currency" and loss.keys() & {"conversion_price", "floor_price"}
        at_market = leaf == "conversion_price" and "market" in str(loss.get("type"))
        return not (priced or at_market or "write" in str(loss.get("type")))
    if leaf == "reset_interval_years":
        return "reset_years" not in hints and index_years(hints.get("reset_index", "")) is None
    if own.name == "cet1_trigger":
        return str(node.get("type", "cet1")).startswith(("cet", "common", "mechanical"))
    if own.name in ("maturity_date", "perpetual"):
        return not (
            node.keys() & {"maturity_date", "perpetual", "years"} or "maturity_type" in hints
        )
    return True
