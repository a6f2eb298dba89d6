"""The base classes of requests and answers."""

import operator
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from cocopricing.contracts.display import answer_text, row_cells
from cocopricing.contracts.documentation import keep_summary, list_fields_in_docstring
from cocopricing.contracts.faults import faults_from, tag_of
from cocopricing.contracts.lists import TALLY, Tally
from cocopricing.contracts.lists import Items as Items
from cocopricing.errors import CocoError, InvalidRequestError

if TYPE_CHECKING:
    import pandas as pd

Document = Mapping[str, Any]
"""A request as decoded JSON. Any part of it may be one of the library's objects."""

TAG: Any = Field()
"""Stands for the default of a `type`, which JSON must state and a constructor fills in."""

if TYPE_CHECKING:
    _Tagging = type(BaseModel)
else:

    class _Tagging(type(BaseModel)):
        # Not `__init__`, which Pydantic would then call for every object that it validates.
        def __call__(cls, /, **fields):
            if "type" not in fields and (tag := tag_of(cls)):
                fields["type"] = tag
            return super().__call__(**fields)


class _Documented(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        json_schema_extra=keep_summary,
    )

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        list_fields_in_docstring(cls)


class Contract(_Documented, metaclass=_Tagging):  # type: ignore[metaclass]
    """Part of a request: immutable, with no unknown fields, no NaN and no text for a number."""

    model_config = ConfigDict(strict=True, extra="forbid")

    @classmethod
    def parse(cls, document: object) -> Self:
        """Validate decoded JSON, or raise `InvalidRequestError` with the faults in it."""
        if isinstance(document, cls):
            return document
        outer = TALLY.set(Tally())
        try:
            return cls.model_validate(document)
        except ValidationError as error:
            raise InvalidRequestError(*faults_from(error, cls, document)) from None
        finally:
            TALLY.reset(outer)

    def replace(self, **changes: object) -> Self:
        """A copy with these fields changed. Unlike `model_copy`, it validates them."""
        return self.parse(vars(self) | changes)

    def replace_at(self, path: Sequence[str], value: object) -> Self:
        """A validated copy with one nested field changed, such as ("market", "volatility")."""
        name, *rest = path
        if not rest:
            return self.replace(**{name: value})
        try:
            return self.model_copy(update={name: getattr(self, name).replace_at(rest, value)})
        except CocoError as error:
            raise error.under(f"/{name}") from None


_FIELD_SETS: dict[frozenset[str], set[str]] = {}


class Numerous(Contract):
    """A small part of which one body can hold hundreds of thousands, such as a curve's point."""

    def model_post_init(self, context: Any, /) -> None:
        # The names of the fields that were given take a third of its memory. Copies get their own.
        given = self.__pydantic_fields_set__
        shared = _FIELD_SETS.setdefault(frozenset(given), given)
        object.__setattr__(self, "__pydantic_fields_set__", shared)


class Answer(_Documented):
    """Part of an answer. It cannot hold NaN, and its schema leaves room for later fields."""

    def __repr__(self) -> str:
        return answer_text(self)

    __str__ = __repr__

    @classmethod
    def from_parts(cls, *parts: "Answer", **fields: object) -> Self:
        """An answer with these fields, and the rest from the first of `parts` that has each."""
        for part in parts:
            fields = vars(part) | fields
        return cls.model_validate(fields)


class Tabular(Answer):
    """An answer with lists of rows."""

    tables: ClassVar[tuple[str, ...]]
    """Their names, the main one first."""

    def to_frame(self, table: str | None = None) -> "pd.DataFrame":
        """One of the answer's lists as a pandas DataFrame, with the columns of its CSV.

        Args:
            table: One of `tables`. The first, if left out.
        """
        if table is not None and table not in self.tables:
            raise ValueError(f"There is no table {table!r}. Use one of: {', '.join(self.tables)}.")
        try:
            import pandas as pd
        except ImportError as error:
            raise ImportError("to_frame needs pandas: install coco-pricer[pandas].") from error
        rows = getattr(self, table or self.tables[0]) or []
        rows = rows if isinstance(rows, list) else [rows]
        frame = pd.DataFrame([dict(row_cells(row.model_dump(exclude_none=True))) for row in rows])
        return frame.rename(columns=self._column_names())

    def _column_names(self) -> dict[str, str]:
        return {}


def tagged_union(variants: Iterable[type[BaseModel]]) -> Any:
    """The union of `variants`, told apart by `type`, for unions assembled from a table."""
    return Annotated[reduce(operator.or_, variants), Field(discriminator="type")]
