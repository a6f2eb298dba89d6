"""Columns of dates. Day against month and the century are settled for the whole, or refused."""

import datetime
from collections.abc import Collection, Sequence
from functools import cache
from itertools import pairwise

from service.files.date_spellings import Reading, date_of, reading
from service.files.table import Table, quoted

Dates = list[datetime.date | None]
"""None for a cell that is blank or is no date."""
_Readings = dict[int, list[Reading | None]]

_NOTES = {
    "month": "a month was read as its first day",
    "quarter": "a quarter was read as its last day",
    "year": "a year was read as its last day",
    "serial": "a number was read as a spreadsheet's count of days",
    "era": "years were read as those of Japanese eras",
}
_FEWEST_MONTHS = 13


def read_dates(
    table: Table, columns: Sequence[int], ahead: Collection[int] = ()
) -> dict[int, Dates]:
    """Only in the columns that look `ahead`, as a maturity does, may a short year be to come."""
    readings: _Readings = {}
    for column in columns:
        readings[column] = list(map(cache(reading), table.columns[column]))
    order, dates = _order(table, readings), {}
    for column, found in readings.items():
        read: Dates = [each and (each.day_first, each.month_first)[order] for each in found]
        _require_years(table, column, found)
        read = _in_their_century(table, column, found, read, ahead=column in ahead)
        dates[column] = _unswapped(table, column, found, read)
        forms = {each.form for each in found if each}
        table.notes += [
            f"In column {table.label(column)}, {note}."
            for form, note in _NOTES.items()
            if form in forms
        ]
    return dates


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
        _all_in_january([each.month_first if order else each.day_first for *_, each in cells])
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


def _all_in_january(dates: Dates) -> bool:
    """As the first days of more than a year's months are, with day and month swapped."""
    return all(date and date.month == 1 and date.day <= 12 for date in dates) and (
        len({*dates}) >= _FEWEST_MONTHS and len({date and date.day for date in dates}) > 2
    )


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


def _in_sequence(dates: Dates) -> bool:
    pairs = list(pairwise(filter(None, dates)))
    return all(a <= b for a, b in pairs) or all(a >= b for a, b in pairs)


def _unswapped(table: Table, column: int, found: list[Reading | None], dates: Dates) -> Dates:
    """Excel converts 02/01/2024 in its own order, and leaves as text what does not fit it."""
    converted = {
        n: date
        for n, (each, date) in enumerate(zip(found, dates, strict=True))
        if each and date and each.form in ("exact", "serial")
    }
    changed = [n for n, date in converted.items() if date.day != date.month]
    late = next((n for n, date in converted.items() if date.day > 12), None)
    if late is not None or not changed or table.options.swap_dates is False:
        return dates
    swapped = list(dates)
    for index, date in converted.items():
        swapped[index] = date.replace(month=date.day, day=date.month)
    texts = {n: each for n, each in enumerate(found) if each and each.form == "year_last"}
    half = texts and not any(each.day_first and each.month_first for each in texts.values())
    if not table.options.swap_dates:
        if not (half or _all_in_january(dates)):
            return dates
        # Only a history's rows come in order, which can show what was meant.
        history = half and table.used.get(column) == "date"
        if history and _in_sequence(dates) and not _in_sequence(swapped):
            return dates
        if not (history and _in_sequence(swapped) and not _in_sequence(dates)):
            cause = (
                f"mixes real dates with text such as {quoted(table.columns[column][min(texts)])},"
                " and no real date has a day over 12"
                if half
                else "has only the first twelve days of each January"
            )
            raise table.refusal(
                changed[0],
                column,
                f"may be {swapped[changed[0]]}. The column {cause}, as when Excel has swapped day"
                " and month. Set swap_dates to true if it has, or to false.",
            )
    table.notes.append(
        f"{table.place(changed[0], column)}: Excel swapped day and month in {len(changed):,} dates."
        f" They were swapped back, so that this one is {swapped[changed[0]]}."
    )
    return swapped
