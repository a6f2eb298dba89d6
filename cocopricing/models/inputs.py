"""What a price depends on: a term sheet, a market and a model's settings."""

from collections.abc import Sequence
from typing import Any, Self, TypeVar

from cocopricing.cashflows.events import split_ratio, terms_on
from cocopricing.contracts.base import Contract
from cocopricing.contracts.market import Market
from cocopricing.contracts.per_share import in_new_shares
from cocopricing.contracts.term_sheet import TermSheet

_Owner = TypeVar("_Owner", bound=Contract)


class ModelSettings(Contract):
    """The `model` of a request."""

    type: str


class Inputs(Contract):
    """The part of a request that a model reads, and that a risk factor moves."""

    term_sheet: TermSheet
    market: Market
    model: ModelSettings

    @property
    def split_ratio(self) -> float:
        """Today's shares for each of those that the terms and the settings are written in."""
        return split_ratio(self.term_sheet, self.market.valuation_date)

    @property
    def settings(self) -> Any:
        """The settings as a model reads them, with any share price in today's shares."""
        if not self.term_sheet.events or (ratio := self.split_ratio) == 1:
            return self.model
        return in_new_shares(self.model, ratio)

    def without_events(self) -> Self:
        """The terms and the settings in today's shares, as a pattern for a new issue."""
        terms, today = self.term_sheet, self.market.valuation_date
        if terms.events and today:
            terms = terms_on(terms, today, today)
        terms = terms.model_copy(update={"events": ()})
        return self.model_copy(update={"term_sheet": terms, "model": self.settings})

    def with_unchecked(self, path: Sequence[str], value: object) -> Self:
        """A copy with one field at a value that a model can take, though a user may not send it."""
        return _with_unchecked(self, path, value)


def _with_unchecked(owner: _Owner, path: Sequence[str], value: object) -> _Owner:
    name, *rest = path
    inner = _with_unchecked(getattr(owner, name), rest, value) if rest else value
    return owner.model_copy(update={name: inner})
