"""A view's markets on its day, and the warnings if they are not all of that day."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

from cocopricing.contracts.notes import Note
from workers.references import Json
from workers.stored.selection import View
from workers.stored.versions import Version

_NAMES_SHOWN = 20


def listed(names: Iterable[str]) -> str:
    shown = [*dict.fromkeys(names)]
    more = f" and {len(shown) - _NAMES_SHOWN:,} more" if len(shown) > _NAMES_SHOWN else ""
    return ", ".join(shown[:_NAMES_SHOWN]) + more


class Alias(NamedTuple):
    """A version of a market, as one day uses it."""

    label: str
    valuation_date: str
    is_carried: bool

    def usable(self, quotes: list[Json]) -> list[Json]:
        """A dirty price holds its own day's accrued interest, so it is no mark on another."""
        return [each for each in quotes if not (self.is_carried and each["type"] == "dirty_price")]


@dataclass(frozen=True)
class Day:
    view: View
    markets: Mapping[str, Version]
    """By name."""
    stated: str = ""
    """The request's own valuation date, which wins."""

    @cached_property
    def date(self) -> str:
        """The valuation date, to which an older market is carried. Empty with no `as_of`."""
        found = [each.day for each in self.markets.values() if each.day]
        return self.view.day and (max(found) if found else self.view.day)

    def is_carried(self, market: Version) -> bool:
        """Whether the market is used on a day that is not its own."""
        return bool(self.date and market.day) and market.day != (self.stated or self.date)

    def alias(self, name: object) -> object:
        """What stands for a name's version on this day. One that is not stored keeps its name."""
        if not (isinstance(name, str) and (market := self.markets.get(name))):
            return name
        return f"{market.label} {self.date}" + (" carried" if self.is_carried(market) else "")

    def aliases(self) -> dict[str, Alias]:
        return {
            str(self.alias(name)): Alias(each.label, self.date, self.is_carried(each))
            for name, each in self.markets.items()
        }

    def with_aliases(self, node: object) -> object:
        """A copy of one part of a request, naming this day's versions."""
        if not isinstance(node, dict):
            return node
        changes: Json = {}
        if "market_name" in node:
            changes["market_name"] = self.alias(node["market_name"])
        if isinstance(node.get("market_names"), list):
            changes["market_names"] = [*map(self.alias, node["market_names"])]
        return node | changes

    def notes(self, texts: Mapping[str, str]) -> list[Note]:
        if not self.view.as_of:
            return []
        notes = []
        if self.date != self.view.day:
            detail = (
                f"No market that is named is stored for {self.view.day}, so the data is that of"
                f" {self.date}. So is the valuation date, unless the request gives its own."
            )
            notes.append(Note(code="day_missing", detail=detail))
        behind = [each for each in self.markets.values() if each.day and each.day < self.date]
        if behind:
            detail = (
                f"These markets are not stored for {self.date}, so their last earlier data stands"
                f" in: {listed(f'{each.name} of {each.day}' for each in behind)}. Unless that was a"
                " holiday, fill the day in."
            )
            notes.append(Note(code="market_carried_forward", detail=detail))
        carried = (each for each in self.markets.values() if self.is_carried(each))
        if dirty := [each.name for each in carried if '"dirty_price"' in texts[each.label]]:
            detail = (
                f"The dirty prices of these markets are not those of {self.stated or self.date},"
                f" and hold another day's accrued interest, so they are left out: {listed(dirty)}."
                " Their bonds are unmarked. Fill the day in, or store clean prices."
            )
            notes.append(Note(code="dirty_price_not_carried", detail=detail))
        if passed := self.view.later_undated.split():
            detail = (
                "The last write of these markets has no valuation date, so latest passes over it"
                f" and takes the data of {self.date}: {listed(passed)}."
            )
            notes.append(Note(code="market_undated", detail=detail))
        if undated := [name for name, each in self.markets.items() if not each.day]:
            detail = (
                "These markets have no valuation date, so as_of takes their last write, whatever"
                f" the day: {listed(sorted(undated))}."
            )
            notes.append(Note(code="market_undated", detail=detail))
        return notes


def days_of(
    views: Sequence[View], versions: Sequence[Version], stated: Sequence[str] = ()
) -> list[Day]:
    markets = {each.label: each for each in versions if each.kind == "market"}
    return [
        Day(view, {name: markets[view.markets[name]] for name in sorted(view.markets)}, day)
        for view, day in zip(views, stated or [""] * len(views), strict=True)
    ]


def gap_notes(start: Day, end: Day) -> list[Note]:
    """A warning if a weekday lies between the last day and the stored one before it."""
    asked = (start.view.as_of, end.view.as_of)
    if not (start.date and (asked == ("previous", "latest") or "before" in asked)):
        return []
    after = date.fromisoformat(start.date) + timedelta(1)
    after += timedelta(7 - after.weekday() if after.weekday() > 4 else 0)
    if str(after) >= end.date:
        return []
    detail = (
        f"Nothing is stored for {after}, so this P&L runs from {start.date} to {end.date}. Unless"
        " that was a holiday, fill the day in."
    )
    return [Note(code="day_missing", detail=detail)]


def amendment_notes(first_day: str, versions: Sequence[Version]) -> list[Note]:
    """A warning if a past day is valued on terms that have been rewritten since."""
    amended = [
        each.name
        for each in versions
        if first_day and each.amended_at and str(each.amended_at.date()) > first_day
    ]
    detail = (
        f"The terms of these instruments were stored anew after {first_day}, and that day is valued"
        f" on the new ones: {listed(amended)}. That is right for a correction. Record a change in"
        " the bond itself as an event."
    )
    return [Note(code="terms_amended", detail=detail)] if amended else []
