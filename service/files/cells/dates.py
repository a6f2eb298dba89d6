"""Columns of dates. Day against month and the century are settled for the whole, or refused."""

import datetime
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any

from service.files.cells.date_spellings import Dates, Reading, date_of, reading
from service.files.cells.swapped_dates import all_in_january, unswapped
from service.files.cells.table import Table

_Readings = dict[int, list[Reading | None]]

_NOTES = {
    "month": "a month was read as its first day",
    "quarter": "a quarter was read as its last day",
    "year": "a year was read as its last day",
    "serial": "a number was read as a spreadsheet's count of days",
    "era": "years were read as those of Japanese eras",
}


def read_dates(
    table: Table, columns: Sequence[int], ahead: Collection[int] = ()
) -> dict[int, Dates]:
    """Only in the columns that look `ahead`, as a maturity does, may a short year be to come."""
    if len(columns) == 1 and (plain := _all_iso(table.columns[columns[0]])):
        return {columns[0]: plain}
    readings: _Readings = {}
    for column in columns:
        readings[column] = list(map(reading, table.columns[column]))
    order, dates = _order(table, readings), {}
    for column, found in readings.items():
        read: Dates = [each and (each.day_first, each.month_first)[order] for each in found]
        _require_years(table, column, found)
        dates[column] = _in_their_century(table, column, found, read, ahead=column in ahead)
        forms = {each.form for each in found if each}
        table.notes += [
            f"In column {table.label(column)}, {note}."
            for form, note in _NOTES.items()
            if form in forms
        ]
    return unswapped(table, readings, dates)


def _all_iso(cells: Any) -> Dates | None:
    """The quick way, for a column that leaves nothing to settle: a day over 12 rules out a swap."""
    with suppress(TypeError, ValueError):
        dates = list(map(datetime.date.fromisoformat, cells))
        if any(date.day > 12 for date in dates):
            return [*dates]
    return None


def _order(table: Table, readings: _Readings) -> int:
    """0 if the day comes first, and 1 if the month does."""
    cells = [
        (index, column, each)
        for column, found in readings.items()
        for index, each in enumerate(found)
        if each and each.day_first != each.month_first
    ]
    if not cells:
        return 0
    proofs = [
        next(((n, c) for n, c, each in cells if each[1 - order] is None), None) for order in (0, 1)
    ]
    januaries = [
        all_in_january([each.month_first if order else each.day_first for *_, each in cells])
        for order in (0, 1)
    ]
    if stated := table.options.date_order:
        order = int(stated == "month_first")
    elif proofs[0] and proofs[1]:
        other = table.place(*proofs[0]).replace("Row", "row", 1)
        raise table.refusal(*proofs[1], f"has the month first, but {other} has the day first.")
    elif any(proofs):
        order = int(bool(proofs[1]))
    elif len(readings) == 1 and januaries[0] != januaries[1]:
        order = int(januaries[0])
    elif all("." in str(table.columns[column][index])[:3] for index, column, _ in cells):
        order = 0
    else:
        index, column, (first, second, *_) = cells[0]
        detail = f"could be {first} or {second}. Set date_order to day_first or month_first."
        raise table.refusal(index, column, detail)
    table.notes.append(f"Dates were read with the {('day', 'month')[order]} first.")
    return order


def _require_years(table: Table, column: int, found: list[Reading | None]) -> None:
    """`Jun 24` is a month if months follow one another, and has no year if days do."""
    months = {
        n: each.day_first.month
        for n, each in enumerate(found)
        if each and each.day_first and each.form == "month" and each.short_year
    }
    cells = table.columns[column]
    runs = [n for n in months if months.get(n - 1) == months[n] and cells[n - 1] != cells[n]]
    if runs and len({*months.values()}) > 1:
        raise table.refusal(runs[0], column, "seems to be a day with no year. Write the year.")


def _in_their_century(
    table: Table, column: int, found: list[Reading | None], dates: Dates, *, ahead: bool
) -> Dates:
    short = [n for n, each in enumerate(found) if each and each.short_year and dates[n]]
    if not short:
        return dates
    latest, placed = datetime.date.today().year + 1, list(dates)
    for index in short:
        if not ahead and (date := dates[index]) and date.year > latest:
            placed[index] = date_of(date.year - 100, date.month, date.day)
    years = [date.year for index in short if (date := placed[index])]
    table.notes.append(
        f"In column {table.label(column)}, years of two digits were read as {min(years)}"
        + f" to {max(years)}" * (min(years) < max(years))
        + "."
    )
    return placed
