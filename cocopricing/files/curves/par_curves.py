"""A table of yields by date, and a day of it as a par curve."""

from itertools import compress
from typing import Any, get_args

import numpy as np

from cocopricing.contracts.fields import Frequency
from cocopricing.files.cells.dated_tables import dated_table, dates_of
from cocopricing.files.cells.numbers import lists_with_gaps
from cocopricing.files.cells.sheet import Sheet
from cocopricing.files.cells.table import Table
from cocopricing.files.checks import curves as checks
from cocopricing.files.curves.lists import pivot_by_maturity, tenor_list
from cocopricing.files.curves.yields import Yields, read_yields, required_yield_columns
from cocopricing.files.options import FileOptions
from cocopricing.files.refusals import comma_list, file_error


def dated_yields(table: Table, sheet: Sheet, kind: str) -> tuple[Table, list[str], Yields]:
    """The table with a column a maturity, and the dates and yields of the rows that have any."""
    table.apply_choices(strict=False)
    table = pivot_by_maturity(table, sheet)
    table.apply_choices()
    tenors = required_yield_columns(table, kind)
    dates = dates_of(table, list(tenors)) if table.used else [str(table.options.date or "")]
    tenors, values = read_yields(table, tenors)
    if not (quoted := ~np.isnan(values).all(axis=1)).any():
        raise file_error("Every row has no yields.")
    table.keep_rows(kept := np.ravel(quoted).tolist(), "no yields")
    return table, list(compress(dates, kept)), Yields(tenors, values[quoted])


def read_par_curve(sheet: Sheet, options: FileOptions) -> tuple[Table, dict[str, Any]]:
    table = tenor_list(sheet, options) or dated_table(sheet, options)
    dated = bool(table.used)
    table, dates, (tenors, values) = dated_yields(table, sheet, "par")
    checks.require_most_tenors(table, tenors)
    day = str(options.date or max(dates))
    if day not in dates:
        before = max((date for date in dates if date < day), default=None)
        nearest = f"The last before it is {before}" if before else f"The first is {min(dates)}"
        raise file_error(f"No row has yields for {day}. {nearest}.")
    index, *repeats = (n for n, date in enumerate(dates) if date == day)
    for other in repeats:
        if not np.array_equal(values[index], values[other], equal_nan=True):
            first = table.place(index, None).lower()
            raise file_error(f"{table.place(other, None)}: {day} is also in {first}. Keep one.")
    if dated and not options.date:
        checks.require_whole_day(table, dates, values, index)
        checks.require_curves(values)
    if dated:
        table.notes.append(f"The curve is that of {day}, in {table.place(index, None).lower()}.")
    (curve,) = par_curves(table, Yields(tenors, values[index : index + 1]))
    quoted = [n for n, rate in zip(tenors, values[index], strict=True) if not np.isnan(rate)]
    if blank := [table.label(n) for n in tenors if n not in quoted]:
        table.notes.append(f"That day has no yield for {comma_list(blank)}.")
    table.used |= {column: f"points/{position}" for position, column in enumerate(quoted)}
    table.maturities = {column: table.maturities[column] for column in quoted}
    table.keep_rows([n == index for n in range(len(dates))], "another day")
    return table, {"rates": curve}


def par_curves(table: Table, yields: Yields) -> list[dict[str, Any] | None]:
    """Each row's par curve, or None for a row with no yield."""
    options = table.options
    if options.frequency not in (None, *(allowed := get_args(get_args(Frequency)[0]))):
        raise file_error(f"The frequency must be one of: {comma_list(allowed)}.")
    checks.require_par_yields(table, yields.tenors)
    yields.values[checks.sparse_days(table, yields.values)] = np.nan
    for column, tenor in yields.tenors.items():
        if tenor.code is None:
            raise file_error(
                f"Column {table.label(column)}: {tenor.years:g} years is no whole number of months."
                " Name its tenor with column_map, or leave it out."
            )
    frequency, day_count = options.frequency or 2, options.day_count or "ACT/ACT ICMA"
    if not (options.frequency and options.day_count):
        taken = f"a frequency of {frequency} and a day_count of {day_count}"
        table.notes.append(f"The yields were taken as par yields with {taken}.")
    tenors = [tenor.code for tenor in yields.tenors.values()]
    terms = {"type": "par_curve", "frequency": frequency, "day_count": day_count}
    rows = (zip(tenors, row, strict=True) for row in lists_with_gaps(yields.values))
    points = ([{"tenor": t, "rate": rate} for t, rate in row if rate is not None] for row in rows)
    return [terms | {"points": each} if each else None for each in points]
