"""What a price depends on: a term sheet, a market and a model's settings."""

from collections.abc import Sequence
from typing import Self, TypeVar

from cocopricing.contracts.base import Contract
from cocopricing.contracts.market import Market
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

    def with_unchecked(self, path: Sequence[str], value: object) -> Self:
        """A copy with one field at a value that a model can take, though a user may not send it."""
        return _with_unchecked(self, path, value)


def _with_unchecked(owner: _Owner, path: Sequence[str], value: object) -> _Owner:
    name, *rest = path
    inner = _with_unchecked(getattr(owner, name), rest, value) if rest else value
    return owner.model_copy(update={name: inner})
