"""The base classes of requests and answers."""

import operator
from collections.abc import Iterable
from functools import reduce
from typing import Annotated, Any, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from cocopricing.contracts.faults import faults_from
from cocopricing.errors import InvalidRequestError


class Contract(BaseModel):
    """Part of a request: immutable, with no unknown fields, no NaN and no text for a number."""

    model_config = ConfigDict(
        frozen=True, strict=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )

    @classmethod
    def parse(cls, document: object) -> Self:
        """Validate decoded JSON, or raise `InvalidRequestError` with every fault in it."""
        try:
            return cls.model_validate(document)
        except ValidationError as error:
            raise InvalidRequestError(*faults_from(error, cls, document)) from None


Item = TypeVar("Item")
Items = Annotated[tuple[Item, ...], Field(strict=False)]
"""A JSON list in a request, kept immutable. Its items are still validated strictly."""


class Answer(BaseModel):
    """Part of an answer. It cannot hold NaN, and its schema leaves room for later fields."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)


def tagged_union(variants: Iterable[type[BaseModel]]) -> Any:
    """The union of `variants`, told apart by `type`, for unions assembled from a table."""
    return Annotated[reduce(operator.or_, variants), Field(discriminator="type")]
