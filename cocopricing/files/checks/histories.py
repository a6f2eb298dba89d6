"""Whether the columns of a history hold what they were read as."""

import numpy as np

from cocopricing.files.cells import units
from cocopricing.files.cells.numbers import numeric_columns, read_numbers
from cocopricing.files.cells.table import Table, letter
from cocopricing.files.checks.values import columns_within
from cocopricing.files.refusals import UnreadableFileError, comma_list, file_error

_BOND_PRICES = (0, 300)
_USUAL_STEP = 0.2
"""No volatility moves by this part of itself on most days."""


def require_volatility(table: Table, column: int) -> None:
    """Refuse a `Vol` that has a scale or jumps about, as a volume does."""
    heading, values = table.headings[column], read_numbers(table, column, small=True).values
    if heading.mapped or "vol" not in heading.keys or units.stated_unit(heading.text):
        return
    steps = np.abs(np.diff(np.log(values[values > 0])))
    if units.header_scale(table, column) or (len(steps) > 3 and np.median(steps) > _USUAL_STEP):
        raise file_error(
            f"Column {table.label(column)}: Vol could be a volume, and its header or its jumps"
            f" suggest one. Set column_map to {letter(column)}=ignore, or else say what it is."
        )


def missing_columns_error(table: Table, names: list[str]) -> UnreadableFileError:
    numeric, wanted = numeric_columns(table, table.free_columns), " or the ".join(names)
    if names == ["clean_price"]:
        numeric = columns_within(table, numeric, *_BOND_PRICES)
    if not numeric:
        return file_error(f"No column is left to be the {wanted}.")
    column = letter(numeric[0]) if len(numeric) == len(names) == 1 else "COLUMN"
    return file_error(
        f"No column is clearly the {wanted}. Name one of {comma_list(map(table.label, numeric))}"
        f" with column_map, such as {column}={names[0]}."
    )
