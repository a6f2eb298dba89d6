"""Lists in a request, which stay cheap to refuse and to hold however long they are."""

from contextvars import ContextVar
from functools import lru_cache
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, Field, GetCoreSchemaHandler, GetPydanticSchema
from pydantic_core import CoreSchema, core_schema

_MANY_OBJECTS = 50_000
_OBJECT_SCHEMAS = ("model", "definition-ref", "tagged-union")


class Tally:
    """What the lists of one document have held so far."""

    objects = 0
    faults = 0
    """Of the items that fail alone."""

    def __init__(self) -> None:
        self.recent: dict[object, BaseModel] = {}
        """Objects by their values, once there have been many."""


TALLY: ContextVar[Tally | None] = ContextVar("tally", default=None)
"""That of the document that is being parsed."""

_set_given_fields = vars(BaseModel)["__pydantic_fields_set__"].__set__


@lru_cache(1024)
def _shared_set(names: frozenset[str]) -> set[str]:
    return set(names)


def _lean_object(item: BaseModel) -> BaseModel:
    """The item, which among very many shares what it can. That halves a huge request's memory."""
    if (tally := TALLY.get()) is None:
        return item
    if tally.objects < _MANY_OBJECTS:
        tally.objects += 1
        return item
    given = frozenset(item.__pydantic_fields_set__)
    if len(tally.recent) >= _MANY_OBJECTS:
        tally.recent.clear()
    equal = tally.recent.setdefault((type(item), given, *vars(item).values()), item)
    _set_given_fields(equal, _shared_set(given))
    return equal


def _list_schema(source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
    schema: Any = handler(source)
    (item,) = schema["items_schema"]
    if item["type"] in _OBJECT_SCHEMAS:
        lean = core_schema.no_info_after_validator_function(_lean_object, item)
        schema = schema | {"items_schema": [lean]}
    return schema  # type: ignore[no-any-return]


Item = TypeVar("Item")
Items = Annotated[
    tuple[Item, ...], Field(strict=False, fail_fast=True), GetPydanticSchema(_list_schema)
]
"""A JSON list in a request, kept immutable. Its items are still validated strictly.

Pydantic stops at its first bad item or at its limit. `faults_from` finds as many more as it shows.
"""
