"""Series that stand side by side with dates of their own, joined by date."""

from cocopricing.files.cells.date_spellings import Dates
from cocopricing.files.cells.sheet import Cell
from cocopricing.files.cells.table import Table
from cocopricing.files.refusals import require_size


def join_by_date(table: Table, dates: dict[int, Dates], owners: list[int]) -> list[str]:
    """Give the table a row for each date of any series. `owners` has each column's dates."""
    days = sorted({day for own in dates.values() for day in own if day})
    require_size(cells=len(days) * len(owners) // 2)
    places = {column: {day: n for n, day in enumerate(own)} for column, own in dates.items()}
    for column, own in dates.items():
        for index in (n for n, day in enumerate(own) if day and places[column][day] != n):
            raise table.refusal(index, column, "is in its column twice. Keep one.")
    numbers = table.row_numbers
    first = {day: numbers[n] for own in reversed(places.values()) for day, n in own.items()}
    table.row_numbers = [first[day] for day in days]
    for column, owner in enumerate(owners):
        cells, rows = table.columns[column], [places.get(owner, {}).get(day) for day in days]
        table.columns[column] = list[Cell]("" if n is None else cells[n] for n in rows)
        table.origins[column] = [numbers[n or 0] for n in rows]
    table.notes.append("Each series has its own dates, and they were joined by date.")
    return list(map(str, days))
