"""What else in a portfolio's file changes the meaning of a nominal or of a price."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from cocopricing.files.bonds.columns import Column, known_field
from cocopricing.files.bonds.terms import Fields, part_at
from cocopricing.files.bonds.values import holds_currencies
from cocopricing.files.cells.numbers import looks_numeric, read_numbers
from cocopricing.files.cells.sheet import Sheet, is_missing, key_of, text_of
from cocopricing.files.cells.table import Heading, Table, letter
from cocopricing.files.refusals import file_error

_SIDES = dict.fromkeys(("long", "buy", "bought"), 1) | dict.fromkeys(("short", "sell", "sold"), -1)
_INITIALS = {"l": 1, "b": 1, "s": -1}
_SECTION = re.compile(r"(?:\w+_sold_)?(long|short)s?(_(positions?|book|holdings|bonds|sales))?")
_DIRTY = ("dirty", "dirty_price", "full", "gross")
_CLEAN = ("clean", "clean_price", "price", "par", "of_par", "bid", "mid", "ask", "last", "close")
_PRICE_TYPES = dict.fromkeys(_DIRTY, "dirty_price") | dict.fromkeys(("", *_CLEAN), "clean_price")
_OWN_CURRENCY = re.compile(r"((principal|bond|issue|security|nominal)_)?(currency|ccy)(_code)?")
_AS_OF = re.compile(r"((position|holdings?|report|cob|business|as_?of)_?)?date|as_?of")
_MARKET_VALUE = re.compile(r"(market|mkt)_?val(ue)?(_\w+)?|mv")
_COUNTS = {"quantity", "qty", "shares", "holding", "pos", "position"}
# A value this many times the nominal is no bond's price, in any currency but a few.
_TOO_DEAR = 20


def columns_by_values(table: Table, columns: dict[int, Column]) -> dict[int, Column]:
    """The columns, with any of Long and Short as the side, and one of currencies as the bond's."""
    for column in [n for n in table.free_columns if n not in columns]:
        cells, header = {*table.columns[column]}, " ".join(table.headings[column].keys)
        words = {key_of(cell) for cell in cells if not is_missing(cell)}
        name = "side" if words and words <= _SIDES.keys() else ""
        name = "currency" if _OWN_CURRENCY.fullmatch(header) and holds_currencies(cells) else name
        if (own := known_field(Heading((name,)))) and own not in columns.values():
            table.note_reading(column, f"the {name}")
            columns = columns | {column: own}
    return columns


def section_signs(sheet: Sheet, table: Table) -> list[int]:
    """For each position, -1 under a heading of shorts, and else 0."""
    skipped, starts, signs = {row for row, _ in table.skipped}, [0], [0]
    for row in sheet.rows:
        lone = row.number in skipped and len(row.filled_cells) == 1
        if lone and (found := _SECTION.fullmatch(key_of(row.filled_cells[0]))):
            starts.append(row.number)
            signs.append(-(found[1] == "short"))
    return [signs[n - 1] for n in np.searchsorted(starts, table.row_numbers).tolist()]


def negate_if_short(
    table: Table, index: int, column: int | None, position: Fields, section: int
) -> Iterator[str]:
    """Make a short's nominal negative, and yield a note of it. `column` is that of the side."""
    sign, nominal = section, position.get("nominal")
    if column is not None and not is_missing(cell := table.columns[column][index]):
        cure = f"Correct it, or set column_map to {letter(column)}=ignore."
        if (sign := (_SIDES | _INITIALS).get(key_of(cell), 0)) == 0:
            raise table.refusal(index, column, f"is neither long nor short. {cure}")
        if sign > 0 and isinstance(nominal, float) and nominal < 0:
            raise table.refusal(index, column, f"contradicts a negative nominal. {cure}")
    if sign < 0 and isinstance(nominal, float) and nominal > 0:
        position["nominal"] = -nominal
        yield "The position is short, so its nominal was made negative"


def kind_of_price(table: Table, index: int, column: int) -> str:
    """The type of a row's quote, from the column that says whether its price is clean or dirty."""
    cell = table.columns[column][index]
    if (kind := _PRICE_TYPES.get("" if is_missing(cell) else key_of(cell))) is None:
        detail = (
            "is neither a clean nor a dirty price. Give other quotes a column of their own, such as"
            f" yield_to_next_call, or set column_map to {letter(column)}=ignore."
        )
        raise table.refusal(index, column, detail)
    return kind


def require_one_day(table: Table, positions: list[Fields]) -> None:
    """Refuse a bond listed on two dates, which is more often a history than two lots."""
    names = [
        str(each.get("instrument_id") or part_at(each, "term_sheet").get("isin") or each.get("id"))
        for each in positions
    ]
    for column in table.columns_keyed(_AS_OF):
        days = Counter(name for name, _ in {*zip(names, table.columns[column], strict=True)})
        for name in (name for name, count in days.items() if count > 1 and name != "None"):
            raise file_error(
                f"Column {table.label(column)} lists {text_of(name)[:40]} on several dates. Keep"
                f" one day, or if each row is held, set column_map to {letter(column)}=ignore."
            )


def require_face_amounts(table: Table, column: int, positions: list[Fields]) -> None:
    """Refuse a quantity that counts bonds, as a market value far above it shows."""
    heading = table.headings[column]
    if heading.mapped or not _COUNTS & {*heading.keys}:
        return
    for other in table.columns_keyed(_MARKET_VALUE):
        if not all(looks_numeric(cell) or is_missing(cell) for cell in table.columns[other]):
            continue
        sizes = [each.get("nominal") for each in positions]
        values = read_numbers(table, other).values.tolist()
        ratios = [v / n for v, n in zip(values, sizes, strict=True) if isinstance(n, float) and n]
        if sum(abs(ratio) > _TOO_DEAR for ratio in ratios) > len(ratios) / 2:
            raise file_error(
                f"Column {table.label(other)} is far above column {table.label(column)}, which may"
                " count bonds and not their face amount. Say which with column_map, such as"
                f" {letter(column)}=nominal (thousands) for bonds of 1,000, or"
                f" {letter(column)}=nominal."
            )
