"""Dates in their usual spellings. Day against month is settled for the whole file, or refused."""

import datetime
import re
from contextlib import suppress

from service.files.cells import Cell, plain
from service.files.table import Table

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME = re.compile(r"([t ,]+\d{1,2}:\d\d.*)$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_YEAR_FIRST = re.compile(
    r"(\d{4})(?:[-/.\u5e74] ?(\d\d?)[-/.\u6708] ?(\d\d?)[.\u65e5]?|(\d\d)(\d\d))"
)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)[-/.] ?(\d{4}|\d\d)")
_DAY, _NAME, _YEAR = (
    r"(?P<day>\d\d?)(?:st|nd|rd|th)?",
    r"(?P<month>[a-z]{3,9})",
    r"(?P<year>\d{4}|\d\d)",
)
_NAMED = [
    re.compile(r"[-/., ]*".join(parts))
    for parts in (
        (_DAY, _NAME, _YEAR),
        (_NAME, _DAY + "[-/., ]", _YEAR),
        (r"(?P<year>\d{4})", _NAME, _DAY),
    )
]
_EXCEL_ZERO = datetime.date(1899, 12, 30)
_EXCEL_DAYS = (18_264, 108_000)

Readings = tuple[datetime.date | None, datetime.date | None]
"""With the day first, and with the month first."""


def _date(year: str | int, month: str | int, day: str | int) -> datetime.date | None:
    number = int(year)
    with suppress(ValueError):
        return datetime.date(
            number + (0 if number > 99 else 1900 if number >= 70 else 2000), int(month), int(day)
        )
    return None


def readings(cell: Cell, *, numbers: bool = True) -> Readings:
    """With `numbers`, a spreadsheet's day number counts, and a year means its last day."""
    if isinstance(cell, datetime.date):
        return cell, cell
    text = (
        f"{cell:.0f}" if isinstance(cell, float) else plain(cell).casefold().lstrip("'=").strip('"')
    )
    text, found = _WEEKDAY.sub("", _TIME.sub("", text)), None
    if match := _YEAR_LAST.fullmatch(text):
        return _date(match[4], match[3], match[1]), _date(match[4], match[1], match[3])
    if match := _YEAR_FIRST.fullmatch(text):
        found = _date(*filter(None, match.groups()))
    elif numbers and (match := re.fullmatch(r"(\d{4,6})(\.\d*)?", text)):
        number = int(cell) if isinstance(cell, float) else int(match[1])
        if _EXCEL_DAYS[0] <= number <= _EXCEL_DAYS[1]:
            found = _EXCEL_ZERO + datetime.timedelta(number)
        elif 1950 <= number <= 2195:
            found = _date(number, 12, 31)
    elif (match := next(filter(None, (form.fullmatch(text) for form in _NAMED)), None)) and match[
        "month"
    ][:3] in _MONTHS:
        found = _date(match["year"], _MONTHS.index(match["month"][:3]) + 1, match["day"])
    return found, found


def read_dates(table: Table, columns: list[int]) -> dict[int, list[datetime.date | None]]:
    """None for a cell that is blank or is no date."""
    both = {column: [readings(cell) for cell in table.cells(column)] for column in columns}
    cells = [
        (index, column, pair)
        for column in columns
        for index, pair in enumerate(both[column])
        if pair[0] != pair[1]
    ]
    proofs = [
        next(((n, c) for n, c, pair in cells if pair[1 - order] is None), None) for order in (0, 1)
    ]
    stated = table.options.date_order
    if stated:
        order = int(stated == "month_first")
    elif proofs[0] and proofs[1]:
        raise table.refusal(
            *proofs[1],
            f"has the month first, but {table.place(*proofs[0]).lower()} has the day first.",
        )
    elif any(proofs) or not cells:
        order = int(bool(proofs[1]))
    elif all("." in str(table.rows[index].cells[column])[:3] for index, column, _ in cells):
        order = 0
    else:
        index, column, (first, second) = cells[0]
        raise table.refusal(
            index,
            column,
            f"could be {first} or {second}. Set date_order to day_first or month_first.",
        )
    if cells:
        table.notes.append(f"Dates were read with the {('day', 'month')[order]} first.")
    return {column: [pair[order] for pair in pairs] for column, pairs in both.items()}
