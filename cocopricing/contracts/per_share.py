"""The amounts that are for one share, and so follow a split.

A contract lists its own in the class variable `per_share`.
"""

from typing import Any, TypeVar

from cocopricing.contracts.base import Contract

_Part = TypeVar("_Part", bound=Contract)


def is_per_share(owner: object, name: str) -> bool:
    return name in getattr(owner, "per_share", ())


def has_share_prices(part: Contract) -> bool:
    return in_new_shares(part, 2.0) != part


def in_new_shares(part: _Part, ratio: float) -> _Part:
    """A copy in which every such amount, at any depth, is for one of `ratio` new shares."""

    def restated(name: str, value: Any) -> Any:
        if isinstance(value, Contract):
            return in_new_shares(value, ratio)
        if isinstance(value, tuple):
            return tuple(restated(name, each) for each in value)
        return value / ratio if value and is_per_share(part, name) else value

    return part.model_copy(update={name: restated(name, each) for name, each in vars(part).items()})
