"""The currency that a header or a cell gives an amount, held against that of its bond."""

import re
from collections.abc import Callable, Iterator

from cocopricing.files.bonds.columns import SHARE_UNIT
from cocopricing.files.bonds.terms import Fields, part_at
from cocopricing.files.cells.sheet import normal_text
from cocopricing.files.cells.table import Table, letter

_CODE = re.compile(r"(?<![A-Z])T?(USD|EUR|GBP|CHF|JPY|CAD|AUD|SEK|NOK|DKK|SGD|HKD)(?![A-Z])")
_SIGNS = {
    "$": ("USD", "CAD", "AUD", "SGD", "HKD", "NZD"),
    "\u00a3": ("GBP",),
    "\u20ac": ("EUR",),
    "\u00a5": ("JPY", "CNY", "CNH"),
}
_PENCE = ("GBX", "GBp")
_OF_THE_SHARE = ("share_price", "trigger_share_price")
_OF_THE_CONVERSION = ("conversion_price", "floor_price")


def _stated_currencies(table: Table, index: int, column: int) -> tuple[str, ...]:
    """The currencies that a cell, or else its header, may mean, the likeliest first."""
    cell, header = table.columns[column][index], table.headings[column].text
    if cell == "" or "(units)" in (table.headings[column].mapped or ""):
        return ()
    for text in (normal_text(cell).upper() if isinstance(cell, str) else "", header):
        if (unit := SHARE_UNIT.search(text)) and unit[1] in ("p", "pence", *_PENCE):
            return _PENCE
        if found := _CODE.search(text):
            return (found[1],)
        for sign in (sign for sign in _SIGNS if sign in text):
            return _SIGNS[sign]
    return ()


def settle_currencies(
    table: Table,
    index: int,
    columns: dict[str, int],
    position: Fields,
    stored: Callable[[], Fields] | None,
) -> Iterator[str]:
    """Fills in the currencies that a row's own terms leave out, and refuses any that disagree.

    `stored` looks up the term sheet that a row names in place of its own.
    """
    for name in ("nominal", *_OF_THE_SHARE, *_OF_THE_CONVERSION):
        column = columns.get(name)
        if column is None or not (codes := _stated_currencies(table, index, column)):
            continue
        sheet = part_at(position, "term_sheet") if stored is None else stored()
        owner, field, own = _currency_field(sheet, name)
        if own in codes or (stored is not None and name in _OF_THE_CONVERSION):
            continue
        meant = sheet.get("currency") if sheet.get("currency") in codes else codes[0]
        if own is None:
            if stored is not None:
                yield (
                    f"Column {table.label(column)} is in {meant}, which was taken to be the stored"
                    f" instrument's {field.replace('_', ' ')} without a check"
                )
        elif name == "nominal":
            detail = f"is in {meant}, and the bond is in {own}. A nominal is in its bond's currency"
            cure = f"if these are, set column_map to {letter(column)}=nominal (units)."
            raise table.refusal(index, column, f"{detail}: {cure}")
        elif stored is not None or field in owner:
            detail = f"is in {meant}, where the bond's terms have this price in {own}. Correct one."
            raise table.refusal(index, column, detail)
        else:
            owner[field] = meant
            yield f"Column {table.label(column)} was read as in {meant}"


def _currency_field(sheet: Fields, name: str) -> tuple[Fields, str, object]:
    """Where the terms say what currency an amount is in, and what they say or imply."""
    if name == "nominal":
        return sheet, "currency", sheet.get("currency")
    share = sheet.get("share_currency") or sheet.get("currency")
    if name in _OF_THE_SHARE:
        return sheet, "share_currency", share
    loss = part_at(sheet, "loss_absorption")
    return loss, "currency", loss.get("currency") or share
