"""Lists of work in which each item fails alone: an outcome is a value, or its `CocoError`."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from cocopricing.errors import CocoError

Value = TypeVar("Value")


def attempt(work: Callable[..., Value], *arguments: object) -> Value | CocoError:
    try:
        return work(*arguments)
    except CocoError as error:
        return error


def or_raise(outcome: Value | CocoError) -> Value:
    if isinstance(outcome, CocoError):
        raise outcome
    return outcome


def in_order(outcomes: list[Value], others: Mapping[int, Value]) -> list[Value]:
    """With those that were dealt with apart put back in their places."""
    if not others:
        return outcomes
    rest, places = iter(outcomes), range(len(outcomes) + len(others))
    return [others[place] if place in others else next(rest) for place in places]
