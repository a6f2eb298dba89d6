"""What a column's values could be, whatever it is called."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from cocopricing.files.cells.dated_tables import is_date
from cocopricing.files.cells.numbers import numeric_columns, read_numbers
from cocopricing.files.cells.sheet import is_missing
from cocopricing.files.cells.table import Table
from cocopricing.files.refusals import UnreadableFileError
from cocopricing.numerics.arrays import Floats


def numbers_in(table: Table, column: int, *, small: bool = True) -> Floats:
    """The column's numbers, if it is mostly numbers that can be read."""
    with suppress(UnreadableFileError):
        values = read_numbers(table, column, small=small).values
        filled = sum(not is_missing(cell) for cell in table.columns[column])
        if 2 * len(values := values[np.isfinite(values)]) > filled:
            return values
    return np.empty(0)


def columns_within(table: Table, among: Iterable[int], low: float, high: float) -> list[int]:
    """The columns of numbers that all lie between these."""
    found = ((n, numbers_in(table, n)) for n in numeric_columns(table, among))
    return [n for n, own in found if len(own) and low <= own.min() and own.max() <= high]


def holds_dates(table: Table, column: int) -> bool:
    cells = [cell for cell in table.columns[column][:1000] if not is_missing(cell)]
    return 2 * sum(map(is_date, cells)) > len(cells)
