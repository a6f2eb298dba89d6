"""The unit of a column of rates and the scale of a column of amounts: settled, or refused."""

import re
from typing import NamedTuple

import numpy as np

from cocopricing.files.cells.numbers import Numbers
from cocopricing.files.cells.sheet import normal_text
from cocopricing.files.cells.table import Table, letter
from cocopricing.files.refusals import file_error
from cocopricing.numerics.arrays import Floats

POWERS = {"decimal": 0, "percent": -2, "basis_points": -4}
_BASIS_POINTS = re.compile(r"\bbps?\b|\bbasis ?p", re.IGNORECASE)
_PERCENT = re.compile(r"%|\bper ?cent|\bpct\b|\bprozent|\bpourcent", re.IGNORECASE)
_CURRENCY = r"(?:[$\u00a3\u20ac\u00a5]|usd|eur|gbp|chf|jpy|cad|aud)"
_SCALES = {
    9: r"bn|bln|billions?|mrd",
    6: r"mn|mm|mln|mil|mill|mio|m|millions?|x?1?[,.' \u2019]?000[,.' \u2019]?000s?",
    3: r"k|thousands?|thous|ths|tsd|t(?=eur|usd|chf|gbp)|x?1?[,.' \u2019]?000'?s?",
    0: r"units",
}
_NO_SCALE = re.compile(
    "[A-Z]{3}|(?i:usd|eur|gbp|chf|in|of|local|ccy|currency|bond|face|par|value|original|held|net)"
)
SCALE_NAMES = {0: "units", 3: "thousands", 6: "millions", 9: "billions"}
SCALE_WORD = re.compile(rf"(in_)?{_CURRENCY}?_?({'|'.join(_SCALES.values())})?_?{_CURRENCY}?")
"""What may follow an amount's name in its key."""


class PlausibleRange(NamedTuple):
    """Where the largest of a column of rates can lie, as a decimal, from which its unit follows."""

    low: float
    high: float
    basis_points: bool = False

    def fits(self, size: float, unit: str) -> bool:
        return bool(self.low <= size * 10.0 ** POWERS[unit] <= self.high)


INTEREST = PlausibleRange(1e-4, 0.3)
COUPON = PlausibleRange(0.005, 0.3)
BOND_YIELD = PlausibleRange(0.008, 0.79)
VOLATILITY = PlausibleRange(0.031, 3)
DIVIDEND = PlausibleRange(0.002, 0.199)
SPREAD = PlausibleRange(5e-4, 0.3, basis_points=True)
MARGIN = PlausibleRange(0.0021, 0.2, basis_points=True)
FRACTION = PlausibleRange(0.011, 1)


def stated_unit(text: str) -> str | None:
    text = normal_text(text).replace("_", " ")
    if _BASIS_POINTS.search(text):
        return "basis_points"
    return "percent" if _PERCENT.search(text) else "decimal" if "(decimal)" in text else None


def bare_sizes(numbers: Numbers) -> Floats:
    return np.where(numbers.own_unit, 0, np.abs(np.nan_to_num(numbers.values)))


def unit_of(table: Table, column: int, numbers: Numbers, plausible: PlausibleRange) -> str:
    """The unit of the column's bare numbers: from its header, their size, or the caller."""
    sizes, given = bare_sizes(numbers), table.options.unit
    index, size = int(sizes.argmax()), float(sizes.max())
    units = list(POWERS)[: 3 if plausible.basis_points else 2]
    fitting = [unit for unit in units if plausible.fits(size, unit)]
    if stated := stated_unit(table.headings[column].text):
        # Saving a workbook as text can leave a percent's decimal under its header.
        if stated in fitting or fitting != ["decimal"] or plausible not in (COUPON, VOLATILITY):
            return stated
        if given:
            return given
        detail = f"is too small to be in {stated}, as its header says. Set unit to the true one."
        raise table.refusal(index, column, detail.replace("_", " "))
    if given and (len(fitting) != 1 or plausible is INTEREST):
        return given
    if len(fitting) == 1 or not size:
        return fitting[0] if fitting else "decimal"
    if plausible is INTEREST and (titled := stated_unit(table.title)) in fitting:
        return titled
    raise file_error(
        f"{table.place(index, column)}: the unit of {size:g}, the column's largest value, is"
        " unclear. Set unit to decimal, percent or basis_points, or put % or bp in the header."
    )


def as_decimals(
    table: Table, column: int, numbers: Numbers, plausible: PlausibleRange, *, alike: bool = True
) -> Floats:
    """A column's rates as decimals. With `alike`, one that seems in another unit is suspect."""
    unit = unit_of(table, column, numbers, plausible)
    name, values = unit.replace("_", " "), numbers.scaled_values(POWERS[unit])
    if bare_sizes(numbers).any():
        table.note_reading(column, name)
    sizes = np.abs(np.nan_to_num(values))
    if not (alike and sizes.any()):
        return values
    usual = float(np.median(sizes[sizes >= sizes.max() / 10]))
    for factor in (100, 10_000)[: -POWERS[unit] // 2]:
        stray = ~numbers.own_unit & (usual / 3 < sizes * factor) & (sizes * factor < usual * 3)
        for index in np.flatnonzero(stray)[:1].tolist():
            detail = f"{100 * values[index]:g}% among values near {100 * usual:.3g}%."
            if table.options.unit != unit:
                cure = f"Correct it, or set unit to {unit} if it is meant."
                raise table.refusal(index, column, f"read as {name} would be {detail} {cure}")
            table.notes.append(f"{table.place(index, column)}: this is {detail}")
    return values


def _scale_in(text: str) -> int | None:
    for power, words in _SCALES.items():
        form = rf"(?<![a-z\d]){_CURRENCY}?(?:{words}){_CURRENCY}?(?![a-z\d])"
        if re.search(form, normal_text(text).casefold()):
            return power
    return None


def header_scale(table: Table, column: int) -> int:
    """The power of ten that a column of amounts is in, by its header."""
    return _scale_in(table.headings[column].text) or 0


def scale_of(table: Table, column: int) -> int:
    """The power of ten of a column whose amounts themselves matter, so that a doubt is refused."""
    text, name = table.headings[column].text, table.used[column]
    cure = f"Say which with column_map, such as {letter(column)}={name} (millions)."
    if re.search(r"[(\[]M[)\]]", text):
        raise file_error(f"Column {table.label(column)}: M can mean thousands or millions. {cure}")
    if (power := _scale_in(text)) is not None:
        return power
    bracketed = " ".join(re.findall(r"[(\[]([^)\]]*)", text))
    if not all(map(_NO_SCALE.fullmatch, re.findall(r"[^\W_]+|%", bracketed))):
        raise file_error(f"Column {table.label(column)}: its scale is not understood. {cure}")
    if titled := re.search(r"\bin \S{0,3} ?(thousands|millions|billions)\b", table.title, re.I):
        raise file_error(
            f"The file says {titled[0]!r}, so column {table.label(column)} could be in"
            f" {titled[1].lower()} or in units. {cure}"
        )
    return 0
