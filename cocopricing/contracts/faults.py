"""Pydantic's errors, rewritten to point into the user's document and say what to change."""

import json
import math
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from functools import cache, lru_cache, reduce
from itertools import filterfalse, groupby, islice
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

import numpy as np
from annotated_types import MaxLen
from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from cocopricing.contracts.fields import AsDecimal
from cocopricing.errors import Fault

MAX_FAULTS = 100

Location = tuple[int | str, ...]
Mark = TypeVar("Mark")

_SEQUENCES = (list, tuple, np.ndarray)
_REQUIREMENTS = {
    "bool_type": "true or false",
    "date_type": "a date written as 2030-06-15",
    "dict_type": "an object",
    "finite_number": "a finite number",
    "float_type": "a number",
    "greater_than": "above {gt:g}",
    "greater_than_equal": "at least {ge:g}",
    "int_type": "a whole number",
    "less_than": "below {lt:g}",
    "less_than_equal": "at most {le:g}",
    "literal_error": "{expected}",
    "model_attributes_type": "an object",
    "model_type": "an object",
    "string_type": "text",
    "tuple_type": "a list",
}


def pointer_to(path: Sequence[object]) -> str:
    """The JSON pointer to a path: RFC 6901."""
    return "".join("/" + str(part)[:200].replace("~", "~0").replace("/", "~1") for part in path)


def faults_from(
    error: ValidationError, annotation: object, document: object, most: int = MAX_FAULTS
) -> list[Fault]:
    """The first faults in a `document` that has failed as `annotation`, and a note of any more."""
    found = _all_errors(error.errors(include_url=False), 0, annotation, document)
    faults = [_fault(item, annotation, document) for item in islice(found, most)]
    if more := len(list(islice(found, most))):
        count = f"{more} more" if more < most else "More"
        faults.append(Fault("", f"{count} faults are not shown."))
    return faults


def _all_errors(
    errors: list[ErrorDetails], depth: int, annotation: object, document: object
) -> Iterator[ErrorDetails]:
    """The errors, and on demand those after the first bad item of each list below `depth`.

    A list that is too long has that error alone.
    """
    for place, group in groupby(errors, lambda error: _list_place(error["loc"], depth)):
        path, owner, _ = _locate(place, annotation, document)
        items = reduce(_child, path, document)
        if not (owner and path[-1] in owner.model_fields and isinstance(items, _SEQUENCES)):
            yield from filterfalse(_short_only_by_refusals, group)
            continue
        name = str(path[-1])
        if len(items) > (most := _max_length(owner, name)):
            message = f"The list should have at most {most} items, not {len(items)}"
            yield ErrorDetails(type="too_long", loc=place, msg=message, input=items)
            continue
        found = list(group)
        while found:
            yield from _all_errors(found, len(place) + 1, annotation, document)
            start = int(found[0]["loc"][len(place)]) + 1
            found = _next_item_errors(owner, name, items, start, place)


@cache
def _max_length(owner: type[BaseModel], name: str) -> float:
    """The limit of a field's list: a mark on the field, or on the list if that is optional."""
    field = owner.model_fields[name]
    optional = (each for each in get_args(field.annotation) if get_origin(each) is Annotated)
    marks = field.metadata or [mark for each in optional for mark in each.__metadata__]
    return next((limit.max_length for limit in _marks(MaxLen, marks)), math.inf)


def _short_only_by_refusals(error: ErrorDetails) -> bool:
    """Whether a list is short only because Pydantic counts no item from the first bad one on."""
    return error["type"] == "too_short" and len(error["input"]) >= error["ctx"]["min_length"]


def _list_place(location: Location, depth: int) -> Location:
    """Where the outermost list below `depth` is that a location lies in. Empty if in none."""
    indexes = (n for n in range(depth, len(location)) if isinstance(location[n], int))
    return location[: next(indexes, 0)]


def _next_item_errors(
    owner: type[BaseModel], name: str, items: Any, start: int, place: Location
) -> list[ErrorDetails]:
    """The errors of the first bad item from `start` on, in the list that is `owner`'s `name`."""
    try:
        owner.model_validate({name: items[start:]})
    except ValidationError as error:
        return [
            each | {"loc": (*place, start + int(at[1]), *at[2:])}
            for each in error.errors(include_url=False)
            if len(at := each["loc"]) > 1 and at[0] == name
        ]
    return []


def _fault(error: ErrorDetails, annotation: object, document: object) -> Fault:
    path, owner, expected = _locate(error["loc"], annotation, document)
    kind, value = error["type"], error["input"]
    if kind in ("union_tag_invalid", "union_tag_not_found"):
        tags = [tag_of(model) for model in models_in(expected)]
        given = value.get("type") if isinstance(value, dict) else None
        problem = "Required" if given is None else f"Unknown type {_value_text(given)}"
        return Fault(pointer_to([*path, "type"]), f"{problem}. {_choices(given, tags)}")
    if kind == "extra_forbidden" and owner:
        choices = _choices(path[-1], [*owner.model_fields])
        return Fault(pointer_to(path), f"Unknown field. {choices}")
    if kind == "missing" and owner:
        description = owner.model_fields[str(path[-1])].description or ""
        return Fault(pointer_to(path), f"Required. {' '.join(description.split())}".strip())
    if kind.startswith(("greater_than", "less_than")) and owner:
        name = next(part for part in reversed(path) if isinstance(part, str))
        for bounds in _marks(AsDecimal, (*owner.model_fields[name].metadata, expected)):
            if advice := bounds.advice(value):
                return Fault(pointer_to(path), advice)
    if kind in _REQUIREMENTS:
        requirement = _REQUIREMENTS[kind].format(**error.get("ctx", {}))
        return Fault(pointer_to(path), f"Must be {requirement}, not {_value_text(value)}.")
    message = error["msg"].removeprefix("Value error, ").replace(" after validation", "")
    return Fault(pointer_to(path), message.replace("Tuple", "The list").rstrip(".") + ".")


def _locate(
    location: Sequence[int | str], expected: object, node: Any
) -> tuple[list[int | str], type[BaseModel] | None, object]:
    """The path without Pydantic's union tags, the model it ends in, and the type expected there."""
    path: list[int | str] = []
    owner: type[BaseModel] | None = None
    tagged: type[BaseModel] | None = None
    for part in location:
        models = list(models_in(expected))
        if tagged is None and part == _child(node, "type"):
            tagged = next((model for model in models if tag_of(model) == part), None)
            if tagged:
                continue
        path.append(part)
        node = _child(node, part)
        if isinstance(part, str):
            owner = tagged or next(iter(models), None)
            field = owner.model_fields.get(part) if owner else None
            expected = field.annotation if field else None
        tagged = None
    return path, owner, expected


def _child(node: Any, part: int | str) -> Any:
    if isinstance(node, dict):
        return node.get(part)
    if isinstance(node, list | tuple):
        return node[part] if isinstance(part, int) else None
    return getattr(node, str(part), None) if isinstance(node, BaseModel) else None


def models_in(annotation: object) -> Iterator[type[BaseModel]]:
    """The classes that a field of this type can hold."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from models_in(argument)


def _marks(kind: type[Mark], annotations: Sequence[object]) -> Iterator[Mark]:
    """The marks of one kind on these types, from the outside in."""
    for annotation in annotations:
        if isinstance(annotation, kind):
            yield annotation
        inner = annotation.metadata if isinstance(annotation, FieldInfo) else get_args(annotation)
        yield from _marks(kind, inner)


@cache
def tag_of(model: type[BaseModel]) -> str:
    """The `type` that selects it in a union, or "" if it has none."""
    field = model.model_fields.get("type")
    tags = get_args(field.annotation) if field and get_origin(field.annotation) is Literal else ()
    return str(tags[0]) if len(tags) == 1 else ""


def _choices(given: object, names: list[str]) -> str:
    close = _closest(str(given)[:200].lower(), tuple(names)) if given else []
    guess = f"Did you mean {close[0]}? " if close else ""
    return f"{guess}Use one of: {', '.join(names)}."


@lru_cache(1024)
def _closest(word: str, names: tuple[str, ...]) -> list[str]:
    return get_close_matches(word, names, n=1)


def _value_text(value: object) -> str:
    if isinstance(value, dict):
        return "an object"
    if isinstance(value, list | tuple):
        return "a list"
    text = json.dumps(value, default=repr)
    text = text if len(text) <= 40 else text[:40] + "..."
    return f"the text {text}" if isinstance(value, str) else text
