"""Whether a table of bonds left out anything that could change their value."""

import re
from collections.abc import Iterator

import numpy as np

from cocopricing.files.bonds.columns import Column, known_field
from cocopricing.files.bonds.terms import Fields, part_at
from cocopricing.files.bonds.values import holds_currencies
from cocopricing.files.cells import units
from cocopricing.files.cells.date_spellings import date_reading
from cocopricing.files.cells.numbers import numeric_columns
from cocopricing.files.cells.sheet import words_of
from cocopricing.files.cells.table import Table, letter
from cocopricing.files.checks.values import columns_within, holds_dates, numbers_in
from cocopricing.files.refusals import UnreadableFileError, comma_list, file_error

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
_INDEX_AND_MARGIN = re.compile(r"[A-Za-z] ?\+ ?\d")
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
    no_margin &= "reset_spread" not in given
    no_trigger = not given & {"cet1_trigger", "trigger_share_price"}
    no_currency = "currency" not in given | table.defaults.keys()
    converts = any(
        "conver" in str(part_at(sheet, "loss_absorption").get("type")) for sheet in sheets
    )
    bonds = [table.columns[n] for n, own in columns.items() if own.name == "currency"]
    used = [table.columns[n] for n in columns]
    for column, key in keys.items():
        cells = table.columns[column]
        if cells in used:
            continue
        if holds_currencies(cells):
            if not bonds and (no_currency or len({*cells}) > 1):
                yield column, "holds currencies, and could be the currency"
            elif (
                converts
                and "share_currency" not in given
                and not re.search("base|fund|report", key)
            ):
                yield column, "holds currencies, and could be the share_currency"
        elif _NO_TERM.search(key):
            continue
        elif holds_dates(table, column):
            if _may_be_dates_of_terms(table, column, given, bool(perpetuals)):
                yield column, "holds dates, and could be that of a call, a reset or the maturity"
        elif no_margin and any(_INDEX_AND_MARGIN.search(str(cell)) for cell in cells[:1000]):
            yield column, "holds an index plus a margin, and could be the reset_spread"
        elif len(values := numbers_in(table, column)) and len(values := values[values != 0]):
            if no_trigger and np.isin(values, (5, 5.125, 7, 8, 0.05, 0.05125, 0.07, 0.08)).all():
                yield column, "holds rates, and could be the cet1_trigger"
            elif no_margin and any(
                low <= values.min() and values.max() <= high for low, high in _MARGINS
            ):
                yield column, "holds rates, and could be the reset_spread that a bond lacks"


def _may_be_dates_of_terms(table: Table, column: int, given: set[str], perpetual: bool) -> bool:
    has_calls = bool(given & {"call_date", "next_call_date"})
    if (
        has_calls
        and given >= {"reset_date", "issue_date"}
        and (perpetual or "maturity_date" in given)
    ):
        return False
    cells = {*table.columns[column]} - {""}
    readings = filter(None, map(date_reading, cells))
    days = [day for each in readings for day in (each.day_first, each.month_first) if day]
    ahead = table.today is None or max(days) > table.today
    return ahead or (perpetual and not has_calls and len(cells) > 1)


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
            f" {letter(choices[0])}=nominal."
        )
    return file_error(f"{detail} {missing_terms_text(sheets)}".strip())
