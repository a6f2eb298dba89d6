"""Tables that list one yield a row, with a column that says its maturity."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from cocopricing.files.cells.date_spellings import date_reading
from cocopricing.files.cells.dated_headers import DATE_NAMES, is_units
from cocopricing.files.cells.dated_tables import header_index, is_date
from cocopricing.files.cells.numbers import looks_numeric, numeric_columns, required_numbers
from cocopricing.files.cells.sheet import Cell, Percent, Row, Sheet, is_missing, text_of, words_of
from cocopricing.files.cells.table import Heading, Table, headings_of, matching_columns, named_row
from cocopricing.files.cells.units import stated_unit
from cocopricing.files.checks.curves import (
    NO_YIELD,
    is_called_no_rate,
    no_rates_error,
    require_one_curve,
    require_rates,
    require_years,
)
from cocopricing.files.curves.row_labels import row_labels, skip_other_series, zero_rate_rows
from cocopricing.files.curves.tenors import Tenor, tenor_of, unit_named
from cocopricing.files.options import FileOptions
from cocopricing.files.refusals import UnreadableFileError, require_size

_VALUE_NAMES = ("obs_value", "value", "yield", "rate", "wert", "px_last", "par_yield", "par_rate")
_RATE_WORDS = {"yield", "ytm", "rate", "mid", "par", "swap", "quote", "last"}
_TENOR_NAME = re.compile(r"\b(key|tenors?|maturity|term|years?|months|days)\b")
_SIDES = ({"bid"}, {"ask", "offer"})
_OF_AN_INSTRUMENT = re.compile("(?i)start|spot|settle|effective|issue|auction|pay|matur|end|expir")
_MOST_ROWS, _MOST_COLUMNS = 500, 50


def _tenor_name(cell: Cell, heading: Heading) -> str:
    """The cell as the heading of a series. A bare number takes any unit that its header has."""
    unit = looks_numeric(cell) and unit_named(heading.text)
    return f"{text_of(cell)} {unit}" if unit else text_of(cell)


def _tenor_score(heading: Heading, cells: list[Cell]) -> tuple[bool, bool, int] | None:
    """How surely these are tenors: by the caller's word, by their header, and by their number."""
    named = bool(_TENOR_NAME.search(" ".join(words_of(" ".join(heading.effective_names)))))
    names = {_tenor_name(c, heading) for c in cells if not is_date(c) and named >= looks_numeric(c)}
    found = {t for name in names if isinstance(t := tenor_of(Heading((name,))), Tenor)}
    weight = sum(1 + bool(tenor.unit) for tenor in found)
    return (bool(heading.mapped), named, weight) if len(found) > 1 else None


def tenor_list(sheet: Sheet, options: FileOptions) -> Table | None:
    """The sheet as a list of one day's tenors. None if it is no list, or has a column of days."""
    top = header_index(sheet, options.header_row) if options.header_row else 0
    rows = [row for row in sheet.rows[top : top + _MOST_ROWS + 1] if len(row.filled_cells) > 1]
    if len(rows) == 2 and _count_tenors(named_row(rows[0], options)) == len(rows[0].cells) > 2:
        rows = [Row(rows[1].number, [name, rows[1].at(n)]) for n, name in enumerate(rows[0].cells)]
    quoted = [row for row in rows if any(map(looks_numeric, row.cells))]
    if not quoted or len(sheet.rows) > top + _MOST_ROWS:
        return None
    termed = next((row for row in quoted if _has_tenor(row.cells[:_MOST_COLUMNS])), None)
    start = (termed or quoted[len(quoted) // 2]).number
    # A row with no yield may come first, but the header names no tenor in its first column.
    above = [
        r for r in rows if r.number < start and r not in quoted and not _has_tenor(r.cells[:1])
    ]
    header = rows[:1] if options.header_row else above[-1 - any(map(is_units, above[-1:])) :]
    first = header[-1].number + 1 if header else quoted[0].number
    data = [row for row in rows if row.number >= first]
    titles = [row for row in sheet.rows if row.number < first and row not in header]
    lone = [row for row in sheet.rows if row.number >= first and len(row.filled_cells) < 2]
    skipped = [(row.number, NO_YIELD if _has_tenor(row.cells) else "a remark") for row in lone]
    try:
        table = Table.of(sheet, options, headings_of(header, data), titles, data, skipped)
    except UnreadableFileError:
        if termed and not any(map(is_date, quoted[-1].cells)):
            raise
        return None
    table.apply_choices(strict=False)
    if (key := _tenor_column(table)) is None:
        return None
    dated = [n for n in table.free_columns if sum(map(is_date, table.columns[n])) > len(data) / 2]
    days = table.columns_named(DATE_NAMES, dated)
    one_day = any(len({*table.columns[n]}) == 1 for n in days)
    if one_day or (dated and len({*table.columns[key]}) < len(data)):
        return None
    mapped = [n for n in days if table.headings[n].mapped]
    days += [n for n in dated if not _OF_AN_INSTRUMENT.search(table.headings[n].text)]
    days = mapped or [n for n in days if not _holds_ends(table, n, key)]
    table.used = dict.fromkeys(days[:1], "date")
    return table


def _holds_ends(table: Table, column: int, key: int) -> bool:
    """Whether the dates move out with the tenors, as the day of a curve does not."""
    tenors = (tenor_of(Heading((_tenor_name(c, table.headings[key]),))) for c in table.columns[key])
    pairs = sorted(
        (tenor.years, day.toordinal() / 365)
        for tenor, read in zip(tenors, map(date_reading, table.columns[column]), strict=True)
        if isinstance(tenor, Tenor) and read and (day := read.day_first or read.month_first)
    )
    if len({end for _, end in pairs}) <= max(len(pairs) / 2, 1):
        return False
    years, ends = np.array(pairs).T
    # Up to a year is lost where day and month are swapped, or a benchmark bond has aged.
    span = np.ptp(years)
    return bool(np.ptp(ends) > span / 2 and np.ptp(ends - years) < max(1.0, span / 4))


def _has_tenor(cells: list[Cell]) -> bool:
    return _count_tenors(Heading((text_of(cell),)) for cell in cells) > 0


def _count_tenors(headings: Iterable[Heading]) -> int:
    return len({t for each in headings if isinstance(t := tenor_of(each), Tenor) and t.unit})


def _tenor_column(table: Table) -> int | None:
    """The column of maturities. Beside others across the header, they need a name or units."""
    step, columns = max(len(table.row_numbers) // 997, 1), table.free_columns
    # The first rows too, because even steps may land on the same tenor of each day.
    cells = {n: [*table.columns[n][:9], *table.columns[n][::step]] for n in columns[:_MOST_COLUMNS]}
    samples = {n: [*dict.fromkeys(own)][:100] for n, own in cells.items()}
    named = table.columns_named(["tenor", "maturity", "term"])
    if _count_tenors(table.headings[n] for n in columns) > 1 and not named:
        samples = {n: own for n, own in samples.items() if not any(map(looks_numeric, own))}
    scores = {n: own for n in samples if (own := _tenor_score(table.headings[n], samples[n]))}
    return max(scores, key=scores.__getitem__, default=None)


def _value_columns(table: Table, key: int) -> list[int]:
    """The column of yields, or those of their bids and asks."""
    numeric = [n for n in numeric_columns(table, table.free_columns) if n != key]
    numeric = [n for n in numeric if not is_date(table.columns[n][0])]
    words = {n: {*words_of(" ".join(table.headings[n].effective_names))} for n in numeric}
    if chosen := table.options.column:
        numeric = [n for n in matching_columns(table.headings, chosen) if n in words]
    numeric = [n for n in numeric if not is_called_no_rate(table.headings[n])] or numeric
    sides = [[n for n in numeric if words[n] & side] for side in _SIDES]
    plain = [n for n in numeric if n not in sides[0] + sides[1]]
    if len(found := table.columns_named(_VALUE_NAMES, numeric)) == 1:
        return found
    # Any other word may say that it is another day's or another market's.
    known = _RATE_WORDS.union(*_SIDES)
    clear = {n for n in numeric if {*words_of(" ".join(table.headings[n].keys))} <= known}
    if len(found := [n for n in plain if words[n] & _RATE_WORDS]) == 1 and found[0] in clear:
        return found
    pair = sides[0] + sides[1]
    if not found and [*map(len, sides)] == [1, 1] and (not plain or clear >= {*pair}):
        return pair
    if len(numeric) != 1:
        raise no_rates_error(table, [*words], key)
    return numeric


def _mids(table: Table, columns: list[int]) -> list[Cell]:
    """The mid of each bid and ask. A side of 0, far from the other, is no quote."""
    bid, ask = (required_numbers(table, n, small=True) for n in columns)
    widths, zero = np.abs(np.nan_to_num(ask.values - bid.values)), bid.values * ask.values == 0
    mids = ((bid.values + ask.values) / 2).round(12)
    mids[zero & (widths > 3 * widths[~zero].max(initial=0))] = np.nan
    pairs = zip(mids.tolist(), bid.own_unit, strict=True)
    return ["" if mid != mid else Percent(mid) if own else mid for mid, own in pairs]


def pivot_by_maturity(table: Table, sheet: Sheet) -> Table:
    """The table with a column for each maturity, if it has maturities down a column."""
    if (key := _tenor_column(table)) is None:
        return table
    values, date = _value_columns(table, key), next(iter(table.used), None)
    skip_other_series(table, key, sheet)
    labels = row_labels(table, key, sheet)
    require_years(table, key)
    require_rates(table, values)
    require_one_curve(table, labels, key, values[-1])
    zeros = {table.columns[key][n] for n in zero_rate_rows(labels.values())}
    quotes = _mids(table, values) if values[1:] else table.columns[values[0]]
    dates = table.columns[date] if date is not None else [""] * len(quotes)
    days = dict(zip(dates[::-1], table.row_numbers[::-1], strict=True))
    places = {day: index for index, day in enumerate(dict.fromkeys(dates))}
    numbers = [days[day] for day in places]
    names = {cell: _tenor_name(cell, table.headings[key]) for cell in table.columns[key]}
    require_size(columns=len(names), cells=len(names) * len(days) // 2)
    cells = {name: list[Cell]([""] * len(days)) for name in names}
    origins = {name: list(numbers) for name in names}
    for index, (day, name, value) in enumerate(zip(dates, table.columns[key], quotes, strict=True)):
        if not is_missing(value):
            if cells[name][places[day]] not in ("", value):
                detail = f"is also in row {origins[name][places[day]]} for this date, with another"
                raise table.refusal(
                    index, key, f"{detail} value. Keep one series of each maturity."
                )
            cells[name][places[day]], origins[name][places[day]] = value, table.row_numbers[index]
        elif len(days) == 1:
            table.skipped.append((table.row_numbers[index], NO_YIELD))
    read = " and ".join(map(table.label, values))
    table.notes.append(
        f"Each row has one value: column {table.label(key)} was read as its maturity, and"
        f" {'the mid of columns' if values[1:] else 'column'} {read} as its yield."
    )
    stated = {text_of(table.columns[n][0]) for n in table.columns_named(["unit"])}
    unit = "%" if stated & {"PCPA", "PC", "%"} else table.headings[values[0]].text
    if table.headings[values[0]].mapped:
        unit, zeros = stated_unit(unit) or "", set()
    # What named the file's own columns has been applied. The rest is for the series.
    options, own = table.options, table.headings
    left = {
        "columns": [e for e in options.columns if not matching_columns(own, e.partition(",")[0])],
        "column_map": [
            e for e in options.column_map if not matching_columns(own, e.rpartition("=")[0])
        ],
    }
    return replace(
        table,
        options=options.model_copy(update=left),
        headings=[
            Heading() if date is None else own[date],
            *(Heading((n,), unit + " zero" * (cell in zeros)) for cell, n in names.items()),
        ],
        columns=[list(places), *cells.values()],
        row_numbers=numbers,
        title="" if own[values[0]].mapped else table.title,
        used={} if date is None else {0: "date"},
        left_out=set(),
        origins=dict(enumerate(origins.values(), 1)),
        unlisted=[
            table.label(n)
            for n in range(len(own))
            if n not in (date, key, *values) and not table.is_empty(n)
        ],
    )
