"""Whether a table of bonds left out anything that could change their value."""

import datetime
import re
from collections.abc import Callable, Iterator

import numpy as np

from cocopricing.files.bonds.columns import Column, known_field
from cocopricing.files.bonds.terms import Fields, names_a_loss, part_at
from cocopricing.files.bonds.values import FREQUENCIES, holds_currencies, names_a_day_count
from cocopricing.files.cells import units
from cocopricing.files.cells.date_spellings import date_reading
from cocopricing.files.cells.numbers import numeric_columns
from cocopricing.files.cells.sheet import Cell, is_missing, key_of, text_of, words_of
from cocopricing.files.cells.table import Table, letter
from cocopricing.files.checks.values import columns_within, holds_dates, numbers_in
from cocopricing.files.refusals import UnreadableFileError, comma_list, file_error
from cocopricing.numerics.arrays import Floats

_TERM = re.compile(
    r"reset|refix|margin|call|trigger|conver|cnvs|floor|write_?(down|off|up)|absor|step_?up|coupon"
    r"|cpn|matur|day_?c(ou)?nt|sink|amorti|redemption|perpetual|(^|_)(put|factor|flt|float\w*)(_|$)"
)
_ABOUT_A_TERM = re.compile(
    r"(^|_)(to|yield|yld|duration|dur|probability|prob|distance|value|income|accrued|amount|bucket"
    r"|band|range|effective|average|avg|days|notice|called|callable|convertible|discount|next_coupon"
    r"|nxt_cpn|prev\w*|last_coupon|cpn_crncy|refix_freq|is|years|spread|price|calc_typ\w*)(_|$)"
)
_STILL_A_TERM = re.compile(
    r"^(?!.*(^|_)(to|yield|distance|implied)_)(?=.*(reset|refix|step|conver|floor|call|put|trigger))"
    r".*(spread|price|years|amount)"
)
_NO_TERM = re.compile(
    r"(^|_)(weight\w*|wgt|net_assets|nav|of_(fund|portfolio)|yield|yld|yt[a-z]|duration|dur|convexity"
    r"|dv01|cs01|oas|asw|[zgi]_spread|value|mv|cost|price|px|bid|ask|accrued|income|return|change|pnl"
    r"|fx|exchange|rating|score|years|days|distance|prob\w*|trade|purchase|settle\w*|as_?of|report\w*|updated?"
    r"|effective_date|next_coupon|nxt_cpn|prev\w*|last|id|no)(_|$)|^date$"
)
"""Headers that say that dates or small numbers are a holding's or a market's, and no bond's."""
_A_MARGIN = re.compile(r"^(?!.*(oas|asw|(^|_)[zgi]_spread|dur|[vs]01|change)).*(margin|spread)")
_NO_MARGIN = re.compile(r"(^|_)(of_total|allocation|ratio|haircut|lot|wal)(_|$)")
_NOT_THE_SHARES = re.compile("base|fund|report|portfolio|settle")
_INDEX_AND_MARGIN = re.compile(r"[A-Za-z].{0,40}(\+|\bplus) ?\d")
_VALUES_OF: dict[str, Callable[[Cell], bool]] = {
    "loss_absorption": lambda cell: names_a_loss(key_of(cell)),
    "day_count": names_a_day_count,
    "frequency": lambda cell: key_of(text_of(cell)) in {"1", "2", "4", "12", *FREQUENCIES} - {"a"},
}
"""The terms whose values are known by sight. A default must not hide a column of them."""
_MARGINS = ((0.002, 0.2), (0.2, 20), (20, 2000))
_RESETS = ("fixed_to_reset", "fixed_to_floating", "floating")


def _key(table: Table, column: int) -> str:
    return "_".join(words_of(" ".join(table.headings[column].names)))


def require_no_lost_terms(table: Table, columns: dict[int, Column], sheets: list[Fields]) -> None:
    """Refuse all the unused columns that may hold a term, by their header or by their values."""
    unused = [n for n in table.free_columns if not table.is_empty(n)]
    unknown = [n for n in unused if n not in columns and not known_field(table.headings[n])]
    keys = {n: _key(table, n) for n in unknown}
    suspects = [n for n in unknown if _TERM.search(keys[n]) or keys[n] in ("spread", "yield")]
    lost = {
        n: "may hold a term of the bond"
        for n in suspects
        if (_STILL_A_TERM.search(keys[n]) or not _ABOUT_A_TERM.search(keys[n]))
        and not (keys[n].endswith("factor") and {*table.columns[n]} <= {"", "1", "1.0", "1.00", 1})
    }
    for n, own in columns.items():
        if own.name == "maturity_date" and columns_within(table, [n], 0, 1200):
            raise file_error(
                f"Column {table.label(n)} holds numbers, not dates. If they are the years left, set"
                f" column_map to {letter(n)}=years."
            )
    if any("maturity_date" in missing_terms(sheet) for sheet in sheets):
        lost |= {
            n: "may be the maturity_date or the years"
            for n in suspects
            if "matur" in keys[n] and not re.search("y(ie)?ld|dur|spread", keys[n])
        }
    if sheets := [sheet for sheet in sheets if part_at(sheet, "coupon")]:
        lost |= _lost_by_values(table, columns, keys, sheets)
    if lost:
        listed = "; ".join(f"column {table.label(n)}, which {lost[n]}" for n in sorted(lost)[:50])
        ignore = "&".join(f"column_map={letter(n)}=ignore" for n in sorted(lost)[:50])
        raise file_error(
            f"No field is known for {listed}. Name the field of each with column_map, or leave it"
            f" out with {ignore}."
        )
    if suspects:
        labels = comma_list(map(table.label, suspects))
        table.notes.append(
            f"Not used, although they may bear on a bond's terms or price: {labels}."
        )


def _lost_by_values(
    table: Table, columns: dict[int, Column], keys: dict[int, str], sheets: list[Fields]
) -> Iterator[tuple[int, str]]:
    """Each column whose values could be a term that some bond lacks, and which term."""
    given = {own.name for own in columns.values()}
    perpetuals = [sheet for sheet in sheets if part_at(sheet, "schedule").get("perpetual") is True]
    coupons = [
        sheet["coupon"]
        for sheet in sheets
        if "calls" in sheet or sheet["coupon"].get("type") in _RESETS
    ]
    no_margin = any("margin" not in each for each in coupons + [p["coupon"] for p in perpetuals])
    defaulted = table.defaults.keys() - given
    no_margin |= bool(defaulted & {"reset_spread", "term_sheet.coupon.margin"})
    no_margin &= "reset_spread" not in given
    no_trigger = not given & {"cet1_trigger", "trigger_share_price"}
    converts = any(
        "conver" in str(part_at(sheet, "loss_absorption").get("type")) for sheet in sheets
    )
    bonds = [table.columns[n] for n, own in columns.items() if own.name == "currency"]
    used = [table.columns[n] for n in columns]
    for column, key in keys.items():
        cells = table.columns[column]
        if cells in used:
            continue
        filled = {cell for cell in {*cells} if not is_missing(cell)}
        hidden = [name for name in _VALUES_OF if name in defaulted and _mostly(name, filled)]
        if holds_currencies(cells):
            agreed = {*map(key_of, filled)} == {key_of(table.defaults.get("currency", ""))}
            if not (bonds or agreed):
                yield column, "holds currencies, and could be the currency"
            elif converts and "share_currency" not in given and not _NOT_THE_SHARES.search(key):
                yield column, "holds currencies, and could be the share_currency"
        elif _NO_TERM.search(key) and not _A_MARGIN.search(key):
            continue
        elif hidden:
            yield column, f"could be the {hidden[0]} that a default gives"
        elif holds_dates(table, column):
            if _may_be_dates_of_terms(table, column, columns, bool(perpetuals)):
                yield column, "holds dates, and could be that of a call, a reset or the maturity"
        elif no_margin and any(_INDEX_AND_MARGIN.search(str(cell)) for cell in cells[:1000]):
            yield column, "holds an index plus a margin, and could be the reset_spread"
        elif len(values := numbers_in(table, column)) and len(values := values[values != 0]):
            if no_trigger and np.isin(values, (5, 5.125, 7, 8, 0.05, 0.05125, 0.07, 0.08)).all():
                yield column, "holds rates, and could be the cet1_trigger"
            elif no_margin and _may_be_margins(key, values):
                yield column, "holds rates, and could be the reset_spread that a bond lacks"


def _may_be_margins(key: str, values: Floats) -> bool:
    fits = any(((low <= values) & (values <= high)).mean() >= 0.5 for low, high in _MARGINS)
    return fits and bool(_A_MARGIN.search(key) or not _NO_MARGIN.search(key))


def _mostly(term: str, cells: set[Cell]) -> bool:
    return 2 * sum(map(_VALUES_OF[term], cells)) > len(cells)


def _days_in(cell: Cell) -> list[datetime.date]:
    found = date_reading(cell)
    return [day for day in (found.day_first, found.month_first) if day] if found else []


def _may_be_dates_of_terms(
    table: Table, column: int, columns: dict[int, Column], perpetual: bool
) -> bool:
    given = {own.name: table.columns[n] for n, own in columns.items()}
    calls, cells = given.get("next_call_date") or given.get("call_date"), table.columns[column]
    if calls and "issue_date" in given and (perpetual or "maturity_date" in given):
        if "reset_date" in given:
            return False
        # Only the reset is left, and that does not come before the call.
        cells = [
            cell
            for cell, call in {*zip(cells, calls, strict=True)}
            if any(day >= min(_days_in(call), default=day) for day in _days_in(cell))
        ]
    days = [day for cell in {*cells} for day in _days_in(cell)]
    ahead = any(table.today is None or day > table.today for day in days)
    return ahead or (perpetual and not calls and len({*cells} - {""}) > 1)


def missing_terms(sheet: Fields) -> Iterator[str]:
    """The headers of the columns that a term sheet needs and lacks."""
    schedule, coupon, loss = (part_at(sheet, n) for n in ("schedule", "coupon", "loss_absorption"))
    kind, undated = coupon.get("type"), schedule.get("type") == "tenor" and "years" in schedule
    needs = {
        "coupon": "rate" not in coupon and kind not in ("zero", "floating", "stepped"),
        "reset_spread": kind in _RESETS and "margin" not in coupon,
        "reset_date": kind in _RESETS[:2]
        and not any(name.startswith("first_reset") for name in coupon),
        "frequency": "frequency" not in schedule,
        "issue_date": schedule.get("type") == "dated" and "issue_date" not in schedule,
        "day_count": schedule.get("type") == "dated" and "day_count" not in schedule,
        "maturity_date": not (undated or "maturity_date" in schedule or schedule.get("perpetual")),
        "cet1_trigger": not sheet.get("trigger"),
        "loss_absorption": not sheet.get("loss_absorption"),
        "conversion_price": loss.get("type") == "conversion" and "conversion_price" not in loss,
    }
    return (name for name, lacking in needs.items() if lacking)


def missing_terms_text(sheets: list[Fields]) -> str:
    """One sentence of every column that any of these bonds lacks, or nothing."""
    if not (names := dict.fromkeys(name for sheet in sheets for name in missing_terms(sheet))):
        return ""
    return (
        f"The terms are not complete: these columns are missing or have blanks:"
        f" {comma_list(names)}. Add them, name them with column_map, or give them in defaults."
    )


def no_nominal_error(table: Table, sheets: list[Fields]) -> UnreadableFileError:
    """The refusal, which offers only columns of round amounts that are not called a value."""
    unknown = [n for n in table.free_columns if not _NO_TERM.search(_key(table, n))]
    amounts = {n: numbers_in(table, n, small=False) for n in numeric_columns(table, unknown)}
    choices = [
        n
        for n, own in amounts.items()
        if 2 * (own % 100 == 0).sum() > len(own) or units.header_scale(table, n)
        if not (holds_dates(table, n) or units.stated_unit(table.headings[n].text))
    ]
    detail = "No column is the nominal, which is the face amount held. Add one."
    if choices:
        detail = (
            "No column is clearly the nominal, which is the face amount held. Name one of"
            f" {comma_list(map(table.label, choices))} with column_map, such as"
            f" {letter(choices[0])}=nominal if it is in units, or else with its scale, as in"
            f" {letter(choices[0])}=nominal (thousands)."
        )
    return file_error(f"{detail} {missing_terms_text(sheets)}".strip())
