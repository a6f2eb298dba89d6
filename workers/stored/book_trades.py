"""The changes in a book between a P&L's dates, as trades at each day's close."""

from collections import defaultdict
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from cocopricing.cashflows.entitlements import entitlements_on
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import CocoError
from workers.references import DAYS, Json
from workers.stored.days import listed
from workers.stored.selection import stated_date


class Close(NamedTuple):
    """What a position held at the end of a day. With no day, that is the P&L's second date."""

    nominal: float
    day: str = ""
    quote: Json | None = None


Closes = dict[int, list[Close]]
"""By the index of each position whose nominal changed, in order of date."""


def same_date_notes(request: Json) -> list[Note]:
    first, last = (stated_date(request.get(day)) for day in DAYS)
    detail = f"Both dates of this P&L are {last}. For a period, give start and end each an as_of."
    return [Note(code="book_dates_equal", detail=detail)] if last and first == last else []


def add_closing_trades(request: Json, changes: Closes) -> list[Note]:
    """Gives each changed position of an expanded P&L trades at its closing marks, and says so."""
    first, last = (stated_date(request.get(day)) for day in DAYS)
    traded, unpriced, late = defaultdict[str, list[str]](list), [], []
    for index, closes in changes.items():
        position = request["positions"][index]
        # In decimals, so that a difference is the one that was typed.
        held, name = Decimal(repr(position["nominal"])), position.get("id") or f"position {index}"
        for close in (each for each in closes if not each.day or first < each.day < last):
            if not (nominal := float(Decimal(repr(close.nominal)) - held)):
                continue
            day, label = close.day or last, f"{name} {nominal:+,.2f}".removesuffix(".00")
            if _has_ended(position.get("term_sheet"), first, day):
                break
            if (
                quote := close.quote if close.day else position["end"].get("quote")
            ) and day != first:
                trade = {"date": day, "nominal": nominal, "quote": quote}
                position.setdefault("trades", []).append(trade)
                held = Decimal(repr(close.nominal))
                traded[day].append(label)
            elif close.day:
                late.append(f"{label} on {day}")
            else:
                unpriced.append(label)
    notes = []
    if traded:
        days = listed(f"on {day}: {listed(traded[day])}" for day in sorted(traded))
        detail = f"The book changed. These differences were taken as trades at the close {days}."
        notes.append(Note(code="trades_at_close", detail=detail))
    if late:
        detail = (
            f"The book changed between the dates, on days with no mark to trade at: {listed(late)}."
            " pnl lacks what each difference gained until the book next changed on a day with a"
            " mark, or else until the second date. Fill those marks in."
        )
        notes.append(Note(code="trade_not_priced", detail=detail))
    if unpriced:
        detail = (
            f"The book changed, but there is no closing mark of a later day to trade at:"
            f" {listed(unpriced)}. A trade at the last close gains nothing, so pnl is not affected"
            " by it, but end_nominal and end_value are those before it."
        )
        notes.append(Note(code="trade_not_priced", detail=detail))
    return notes


def _has_ended(sheet: Any, first: str | None, last: str | None) -> bool:
    """Whether the bond left the book because it was repaid or lost, and so by no trade."""
    with suppress(CocoError):
        if first and last and (terms := TermSheet.parse(sheet)).schedule.type == "dated":
            market, since = (Market.parse({"valuation_date": day}) for day in (last, first))
            start = since.valuation_date or date.min
            return bool(entitlements_on(terms, market, start).ended_by)
    return False
