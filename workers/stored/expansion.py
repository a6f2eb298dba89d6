"""What a request names, from its stored text to objects that all of its items share.

Memory and time then follow what is distinct, not how often it is named, and that is limited.
"""

from collections.abc import Mapping
from contextlib import suppress
from functools import cache, cached_property
from typing import Any

from pydantic_core import from_json, to_json

from cocopricing.contracts.base import Contract
from cocopricing.contracts.market import Market
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import CocoError
from workers.references import Json, expand_references, quote_keys
from workers.stored.days import Alias
from workers.stored.selection import StoredTexts, too_much_named

MAX_NAMED_VALUES = 1_500_000
"""Each takes up to 230 bytes. A real term sheet has about 40, and a curve's point 3."""
_SHORT_LIST = 20


def expand_from_texts(
    request: Json,
    texts: StoredTexts,
    *,
    takes_quote: bool,
    validated: bool,
    aliases: Mapping[str, Alias] | None = None,
) -> Json:
    """The request with what it names written in.

    If `validated`, term sheets and the parts of markets are the library's objects, which parsing
    the request then shares. Otherwise all is JSON. With `aliases`, the request names markets by
    those.
    """
    tally = _Tally()
    sheets = {name: tally.distinct(text.encode()) for name, text in texts.instruments.items()}
    isins = (from_json(text).get("isin") for text in set(sheets.values()))
    quoted = quote_keys(request).union(isins)
    markets = {name: _market_in_parts(text, quoted, tally) for name, text in texts.markets.items()}

    @cache
    def value_of(field: str, text: bytes) -> Any:
        value = from_json(text)
        if validated:
            # What is no longer valid stays JSON, so that its faults point into the request.
            with suppress(CocoError):
                return _validated(field, value)
        return value

    for market in markets.values():
        market |= {n: value_of(n, part) for n, part in market.items() if isinstance(part, bytes)}
    if aliases is not None:
        markets = {
            name: markets[each.label]
            | ({"valuation_date": each.valuation_date} if each.valuation_date else {})
            | ({"quotes": each.usable(markets[each.label]["quotes"])} if each.is_carried else {})
            for name, each in aliases.items()
        }
    instruments = {name: value_of("term_sheet", text) for name, text in sheets.items()}
    return expand_references(request, markets, instruments, takes_quote=takes_quote)


class _Tally:
    """Counts JSON values by their commas and braces, before any of them is built."""

    def __init__(self) -> None:
        self._texts: dict[bytes, bytes] = {}
        self._values = 0

    def distinct(self, text: bytes) -> bytes:
        if text not in self._texts:
            self.add(text.count(b",") + text.count(b"{"))
        return self._texts.setdefault(text, text)

    def add(self, values: int) -> None:
        self._values += values
        if self._values > MAX_NAMED_VALUES:
            raise too_much_named(f"{MAX_NAMED_VALUES:,} values")


def _market_in_parts(text: str, quoted: set[str], tally: _Tally) -> Json:
    """A market with each of its lists and objects as text, and only the quotes that may be used."""
    market: Json = from_json(text)
    quotes = [each for each in market.pop("quotes", None) or () if each["instrument_id"] in quoted]
    tally.add(4 * len(quotes))
    for name, value in market.items():
        if value and isinstance(value, dict | list):
            market[name] = tally.distinct(to_json(value))
    return market | {"quotes": quotes}


def _validated(field: str, value: Any) -> Any:
    if field == "term_sheet":
        return _hashing_once(TermSheet.parse(value))
    return _hashing_once(getattr(Market.parse({field: value}), field))


class _HashedOnce(tuple[Any, ...]):
    """The library's caches hash a curve or a term sheet anew for each position that has it."""

    @cached_property
    def _hash(self) -> int:
        return super().__hash__()

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        # The hash of a text differs from one process to another.
        return _HashedOnce, (tuple(self),)


def _hashing_once(value: Any) -> Any:
    """An equal value, whose long lists are hashed only once."""
    if isinstance(value, tuple) and len(value) > _SHORT_LIST:
        return _HashedOnce(value)
    if isinstance(value, Contract):
        parts = vars(value).items()
        if changes := {n: new for n, old in parts if (new := _hashing_once(old)) is not old}:
            return value.model_copy(update=changes)
    return value
