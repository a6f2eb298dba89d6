"""Columns of yields by maturity: which they are, their unit and their gaps."""

from collections import defaultdict
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from cocopricing.files.cells import units
from cocopricing.files.cells.numbers import Numbers, required_numbers
from cocopricing.files.cells.table import Table, letter
from cocopricing.files.checks.curves import few_maturities_error, may_be_months
from cocopricing.files.curves.tenors import Tenor, tenor_of, yield_kind_of
from cocopricing.files.refusals import comma_list, file_error
from cocopricing.numerics.arrays import Floats

MAX_MATURITIES = 200
# No yield moves to exactly zero from this far, or lies there with the next maturity this far off.
_FAR_FROM_ZERO = 0.0025
_LONG_RUN = 5
_CHANGE_OF_UNIT = 30


class Yields(NamedTuple):
    tenors: dict[int, Tenor]
    """By column."""
    values: Floats
    """As decimals: a row a date and a column a maturity, with NaN for a gap."""


def yield_columns(table: Table, kind: str) -> dict[int, Tenor]:
    """Each column's tenor. Of a maturity's par yield and zero rate, only the one of this `kind`."""
    tenors, others = {}, defaultdict(list)
    for column in table.free_columns:
        found = tenor_of(table.headings[column])
        if found is None or table.is_empty(column):
            continue
        if isinstance(found, str):
            others[found].append(table.label(column))
        else:
            tenors[column] = found
    bare = [n for n, tenor in tenors.items() if not tenor.unit]
    if not all(_is_round(tenors[column].years) for column in bare):
        for column in bare:
            others["headed by a number that looks like a yield"].append(table.label(column))
            del tenors[column]
    kinds = {column: yield_kind_of(table.headings[column]) for column in tenors}
    if kind in kinds.values():
        for column in [n for n, own in kinds.items() if own not in (kind, None)]:
            others[f"a {kinds[column]} rate among {kind} rates"].append(table.label(column))
            del tenors[column]
    others.pop("not a yield", None)
    table.notes += [
        f"Not used, as each is {why}: {comma_list(names)}." for why, names in others.items()
    ]
    return tenors


def _is_round(years: float) -> bool:
    """Whether it is whole months or tenths of a year, to a header's two decimals."""
    return years < 0.25 or any(abs(years - round(years * n) / n) < 0.004 for n in (10, 12))


def required_yield_columns(table: Table, kind: str) -> dict[int, Tenor]:
    said = len(table.notes)
    if len(tenors := yield_columns(table, kind)) > 1:
        return tenors
    raise few_maturities_error(table, tenors, table.notes[said:])


def read_yields(table: Table, tenors: dict[int, Tenor]) -> Yields:
    _require_distinct(table, tenors)
    numbers = {n: _without_sentinels(table, n) for n in tenors}
    powers = _unit_powers(table, numbers)
    values = np.column_stack([numbers[n].scaled_values(power) for n, power in powers])
    columns = list(tenors)
    by_maturity = sorted(range(len(columns)), key=lambda n: tenors[columns[n]].years)
    ordered = [columns[n] for n in by_maturity]
    values[:, by_maturity] = _without_false_zeros(table, ordered, values[:, by_maturity])
    _require_one_unit(table, ordered, values[:, by_maturity])
    filled = ~np.isnan(values).all(axis=0)
    kept = {n: tenors[n] for n, ok in zip(columns, np.ravel(filled), strict=True) if ok}
    table.maturities = {column: tenor.years for column, tenor in kept.items()}
    return Yields(kept, values[:, filled])


def _require_distinct(table: Table, tenors: dict[int, Tenor]) -> None:
    seen: dict[float, int] = {}
    for column, tenor in tenors.items():
        if (first := seen.setdefault(round(tenor.years, 4), column)) != column:
            raise file_error(
                f"Columns {table.label(first)} and {table.label(column)} both have a maturity of"
                f" {tenor.years:.4g} years. Choose one curve's with columns."
            )
    if len(tenors) > MAX_MATURITIES:
        span = f"{letter(min(tenors))}:{letter(list(tenors)[MAX_MATURITIES - 1])}"
        raise file_error(
            f"There are {len(tenors)} maturities, and the most is {MAX_MATURITIES}. Choose some"
            f" with columns, such as {span}."
        )
    bare = {tenor.years: column for column, tenor in tenors.items() if not tenor.unit}
    if may_be_months(bare):
        column = bare[max(bare)]
        raise file_error(
            f"Column {table.label(column)} could be in months or years. Give each maturity its unit"
            f" with column_map, such as {letter(column)}={max(bare):g}M."
        )


def _without_sentinels(table: Table, column: int) -> Numbers:
    numbers = required_numbers(table, column, small=True)
    if (marked := np.isin(numbers.values, (-99.99, -999, -999.99, -9999))).any():
        index = int(marked.argmax())
        table.notes.append(
            f"{table.place(index, column)}: {numbers.values[index]:g} was read as missing"
            f" ({marked.sum():,} dates)."
        )
        numbers.values[marked] = np.nan
    return numbers


def _unit_powers(table: Table, numbers: dict[int, Numbers]) -> list[tuple[int, int]]:
    """Each column's power of ten. Those with no unit share one, as yields near zero show none."""
    stated = {n: units.stated_unit(table.headings[n].text) for n in numbers}
    sizes = {n: units.bare_sizes(numbers[n]).max() for n in numbers}
    largest = max(numbers, key=sizes.__getitem__)
    if stated[largest] == "basis_points" and None in stated.values():
        largest = max((n for n in numbers if not stated[n]), key=sizes.__getitem__)
    shared = units.unit_of(table, largest, numbers[largest], units.INTEREST)
    read = {n: stated[n] or shared for n in numbers}
    names = sorted({unit.replace("_", " ") for n, unit in read.items() if sizes[n]}) or ["marked"]
    table.notes.append(f"Yields were read as {' and '.join(names)}.")
    return [(n, units.POWERS[unit]) for n, unit in read.items()]


def _without_false_zeros(table: Table, columns: list[int], values: Floats) -> Floats:
    """The yields, with NaN for each 0 that is far from those beside it in time and term."""
    result = values.copy()
    for position, column in enumerate(columns):
        quoted = np.flatnonzero(~np.isnan(values[:, position]))
        own = values[quoted, position]
        if own.all():
            continue
        nearest, gaps, doubts = _nearest_yield_sizes(values[quoted], position), [], []
        edges = np.flatnonzero(np.diff(np.concatenate(([False], own == 0, [False]))))
        for start, end in edges.reshape(-1, 2).tolist():
            around = [abs(own[n]) for n in (start - 1, end) if 0 <= n < len(own)]
            far = _FAR_FROM_ZERO if around else 2 * _FAR_FROM_ZERO
            apart = ~(nearest[start:end] < far)
            if min(around, default=1) >= far and 2 * apart.sum() > end - start:
                gaps += quoted[start:end].tolist()
            elif end - start >= _LONG_RUN:
                doubts += quoted[start:end].tolist()
        result[gaps, position] = np.nan
        for rows, reading in (
            (gaps, "far from the yields around it, and was read as missing"),
            (doubts, "many of them in a row, and was read as a true yield"),
        ):
            if rows:
                table.notes.append(
                    f"{table.place(rows[0], column)}: the yield is exactly 0 on {len(rows):,}"
                    f" {'dates' if len(rows) > 1 else 'date'}, {reading}."
                )
    return result


def _nearest_yield_sizes(values: Floats, position: int) -> Floats:
    """On each date, the size of the closest maturity's yield that is not zero. NaN if none is."""
    nearest: Floats = np.full(len(values), np.nan)
    for other in sorted(range(values.shape[1]), key=lambda n: abs(n - position))[1:9]:
        sizes = np.abs(values[:, other])
        nearest = np.where(np.isnan(nearest) & (sizes != 0), sizes, nearest)
    return nearest


def _steps_in_unit(sizes: Floats) -> Any:
    """Whether each size is so far from the next as to suggest another unit."""
    return np.maximum(sizes[:-1], sizes[1:]) > _CHANGE_OF_UNIT * np.minimum(sizes[:-1], sizes[1:])


def _require_one_unit(table: Table, columns: list[int], values: Floats) -> None:
    sizes = np.abs(np.nan_to_num(values))
    tops, detail = sizes.max(axis=0), "which looks like a change of unit. Use one unit throughout."
    for shorter, longer in pairwise(range(len(columns))):
        if tops[shorter] > 0.01 and 0 < tops[longer] * _CHANGE_OF_UNIT < tops[shorter]:
            other = table.label(columns[shorter])
            raise table.refusal(
                int(sizes[:, longer].argmax()),
                columns[longer],
                f"is its column's largest, and is tiny beside column {other}, {detail}",
            )
    levels = sizes.max(axis=1)
    for position, column in enumerate(columns):
        rows = np.flatnonzero(sizes[:, position])
        own = sizes[rows, position]
        high = np.maximum(own[:-1], own[1:])
        # A short rate can be cut to nothing in one step, but not while the whole curve is.
        steps = (high > 0.01) & _steps_in_unit(own)
        steps &= _steps_in_unit(levels[rows]) | (position > 0) & (high > 0.025)
        for step in np.flatnonzero(steps)[:1].tolist():
            before = f"{table.columns[column][rows[step]]} in row {table.row_numbers[rows[step]]}"
            raise table.refusal(int(rows[step + 1]), column, f"follows {before}, {detail}")
