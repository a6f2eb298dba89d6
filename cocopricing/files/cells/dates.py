"""Columns of dates. Day against month and the century are settled for the whole, or refused."""

import datetime
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import Any

from cocopricing.files.cells.date_spellings import DateReading, Dates, date_of, date_reading
from cocopricing.files.cells.swapped_dates import all_in_january, undo_excel_swap
from cocopricing.files.cells.table import Table

_Readings = dict[int, list[DateReading | None]]

_LAST_SHORT_YEAR = 2049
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
    """Each column's dates. A short year may be to come only in those `ahead`, as a maturity is."""
    if len(columns) == 1 and (plain := _iso_dates(table.columns[columns[0]])):
        return {columns[0]: plain}
    readings = {column: list(map(date_reading, table.columns[column])) for column in columns}
    order, dates = _date_order(table, readings), {}
    for column, found in readings.items():
        read: Dates = [each and (each.day_first, each.month_first)[order] for each in found]
        _require_years(table, column, found)
        dates[column] = _dates_with_centuries(table, column, found, read, ahead=column in ahead)
        forms = {each.form for each in found if each}
        notes = (note for form, note in _NOTES.items() if form in forms)
        table.notes += [f"In column {table.label(column)}, {note}." for note in notes]
    return undo_excel_swap(table, readings, dates)


def _iso_dates(cells: Any) -> Dates | None:
    """A column of ISO dates, read quickly, if a day over 12 rules out a swap. Otherwise None."""
    with suppress(TypeError, ValueError):
        dates = list(map(datetime.date.fromisoformat, cells))
        if any(date.day > 12 for date in dates):
            return [*dates]
    return None


def _date_order(table: Table, readings: _Readings) -> int:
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


def _require_years(table: Table, column: int, found: list[DateReading | None]) -> None:
    """Refuse days with no year: `Jun 24` is a month only if months follow one another."""
    months = {
        n: each.day_first.month
        for n, each in enumerate(found)
        if each and each.day_first and each.form == "month" and each.short_year
    }
    cells = table.columns[column]
    runs = [n for n in months if months.get(n - 1) == months[n] and cells[n - 1] != cells[n]]
    if runs and len({*months.values()}) > 1:
        raise table.refusal(runs[0], column, "seems to be a day with no year. Write the year.")


def _dates_with_centuries(
    table: Table, column: int, found: list[DateReading | None], dates: Dates, *, ahead: bool
) -> Dates:
    short = [n for n, each in enumerate(found) if each and each.short_year and dates[n]]
    if not short:
        return dates
    latest, placed = table.today.year + 1 if table.today else _LAST_SHORT_YEAR, list(dates)
    for index in short:
        if not ahead and (date := dates[index]) and date.year > latest:
            placed[index] = date_of(date.year - 100, date.month, date.day)
    years = [date.year for index in short if (date := placed[index])]
    span = f"{min(years)} to {max(years)}" if min(years) < max(years) else min(years)
    table.notes.append(f"In column {table.label(column)}, years of two digits were read as {span}.")
    return placed
