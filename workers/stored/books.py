"""A stored book as the portfolio or the P&L that a request asks for."""

import json
from collections import Counter
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from pydantic_core import from_json

from cocopricing.cashflows.entitlements import entitlements_on
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import CocoError
from workers.references import DAYS, Json
from workers.stored.days import Day, listed
from workers.stored.selection import MARKET_NAMES, StoredTexts, names_markets
from workers.stored.versions import Version

_OF_A_MARKET = ("market", *MARKET_NAMES)
_OF_A_DAY = (*_OF_A_MARKET, "quote")
_OF_A_PNL = ("model", "reporting_currency")


class DayBook(NamedTuple):
    """A book as it stood on one day."""

    day: Day
    version: Version
    document: Json
    texts: StoredTexts

    @classmethod
    def on(cls, day: Day, texts: StoredTexts) -> "DayBook":
        label = day.view.book
        version = next(v for v in texts.versions if (v.kind, v.label) == ("book", label))
        return cls(day, version, from_json(texts.books[label]), texts)

    def shared_market(self, given: Json) -> Json:
        """The book's market and names, under those that the request gives."""
        named = names_markets(given)
        fields = {name: (given if named else self.document).get(name) for name in MARKET_NAMES}
        market, own = _without_nulls(self.document.get("market") or {}), given.get("market") or {}
        if named:
            names = [given.get("market_name"), *_as_list(given.get("market_names"))]
            for version in (v for name, v in self.day.markets.items() if name in names):
                market = _under(market, from_json(self.texts.markets[version.label]))
        # A book's date says since when it holds, and must not pin a later market to that day.
        if self.day.date or any(each.day for each in self.day.markets.values()):
            market.pop("valuation_date", None)
        merged = _under(market, own) | _without_nulls(own) if isinstance(own, dict) else own
        return _without_nulls(fields | {"market": merged or None})

    def notes(self, *, of_positions: bool) -> list[Note]:
        name, since, today = self.version.name, self.version.day, self.day.date
        if not today or not since:
            return []
        notes = []
        if since > self.day.view.day and of_positions:
            detail = (
                f"The book {name} goes back only to {since}, so its positions of that day are used"
                f" for {today}. To say what it held then, PUT /v1/books/{name}/days/{today}."
            )
            notes.append(Note(code="book_day_missing", detail=detail))
        nodes = [self.document, *(self.document["positions"] if of_positions else ())]
        if since != today and any(map(_has_market_data, nodes)):
            detail = (
                f"The book {name} of {since} has quotes or market data of its own, which are used"
                f" unchanged for {today}. Keep what changes by the day in a stored market."
            )
            notes.append(Note(code="book_data_stale", detail=detail))
        return notes


def _as_list(names: object) -> list[object]:
    return names if isinstance(names, list) else []


def _without_nulls(node: Json) -> Json:
    return {name: value for name, value in node.items() if value is not None}


def _under(market: Json, later: Json) -> Json:
    """What is left of a market once another has replaced its fields. Curves go as a pair."""
    replaced = {name for name, value in later.items() if value not in (None, [])}
    replaced |= {"reset_rates"} if "rates" in replaced else set()
    return {name: value for name, value in market.items() if name not in replaced}


def _has_market_data(node: Json) -> bool:
    stated = {name for name, value in (node.get("market") or {}).items() if value not in (None, [])}
    return bool(node.get("quote") or stated - {"valuation_date", "z_spread_compounding"})


def portfolio_from_book(request: Json, book: DayBook) -> Json:
    """The book under the request's own fields."""
    fields = book.document | _without_nulls(request)
    if request.get("positions") is None:
        fields["positions"] = [_undated(each, book) for each in fields["positions"]]
    rest = {name: value for name, value in fields.items() if name not in _OF_A_MARKET}
    return rest | book.shared_market(request)


def _undated(position: Json, book: DayBook) -> Json:
    """The position without a date of its own, which would outrank the day's."""
    if not (book.day.date and (market := position.get("market"))):
        return position
    return position | {"market": {n: v for n, v in market.items() if n != "valuation_date"}}


def pnl_from_books(request: Json, start: DayBook, end: DayBook) -> tuple[Json, dict[int, float]]:
    """The P&L of each date's positions, and the nominal that each has gained in between."""
    shared = {name: end.document[name] for name in _OF_A_PNL if name in end.document}
    fields = shared | _without_nulls(request)
    for name, book in zip(DAYS, (start, end), strict=True):
        if isinstance(given := request.get(name) or {}, dict):
            rest = {field: value for field, value in given.items() if field not in _OF_A_MARKET}
            fields[name] = rest | book.shared_market(given)
    if request.get("positions") is not None:
        return fields, {}
    first, last = _by_identity(start), _by_identity(end)
    positions, changes = [], {}
    for index, key in enumerate(first | last):
        before, after = first.get(key), last.get(key)
        held = after or first[key]
        position = {name: value for name, value in held.items() if name not in _OF_A_DAY}
        position["nominal"] = before["nominal"] if before else 0
        position["start"] = _position_day(before, held, start.day)
        position["end"] = _position_day(after, held, end.day)
        positions.append(position)
        # In decimals, so that the difference is the one that was typed.
        nominals = [Decimal(repr(each["nominal"] if each else 0)) for each in (before, after)]
        if nominals[0] != nominals[1]:
            changes[index] = float(nominals[1] - nominals[0])
    return fields | {"positions": positions}, changes


def _by_identity(book: DayBook) -> dict[tuple[str, int], Json]:
    """The positions by their ids and bonds. Lots that agree in those are paired in order."""
    seen, found = Counter[str](), {}
    for position in book.document["positions"]:
        sheet = position.get("term_sheet") or {}
        names = [position.get("id"), position.get("instrument_id"), sheet.get("isin")]
        terms = {name: value for name, value in sheet.items() if name != "events"}
        identity = json.dumps(names if any(names) else terms, sort_keys=True)
        seen[identity] += 1
        found[identity, seen[identity]] = _undated(position, book)
    return found


def _position_day(own: Json | None, held: Json, day: Day) -> Json:
    """A position's data on one date. If it was not held then, it has its markets but no quote."""
    if own:
        return {name: own[name] for name in _OF_A_DAY if name in own}
    names = [held.get("market_name"), *(held.get("market_names") or ())]
    stored = [name for name in names if name in day.markets]
    return _without_nulls({"market": held.get("market"), "market_names": stored or None})


def add_closing_trades(request: Json, changes: dict[int, float]) -> list[Note]:
    """Gives each changed position of an expanded P&L a trade at its closing mark, and says so."""
    first, last = ((request.get(day) or {}).get("market") for day in DAYS)
    days = [
        each.get("valuation_date") if isinstance(each, dict) else None for each in (first, last)
    ]
    traded, unpriced = [], []
    for index, nominal in changes.items():
        position = request["positions"][index]
        label = f"{position.get('id') or f'position {index}'} {nominal:+,.2f}".removesuffix(".00")
        if _has_ended(position.get("term_sheet"), *days):
            continue
        if (quote := position["end"].get("quote")) and days[0] != days[1]:
            position["trades"] = [{"date": days[1], "nominal": nominal, "quote": quote}]
            traded.append(label)
        else:
            unpriced.append(label)
    notes = []
    if traded:
        detail = (
            f"The book changed between the dates. These differences were taken as trades at the"
            f" close of {days[1]}, so they have gained nothing: {listed(traded)}."
        )
        notes.append(Note(code="trades_at_close", detail=detail))
    if unpriced:
        detail = (
            f"The book changed, but there is no closing mark of a later day to trade at:"
            f" {listed(unpriced)}. A trade at the close gains nothing, so pnl is not affected, but"
            " end_nominal and end_value are those before it."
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
