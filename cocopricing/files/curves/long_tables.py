"""Tables that list one yield a row, with a column that says its maturity."""

import datetime
from dataclasses import replace

from cocopricing.files.cells.sheet import Cell, Sheet, is_missing, key_of, text_of
from cocopricing.files.cells.table import Heading, Table, matching_columns
from cocopricing.files.curves.tenors import Tenor, tenor_of
from cocopricing.files.refusals import require_size

_VALUE_NAMES = (
    "obs_value",
    "value",
    "yield",
    "rate",
    "wert",
    "px_last",
    "par_yield",
    "par_rate",
    "swap_rate",
)
_SERIES_NAMES = ("key", "tenor", "maturity", "term")


def sheet_with_dates(sheet: Sheet, day: datetime.date) -> Sheet | None:
    """A list of tenors and rates, with the column of dates that it lacks. None for any other."""
    pairs = [row for row in sheet.rows if len(row.filled_cells) > 1]
    widths = {len(row.cells) for row in pairs}
    if len(widths) != 1 or any(len(row.filled_cells) > 2 for row in pairs):
        return None
    if key_of(pairs[0].filled_cells[0]) not in _SERIES_NAMES:
        return None
    added: dict[int, Cell] = {row.number: day for row in pairs} | {pairs[0].number: "Date"}
    rows = [
        row._replace(cells=[*row.cells, added[row.number]]) if row.number in added else row
        for row in sheet.rows
    ]
    return sheet._replace(rows=rows)


def pivot_by_maturity(table: Table) -> Table:
    """The table with a column for each maturity, if it has maturities down a column."""
    values = table.columns_named(_VALUE_NAMES)
    others = [n for n in table.free_columns if n not in values]
    keys = (n for n in table.columns_named(_SERIES_NAMES) + others if _has_maturities(table, n))
    if len(values) != 1 or (key := next(keys, None)) is None:
        return table
    date = next(iter(table.used))
    days: dict[Cell, int] = {}
    for day, number in zip(table.columns[date], table.row_numbers, strict=True):
        days.setdefault(day, number)
    places = {day: index for index, day in enumerate(days)}
    names = dict.fromkeys(table.columns[key])
    require_size(columns=len(names), cells=len(names) * len(days) // 2)
    cells = {name: list[Cell]([""] * len(days)) for name in names}
    origins = {name: list(days.values()) for name in names}
    rows = zip(table.columns[date], table.columns[key], table.columns[values[0]], strict=True)
    for index, (day, name, value) in enumerate(rows):
        if is_missing(value):
            continue
        if cells[name][places[day]] not in ("", value):
            first = origins[name][places[day]]
            detail = f"is also in row {first} for this date, with another value."
            raise table.refusal(index, key, f"{detail} Keep one series of each maturity.")
        cells[name][places[day]], origins[name][places[day]] = value, table.row_numbers[index]
    table.notes.append(
        f"Each row has one value: column {table.label(key)} was read as its maturity, and column"
        f" {table.label(values[0])} as its yield."
    )
    stated = {text_of(table.columns[n][0]) for n in table.columns_named(["unit"])}
    unit = "%" if stated & {"PCPA", "PC", "%"} else table.headings[values[0]].text
    # What named the file's own columns has been applied. The rest is for the series.
    options = table.options
    left = {
        "columns": [name for name in options.columns if not matching_columns(table.headings, name)],
        "column_map": [
            entry
            for entry in options.column_map
            if not matching_columns(table.headings, entry.rpartition("=")[0])
        ],
    }
    return replace(
        table,
        options=options.model_copy(update=left),
        headings=[table.headings[date], *(Heading((text_of(name),), unit) for name in names)],
        columns=[list(days), *cells.values()],
        row_numbers=list(days.values()),
        used={0: "date"},
        left_out=set(),
        origins=dict(enumerate(origins.values(), 1)),
    )


def _has_maturities(table: Table, column: int) -> bool:
    cells = table.columns[column]
    sample = list(dict.fromkeys(cells[:: max(len(cells) // 997, 1)]))[:100]
    tenors = [tenor_of(Heading((text_of(cell),))) for cell in sample]
    named = any(key in _SERIES_NAMES for key in table.headings[column].keys)
    return len({t for t in tenors if isinstance(t, Tenor) and (t.unit or named)}) > 1
