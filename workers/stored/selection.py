"""Which versions a request names. lua/selection.lua chooses them, by the plan that is made here."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from types import MappingProxyType
from typing import Any, NamedTuple, Self

from cocopricing.errors import Fault, InvalidRequestError
from workers.connection import Connection
from workers.limits import Limits
from workers.references import DAYS, NAME_PATTERN, Json, item_lists, names_in
from workers.stored.versions import Version

MAX_MARKETS = 10_000
AS_OF_PATTERN = r"^(latest|previous|\d{4}-\d\d-\d\d)$"
AS_OF_ADVICE = "Must be a date such as 2025-03-04, latest or previous."
MARKET_NAMES = ("market_name", "market_names")


class DayNotFoundError(InvalidRequestError):
    """A stored market does not go back as far as a request's `as_of`."""

    code = "day_not_found"
    title = "The day is not stored"


class View(NamedTuple):
    """One part of a request, on one day."""

    as_of: str
    """Empty for the last writes."""
    day: str
    """The date that `as_of` came to, if any."""
    book: str
    markets: dict[str, str]
    """The label of each name's version."""
    later_book: str = ""
    """The day of a version of the book that `latest` has passed over."""
    later_undated: str = ""
    """The markets whose last write it has passed over for having no date, with spaces between."""


class StoredTexts(NamedTuple):
    """Documents by their versions' labels, as they all stood at one moment."""

    markets: Mapping[str, str]
    instruments: Mapping[str, str]
    books: Mapping[str, str] = MappingProxyType({})
    versions: Sequence[Version] = ()
    views: Sequence[View] = ()
    """Those of the request's plan, in its order."""
    between: Sequence[View] = ()
    """The closes between a P&L's dates at which its book had changed, in order."""

    @classmethod
    def of(cls, selection: Json, texts: Iterable[str]) -> Self:
        versions = [*map(Version.from_row, selection["versions"])]
        by_kind: dict[str, dict[str, str]] = {"market": {}, "instrument": {}, "book": {}}
        for version, text in zip(versions, texts, strict=True):
            by_kind[version.kind][version.label] = text
        views = ([View(**each) for each in selection.get(n, ())] for n in ("views", "between"))
        return cls(by_kind["market"], by_kind["instrument"], by_kind["book"], versions, *views)


class Part(NamedTuple):
    """What a request asks of one view."""

    as_of: str
    markets: str
    shared: bool = False
    """Whether it takes a book's shared markets."""


class Plan(NamedTuple):
    """How a request with an `as_of` or a book divides into views."""

    book: str
    parts: list[Part]
    item_parts: list[int] | None
    """For a batch, whose items stand alone: which part each is."""
    positions: bool
    """Whether it takes the book's."""


def is_date(text: object) -> bool:
    try:
        return isinstance(text, str) and str(date.fromisoformat(text)) == text
    except ValueError:
        return False


def is_as_of(text: object) -> bool:
    return text in ("latest", "previous") or is_date(text)


def as_of_in(node: Json, pointer: str = "") -> str:
    if (as_of := node.get("as_of")) is not None and not is_as_of(as_of):
        raise InvalidRequestError.at(f"{pointer}/as_of", AS_OF_ADVICE)
    return as_of or ""


def names_markets(node: Json) -> bool:
    return any(node.get(name) is not None for name in MARKET_NAMES)


def is_dated_item(item: Json) -> bool:
    """Whether a batch's item has an `as_of` that can be used. With any other, it fails alone."""
    return is_as_of(item.get("as_of")) and names_markets(item)


def plan_of(kind: str, request: Json) -> Plan | None:
    """None if every name in the request is its last write."""
    book, as_of, items = request.get("book_name"), as_of_in(request), None
    if book is not None and kind not in ("portfolio", "pnl_explain"):
        raise InvalidRequestError.at("/book_name", "Only a portfolio or a pnl_explain takes this.")
    if book is not None and not (isinstance(book, str) and re.fullmatch(NAME_PATTERN, book)):
        raise InvalidRequestError.at("/book_name", "Must be a stored book's name.")
    if kind == "pnl_explain":
        if as_of:
            raise InvalidRequestError.at("/as_of", "Give it in /start and in /end.")
        parts = _day_parts(request, bool(book))
    elif kind == "price_batch":
        parts, items = _item_parts(request, as_of)
    else:
        day = as_of or (stated_date(request) if book else "")
        parts = [Part(day, _markets_in(request), not names_markets(request))]
    if not (book or as_of or any(part.as_of for part in parts)):
        return None
    places = [f"/{day}" for day in DAYS] if kind == "pnl_explain" else [""]
    if not (book or any(part.markets for part in parts)):
        place = next((p for p, part in zip(places, parts, strict=False) if part.as_of), "")
        raise InvalidRequestError.at(f"{place}/as_of", "It needs a stored market to be named.")
    return Plan(book or "", parts, items, request.get("positions") is None)


def _markets_in(request: Json) -> str:
    return " ".join(names_in(request).markets)


def stated_date(node: object) -> str:
    """The valuation date in a request's own market, if any."""
    market = node.get("market") if isinstance(node, dict) else None
    day = market.get("valuation_date") if isinstance(market, dict) else None
    return str(day) if is_date(day) else ""


def _day_parts(request: Json, of_book: bool) -> list[Part]:
    """A book's P&L ends on the latest day and starts on the one before, unless a day says."""
    given: dict[str, Json] = {
        day: request[day] if isinstance(request.get(day), dict) else {} for day in DAYS
    }
    positions = request["positions"] if "positions" in item_lists(request) else ()
    as_of = {day: as_of_in(given[day], f"/{day}") for day in DAYS}
    # Markets of different names may be the two days themselves, so each is its last write.
    alike = _markets_in(given["start"]) == _markets_in(given["end"])
    for day in reversed(DAYS) if of_book else ():
        start = "previous" if as_of["end"] in ("", "latest") else "before"
        usual = "latest" if day == "end" else start
        implied = usual if alike or not names_markets(given[day]) else ""
        as_of[day] = as_of[day] or stated_date(given[day]) or implied
    parts = []
    for day, node in given.items():
        own = [each[day] for each in positions if isinstance(each, dict) and day in each]
        markets = _markets_in(node | {"positions": own})
        parts.append(Part(as_of[day], markets, not names_markets(node)))
    return parts


def _item_parts(request: Json, shared: str) -> tuple[list[Part], list[int]]:
    places: dict[Part, int] = {}
    items = []
    for item in request["items"] if "items" in item_lists(request) else ():
        node = item if isinstance(item, dict) else {}
        own, markets = node["as_of"] if is_dated_item(node) else "", _markets_in(node)
        part = Part((own or shared) if markets else "", markets)
        items.append(places.setdefault(part, len(places)))
    return [*places], items


def wanted_fields(kind: str, request: Json) -> dict[str, str]:
    """What lua/selection.lua is to look up for a request, as a job stores it."""
    names, plan = names_in(request), plan_of(kind, request)
    if len(names.markets) > MAX_MARKETS:
        detail = f"It names {len(names.markets):,} markets, and an owner may store {MAX_MARKETS:,}."
        raise InvalidRequestError.at("", detail)
    dated = plan and {
        "book": plan.book,
        "positions": plan.positions,
        "together": plan.item_parts is None,
        "views": [part._asdict() for part in plan.parts],
    }
    return {
        "market_names": "" if plan else " ".join(names.markets),
        "instrument_ids": " ".join(names.instruments),
        "dated": json.dumps(dated) if dated else "",
    }


def book_names(book: Json) -> str:
    """What a book names, stored beside it so that a script need not read the book."""
    own = names_in({"positions": book.get("positions")})
    return json.dumps(
        {
            "shared": _markets_in({name: book.get(name) for name in MARKET_NAMES}),
            "markets": " ".join(own.markets),
            "instruments": " ".join(own.instruments),
            "as_of": as_of_in(book),
        }
    )


def too_much_named(limit: str) -> InvalidRequestError:
    advice = "Split the request, or store what its markets have in common under one name."
    detail = f"The markets and instruments that it names hold over {limit}. {advice}"
    return InvalidRequestError.at("", detail)


def stored_texts(
    connection: Connection,
    owner: str,
    wanted: Mapping[str, str],
    limits: Limits,
    *,
    early: bool = False,
) -> StoredTexts:
    """What `wanted_fields` asks for, read at one moment so that it sees all of any write or none.

    If `early`, the work runs later, so a day that is not stored yet gives way to one that is.
    """
    names = (wanted["market_names"], wanted["instrument_ids"], wanted["dated"])
    if (reply := connection.run("select", owner, *names, int(early), limits.named_bytes)) is None:
        raise too_much_named(f"{limits.named_bytes:,} bytes")
    selection: dict[str, Any] = json.loads(reply[0])
    # A market that is not stored at all is told where the request names it.
    code, _, detail = selection.get("missing", ("", "", ""))
    if code == "day_not_found":
        raise DayNotFoundError(Fault("", detail))
    if code == "book_not_found":
        raise InvalidRequestError.at("/book_name", f"{detail} PUT it to /v1/books.")
    return StoredTexts.of(selection, reply[1])
