"""One cell as a date."""

import calendar
import datetime
import re
from typing import Literal, NamedTuple

from cocopricing.files.cells.sheet import Cell, normal_text

# In English, German and French.
_MONTH_NAMES = (
    "january januar janvier",
    "february februar f\u00e9vrier",
    "march m\u00e4rz mrz mars",
    "april avril",
    "may mai",
    "june juni juin",
    "july juli juillet",
    "august ao\u00fbt",
    "september septembre",
    "october oktober octobre",
    "november novembre",
    "december dezember d\u00e9cembre",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_TIME = re.compile(r"[t ,]+\d{1,2}:\d\d.*$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_YEAR_FIRST = re.compile(
    r"(\d{4})(?:[-/.\u5e74] ?(\d\d?)[-/.\u6708] ?(\d\d?)[.\u65e5]?|(\d\d)(\d\d)(?:\.0)?)"
)
_YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)")
_DAY, _NAME = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<month>[^\W\d_]{3,9})"
_YEAR, _FULL_YEAR = r"(?P<year>\d{4}|\d\d)", r"(?P<year>(?:19|20)\d\d)"
_NAMED = [
    re.compile(r"[-/., ']*".join(parts))
    for parts in (
        (_DAY, _NAME, _YEAR),
        (_NAME, _DAY + "[-/., ]", _YEAR),
        (_FULL_YEAR, _NAME, _DAY),
    )
]
_MONTHLY = [
    re.compile(form)
    for form in (
        rf"{_NAME}[-/., ']*{_YEAR}",
        rf"{_FULL_YEAR}[-/ ]?{_NAME}",
        rf"{_FULL_YEAR}(?:[-/\u5e74]|[- ]?m)(?P<month>\d\d?)\u6708?",
        rf"{_FULL_YEAR}(?P<month>\d\d)",
        rf"(?P<month>\d\d?)[-/]{_FULL_YEAR}",
    )
]
_QUARTERLY = [
    re.compile(rf"{_FULL_YEAR}[-/ ]?q(?P<quarter>[1-4])"),
    re.compile(rf"q(?P<quarter>[1-4])[-/ ]?{_FULL_YEAR}"),
]
# The year before the first of Showa, Heisei and Reiwa.
_ERAS = {"s": 1925, "h": 1988, "r": 2018, "\u662d": 1925, "\u5e73": 1988, "\u4ee4": 2018}
_ERA = re.compile(
    rf"([{''.join(_ERAS)}])[\u548c\u6210]?(\d\d?)[./\u5e74](\d\d?)[./\u6708](\d\d?)\u65e5?"
)
_EXCEL_ZERO = datetime.date(1899, 12, 30)
_EXCEL_DAYS = (18_264, 108_000)

Dates = list[datetime.date | None]
"""None for a cell that is blank or is no date."""
Form = Literal["exact", "year_last", "named", "era", "month", "quarter", "year", "serial"]


class DateReading(NamedTuple):
    day_first: datetime.date | None
    month_first: datetime.date | None
    form: Form
    short_year: bool = False
    """Whether the year has two digits. It is then given in the 2000s."""


def date_of(year: str | int, month: str | int, day: str | int) -> datetime.date | None:
    short = isinstance(year, str) and len(year) == 2
    try:
        return datetime.date(int(year) + 2000 * short, int(month), int(day))
    except ValueError:
        return None


def _one_reading(date: datetime.date | None, form: Form, year: str = "") -> DateReading | None:
    return DateReading(date, date, form, len(year) == 2) if date else None


def _first_match(forms: list[re.Pattern[str]], text: str) -> re.Match[str] | None:
    return next(filter(None, (form.fullmatch(text) for form in forms)), None)


def date_reading(cell: Cell) -> DateReading | None:
    """The dates that a cell could be. A month means its first day, a quarter or a year its last."""
    if isinstance(cell, datetime.date):
        return _one_reading(cell, "exact")
    if isinstance(cell, bool):
        return None
    if isinstance(cell, float):
        return _reading_from_number(int(cell)) if cell > 2195 or cell.is_integer() else None
    if len(cell) == 10 and cell[4] == "-" == cell[7] and cell.isascii():
        try:
            return DateReading(date := datetime.date.fromisoformat(cell), date, "exact")
        except ValueError:
            return None
    if not 4 <= len(cell) <= 60:
        return None
    text = _WEEKDAY.sub("", _TIME.sub("", normal_text(cell).casefold().lstrip("'=").strip('"')))
    if match := re.fullmatch(r"(\d{4})(?:\.0)?|(\d{5,8})(?:\.\d*)?", text):
        return _reading_from_number(int(match[1] or match[2]))
    if match := _YEAR_LAST.fullmatch(text):
        both = date_of(match[3], match[2], match[1]), date_of(match[3], match[1], match[2])
        return DateReading(*both, "year_last", len(match[3]) == 2) if any(both) else None
    if match := _YEAR_FIRST.fullmatch(text):
        return _one_reading(date_of(*filter(None, match.groups())), "exact")
    if match := _first_match(_MONTHLY, text):
        month = _MONTHS.get(match["month"], match["month"])
        return _one_reading(date_of(match["year"], month, 1), "month", match["year"])
    if match := _first_match(_NAMED, text):
        month = _MONTHS.get(match["month"], 0)
        return _one_reading(date_of(match["year"], month, match["day"]), "named", match["year"])
    if match := _first_match(_QUARTERLY, text):
        year, last = int(match["year"]), 3 * int(match["quarter"])
        return _one_reading(date_of(year, last, calendar.monthrange(year, last)[1]), "quarter")
    if match := _ERA.fullmatch(text):
        return _one_reading(date_of(_ERAS[match[1]] + int(match[2]), match[3], match[4]), "era")
    return None


def _reading_from_number(number: int) -> DateReading | None:
    if 1950 <= number <= 2195:
        return _one_reading(date_of(number, 12, 31), "year")
    if _EXCEL_DAYS[0] <= number <= _EXCEL_DAYS[1]:
        return _one_reading(_EXCEL_ZERO + datetime.timedelta(number), "serial")
    if 190_001 <= number <= 209_912:
        return _one_reading(date_of(number // 100, number % 100, 1), "month")
    if 19_000_101 <= number <= 21_991_231:
        return _one_reading(date_of(number // 10_000, number // 100 % 100, number % 100), "exact")
    return None
