"""A stored book as the portfolio or the P&L that a request asks for."""

import json
from collections import Counter
from typing import Any, NamedTuple

from pydantic_core import from_json

from cocopricing.contracts.notes import Note
from cocopricing.errors import InvalidRequestError
from workers.references import DAYS, Json, expand_references
from workers.stored.book_trades import Close, Closes
from workers.stored.days import Day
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

    def marks(self, given: Json, positions: list[Json]) -> list[Json | None]:
        """Each position's quote on this day, under any markets that the request names."""
        aliases, markets = self.day.aliases(), {}
        for name, version in self.day.markets.items():
            quotes = from_json(self.texts.markets[version.label]).get("quotes") or []
            markets[name] = {"quotes": aliases[str(self.day.alias(name))].usable(quotes)}
        ids = {each.get("instrument_id") for each in positions} & self.texts.instruments.keys()
        sheets = {str(name): from_json(self.texts.instruments[str(name)]) for name in ids}
        shared = self.shared_market({name: given.get(name) for name in MARKET_NAMES})
        nodes = [_with_stored_markets(each, self.day) for each in (shared, *positions)]
        request = nodes[0] | {"positions": nodes[1:]}
        found = expand_references(request, markets, sheets, takes_quote=False)
        return [each.get("quote") for each in found["positions"]]

    def notes(self, *, of_positions: bool) -> list[Note]:
        name, since, today = self.version.name, self.version.day, self.day.date
        if not today or not since:
            return []
        notes = []
        if later := self.day.view.later_book:
            detail = (
                f"The book {name} was stored again for {later}, but the latest day is {today}, so"
                f" its positions of {since} are used. If the new ones were held at that close, PUT"
                f" them to /v1/books/{name}/days/{today}."
            )
            notes.append(Note(code="book_changed_later", detail=detail))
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
            if '"dirty_price"' in json.dumps([[n.get("quote"), n.get("market")] for n in nodes]):
                detail += (
                    " Its dirty prices hold another day's accrued interest, so across a coupon"
                    " date they count that coupon twice."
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
        _require_positions(fields["positions"], book)
    rest = {name: value for name, value in fields.items() if name not in _OF_A_MARKET}
    return rest | book.shared_market(request)


def _require_positions(positions: list[Json], book: DayBook) -> None:
    if not positions:
        detail = f"The book is flat from {book.version.day}, so there is nothing to value."
        raise InvalidRequestError.at("/book_name", detail)


def _undated(position: Json, book: DayBook) -> Json:
    """The position without a date of its own, which would outrank the day's."""
    if not (book.day.date and (market := position.get("market"))):
        return position
    return position | {"market": {n: v for n, v in market.items() if n != "valuation_date"}}


def pnl_from_books(request: Json, books: list[DayBook]) -> tuple[Json, Closes]:
    """The P&L from the first book to the last, and what each changed position held on the way."""
    start, *between, end = books
    settings = end.document if end.document["positions"] else start.document | end.document
    shared = {name: settings[name] for name in _OF_A_PNL if name in settings}
    fields = shared | _without_nulls(request)
    for name, book in zip(DAYS, (start, end), strict=True):
        if isinstance(given := request.get(name) or {}, dict):
            rest = {field: value for field, value in given.items() if field not in _OF_A_MARKET}
            fields[name] = rest | book.shared_market(given)
    if request.get("positions") is not None:
        return fields, {}
    first, *middle, last = map(_by_identity, books)
    known = first | last
    for each in reversed(middle):
        known |= {key: position for key, position in each.items() if key not in known}
    _require_positions([*known.values()], start)
    positions, changed = [], {}
    for index, (key, held) in enumerate(known.items()):
        position = {name: value for name, value in held.items() if name not in _OF_A_DAY}
        position["nominal"] = _nominal(first, key)
        position["start"] = _position_day(first.get(key), held, start.day)
        position["end"] = _position_day(last.get(key), held, end.day)
        positions.append(position)
        if any(_nominal(each, key) != position["nominal"] for each in (*middle, last)):
            changed[index] = key
    closes: Closes = {index: [] for index in changed}
    given = request["end"] if isinstance(request.get("end"), dict) else {}
    for book, each in zip(between, middle, strict=True):
        lots = [each.get(key) or _without_marks(known[key]) for key in changed.values()]
        for (index, key), quote in zip(changed.items(), book.marks(given, lots), strict=True):
            closes[index].append(Close(_nominal(each, key), book.day.view.day, quote))
    for index, key in changed.items():
        closes[index].append(Close(_nominal(last, key)))
    return fields | {"positions": positions}, closes


def _nominal(positions: dict[tuple[str, int], Json], key: tuple[str, int]) -> Any:
    return positions[key]["nominal"] if key in positions else 0


def _without_marks(position: Json) -> Json:
    """A position of another day, whose own marks are not this one's."""
    return {name: value for name, value in position.items() if name not in ("quote", "market")}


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
    stored = _with_stored_markets(held, day)["market_names"]
    return _without_nulls({"market": held.get("market"), "market_names": stored})


def _with_stored_markets(node: Json, day: Day) -> Json:
    """The node without the names of markets that the day lacks."""
    names = [node.get("market_name"), *_as_list(node.get("market_names"))]
    stored = [name for name in names if isinstance(name, str) and name in day.markets]
    return node | {"market_name": None, "market_names": stored or None}
