"""A view's markets on its day, and the warnings if they are not all of that day."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

from cocopricing.contracts.notes import Note
from workers.references import Json
from workers.stored.selection import View
from workers.stored.versions import Version

_NAMES_SHOWN = 20


def listed(names: Iterable[str]) -> str:
    shown = [*dict.fromkeys(names)]
    more = f" and {len(shown) - _NAMES_SHOWN:,} more" if len(shown) > _NAMES_SHOWN else ""
    return ", ".join(shown[:_NAMES_SHOWN]) + more


@dataclass(frozen=True)
class Day:
    view: View
    markets: Mapping[str, Version]
    """By name."""

    @cached_property
    def date(self) -> str:
        """The valuation date, to which an older market is carried. Empty with no `as_of`."""
        found = [each.day for each in self.markets.values() if each.day]
        return self.view.day and (max(found) if found else self.view.day)

    def alias(self, name: object) -> object:
        """What stands for a name's version on this day. One that is not stored keeps its name."""
        known = isinstance(name, str) and name in self.markets
        return f"{self.markets[name].label} {self.date}" if known else name  # type: ignore[index]

    def aliases(self) -> dict[str, tuple[str, str]]:
        """The label and the valuation date that each alias stands for."""
        return {str(self.alias(n)): (each.label, self.date) for n, each in self.markets.items()}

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

    def notes(self) -> list[Note]:
        if not self.view.as_of:
            return []
        notes = []
        if self.date != self.view.day:
            detail = (
                f"No market that is named is stored for {self.view.day}, so the valuation date is"
                f" {self.date}."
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
        if undated := [name for name, each in self.markets.items() if not each.day]:
            detail = (
                "These markets have no valuation date, so as_of takes their last write, whatever"
                f" the day: {listed(sorted(undated))}."
            )
            notes.append(Note(code="market_undated", detail=detail))
        return notes


def days_of(views: Sequence[View], versions: Sequence[Version]) -> list[Day]:
    markets = {each.label: each for each in versions if each.kind == "market"}
    return [
        Day(view, {name: markets[view.markets[name]] for name in sorted(view.markets)})
        for view in views
    ]


def gap_notes(start: Day, end: Day) -> list[Note]:
    """A warning if a weekday lies between the previous day and the latest."""
    if (start.view.as_of, end.view.as_of) != ("previous", "latest") or not start.date:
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
