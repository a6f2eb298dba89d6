"""What the columns of a table of bonds are called: here, on Bloomberg and in funds' holdings."""

import re
from typing import Literal, NamedTuple

from cocopricing.files.cells import units
from cocopricing.files.cells.numbers import numeric_columns
from cocopricing.files.cells.sheet import key_of, normal_text
from cocopricing.files.cells.table import Heading, Table, letter
from cocopricing.files.refusals import comma_list, file_error

_Kind = Literal["text", "price", "date", "date_ahead", "amount", "any"]


class Column(NamedTuple):
    path: str
    """Its field in a position."""
    other_names: str = ""
    """The best first. After a bar come those that are a guess, which the report mentions."""
    plausible: units.PlausibleRange | None = None
    kind: _Kind = "any"
    hint: bool = False
    """Whether it is put aside under its short name, and the rest of its row decides its field."""
    name: str = ""


SIZES_AT_NEED = ("position", "face")
_SHEET = "term_sheet"
_SCHEDULE, _COUPON, _LOSS = f"{_SHEET}.schedule", f"{_SHEET}.coupon", f"{_SHEET}.loss_absorption"
_CALL = f"{_SHEET}.calls.0"
QUOTES = {
    "clean_price": Column(
        "quote.value",
        "bond_price px_clean_mid px_mid mid_price | market_price price px_last last_price mid"
        " local_price px_bid bid_price",
        kind="price",
    ),
    "dirty_price": Column("quote.value", "px_dirty_mid full_price", kind="price"),
    "yield_to_next_call": Column(
        "quote.value", "yield_to_call ytc yld_ytc_mid ytnc", units.BOND_YIELD
    ),
    "yield_to_worst": Column("quote.value", "ytw yld_ytw_mid yld_cnv_mid", units.BOND_YIELD),
    "yield_to_maturity": Column("quote.value", "ytm yld_ytm_mid", units.BOND_YIELD),
    "z_spread_to_next_call": Column("quote.value", "| z_spread z_sprd_mid", units.SPREAD),
}
"""The first that a row has is its quote."""

_COLUMNS = {
    "id": Column("id", "position_id position", kind="text"),
    "nominal": Column(
        "nominal",
        "notional nominal_amount nominal_value par_value par par_amount face_amount face_value"
        " shares_par_value shares_par par_shares nennwert notional_amount principal_amount"
        " | quantity qty pos position_size holding shares notional_value",
        kind="amount",
    ),
    "side": Column("side", "b_s l_s long_short buy_sell direction", kind="text", hint=True),
    "price_type": Column("quote.type", "quote_type price_basis px_type", kind="text", hint=True),
    "instrument_id": Column("instrument_id", "| instrument", kind="text"),
    "name": Column(
        f"{_SHEET}.name",
        "bond description security_name security_des security_description holding_name security",
        kind="text",
    ),
    "isin": Column(f"{_SHEET}.isin", "id_isin isin_code"),
    "issuer": Column(f"{_SHEET}.issuer", "issuer_name", kind="text"),
    # Where a fund gives both, "Currency" is its own.
    "currency": Column(
        f"{_SHEET}.currency", "market_currency local_currency currency ccy crncy curr"
    ),
    "share_currency": Column(f"{_SHEET}.share_currency"),
    "face": Column(f"{_SHEET}.face"),
    "current_principal": Column(f"{_SHEET}.current_principal"),
    "non_viability": Column(f"{_SHEET}.non_viability", "ponv"),
    "cancellable_coupons": Column(f"{_SHEET}.cancellable_coupons"),
    "coupon": Column(f"{_COUPON}.rate", "coupon_rate cpn cpn_rate kupon", units.COUPON),
    "coupon_type": Column(f"{_COUPON}.type", "cpn_typ cpn_type", hint=True),
    "reset_date": Column(
        f"{_COUPON}.first_reset_date",
        "first_reset_date first_reset next_reset_date next_reset coupon_reset_date reset_dt"
        " nxt_refix_dt next_refix_date",
        kind="date_ahead",
        hint=True,
    ),
    "reset_spread": Column(
        f"{_COUPON}.margin",
        "reset_margin margin flt_spread floater_spread quoted_margin back_end_spread",
        units.MARGIN,
        hint=True,
    ),
    "reset_years": Column(
        f"{_COUPON}.reset_interval_years",
        "reset_interval_years reset_interval reset_period reset_frequency reset_tenor",
        hint=True,
    ),
    "reset_index": Column(f"{_COUPON}.type", "reset_idx reset_benchmark", kind="text", hint=True),
    "frequency": Column(
        f"{_SCHEDULE}.frequency", "coupon_frequency cpn_freq coupon_freq freq payment_frequency"
    ),
    "years": Column(f"{_SCHEDULE}.years"),
    "issue_date": Column(
        f"{_SCHEDULE}.issue_date",
        "int_acc_dt interest_accrual_date issue_dt dated_date | accrual_date first_settle_dt",
        kind="date",
    ),
    "first_coupon_date": Column(
        f"{_SCHEDULE}.first_coupon_date", "first_cpn_dt first_coupon", kind="date"
    ),
    "maturity_date": Column(
        f"{_SCHEDULE}.maturity_date", "maturity final_maturity mty mat_date", kind="date_ahead"
    ),
    "perpetual": Column(f"{_SCHEDULE}.perpetual", "is_perpetual"),
    "maturity_type": Column(f"{_SCHEDULE}.perpetual", "mty_typ mty_type", kind="text", hint=True),
    "day_count": Column(
        f"{_SCHEDULE}.day_count", "day_cnt_des day_count_convention day_count_basis day_cnt"
    ),
    "settlement_days": Column(f"{_SCHEDULE}.settlement_days", "days_to_settle"),
    "call_date": Column(
        f"{_CALL}.date", "first_call_date first_call first_call_dt_issuance", kind="date_ahead"
    ),
    "next_call_date": Column(
        f"{_CALL}.date", "nxt_call_dt next_call", kind="date_ahead", hint=True
    ),
    "call_price": Column(f"{_CALL}.price", "nxt_call_px next_call_price", kind="price", hint=True),
    "call_frequency": Column(f"{_CALL}.repeat_months", "call_freq", kind="text", hint=True),
    "call_months": Column(f"{_CALL}.repeat_months", "call_repeat_months", hint=True),
    "cet1_trigger": Column(
        f"{_SHEET}.trigger.level",
        "cet1_trigger_level capital_type_coco_trigger_level coco_trigger_level coco_trigger"
        " capital_trigger_level capital_trigger trigger_ratio | trigger_level trigger",
        units.COUPON,
    ),
    "trigger_type": Column(f"{_SHEET}.trigger.type", "capital_trigger_type coco_trigger_type"),
    "trigger_share_price": Column("model.trigger_share_price"),
    "loss_absorption": Column(
        f"{_LOSS}.type",
        "loss_absorption_type loss_absorption_mechanism capital_type_coco_action coco_action",
    ),
    "conversion_price": Column(f"{_LOSS}.conversion_price", "cv_cnvs_px conv_price"),
    "conversion_currency": Column(f"{_LOSS}.currency", "conversion_price_currency"),
    "floor_price": Column(f"{_LOSS}.floor_price", "conversion_floor conversion_price_floor"),
    "fraction": Column(f"{_LOSS}.fraction", "", units.FRACTION),
    "valuation_date": Column("market.valuation_date", kind="date"),
    "share_price": Column("market.share_price", "stock_price"),
    "volatility": Column("market.volatility", "vol", units.VOLATILITY),
    "dividend_yield": Column("market.dividend_yield", "div_yield", units.DIVIDEND),
    "rate": Column("market.rates.rate", "risk_free_rate riskless_rate", units.INTEREST),
    "cds_spread": Column("market.cds.spread", "", units.SPREAD),
    "cds_recovery": Column("market.cds.recovery", "", units.FRACTION),
    "market_name": Column("market_name", kind="text"),
    "model": Column("model.type"),
    "fit": Column("fit"),
    **{name: column._replace(hint=True) for name, column in QUOTES.items()},
}


class _FieldMatch(NamedTuple):
    rank: int
    guess: bool
    column: Column


_NAMES = {
    other.replace("_", ""): _FieldMatch(rank, "|" in names[:rank], column._replace(name=name))
    for name, column in _COLUMNS.items()
    for names in [[name, *column.other_names.split()]]
    for rank, other in enumerate(names)
    if other != "|"
}
_PATH = re.compile(
    r"(term_sheet|market|model|quote|start|end|trades)(\.[a-z][a-z0-9_]*|\.\d{1,3}){1,6}"
)
SHARE_UNIT = re.compile(r"[(\[](?:in )?([A-Z]{3}|GBp|pence|p)[)\]]")


def _match_from_name(name: str) -> _FieldMatch | None:
    key = key_of(name)
    if _PATH.fullmatch(path := normal_text(name).casefold().replace("/", ".").lstrip(".")):
        leaf = path.rpartition(".")[2]
        kind: _Kind = "text" if leaf in ("name", "issuer") else "any"
        if leaf.endswith("date"):
            kind = "date" if leaf in ("issue_date", "valuation_date") else "date_ahead"
        return _FieldMatch(-1, False, Column(path, kind=kind))
    if key == "price" and (side := re.search(r"\((clean|dirty)\)", name.casefold())):
        key = f"{side[1]}_price"
    if key in ("maturity", "tenor", "term") and re.search(r"\((years|yrs?)\)", name.casefold()):
        key = "years"
    if found := _NAMES.get(key.replace("_", "")):
        return found
    for cut in (n for n, character in enumerate(key) if character == "_"):
        found = _NAMES.get(key[:cut].replace("_", ""))
        if found and found.column.kind == "amount" and units.SCALE_WORD.fullmatch(key[cut + 1 :]):
            return found
    return None


def known_field(heading: Heading) -> Column | None:
    return found.column if (found := _match_from_heading(heading)) else None


def _match_from_heading(heading: Heading) -> _FieldMatch | None:
    """A heading's field, from its rows together, as "Share" over "Price", or else the lowest."""
    names = heading.effective_names
    joined = [" ".join(names)] if len(names) > 1 else []
    return next(filter(None, map(_match_from_name, [*joined, *reversed(names)])), None)


def bond_columns(table: Table, *, sized: bool) -> dict[int, Column]:
    """Each column's field. One that looks like a term of the bond is refused or reported."""
    headings = {n: table.headings[n] for n in table.free_columns}
    matches = {n: found for n in headings if (found := _match_from_heading(headings[n]))}
    for column, heading in headings.items():
        if (target := heading.mapped) and column not in matches:
            raise file_error(
                f"The column_map names column {table.label(column)} {target!r}, which is no field."
                f" Use a field's path, or one of: {comma_list(_COLUMNS, 100)}."
            )
    if sized:
        _find_nominal(table, matches)
    else:
        matches = {n: each for n, each in matches.items() if "position" not in headings[n].keys}
    groups: dict[str, list[int]] = {}
    for column, found in matches.items():
        groups.setdefault(found.column.name or found.column.path, []).append(column)
    columns = {}
    for name, rivals in groups.items():
        ranks = {n: (not headings[n].mapped, table.is_empty(n), matches[n].rank) for n in rivals}
        best = [n for n in rivals if ranks[n] == min(ranks.values())]
        table.only_column(best, meaning := name.replace("_", " "))
        columns[best[0]] = matches[best[0]].column
        if others := [table.label(n) for n in rivals if n != best[0]]:
            table.note_reading(best[0], f"the {meaning}, not {comma_list(others)}")
        elif matches[best[0]].guess:
            table.note_reading(best[0], f"the {meaning}")
    _require_one_column_a_field(table, columns)
    _require_clear_trigger(table, columns, matches)
    _require_one_share_unit(table, columns)
    return dict(sorted(columns.items()))


def _find_nominal(table: Table, matches: dict[int, _FieldMatch]) -> None:
    """Take the numbers under "Position" or "Face" as the nominal, if no column is better."""
    if any(found.column.name == "nominal" for found in matches.values()):
        return
    for column in numeric_columns(table, table.columns_named(SIZES_AT_NEED)):
        matches[column] = _NAMES["nominal"]._replace(guess=True)


def _require_one_column_a_field(table: Table, columns: dict[int, Column]) -> None:
    for column, own in columns.items():
        for other, theirs in columns.items():
            shorter, longer = sorted((f"{own.path}.", f"{theirs.path}."), key=len)
            nested = longer.startswith(shorter)
            if nested and other != column and not own.name and theirs.name != "reset_index":
                raise file_error(
                    f"Column {table.label(column)} repeats the field of column"
                    f" {table.label(other)}. Leave one out with column_map, such as"
                    f" {letter(column)}=ignore."
                )


def _require_clear_trigger(
    table: Table, columns: dict[int, Column], matches: dict[int, _FieldMatch]
) -> None:
    names = {own.name: column for column, own in columns.items()}
    if (column := names.get("cet1_trigger")) is None or not matches[column].guess:
        return
    written = " ".join((table.headings[column].text, *map(str, table.columns[column][:100])))
    if not (units.stated_unit(written) or names.keys() & {"trigger_share_price", "trigger_type"}):
        raise file_error(
            f"Column {table.label(column)} could be a capital ratio or a share price. Set"
            f" column_map to {letter(column)}=cet1_trigger or {letter(column)}=trigger_share_price."
        )


def _require_one_share_unit(table: Table, columns: dict[int, Column]) -> None:
    """Refuse prices whose headers disagree in unit, unless columns say what each is in."""
    paths = {own.path for own in columns.values()}
    names = {"share_price", "trigger_share_price"}
    names |= set() if f"{_LOSS}.currency" in paths else {"conversion_price", "floor_price"}
    stated = {
        column: "GBp" if found[1] in ("p", "pence", "GBX") else found[1]
        for column, own in columns.items()
        if own.name in names and (found := SHARE_UNIT.search(table.headings[column].text))
    }
    if len({*stated.values()}) > 1:
        raise file_error(
            f"Columns {comma_list(map(table.label, stated))} are in different units. Use one, or"
            " give the columns share_currency and conversion_currency."
        )
