"""Numbers in their usual spellings. The decimal mark and a rate's unit are settled, or refused."""

import re
from typing import NamedTuple

from service.files.cells import Cell, Percent, plain
from service.files.options import unreadable
from service.files.table import Table

_UNITS = {"decimal": 1.0, "percent": 100.0, "basis_points": 10_000.0}
_MONEY = r"(?:[$\u00a3\u20ac\u00a5]|usd|eur|gbp|chf)?"
_NUMBER = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+])? ?{_MONEY} ?(?P<late>-)?"
    r"(?P<digits>[\d.,]*\d(?:[ '\u2019]\d{3}|[\d.,])*)"
    rf"(?P<power>e[-+]?\d{{1,2}})? ?(?P<unit>%|bps?)? ?{_MONEY}(?P<trailing>-)?(?(open)\))",
    re.ASCII,
)


class Plausible(NamedTuple):
    """Where the largest of a column of rates can lie, as a decimal.

    It is how a unit is inferred.
    """

    low: float
    high: float
    basis_points: bool = False


INTEREST = Plausible(1e-4, 0.3)
COUPON = Plausible(0.005, 0.3)
VOLATILITY = Plausible(0.031, 3)
SPREAD = Plausible(5e-4, 0.3, basis_points=True)
FRACTION = Plausible(0.011, 1)


def _parts(cell: Cell) -> re.Match[str] | None:
    if not isinstance(cell, str) or len(cell) > 60:
        return None
    text = (
        plain(cell).casefold().lstrip("'=").strip('"').replace("\u2212", "-").replace("\u2013", "-")
    )
    return _NUMBER.fullmatch(text)


def looks_numeric(cell: Cell) -> bool:
    return isinstance(cell, float) or _parts(cell) is not None


def _marks(digits: str) -> set[str]:
    """The decimal marks under which these digits are a number."""
    grouped = r"\d*|[1-9]\d{{0,2}}([{group} '\u2019]\d{{3}})+|[1-9]\d?({group}\d\d)+{group}\d{{3}}"
    return {
        mark
        for mark, group in ((".", ","), (",", r"\."))
        if re.fullmatch(rf"({grouped.format(group=group)})({re.escape(mark)}\d*)?", digits)
    }


def _decimal_mark(table: Table, column: int) -> str:
    if table.options.decimal:
        return "." if table.options.decimal == "point" else ","

    def evidence(of: int) -> tuple[dict[str, int], int | None]:
        proofs: dict[str, int] = {}
        doubt = None
        for index, cell in enumerate(table.cells(of)):
            if (parts := _parts(cell)) and re.search("[.,]", parts["digits"]):
                marks = _marks(parts["digits"])
                if len(marks) == 1:
                    proofs.setdefault(marks.pop(), index)
                elif marks and doubt is None:
                    doubt = index
        return proofs, doubt

    proofs, doubt = evidence(column)
    if len(proofs) == 2:
        other = table.place(proofs["."], None).lower()
        raise table.refusal(proofs[","], column, f"has a decimal comma, but {other} has a point.")
    if not proofs and doubt is not None:
        elsewhere = {mark for other in range(len(table.headers)) for mark in evidence(other)[0]}
        if not elsewhere and table.comma_separated and "." in str(table.cells(column)[doubt]):
            elsewhere = {"."}
        if len(elsewhere) != 1:
            raise table.refusal(
                doubt, column, "could have thousands or decimals. Set decimal to point or comma."
            )
        return elsewhere.pop()
    return next(iter(proofs), ".")


def _parsed(table: Table, column: int) -> list[tuple[float | None, bool]]:
    """Each cell's number, and whether the cell itself gives its unit."""
    mark, found = _decimal_mark(table, column), list[tuple[float | None, bool]]()
    for cell in table.cells(column):
        parts = _parts(cell)
        if parts and mark in _marks(parts["digits"]):
            digits = re.sub(rf"[^\d{mark}]", "", parts["digits"]).replace(",", ".")
            negative = parts["sign"] == "-" or parts["open"] or parts["late"] or parts["trailing"]
            value = float(digits + (parts["power"] or "")) * (-1 if negative else 1)
            unit = {None: "decimal", "%": "percent"}.get(parts["unit"], "basis_points")
            found.append((_scaled(value, unit), unit != "decimal"))
        else:
            found.append(
                (float(cell) if isinstance(cell, float) else None, isinstance(cell, Percent))
            )
    return found


def read_numbers(
    table: Table, column: int, plausible: Plausible | None = None, *, unit: str = "decimal"
) -> list[float | None]:
    """None for a cell that is blank or is no number. With `plausible`, the unit is inferred."""
    if plausible and (unit := unit_of(table, column, plausible)) != "decimal":
        table.notes.append(f"Column {table.label(column)} was read as {unit.replace('_', ' ')}.")
    parsed = _parsed(table, column)
    return [value if value is None or known else _scaled(value, unit) for value, known in parsed]


def _scaled(value: float, unit: str) -> float:
    """As the decimal that a person would have typed: 7.1 percent is 0.071, not 0.07099999."""
    return value if unit == "decimal" else float(f"{value / _UNITS[unit]:.15g}")


def unit_of(table: Table, column: int, plausible: Plausible) -> str:
    """The unit of the column's bare numbers: from its header, their size, or the caller."""
    header = table.headers[column].casefold().replace("_", " ")
    if re.search(r"\bbps?\b|basis", header):
        return "basis_points"
    if re.search(r"%|percent|\bpct\b", header):
        return "percent"
    sizes = [0 if known else abs(value or 0) for value, known in _parsed(table, column)]
    size, units = max(sizes), list(_UNITS)[: 3 if plausible.basis_points else 2]
    fitting = [unit for unit in units if plausible.low <= size / _UNITS[unit] <= plausible.high]
    if table.options.unit and (len(fitting) != 1 or plausible is INTEREST):
        return table.options.unit
    if len(fitting) == 1 or not size:
        return fitting[0] if fitting else "decimal"
    raise unreadable(
        f"{table.place(sizes.index(size), column)}: the unit of {size:g}, the column's"
        " largest value,"
        " is unclear. Set unit to decimal, percent or basis_points, or put % or bp in the header."
    )
