"""A table of yields as a history to calibrate to."""

from typing import Any

from cocopricing.files.cells.dated_tables import dated_table
from cocopricing.files.cells.numbers import lists_with_gaps
from cocopricing.files.cells.sheet import Sheet
from cocopricing.files.cells.table import Table
from cocopricing.files.checks.curves import require_curves
from cocopricing.files.curves.par_curves import dated_yields
from cocopricing.files.curves.tenors import yield_kind_of
from cocopricing.files.options import FileOptions


def read_yield_history(
    sheet: Sheet, options: FileOptions, *, par: bool
) -> tuple[Table, dict[str, Any]]:
    """The table, and the `maturities` and `history` in it. With `par`, par yields are wanted."""
    kind = "par" if par else "zero"
    table, dates, (tenors, values) = dated_yields(dated_table(sheet, options), sheet, kind)
    require_curves(values)
    kinds = {yield_kind_of(table.headings[column], table.title) for column in tenors}
    if ("zero" if par else "par") in kinds:
        table.notes.append(
            "The file says that these are zero rates, but the request's yield_type is par."
            if par
            else "The file says that these are par yields. The request's yield_type can say so too."
        )
    table.used |= {column: f"yields/{position}" for position, column in enumerate(tenors)}
    rows = zip(dates, lists_with_gaps(values), strict=True)
    return table, {
        "maturities": [tenor.years for tenor in tenors.values()],
        "history": [{"date": date, "yields": yields} for date, yields in rows],
    }
