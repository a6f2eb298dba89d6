"""Where a request holds a number, written as a JSON pointer whose steps may name a variant.

`/term_sheet/trigger:share_price/level` is the level of a trigger, if its type is `share_price`.
"""

from collections.abc import Iterator, Mapping
from functools import cache, reduce
from typing import Any, get_args

from pydantic import BaseModel

from cocopricing.contracts.faults import models_in, tag_of
from cocopricing.contracts.per_share import is_per_share


@cache
def _steps(place: str) -> tuple[tuple[str, str], ...]:
    return tuple(step.partition(":")[::2] for step in place.split("/")[1:])


@cache
def path_of(place: str) -> tuple[str, ...]:
    return tuple(name for name, _ in _steps(place))


def has_place(request: BaseModel, place: str) -> bool:
    """Whether this request has the field, even if it leaves it out."""
    node: Any = request
    for name, tag in _steps(place):
        if node is None or name not in vars(node):
            return False
        node = getattr(node, name)
        if tag and node.type != tag:
            return False
    return True


def value_at(request: BaseModel, place: str) -> float | None:
    node: Any = request
    for name, _ in _steps(place):
        node = getattr(node, name)
    return None if node is None else float(node)


def holds_share_price(request: BaseModel, place: str) -> bool:
    """Whether the field is an amount for one share, as written before any split."""
    *owners, name = path_of(place)
    return is_per_share(reduce(getattr, owners, request), name)


def names_a_number(place: str, roots: Mapping[str, type[BaseModel]]) -> bool:
    """Whether any request made of `roots` can hold a number there."""
    (root, _), *steps = _steps(place)
    annotations: list[object] = [roots.get(root)]
    for name, tag in steps:
        owners = [model for each in annotations for model in models_in(each)]
        annotations = [m.model_fields[name].annotation for m in owners if name in m.model_fields]
        if tag:
            annotations = [m for each in annotations for m in models_in(each) if tag_of(m) == tag]
    return any(float in _leaves(each) for each in annotations)


def _leaves(annotation: object) -> Iterator[object]:
    yield annotation
    for argument in get_args(annotation):
        yield from _leaves(argument)
