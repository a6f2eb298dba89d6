"""Kinds of field that several contracts use."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any

from annotated_types import GroupedMetadata, Interval
from pydantic import BeforeValidator, Field
from pydantic_core import PydanticCustomError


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
        yield BeforeValidator(self._refuse_percent)

    def _allows(self, value: float) -> bool:
        return (
            (self.ge is None or value >= self.ge)
            and (self.gt is None or value > self.gt)
            and (self.le is None or value <= self.le)
            and (self.lt is None or value < self.lt)
        )

    def _refuse_percent(self, value: Any) -> Any:
        if type(value) not in (int, float) or self._allows(value) or not abs(value) < 1e5:
            return value
        units = {"%": 100, " basis points": 10_000} if self.basis_points else {"%": 100}
        readings = [
            f"for {value:g}{unit} send {value / scale:g}"
            for unit, scale in units.items()
            if self._allows(value / scale)
        ]
        if not readings:
            return value
        message = f"Must be a decimal, not a percent: {'; '.join(readings)}"
        raise PydanticCustomError("percent_for_decimal", message)


def _whole_number(value: Any) -> Any:
    if isinstance(value, bool):
        raise PydanticCustomError("int_type", "Must be a whole number")
    return int(value) if isinstance(value, float) and value.is_integer() else value


WHOLE = BeforeValidator(_whole_number)
"""Lets an integer field take 1e6 and 4.0, which JSON does not tell apart from integers."""

Amount = Annotated[float, Field(ge=1e-9, le=1e15)]
"""A price or a sum of money."""

Years = Annotated[float, Field(ge=1e-4, le=100)]
Fraction = Annotated[float, AsDecimal(ge=0, le=1)]
Rate = Annotated[float, AsDecimal(ge=-0.2, lt=1)]
