"""From one row's values to a term sheet: the types and the calls that its columns imply."""

import datetime
import re
from collections.abc import Iterator
from typing import Any

from cocopricing.files.bonds.values import FREQUENCIES
from cocopricing.files.cells.sheet import key_of
from cocopricing.files.cells.table import Heading
from cocopricing.files.curves.tenors import Tenor, tenor_of

Fields = dict[str, Any]

_COUPON_TYPES = {
    "fixed_to_floating": r"fix(ed)?_(to_|then_)?float(ing)?",
    "fixed_to_reset": r"variable|(fix(ed)?_(to_|rate_|then_)?)?reset(table)?",
    "floating": r"float(er|ing)?|frn",
    "zero": r"zero",
    "stepped": r"step_(cpn|up)",
    "fixed": r"(plain_vanilla_)?fixed",
}
_TRIGGER_TYPES = {
    "ponv": "non_viability",
    "point_of_non_viability": "non_viability",
    "mechanical": "cet1",
    "cet_1": "cet1",
    "cet1_ratio": "cet1",
    "common_equity_tier_1": "cet1",
    "common_equity_tier_1_ratio": "cet1",
}
_WRITE_DOWN = re.compile(
    r"(full_)?(?P<partial>partial_)?(?P<before>temp(orary)?_|perm(anent)?_)?(principal_)?"
    r"write_?(down|off)(?P<after>_temp(orary)?|_perm(anent)?)?"
)
_CONVERSION = re.compile(r"((equity|share)_)?conver(sion|t)((_to|_into)?_(equity|shares))?")
_SHORT_INDEX = re.compile(r"(us|eur|bp|sf|jy)0+\d+m|sofrrate|sonio|estron|[ie]bor|bbsw")
_YEARS = re.compile(r"\b(\d\d?)[ -]?(y|yrs?|years?)\b")
_USUAL_RESET_YEARS = 5
_NO_MATURITY = "2196"
"""Sources write 2999 or 9999 for a perpetual. No true date is this late."""


def part_at(node: Any, *path: str) -> Fields:
    for name in path:
        node = node.get(name) if isinstance(node, dict) else None
    return node if isinstance(node, dict) else {}


def set_at(node: Fields, path: str, value: Any) -> None:
    *parents, leaf = path.split(".")
    for name in parents:
        node = node.setdefault(name, {})
    node[leaf] = value


def lists_from_indices(node: Any) -> Any:
    if not isinstance(node, dict):
        return node
    if node and all(name.isdigit() for name in node):
        return [lists_from_indices(node[name]) for name in sorted(node, key=int)]
    return {name: lists_from_indices(child) for name, child in node.items()}


def complete_terms(position: Fields, hints: Fields, *, cet1: bool) -> Iterator[str]:
    """Fills in the position's term sheet, and yields whatever it had to assume."""
    sheet, model = position.setdefault("term_sheet", {}), part_at(position, "model")
    # A part that a column gives whole is no part, and is left for validation to refuse.
    if not all(isinstance(sheet.get(name, {}), dict) for name in ("schedule", "coupon", "calls")):
        return
    if not isinstance(part_at(sheet, "calls").get("0", {}), dict):
        return
    if "next_call_date" in hints:
        set_at(sheet, "calls.0.date", hints["next_call_date"])
    yield from _complete_schedule(sheet, hints)
    yield from _complete_coupon(sheet, hints)
    yield from _complete_calls(sheet, hints)
    no_level = part_at(sheet, "trigger") in ({}, {"type": "share_price"})
    if "trigger_share_price" in model and no_level:
        sheet["trigger"] = {"type": "share_price", "level": model.pop("trigger_share_price")}
    trigger = part_at(sheet, "trigger")
    if str(trigger.get("type")) in _TRIGGER_TYPES:
        trigger["type"] = _TRIGGER_TYPES[trigger["type"]]
    if cet1 and "level" in trigger:
        trigger.setdefault("type", "cet1")
        if trigger["level"] in ("ponv", "non_viability"):
            sheet["trigger"] = {"type": "non_viability"}
    _complete_loss_absorption(part_at(sheet, "loss_absorption"))


def _complete_schedule(sheet: Fields, hints: Fields) -> Iterator[str]:
    schedule = sheet.setdefault("schedule", {})
    maturity = str(schedule.get("maturity_date", ""))
    far = bool(re.fullmatch(r"\d{4}-\d\d-\d\d", maturity)) and maturity >= _NO_MATURITY
    if "perp" in hints.get("maturity_type", "").casefold():
        schedule.setdefault("perpetual", True)
    if far or maturity in ("perp", "perpetual", "perp_call", "undated"):
        schedule["perpetual"] = bool(schedule.pop("maturity_date"))
        if far:
            yield f"A maturity of {maturity} was read as perpetual"
    elif re.fullmatch("(2049|2079|2099|2149)-12-(29|31)", maturity):
        yield f"A maturity of {maturity} was read as written, but often stands for Perpetual"
    if (count := schedule.get("frequency")) in (3, 6):
        yield f"A frequency of {count:g} was read as coupons a year, not as months between them"
    if hints.get("end_of_month") is False:
        schedule.setdefault("end_of_month", False)
    first_call = part_at(sheet, "calls", "0")
    dated = schedule.keys() & {"issue_date", "maturity_date"} or "date" in first_call
    schedule.setdefault("type", "dated" if dated and "years" not in schedule else "tenor")


def index_years(index: str) -> float | None:
    """The term of the index that a coupon resets to, which is 0 for a money-market rate."""
    # A swap's name may go on to that of its floating leg.
    if "swap" in (text := index.casefold()) and (years := _YEARS.search(text)):
        return float(years[1])
    if isinstance(tenor := tenor_of(Heading((index,), mapped=index)), Tenor) and tenor.unit:
        return tenor.years if tenor.years >= 1 and not _SHORT_INDEX.search(key_of(index)) else 0
    return 0 if _SHORT_INDEX.search(key_of(index)) else None


def _complete_coupon(sheet: Fields, hints: Fields) -> Iterator[str]:
    resets = hints.keys() & {"reset_date", "reset_spread", "reset_years", "reset_index"}
    if not (resets or "coupon_type" in hints or "coupon" in sheet):
        return
    coupon, word = sheet.setdefault("coupon", {}), hints.get("coupon_type")
    stem = re.sub("_(rate|coupon)$", "", str(word))
    kind = stated = next((k for k, form in _COUPON_TYPES.items() if re.fullmatch(form, stem)), word)
    # A spread of 0 is how some sources say that there is no reset.
    no_spread = hints.get("reset_spread", 0 if stated else None) == 0
    if stated in (None, "fixed") and no_spread and "reset_date" not in hints:
        resets = set()
    years = index_years(hints["reset_index"]) if "reset_index" in resets else None
    if resets and kind in (None, "fixed", "fixed_to_reset"):
        kind = "fixed_to_floating" if years == 0 else "fixed_to_reset"
    if kind or "rate" in coupon:
        kind = coupon.setdefault("type", kind or "fixed")
    if kind == "zero" and coupon.get("rate") == 0:
        del coupon["rate"]
    for hint, name in (("reset_spread", "margin"), ("reset_years", "reset_interval_years")):
        if hint in resets:
            coupon.setdefault(name, hints[hint])
    if not resets:
        return
    if kind == "floating":
        if all(isinstance(coupon.get(name), float) for name in ("rate", "margin")):
            coupon.setdefault("current_fixing", round(coupon.pop("rate") - coupon["margin"], 12))
            yield "A floating coupon, less its margin, was read as the current fixing"
        return
    if "reset_date" in hints:
        coupon.setdefault("first_reset_date", hints["reset_date"])
    elif (call := part_at(sheet, "calls", "0").get("date")) and "first_reset_date" not in coupon:
        coupon["first_reset_date"] = call
        yield "With no reset date, the coupon was taken to reset on the call date"
    if kind == "fixed_to_floating" and stated != kind:
        yield "The coupon was taken to float after its reset, by its index"
    if kind == "fixed_to_reset" and "reset_interval_years" not in coupon:
        if years:
            coupon["reset_interval_years"] = years
        else:
            yield f"The coupon was taken to reset every {_USUAL_RESET_YEARS} years"


def _days_between(start: Any, end: Any) -> int:
    try:
        return (datetime.date.fromisoformat(end) - datetime.date.fromisoformat(start)).days
    except (TypeError, ValueError):
        return 0


def _months_between_calls(text: str) -> Any:
    if count := FREQUENCIES.get(key_of(text)):
        return 12 // count
    tenor = tenor_of(Heading((text,), mapped=text))
    if isinstance(tenor, Tenor) and tenor.unit in ("Y", "M"):
        return round(12 * tenor.years)
    return text


def _complete_calls(sheet: Fields, hints: Fields) -> Iterator[str]:
    calls, coupon, schedule = (part_at(sheet, name) for name in ("calls", "coupon", "schedule"))
    first, resets = part_at(calls, "0"), "reset_spread" in hints and "first_reset_date" in coupon
    if "date" not in first:
        if not calls and (resets or schedule.get("perpetual") is True):
            yield "With no call date, the bond was taken never to be callable"
        return
    first.setdefault("type", "date")
    if "call_price" in hints:
        first.setdefault("price", hints["call_price"])
    if "call_months" in hints:
        first.setdefault("repeat_months", hints["call_months"])
    elif key_of(often := hints.get("call_frequency", "")) in ("once", "onetime", "one_time"):
        return
    elif key_of(often) in ("anytime", "any_time", "continuous", "daily"):
        first |= {"type": "window", "start_date": first.pop("date")}
        return
    elif often:
        first.setdefault("repeat_months", _months_between_calls(often))
    if "repeat_months" in first or len(calls) > 1:
        return
    if not resets:
        if schedule.get("perpetual") is True and coupon.get("type") == "fixed":
            yield "With no reset columns, a perpetual was read as fixed for ever and callable once"
        return
    count = schedule.get("frequency")
    years = coupon.get("reset_interval_years", _USUAL_RESET_YEARS)
    if not (isinstance(count, int | float) and count and isinstance(years, int | float)):
        return
    months = round(12 / count if coupon.get("type") == "fixed_to_floating" else 12 * years)
    reset = coupon["first_reset_date"]
    if (days := _days_between(first["date"], reset)) <= 0:
        first["repeat_months"] = months
    else:
        calls["1"] = first | {"date": reset, "repeat_months": months}
    if 0 < days <= 366:
        first |= {"type": "window", "start_date": first.pop("date"), "end_date": reset}
        yield "The bond was taken to be callable on any day from its call date to its reset"
    yield f"Calls were taken to repeat every {months} months, as the coupon resets"


def names_a_loss(key: str) -> bool:
    return bool(_WRITE_DOWN.fullmatch(key) or _CONVERSION.fullmatch(key))


def _complete_loss_absorption(loss: Fields) -> None:
    kind = str(loss.get("type", ""))
    if (found := _WRITE_DOWN.fullmatch(kind)) and (not found["partial"] or "fraction" in loss):
        loss["type"] = "write_down"
        if "temp" in kind:
            loss.setdefault("temporary", True)
    elif _CONVERSION.fullmatch(kind) or (not kind and "conversion_price" in loss):
        floored = "floor_price" in loss and "conversion_price" not in loss
        loss["type"] = "market_conversion" if floored else "conversion"
