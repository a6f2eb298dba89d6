"""Numbers in their usual spellings. The decimal mark is settled, or refused."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cocopricing.files.cells.sheet import Cell, Percent, is_missing, normal_text
from cocopricing.files.cells.table import Table
from cocopricing.numerics.arrays import Floats

_MONEY = r"(?:[$\u00a3\u20ac\u00a5]|usd|eur|gbp|chf)?"
_NUMBER = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+])? ?{_MONEY} ?(?P<late>-)?"
    r"(?P<digits>[.,]?\d(?:[ '\u2019]\d{3}|[\d.,])*)"
    rf"(?P<power>e[-+]?\d{{1,2}})? ?(?P<unit>%|bps?|k|mm|mn|mio|bn)? ?{_MONEY}(?P<trailing>-)?"
    r"(?(open)\))",
    re.ASCII,
)
_DIGITS = r"(\d*|[1-9]\d{{0,2}}([{0} '\u2019]\d{{3}})+|[1-9]\d?({0}\d\d)+{0}\d{{3}})({1}\d*)?"
_UNDER_MARK = {
    ".": re.compile(_DIGITS.format(",", r"\.")),
    ",": re.compile(_DIGITS.format(r"\.", ",")),
}
_POWERS = {"%": -2, "bp": -4, "bps": -4, "k": 3, "mm": 6, "mn": 6, "mio": 6, "bn": 9}
_SIMPLE_CHARACTERS = str.maketrans("", "", "0123456789-.,\nna")
_COULD_BE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")
_USUAL_GAPS = dict.fromkeys(("", ".", "-", "ND", "NA", "N/A", "#N/A", "#N/A N/A", "null"), "nan")

_Parts = dict[Cell, re.Match[str] | None]


class Numbers(NamedTuple):
    """The numbers of one column."""

    values: Floats
    """NaN for a cell that is blank or is no number."""
    own_unit: NDArray[np.bool_]
    """Where the cell itself gives its unit, which has been applied."""

    def scaled_values(self, power: int) -> Floats:
        """The values, with the bare numbers times a power of ten."""
        return np.where(self.own_unit, self.values, times_ten_to(self.values, power))

    def per_hundred(self) -> Floats:
        """The values as a bond's prices, where 98.5% is 98.5."""
        return np.where(self.own_unit, times_ten_to(self.values, 2), self.values)


def times_ten_to(values: Floats, power: int) -> Floats:
    """The values scaled, as a person would type them: 7.1 percent is 0.071, not 0.07099999."""
    if not power:
        return values
    moved: Floats = values * 10.0**power
    if (np.abs(moved) > 5).any():
        return np.array([float(f"{value:.15g}") for value in moved.tolist()])
    return moved.round(15)


def lists_with_gaps(values: Floats) -> Any:
    """The array as lists, with None for NaN."""
    cells = values.astype(object)
    cells[np.isnan(values)] = None
    return cells.tolist()


def _number_parts(cell: Cell) -> re.Match[str] | None:
    if not isinstance(cell, str) or len(cell) > 60:
        return None
    text = normal_text(cell).casefold().lstrip("'=").strip('"')
    return _NUMBER.fullmatch(text.replace("\u2212", "-").replace("\u2013", "-"))


def _parts_by_text(cells: Iterable[Cell]) -> _Parts:
    return {cell: _number_parts(cell) for cell in dict.fromkeys(cells) if isinstance(cell, str)}


def looks_numeric(cell: Cell) -> bool:
    if isinstance(cell, str):
        return cell.replace(".", "", 1).isdecimal() or _number_parts(cell) is not None
    return isinstance(cell, float)


def numeric_columns(table: Table, among: Iterable[int]) -> list[int]:
    return [n for n in among if any(map(looks_numeric, table.columns[n]))]


def _mark_evidence(cells: _Parts) -> tuple[dict[str, Cell], Cell | None]:
    """The first cell that proves each decimal mark, and the first that could have either."""
    proofs: dict[str, Cell] = {}
    doubt = None
    for cell, parts in cells.items():
        if parts and ("." in (digits := parts["digits"]) or "," in digits):
            marks = [mark for mark, form in _UNDER_MARK.items() if form.fullmatch(digits)]
            if len(marks) == 1:
                proofs.setdefault(marks[0], cell)
            elif marks and doubt is None:
                doubt = cell
    return proofs, doubt


def _stated_mark(table: Table) -> str | None:
    return {"point": ".", "comma": ",", None: None}[table.options.decimal]


def _decimal_mark(table: Table, column: int, cells: _Parts, *, small: bool) -> str:
    proofs, doubt = _mark_evidence(cells)
    index_of = table.columns[column].index
    if len(proofs) == 2:
        other = table.place(index_of(proofs["."]), None).lower()
        detail = f"has a decimal comma, but {other} has a point."
        raise table.refusal(index_of(proofs[","]), column, detail)
    if proofs or doubt is None:
        return next(iter(proofs), ".")
    if small:
        return "." if "." in str(doubt) else ","
    if table.decimal_marks is None:
        samples = (_parts_by_text(other[:2000]) for other in table.columns)
        table.decimal_marks = {mark for sample in samples for mark in _mark_evidence(sample)[0]}
    marks = table.decimal_marks or ({"."} if table.delimiter == "," and "." in str(doubt) else ())
    if len(marks) != 1:
        detail = "could have thousands or decimals. Set decimal to point or comma."
        raise table.refusal(index_of(doubt), column, detail)
    return next(iter(marks))


def _plain_numbers(table: Table, column: int, *, small: bool) -> Floats | None:
    """A column of only digits, signs and one kind of decimal mark, read quickly. Otherwise None."""
    cells: Any = table.columns[column]
    with suppress(TypeError, ValueError):
        # Fresh copies lie together in memory, as a column's own cells do not.
        texts: Any = (joined := "\n".join(cells)).split("\n")
        # Gaps are rare, and looking each cell up takes as long as converting it.
        gaps = (gap in f"\n{joined}\n" for gap in ("\n\n", "\n.\n", "\n-\n"))
        if joined.translate(_SIMPLE_CHARACTERS) or any(gaps):
            texts = list(map(_USUAL_GAPS.get, texts, texts))
            joined = "\n".join(texts)
        marks = [mark for mark in ".," if mark in joined]
        if joined.translate(_SIMPLE_CHARACTERS) or len(marks) > 1 or len(texts) > len(cells):
            return None
        if marks and _stated_mark(table) != marks[0]:
            doubts = (_COULD_BE_THOUSANDS.fullmatch(text) for text in texts if marks[0] in text)
            if _stated_mark(table) or (not small and all(doubts)):
                return None
        if marks == [","]:
            texts = [text.replace(",", ".") for text in texts]
        values = np.fromiter(map(float, texts), float, len(texts))
        return None if np.isinf(values).any() else values
    return None


def _number_from_parts(cell: Cell, parts: re.Match[str] | None, mark: str) -> tuple[float, bool]:
    if isinstance(cell, float):
        return cell, isinstance(cell, Percent)
    if not (parts and _UNDER_MARK[mark].fullmatch(parts["digits"])):
        return math.nan, False
    digits = re.sub(rf"[^\d{mark}]", "", parts["digits"]).replace(",", ".")
    negative = parts["sign"] == "-" or parts["open"] or parts["late"] or parts["trailing"]
    power = int((parts["power"] or "e0")[1:]) + _POWERS.get(parts["unit"], 0)
    return float(f"{digits}e{power}") * (-1 if negative else 1), bool(parts["unit"])


def read_numbers(table: Table, column: int, *, small: bool = False) -> Numbers:
    """A column's numbers. `small` ones never reach a thousand, so 3.125 is not in doubt."""
    cells = table.columns[column]
    if (values := _plain_numbers(table, column, small=small)) is not None:
        return Numbers(values, np.zeros(len(cells), bool))
    texts = _parts_by_text(cells)
    mark = _stated_mark(table) or _decimal_mark(table, column, texts, small=small)
    known = {cell: _number_from_parts(cell, parts, mark) for cell, parts in texts.items()}
    pairs = np.array([known.get(cell) or _number_from_parts(cell, None, mark) for cell in cells])
    return Numbers(pairs[:, 0], pairs[:, 1] > 0)


def required_numbers(table: Table, column: int, *, small: bool = False) -> Numbers:
    """A column's numbers, refusing any cell that is neither a number nor missing."""
    numbers, cells = read_numbers(table, column, small=small), table.columns[column]
    for index in np.flatnonzero(np.isnan(numbers.values)).tolist():
        if cells[index] not in _USUAL_GAPS and not is_missing(cells[index]):
            stated = table.options.decimal and looks_numeric(cells[index])
            ending = f" with a decimal {table.options.decimal}." if stated else "."
            raise table.refusal(index, column, f"is not a number{ending}")
    return numbers
