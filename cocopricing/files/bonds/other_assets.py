"""The rows of a list of holdings that are no bonds."""

import re
from functools import cache

from cocopricing.files.bonds.columns import known_field
from cocopricing.files.cells.sheet import Cell, Row, is_missing, key_of, text_of
from cocopricing.files.cells.table import Table
from cocopricing.files.refusals import file_error

_CLASS_NAMES = {"asset_class", "asset_type", "security_type", "class_of_shares"}
_CASH = re.compile(r"(?!.*bond)(cash|money_market|fx|currency).*|forwards?|futures?|swaps?")
_NO_BOND = re.compile(
    r"((common|ordinary|mutual|exchange_traded|equity|index|bond)_)?"
    r"(stocks?|shares?|equit(y|ies)|funds?|etfs?|options?|warrants?)"
)
_NO_BOND_NAME = re.compile(r"(call|put)_.*\d.*|.*_(com|ord|adr|etf|common_stock)")
_LOSS_PATH = re.compile(r"term_sheet\.(trigger|loss)")
_TERM_PATH = re.compile(r"term_sheet\.(coupon|schedule|calls|trigger|loss)")


def is_asset_class(cell: Cell) -> bool:
    return key_of(cell) == "bonds" or bool(_NO_BOND.fullmatch(key_of(cell)))


def skip_other_assets(table: Table, rows: list[Row]) -> None:
    """Leave out cash and derivatives, and each row with no terms that is plainly no bond."""
    paths = {n: (own := known_field(table.headings[n])) and own.path for n in table.free_columns}
    terms = [table.columns[n] for n, path in paths.items() if _TERM_PATH.match(path or "")]
    losses = [table.columns[n] for n, path in paths.items() if _LOSS_PATH.match(path or "")]
    sections, signs = _section_headings(table, rows), []
    for n, path in paths.items():
        keys = table.headings[n].keys
        if _CLASS_NAMES & {*keys}:
            signs.append((table.columns[n], _CASH))
        if path == "term_sheet.name":
            signs.append((table.columns[n], _NO_BOND_NAME))
        elif not path and re.search("type|class|categ", " ".join(keys)):
            signs.append((table.columns[n], _NO_BOND))
    key, reasons = cache(key_of), [""] * len(sections)
    for cells, form in [*signs, (sections, _NO_BOND)]:
        for n in (n for n, cell in enumerate(cells) if form.fullmatch(key(cell))):
            # A deposit or a swap has a rate and an end, but nothing else has a trigger.
            telling = losses if form is _CASH else terms
            if all(is_missing(c[n]) or not text_of(c[n]).strip("0.") for c in telling):
                reasons[n] = f"not a bond, but {text_of(cells[n])[:40]}"
    if all(reasons):
        raise file_error("No row is a bond: each is cash, a share, a fund or a derivative.")
    table.skip_rows(reasons)


def _section_headings(table: Table, rows: list[Row]) -> list[str]:
    """For each row, the lone cell above it, unless a total or the header has come between."""
    held, heading, headings = {*table.row_numbers}, "", []
    for row in rows:
        if row.number in held:
            headings.append(heading)
        else:
            lone = len(row.filled_cells) < 2 + (row.number >= table.row_numbers[0] - 1)
            heading = text_of(row.filled_cells[0]) if lone else ""
    return headings
