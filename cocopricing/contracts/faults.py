"""Pydantic's errors, rewritten to point into the user's document and say what to change."""

import json
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from functools import cache
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from cocopricing.contracts.fields import AsDecimal
from cocopricing.errors import Fault

MAX_FAULTS = 100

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


def faults_from(error: ValidationError, annotation: object, document: object) -> list[Fault]:
    """The faults that validating `document` as `annotation` found, up to `MAX_FAULTS`."""
    found = error.errors(include_url=False)
    found = [item for item in found if not _short_only_by_refusals(item)]
    faults = [_fault(item, annotation, document) for item in found[:MAX_FAULTS]]
    if len(found) > MAX_FAULTS:
        faults.append(Fault("", f"{len(found) - MAX_FAULTS} more faults are not shown."))
    return faults


def _short_only_by_refusals(error: ErrorDetails) -> bool:
    """Whether a list is short only because Pydantic does not count its refused items."""
    return error["type"] == "too_short" and len(error["input"]) >= error["ctx"]["min_length"]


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
        for bounds in _decimals((*owner.model_fields[name].metadata, expected)):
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


def _decimals(annotations: Sequence[object]) -> Iterator[AsDecimal]:
    for annotation in annotations:
        if isinstance(annotation, AsDecimal):
            yield annotation
        yield from _decimals(get_args(annotation))


@cache
def tag_of(model: type[BaseModel]) -> str:
    """The `type` that selects it in a union, or "" if it has none."""
    field = model.model_fields.get("type")
    tags = get_args(field.annotation) if field and get_origin(field.annotation) is Literal else ()
    return str(tags[0]) if len(tags) == 1 else ""


def _choices(given: object, names: list[str]) -> str:
    close = get_close_matches(str(given)[:200].lower(), names, n=1) if given else []
    guess = f"Did you mean {close[0]}? " if close else ""
    return f"{guess}Use one of: {', '.join(names)}."


def _value_text(value: object) -> str:
    if isinstance(value, dict):
        return "an object"
    if isinstance(value, list | tuple):
        return "a list"
    text = json.dumps(value, default=repr)
    text = text if len(text) <= 40 else text[:40] + "..."
    return f"the text {text}" if isinstance(value, str) else text
