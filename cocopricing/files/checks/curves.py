"""Whether what was read as a curve is one."""

import datetime
import re
from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np

from cocopricing.files.bonds.values import holds_currencies
from cocopricing.files.cells import units
from cocopricing.files.cells.numbers import looks_numeric, read_numbers
from cocopricing.files.cells.sheet import Cell, text_of
from cocopricing.files.cells.table import Heading, Table, letter, quote_cell
from cocopricing.files.checks.values import columns_within, numbers_in
from cocopricing.files.curves.tenors import UNCLEAR, Tenor, tenor_of, unit_named, yield_kind_of
from cocopricing.files.refusals import NoTableError, UnreadableFileError, comma_list, file_error
from cocopricing.numerics.arrays import Floats

_NO_RATE = re.compile(
    r"(?<![a-z])(discount|df|price|spread|cds|forward|fwd|coupon|cpn|change|chg|vol\w*|real|prob\w*"
    r"|hazard|weight|dv01|duration|shock|shift|size)(?![a-z])",
    re.IGNORECASE,
)
_USUAL_MONTHS = {1, 2, 3, 4, 6, 9, 12, 18, *range(24, 361, 12)}
_DAYS_COMPARED = 10
_JUMP = 0.15
"""A step between neighbouring tenors, as a share of the largest yield."""
NO_YIELD = "a tenor with no yield"


def is_called_no_rate(heading: Heading) -> bool:
    return not heading.mapped and bool(_NO_RATE.search(heading.text))


def _may_be_rates(table: Table, among: Sequence[int]) -> list[int]:
    named = [n for n in among if not is_called_no_rate(table.headings[n])]
    return columns_within(table, named, -5, 100)


def no_rates_error(table: Table, numeric: list[int], key: int) -> UnreadableFileError:
    if not (choices := _may_be_rates(table, numeric)):
        return NoTableError.at("", "The tenors have no column of yields beside them.")
    detail = (
        f"No column is clearly the yield of each tenor. Name one of"
        f" {comma_list(map(table.label, choices))} with column_map, as in"
        f" {letter(choices[0])}=rate, or ignore the others."
    )
    if sum(isinstance(tenor_of(table.headings[n]), Tenor) for n in choices) > 1:
        detail += f" If the maturities are those in the header, set {letter(key)}=ignore."
    return file_error(detail)


def few_maturities_error(table: Table, tenors: Collection[int], reasons: list[str]) -> NoTableError:
    found = f"Only column {table.label(*tenors)} has" if tenors else "No column has"
    detail = " ".join([f"{found} one clear maturity, and two are needed.", *reasons])
    others = [n for n in table.free_columns if n not in tenors]
    unnamed = [n for n in others if tenor_of(table.headings[n]) in (None, *UNCLEAR)]
    if len(rest := _may_be_rates(table, unnamed)) + len(tenors) > 1:
        detail += (
            f" Name the maturities of {comma_list(map(table.label, rest), 8)} with column_map, such"
            f" as {letter(rest[0])}=5Y, or set header_row."
        )
    return NoTableError.at("", detail)


def may_be_months(numbers: Collection[float]) -> bool:
    return max(numbers, default=0) >= 12 and {*numbers} <= _USUAL_MONTHS


def require_years(table: Table, key: int) -> None:
    """Refuse a list's bare tenors if anything suggests that they are not all years."""
    heading, cells = table.headings[key], table.columns[key]
    if unit_named(heading.text) or not (bare := [*filter(looks_numeric, dict.fromkeys(cells))]):
        return
    cure = (
        "Write each tenor in one cell, such as 6M. If all have one unit, set column_map to"
        f" {letter(key)}=tenor (years) or {letter(key)}=tenor (months)."
    )
    for n in table.free_columns:
        words = {text for cell in table.columns[n][:100] if (text := str(cell)).isalpha()}
        # A history's lone D or M is how often it is sampled.
        sampling = len({*cells}) < len(cells) and [*map(len, words)] == [1]
        if n != key and not sampling and {*map(unit_named, words)} - {None, "Y"}:
            raise file_error(
                f"Column {table.label(n)} seems to be the unit of column {table.label(key)}. {cure}"
            )
    numbers = numbers_in(table, key).tolist()
    unordered = len(bare) == len(cells) and sorted(numbers) not in (numbers, numbers[::-1])
    if may_be_months(numbers) or unordered or re.search(r"[(\[]", heading.text):
        raise file_error(f"Column {table.label(key)} could be in months or years. {cure}")


def require_rates(table: Table, columns: list[int]) -> None:
    """Refuse a list whose values, by their header or their shape, are no yields of its tenors."""
    for column in (n for n in columns if not table.headings[n].mapped):
        text, values = table.headings[column].text, numbers_in(table, column)
        near_one = len(values) > 1 and 0.9 < values[0] < 1.02 and values.max() < 1.15
        falling = len(values) > 2 and (np.diff(values) < 0).all()
        factors = near_one and (falling or not re.search("(?i)rate|yield|bid|ask|mid", text))
        if found := _NO_RATE.search(text):
            what = f"is called {found[0]}"
        elif factors and not (table.options.unit or units.stated_unit(text)):
            what = "starts at about 1, as discount factors do"
        else:
            continue
        raise file_error(
            f"Column {table.label(column)} {what}, so it does not seem to hold yields. Name the"
            " column that does with column_map, as COLUMN=rate."
        )


def require_one_curve(table: Table, labels: dict[str, Sequence[Cell]], key: int, rate: int) -> None:
    """Refuse rows of several currencies, or of kinds that alternate as the yields jump.

    Deposits and swaps make one curve, but each has its own stretch of it.
    """
    cells, yields = table.columns[key], read_numbers(table, rate, small=True).values
    last = {cell: n for n, cell in enumerate(cells) if not np.isnan(yields[n])}
    found = {n: tenor_of(Heading((text_of(cell),))) for cell, n in last.items()}
    years = {n: tenor.years for n, tenor in found.items() if isinstance(tenor, Tenor)}
    rows = sorted(years, key=years.__getitem__)
    jumps = np.abs(np.diff(yields[rows])) > _JUMP * np.abs(yields[rows]).max(initial=0)
    for name, own in labels.items():
        kinds = [own[n] for n in rows]
        changes = np.array([a != b for a, b in pairwise(kinds)], bool)
        worded = not any(str(kind)[:1].isdigit() for kind in kinds)
        mixed = worded and changes.sum() >= len({*kinds}) and (changes & jumps).any()
        if mixed or (len({*kinds} - {""}) > 1 and holds_currencies(kinds)):
            raise file_error(
                f"By {name}, the rows are of several curves:"
                f" {comma_list(map(quote_cell, dict.fromkeys(kinds)), 8)}. Keep the rows of one. If"
                " they are one curve, remove those labels, or ignore their column with column_map."
            )


def require_par_yields(table: Table, columns: Collection[int]) -> None:
    for column in columns:
        heading = table.headings[column]
        title = heading.unit if table.unlisted is not None else ""
        kind = yield_kind_of(heading, title) or yield_kind_of(heading, table.title)
        if kind == "zero" and not heading.mapped:
            raise file_error(
                f"Column {table.label(column)} holds zero rates, not par yields. Give them as a"
                " zero_curve, or if they are par yields, say so with column_map: the maturity of"
                " each column, or in a list of tenors COLUMN=rate."
            )


def require_most_tenors(table: Table, kept: Collection[int]) -> None:
    """Refuse a curve that lost more of its file's tenors than it kept, or a list that lost one."""
    if table.options.columns:
        return
    if (blank := sum(why == NO_YIELD for _, why in table.skipped)) > len(kept):
        raise file_error(
            f"Only {len(kept)} of {len(kept) + blank} tenors have a yield. If that is meant, choose"
            " those to read with columns."
        )
    listed, lost = table.unlisted is not None, []
    for n in (n for n in table.free_columns if n not in kept):
        heading = table.headings[n]
        unread = tenor_of(heading) is None and re.search(r"\d", heading.short_name)
        unclear = tenor_of(heading) in UNCLEAR or looks_numeric(heading.short_name)
        if (unread or unclear) and any(map(looks_numeric, table.columns[n])):
            lost.append(n)
    bare = listed and any(looks_numeric(table.headings[n].short_name) for n in lost)
    if bare or len(lost) >= len(kept):
        raise file_error(
            f"Only {len(kept)} of {len(kept) + len(lost)} maturities are understood, and not"
            f" {comma_list(map(table.label, lost))}. Name them with column_map, as in COLUMN=18M,"
            " or choose those to read with columns."
        )


def require_curves(values: Floats) -> None:
    """Refuse a table in which no two maturities share a date, as when those are their ends."""
    if (~np.isnan(values)).sum(axis=1).max() < 2:
        raise file_error(
            "No date has the yields of two maturities, so these may be the dates on which they end"
            " and not a history. A single day's tenors are a par_curve: if these are, set the dates"
            " to ignore with column_map."
        )


def require_whole_day(table: Table, dates: list[str], values: Floats, index: int) -> None:
    """Refuse the latest day if it is still to come, or has few of the maturities before it."""
    day, counts = dates[index], (~np.isnan(values)).sum(axis=1)
    # It is tomorrow already in some places.
    if table.today and day > str(table.today + datetime.timedelta(1)):
        raise file_error(
            f"{table.place(index, None)}: {day} is in the future, so it cannot be the day of a"
            " curve. Check date_order, or choose a day with date."
        )
    recent = sorted(range(len(dates)), key=dates.__getitem__, reverse=True)[:_DAYS_COMPARED]
    best = max(recent, key=counts.__getitem__)
    if 2 * counts[index] <= counts[best]:
        has = "all" if counts[best] == values.shape[1] else counts[best]
        raise file_error(
            f"{table.place(index, None)}: {day} has only {counts[index]} of {values.shape[1]}"
            f" maturities, and date={dates[best]} has {has}. Choose a day with date."
        )


def sparse_days(table: Table, values: Floats) -> list[int]:
    """The rows with under half of the maturities of the rows beside them, which are noted."""
    counts = (~np.isnan(values)).sum(axis=1)
    padded = np.pad(counts, 1, mode="reflect")
    sparse = np.flatnonzero((counts > 0) & (2 * counts < np.minimum(padded[:-2], padded[2:])))
    if len(sparse):
        table.notes.append(
            f"{table.place(int(sparse[0]), None)}: a day with few of the maturities was read as"
            f" having no curve ({len(sparse):,} in all)."
        )
    return [*map(int, sparse)]
