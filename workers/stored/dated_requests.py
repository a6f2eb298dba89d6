"""From a request that names books and days to one that holds all its data."""

import json
from typing import NamedTuple

from cocopricing.calculations import takes_quote
from cocopricing.contracts.notes import Note
from workers.references import DAYS, Json, item_lists
from workers.stored.book_trades import Closes, add_closing_trades, same_date_notes
from workers.stored.books import DayBook, pnl_from_books, portfolio_from_book
from workers.stored.days import Day, amendment_notes, days_of, gap_notes
from workers.stored.expansion import expand_from_texts
from workers.stored.selection import Plan, StoredTexts, is_dated_item, plan_of, stated_date

Warnings = dict[int | None, list[Note]]
"""Those of each item of a batch, or under None those of the whole request."""


class Expanded(NamedTuple):
    request: Json
    warnings: Warnings
    is_of_a_past_day: bool = False
    """Whether it asks for a day other than the latest."""


def expand_request(kind: str, request: Json, texts: StoredTexts, *, validated: bool) -> Expanded:
    """The request with what it names written in, as the library's objects if `validated`."""
    quoted = takes_quote(kind)
    if not texts.views or (plan := plan_of(kind, request)) is None:
        plain = _without_dating(request)
        return Expanded(
            expand_from_texts(plain, texts, takes_quote=quoted, validated=validated), {}
        )
    nodes = [request.get(day) for day in DAYS] if kind == "pnl_explain" else [request]
    stated = [*map(stated_date, nodes)] if plan.item_parts is None else []
    days, changes = days_of(texts.views, texts.versions, stated), Closes()
    warnings = _day_warnings(request, plan, days, texts)
    if plan.book:
        books = [DayBook.on(day, texts) for day in days]
        warnings[None] += [n for book in books for n in book.notes(of_positions=plan.positions)]
        if kind == "portfolio":
            request = portfolio_from_book(request, *books)
        else:
            between = [DayBook.on(day, texts) for day in days_of(texts.between, texts.versions)]
            warnings[None] += [n for book in between for n in book.day.notes(texts.markets)]
            request, changes = pnl_from_books(request, [books[0], *between, books[1]])
    aliases = {alias: each for day in days for alias, each in day.aliases().items()}
    request = _with_aliases(kind, _without_dating(request), plan, days)
    request = expand_from_texts(
        request, texts, takes_quote=quoted, validated=validated, aliases=aliases
    )
    if plan.book and kind == "pnl_explain":
        warnings[None] += same_date_notes(request) + add_closing_trades(request, changes)
    warnings = {place: [*dict.fromkeys(notes)] for place, notes in warnings.items() if notes}
    past = any(day.view.as_of not in ("", "latest") for day in days[-1:])
    return Expanded(request, warnings, past)


def with_warnings(result: str | bytes, warnings: Warnings) -> str:
    """A result's JSON with these ahead of its own."""
    document = json.loads(result)
    for index, notes in warnings.items():
        holder = document if index is None else document["items"][index].get("result", {})
        holder["warnings"] = [*map(dict, notes), *holder.get("warnings", ())]
    return json.dumps(document, separators=(",", ":"))


def _day_warnings(request: Json, plan: Plan, days: list[Day], texts: StoredTexts) -> Warnings:
    if plan.item_parts is not None:
        notes = [day.notes(texts.markets) for day in days]
        bonds = {each.name: [each] for each in texts.versions if each.amended_at}
        found: Warnings = {}
        for index, (part, item) in enumerate(zip(plan.item_parts, request["items"], strict=True)):
            own = bonds.get(str(item.get("instrument_id")), []) if days[part].date else []
            found[index] = notes[part] + amendment_notes(days[part].date, own)
        return found
    whole = [note for day in days for note in day.notes(texts.markets)]
    whole += gap_notes(*days) if len(days) == len(DAYS) else []
    first = min((day.date for day in days if day.date), default="")
    return {None: whole + amendment_notes(first, texts.versions)}


def _without_dating(request: Json) -> Json:
    """The request without `as_of` and `book_name`, wherever they may stand."""

    def plain(node: object, *, of_batch: bool = False) -> object:
        if not isinstance(node, dict) or "as_of" not in node:
            return node
        if of_batch and node["as_of"] is not None and not is_dated_item(node):
            return node
        return {name: value for name, value in node.items() if name != "as_of"}

    found = {name: value for name, value in request.items() if name not in ("as_of", "book_name")}
    found |= {day: plain(request[day]) for day in DAYS if day in request}
    if "items" in item_lists(request):
        found["items"] = [plain(item, of_batch=True) for item in request["items"]]
    return found


def _with_date(node: object, day: Day) -> object:
    """What positions share, with the day's date even if only they name its markets."""
    if not (day.date and isinstance(node, dict) and isinstance(node.get("market") or {}, dict)):
        return node
    market = node.get("market") or {}
    return node | {"market": market | {"valuation_date": market.get("valuation_date") or day.date}}


def _with_aliases(kind: str, request: Json, plan: Plan, days: list[Day]) -> Json:
    def on_both_days(node: object) -> object:
        if not isinstance(node, dict):
            return node
        pairs = zip(DAYS, days, strict=True)
        return node | {name: day.with_aliases(node[name]) for name, day in pairs if name in node}

    if plan.item_parts is not None:
        pairs = zip(request["items"], plan.item_parts, strict=True)
        return request | {"items": [days[part].with_aliases(item) for item, part in pairs]}
    if kind == "pnl_explain":
        dated = {
            name: _with_date(request.get(name), day) for name, day in zip(DAYS, days, strict=True)
        }
        rename, renamed = on_both_days, on_both_days(request | dated)
    else:
        rename, renamed = days[0].with_aliases, days[0].with_aliases(_with_date(request, days[0]))
    assert isinstance(renamed, dict)
    return renamed | {name: [*map(rename, request[name])] for name in item_lists(request)}
