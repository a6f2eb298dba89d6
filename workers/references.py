"""The one step from a request that names stored things to one that holds them.

Direct routes, jobs and schedules all take it. It works on the JSON, before validation.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from cocopricing.analytics.pricing.batch import MAX_ITEMS
from cocopricing.contracts.batch_items import unresolved_fault
from cocopricing.contracts.faults import MAX_FAULTS
from cocopricing.contracts.fields import NAME_PATTERN as NAME_PATTERN
from cocopricing.contracts.market import Market, market_overrides
from cocopricing.errors import CocoError, Fault, InvalidRequestError

Json = dict[str, Any]

MAX_MARKET_NAMES = 10
MAX_COMBINED_RATES = 2_000_000
"""Exchange rates handled in combining a request's markets, each distinct list of names once."""

_NAME = re.compile(NAME_PATTERN)
_LISTS = ("positions", "items", "bonds")
DAYS = ("start", "end")
_NAMING = frozenset(("instrument_id", "market_name", "market_names", "as_of", "book_name"))


class StoredNames(NamedTuple):
    markets: list[str]
    instruments: list[str]


def item_lists(request: Json) -> list[str]:
    """The request's lists of items. One that is too long is left for validation to refuse."""
    lists = (name for name in _LISTS if isinstance(request.get(name), list))
    return [name for name in lists if len(request[name]) <= MAX_ITEMS]


def request_nodes(request: Json) -> Iterator[Json]:
    """Every object of a request that may hold a market, a term sheet or a quote."""
    nodes = [request]
    for name in item_lists(request):
        nodes += request[name]
    for node in nodes:
        if isinstance(node, dict):
            yield node
            if "start" in node or "end" in node:
                yield from (node[day] for day in DAYS if isinstance(node.get(day), dict))


def has_references(request: object) -> bool:
    """Whether the request names anything stored, or has a market with quotes to give out."""
    for node in request_nodes(request) if isinstance(request, dict) else ():
        market = node.get("market")
        if not _NAMING.isdisjoint(node) or (isinstance(market, dict) and "quotes" in market):
            return True
    return False


def names_in(request: Json) -> StoredNames:
    """The markets and instruments that the request names, leaving out names that are not valid."""

    def valid_names(names: Iterator[object]) -> list[str]:
        return sorted({name for name in names if isinstance(name, str) and _NAME.fullmatch(name)})

    nodes = list(request_nodes(request))
    markets = (name for node in nodes for _, name in _market_names(node))
    instruments = (node.get("instrument_id") for node in nodes)
    return StoredNames(valid_names(markets), valid_names(instruments))


def quote_keys(request: Json) -> set[str]:
    """The ids and ISINs that the request itself gives, under which a quote would be looked up."""
    keys = (each for n in request_nodes(request) for each in (n.get("instrument_id"), _isin_of(n)))
    return {key for key in keys if isinstance(key, str)}


def _isin_of(node: Json) -> object:
    sheet = node.get("term_sheet")
    return sheet.get("isin") if isinstance(sheet, dict) else getattr(sheet, "isin", None)


def expand_references(
    request: Json,
    markets: Mapping[str, Json],
    instruments: Mapping[str, Any],
    *,
    takes_quote: bool,
) -> Json:
    """A copy with each name replaced by what is stored, and each market's quotes given out.

    A position or a batch item whose names cannot be resolved keeps them, and so fails alone.
    """
    if not has_references(request):
        return request
    expander = _Expander(markets, instruments)
    document, quotes = expander.expand_node(
        request, "", {}, takes_quote=takes_quote, fails_independently=False
    )
    for name in item_lists(request):
        items = document[name] = list(request[name])
        for index, item in enumerate(items):
            if isinstance(item, dict) and len(expander.faults) < MAX_FAULTS:
                pointer, alone = f"/{name}/{index}", name != "bonds"
                items[index], _ = expander.expand_node(
                    item, pointer, quotes, takes_quote=True, fails_independently=alone
                )
    if expander.faults:
        raise InvalidRequestError(*expander.faults[:MAX_FAULTS])
    return document


def _market_names(node: Json) -> list[tuple[str, object]]:
    """The markets that a node names, each with its pointer, in rising order of precedence."""
    several = node.get("market_names")
    names = [("/market_name", node["market_name"])] if node.get("market_name") is not None else []
    if isinstance(several, list) and len(several) <= MAX_MARKET_NAMES:
        return names + [(f"/market_names/{index}", name) for index, name in enumerate(several)]
    return names if several is None else [*names, ("/market_names", None)]


_Quotes = dict[str, list[dict[str, Json]]]
"""For the request's one date, or for `start` and `end`: tables by instrument. A later one wins."""


@dataclass
class _Expander:
    markets: Mapping[str, Json]
    instruments: Mapping[str, Any]
    faults: list[Fault] = field(default_factory=list)
    _tables: dict[str, dict[str, Json]] = field(default_factory=dict)
    _merged: dict[tuple[str, ...], Json] = field(default_factory=dict)
    _combined_rates: int = 0

    def expand_node(
        self,
        given: Json,
        pointer: str,
        shared: _Quotes,
        *,
        takes_quote: bool,
        fails_independently: bool,
    ) -> tuple[Json, _Quotes]:
        """A copy of one node with its references written in, and the quotes that reach it."""
        node, left = dict(given), dict[str, object]()
        if (name := node.pop("instrument_id", None)) is not None:
            stored = self.instruments.get(name) if isinstance(name, str) else None
            if stored is None or node.get("term_sheet") is not None:
                left["instrument_id"] = name
            else:
                node["term_sheet"] = stored
            if pointer.startswith(("/positions", "/bonds")) and node.get("id") is None:
                node["id"] = name
        keys = [each for each in (name, _isin_of(node)) if isinstance(each, str)]
        days = [day for day in DAYS if day in shared or isinstance(node.get(day), dict)]
        quotes: _Quotes = {}
        for day in ("", *days):
            holder = node
            if day and not isinstance(node.get(day) or {}, dict):
                continue
            if day:
                holder = node[day] = dict(node.get(day) or {})
            own = self._expand_market(holder, f"{pointer}/{day}".rstrip("/"), left)
            quotes[day] = shared.get(day, []) + own
            marks = (table[key] for table in quotes[day][::-1] for key in keys if key in table)
            unquoted = not {"quote", "clean_price"} & holder.keys()
            if takes_quote and unquoted and (mark := next(marks, None)):
                holder["quote"] = mark
        if fails_independently:
            return node | left, quotes
        self.faults += [
            Fault(pointer + (each := unresolved_fault(name)).pointer, each.detail) for name in left
        ]
        return node, quotes

    def _expand_market(
        self, node: Json, pointer: str, left: dict[str, object]
    ) -> list[dict[str, Json]]:
        """Writes the node's market in, and returns its tables of quotes."""
        names, own = _market_names(node), node.get("market") or {}
        node.pop("market_name", None)
        node.pop("market_names", None)
        found, tables, days = [], [], set()
        for place, name in names:
            if not isinstance(name, str) or name not in self.markets:
                detail = "No market is stored under this name. PUT it to /v1/markets."
                if not isinstance(name, str):
                    detail = "Must be a stored market's name, as text."
                if place == "/market_names":
                    detail = f"Must be a list of up to {MAX_MARKET_NAMES} names."
                self.faults.append(Fault(pointer + place, detail))
                continue
            stored = self.markets[name]
            found.append(name)
            days.add(stored.get("valuation_date"))
            if name not in self._tables:
                self._tables[name] = _quotes_by_instrument(stored)
            tables.append(self._tables[name])
        if not isinstance(own, dict):
            return tables
        if own.get("quotes") is not None:
            try:
                require_distinct_quotes(Market.parse({"quotes": own["quotes"]}))
                tables.append(_quotes_by_instrument(own))
            except CocoError as error:
                self.faults += error.under(f"{pointer}/market").faults
        if len(days - {None}) > 1 and not own.get("valuation_date"):
            left["market_names"] = [name for _, name in names]
        if names or own:
            stored_markets = [self.markets[name] for name in found]
            node["market"] = _combined_market(self._merge(tuple(found)), stored_markets, own)
        return tables

    def _merge(self, names: tuple[str, ...]) -> Json:
        """Stored markets, each laid over those before it."""
        if names not in self._merged:
            merged: Json = {}
            for later in (self.markets[name] for name in names):
                if rates := merged.get("exchange_rates"):
                    self._combined_rates += len(rates) + len(later.get("exchange_rates", ()))
                merged = _merged_market(merged, later)
            if self._combined_rates > MAX_COMBINED_RATES:
                detail = f"Its markets combine over {MAX_COMBINED_RATES:,} exchange rates."
                raise InvalidRequestError.at("", f"{detail} Give them in one market.")
            self._merged[names] = merged
        return self._merged[names]


def _merged_market(earlier: Json, later: Json) -> Json:
    """One stored market laid over another. Each was validated when it was stored."""
    if not earlier:
        return later
    changes = market_overrides(earlier, later)
    cleared = [name for name, value in changes.items() if value is None]
    return {name: value for name, value in (earlier | changes).items() if name not in cleared}


def _combined_market(merged: Json, stored: list[Json], own: Json) -> Json:
    """The `stored` markets as they were `merged`, and then the fields that the request gives.

    `reset_rates` go with the `rates` that they were stored with. Those stored alone belong to no
    such pair, so they hold wherever they are named.
    """
    if own.get("rates") is not None:
        merged = {name: value for name, value in merged.items() if name != "reset_rates"}
    alone = [
        each["reset_rates"] for each in stored if each.get("reset_rates") and not each.get("rates")
    ]
    if alone and not merged.get("reset_rates"):
        merged = merged | {"reset_rates": alone[-1]}
    return {name: value for name, value in (merged | own).items() if name != "quotes"}


def _quotes_by_instrument(market: Json) -> dict[str, Json]:
    quotes = market.get("quotes") or ()
    return {
        each["instrument_id"]: {"type": each["type"], "value": each["value"]} for each in quotes
    }


def require_distinct_quotes(market: Market) -> None:
    seen: dict[str, int] = {}
    for index, quote in enumerate(market.quotes or ()):
        if (first := seen.setdefault(quote.instrument_id, index)) != index:
            detail = f"/quotes/{first} is for the same instrument. Keep one."
            raise InvalidRequestError.at(f"/quotes/{index}/instrument_id", detail)
