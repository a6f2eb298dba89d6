"""Kinds of field that several contracts use."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import GroupedMetadata, Interval
from pydantic import BeforeValidator, Field, GetJsonSchemaHandler
from pydantic_core import CoreSchema, PydanticCustomError


class _ShownAsPercent:
    """Tells a form, through the spec, that people read this decimal as a percent."""

    def __get_pydantic_json_schema__(
        self, schema: CoreSchema, handler: GetJsonSchemaHandler
    ) -> dict[str, Any]:
        return handler(schema) | {"x-display": "percent"}


@dataclass(frozen=True, kw_only=True)
class AsDecimal(GroupedMetadata):
    """Bounds on a rate or ratio. A percent is refused with the decimal that was probably meant."""

    ge: float | None = None
    gt: float | None = None
    le: float | None = None
    lt: float | None = None
    basis_points: bool = False
    """Whether the market also quotes this number in basis points."""

    def __iter__(self) -> Iterator[object]:
        yield from Interval(ge=self.ge, gt=self.gt, le=self.le, lt=self.lt)
        yield _ShownAsPercent()

    def _allows(self, value: float) -> bool:
        return (
            (self.ge is None or value >= self.ge)
            and (self.gt is None or value > self.gt)
            and (self.le is None or value <= self.le)
            and (self.lt is None or value < self.lt)
        )

    def advice(self, value: float) -> str | None:
        """What to send in place of a value that is out of bounds, if it looks like a percent."""
        units = {"%": 100, " basis points": 10_000} if self.basis_points else {"%": 100}
        readings = [
            f"for {value:g}{unit} send {value / scale:g}"
            for unit, scale in units.items()
            if abs(value) < 1e5 and self._allows(value / scale)
        ]
        return f"Must be a decimal, not a percent: {'; '.join(readings)}." if readings else None


def _whole_number(value: Any) -> Any:
    if isinstance(value, bool):
        raise PydanticCustomError("int_type", "Must be a whole number")
    whole = isinstance(value, np.integer) or (isinstance(value, float) and value.is_integer())
    return int(value) if whole else value


WHOLE = BeforeValidator(_whole_number)
"""Lets an integer field take 1e6 and 4.0, which JSON does not tell apart from integers."""

FIRST_DATE, LAST_DATE = date(1950, 1, 1), date(2195, 12, 31)
_ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")


def _iso_date(value: Any) -> Any:
    if isinstance(value, str) and _ISO_DATE.fullmatch(value):
        value = date.fromisoformat(value)
    elif isinstance(value, np.datetime64) and np.datetime_data(value.dtype)[0] not in ("Y", "M"):
        value = value.astype("datetime64[D]").item()
    elif isinstance(value, datetime) and value == value:  # pandas' NaT is unequal to itself
        value = value.date()
    if type(value) is not date:
        raise PydanticCustomError("date_type", "Must be a date")
    if not FIRST_DATE <= value <= LAST_DATE:
        raise ValueError(f"Must be from {FIRST_DATE} to {LAST_DATE}")
    return value


IsoDate = Annotated[date, BeforeValidator(_iso_date)]

Currency = Annotated[str, Field(pattern="^[A-Z]{3}$")]
QuoteCurrency = Annotated[str, Field(pattern="^([A-Z]{3}|GBp|ZAc)$")]
"""A currency, or the hundredth of one in which some shares are quoted."""

Amount = Annotated[float, Field(ge=1e-9, le=1e15)]
"""A price or a sum of money."""

Years = Annotated[float, Field(ge=1e-4, le=100)]
Frequency = Annotated[Literal[1, 2, 3, 4, 6, 12], WHOLE]
Fraction = Annotated[float, AsDecimal(ge=0, le=1)]
Seed = Annotated[int, Field(ge=0, le=2**53 - 1), WHOLE]
Intensity = Annotated[float, AsDecimal(ge=0, lt=1, basis_points=True)]
Rate = Annotated[float, AsDecimal(ge=-0.2, lt=1)]

MAX_ITEMS = 20_000
"""Of a batch, a portfolio or a list of instruments."""
NAME_PATTERN = "^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$"
"""Of the name that something is stored under."""
