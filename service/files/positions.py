"""Tables with one row a position."""

import re
from typing import Any, NamedTuple

from service.files import numbers
from service.files.cells import Cell, Row, Sheet, plain
from service.files.dates import read_dates
from service.files.options import FileOptions, unreadable
from service.files.table import Table, is_failed_formula, is_missing, is_summary, key_of, table_in


class _Column(NamedTuple):
    path: str
    other_names: tuple[str, ...] = ()
    plausible: numbers.Plausible | None = None


_SCHEDULE = "term_sheet.schedule"
_NAMED = {
    "id": _Column("id", ("position", "position_id")),
    "nominal": _Column("nominal", ("notional",)),
    "name": _Column("term_sheet.name", ("bond", "description")),
    "isin": _Column("term_sheet.isin"),
    "currency": _Column("term_sheet.currency", ("ccy",)),
    "share_currency": _Column("term_sheet.share_currency"),
    "face": _Column("term_sheet.face"),
    "current_principal": _Column("term_sheet.current_principal"),
    "coupon": _Column("term_sheet.coupon.rate", ("coupon_rate",), numbers.COUPON),
    "frequency": _Column(f"{_SCHEDULE}.frequency"),
    "years": _Column(f"{_SCHEDULE}.years"),
    "issue_date": _Column(f"{_SCHEDULE}.issue_date"),
    "maturity_date": _Column(f"{_SCHEDULE}.maturity_date", ("maturity",)),
    "perpetual": _Column(f"{_SCHEDULE}.perpetual"),
    "day_count": _Column(f"{_SCHEDULE}.day_count"),
    "call_date": _Column("term_sheet.calls.0.date", ("first_call_date", "next_call_date")),
    "cet1_trigger": _Column("term_sheet.trigger.level", (), numbers.COUPON),
    "trigger_share_price": _Column("model.trigger_share_price"),
    "loss_absorption": _Column("term_sheet.loss_absorption.type"),
    "conversion_price": _Column("term_sheet.loss_absorption.conversion_price"),
    "floor_price": _Column("term_sheet.loss_absorption.floor_price"),
    "fraction": _Column("term_sheet.loss_absorption.fraction", (), numbers.FRACTION),
    "valuation_date": _Column("market.valuation_date"),
    "share_price": _Column("market.share_price"),
    "volatility": _Column("market.volatility", ("vol",), numbers.VOLATILITY),
    "dividend_yield": _Column("market.dividend_yield", (), numbers.Plausible(0.002, 0.199)),
    "rate": _Column("market.rates.rate", (), numbers.INTEREST),
    "cds_spread": _Column("market.cds.spread", (), numbers.SPREAD),
    "cds_recovery": _Column("market.cds.recovery", (), numbers.FRACTION),
    "market_name": _Column("market_name"),
    "model": _Column("model.type"),
}
_PATH = re.compile(r"(term_sheet|market|model)(\.[a-z][a-z0-9_]*|\.\d{1,3}){1,6}")
_FREE_TEXT = ("id", "name", "market_name")
_CODES = ("isin", "currency", "share_currency", "base", "quote", "day_count")
_FLAGS = dict.fromkeys(("true", "yes", "y"), True) | dict.fromkeys(("false", "no", "n"), False)
_FREQUENCIES = {"annual": 1, "semi_annual": 2, "semiannual": 2, "quarterly": 4, "monthly": 12}


def read_positions(
    sheet: Sheet, options: FileOptions, model: dict[str, Any]
) -> tuple[Table, dict[str, Any]]:
    """A cell that cannot be read is passed on as text, so that its position fails alone.

    `model` is the portfolio's, which a row that gives only a setting builds on.
    """
    sizes = ("nominal", *_NAMED["nominal"].other_names)
    found = (
        (index, column)
        for index, row in enumerate(sheet.rows[:100])
        for column, cell in enumerate(row.cells)
        if key_of(cell) in sizes and len(row.cells) > 2
    )
    if (header := next(found, None)) is None:
        raise unreadable("No table with a column named nominal was found.")

    def is_data(row: Row) -> bool:
        label, *others = (cell for cell in row.cells if cell != "")
        return len(others) > 3 and not (
            is_summary(label) and all(map(numbers.looks_numeric, others))
        )

    table = table_in(sheet, options, header[0] + 1, sheet.rows[header[0]].cells, is_data)
    columns = _columns(table)
    table.used = {column: spec.path.replace(".", "/") for column, spec in columns.items()}
    dates = read_dates(table, [n for n, spec in columns.items() if spec.path.endswith("date")])
    positions: list[dict[str, Any]] = [{} for _ in table.rows]
    for column, (path, _, plausible) in columns.items():
        leaf = path.rpartition(".")[2]
        read = dates.get(column) or (
            [None] * len(positions)
            if leaf in _FREE_TEXT
            else numbers.read_numbers(table, column, plausible)
        )
        cells = table.as_written(column) if leaf in _FREE_TEXT else _given(table, column)
        for index, (cell, value) in enumerate(zip(cells, read, strict=True)):
            if cell != "":
                known = str(value) if column in dates else value
                _put(
                    positions[index], path.split("."), _word(leaf, cell) if value is None else known
                )
    cet1 = table.column(["cet1_trigger"]) is not None
    return table, {"positions": [_completed(position, cet1, model) for position in positions]}


def _given(table: Table, column: int) -> list[Cell]:
    """A blank takes a default, so a failed formula is not one, and `#N/A` is reported."""
    written = table.as_written(column)
    cells = ["" if is_missing(cell) and not is_failed_formula(cell) else cell for cell in written]
    if marked := [index for index, cell in enumerate(cells) if cell != written[index]]:
        first = table.place(marked[0], column)
        table.notes.append(f"{first}: cells marked as missing ({len(marked)}) were read as blank.")
    return cells


def _columns(table: Table) -> dict[int, _Column]:
    named = ((table.column((name, *spec.other_names)), spec) for name, spec in _NAMED.items())
    columns = {column: spec for column, spec in named if column is not None}
    for column, header in enumerate(table.headers):
        if _PATH.fullmatch(path := plain(header).casefold().replace("/", ".").lstrip(".")):
            if any(
                f"{path}.".startswith(f"{s.path}.") or s.path.startswith(f"{path}.")
                for s in columns.values()
            ):
                raise unreadable(f"Column {table.label(column)} repeats another column's field.")
            columns[column] = _Column(path)
    return columns


def _word(leaf: str, cell: Cell) -> Any:
    if leaf in _FREE_TEXT:
        return f"{cell:.15g}" if isinstance(cell, float) else str(cell)
    if not isinstance(cell, str):
        return cell if isinstance(cell, bool) else str(cell)
    if leaf in _CODES:
        return cell if cell in ("GBp", "ZAc") else plain(cell).upper()
    word = key_of(cell)
    return (
        _FREQUENCIES.get(word, cell)
        if leaf == "frequency"
        else _FLAGS.get(word, word if re.fullmatch("[a-z_1]+", word) else cell)
    )


def _put(node: dict[str, Any], path: list[str], value: Any) -> None:
    for name in path[:-1]:
        node = node.setdefault(name, {})
    node[path[-1]] = value


def _with_lists(node: Any) -> Any:
    if not isinstance(node, dict):
        return node
    if node and all(name.isdigit() for name in node):
        return [_with_lists(node[name]) for name in sorted(node, key=int)]
    return {name: _with_lists(child) for name, child in node.items()}


def _completed(position: dict[str, Any], cet1: bool, model: dict[str, Any]) -> Any:
    """With the `type` of each part whose other fields leave no doubt."""

    def part(*path: str) -> dict[str, Any]:
        node: Any = position
        for name in path:
            node = node.get(name) if isinstance(node, dict) else None
        return node if isinstance(node, dict) else {}

    sheet, schedule, own = part("term_sheet"), part("term_sheet", "schedule"), part("model")
    if schedule.get("maturity_date") in ("perp", "perpetual"):
        schedule["perpetual"] = bool(schedule.pop("maturity_date"))
    schedule.setdefault("type", "dated" if "issue_date" in schedule else "tenor")
    if "trigger" not in sheet and "trigger_share_price" in own:
        sheet["trigger"] = {"type": "share_price", "level": own.pop("trigger_share_price")}
    implied = (
        (part("term_sheet", "coupon"), {"rate"}, "fixed"),
        (part("term_sheet", "calls", "0"), {"date"}, "date"),
        (part("term_sheet", "trigger"), {"level"} if cet1 else {""}, "cet1"),
        (part("term_sheet", "loss_absorption"), {"conversion_price"}, "conversion"),
        (part("market", "rates"), {"rate"}, "flat"),
    )
    for fields, needs, kind in implied:
        if needs <= fields.keys():
            fields.setdefault("type", kind)
    if not own:
        position.pop("model", None)
    elif own.get("type", model.get("type")) == model.get("type"):
        position["model"] = model | own
    return _with_lists(position)
