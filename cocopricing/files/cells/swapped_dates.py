"""Excel converts 02/01/2024 in its own order, and leaves as text a date that does not fit it."""

from itertools import pairwise

from cocopricing.files.cells.date_spellings import DateReading, Dates
from cocopricing.files.cells.table import Table, quote_cell

_FEWEST_MONTHS = 13


def all_in_january(dates: Dates) -> bool:
    """Whether the dates look like the firsts of over twelve months, with day and month swapped."""
    return all(date and date.month == 1 and date.day <= 12 for date in dates) and (
        len({*dates}) >= _FEWEST_MONTHS and len({date and date.day for date in dates}) > 2
    )


def _in_sequence(dates: Dates) -> bool:
    pairs = list(pairwise(filter(None, dates)))
    return all(a <= b for a, b in pairs) or all(a >= b for a, b in pairs)


def undo_excel_swap(
    table: Table, readings: dict[int, list[DateReading | None]], dates: dict[int, Dates]
) -> dict[int, Dates]:
    """The dates, swapped back if the caller or a history's order shows it. A doubt is refused."""
    changed, texts, swapped = [], [], {column: list(own) for column, own in dates.items()}
    for column, found in readings.items():
        for index, (each, date) in enumerate(zip(found, dates[column], strict=True)):
            if each and each.form == "year_last":
                texts.append((table.columns[column][index], each))
            elif each and date and each.form in ("exact", "serial") and date.day != date.month:
                if date.day > 12:
                    return dates
                swapped[column][index] = date.replace(month=date.day, day=date.month)
                changed.append((index, column))
    if not changed or table.options.swap_dates is False:
        return dates
    index, column = changed[0]
    if not table.options.swap_dates:
        history = table.used.get(column) == "date"
        half = texts and not any(each.day_first and each.month_first for _, each in texts)
        if not (half or (history and all_in_january(dates[column]))):
            return dates
        ordered = [history and _in_sequence(each[column]) for each in (dates, swapped)]
        if half and ordered == [True, False]:
            return dates
        if not (half and ordered == [False, True]):
            cause = "The column has only the first twelve days of each January"
            if half:
                text = quote_cell(texts[0][0])
                cause = f"Real dates are mixed with text such as {text}, and none has a day over 12"
            raise table.refusal(
                index,
                column,
                f"may be {swapped[column][index]}. {cause}, as when Excel has swapped day and"
                " month. Set swap_dates to true if it has, or to false.",
            )
    table.notes.append(
        f"{table.place(index, column)}: Excel swapped day and month in {len(changed):,} of the"
        f" dates. They were swapped back, so that this one is {swapped[column][index]}."
    )
    return swapped
