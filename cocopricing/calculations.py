"""The one table of calculations. Each row is a job type, with its schemas."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from cocopricing.analytics.pricing import PriceResult, price
from cocopricing.analytics.request import PriceRequest, checked_bond
from cocopricing.analytics.term_structure import (
    TermStructureRequest,
    TermStructureResult,
    checked_maturities,
    term_structure,
)
from cocopricing.contracts.base import Answer, Contract
from cocopricing.progress import Progress

Request = TypeVar("Request", bound=Contract)
Result = TypeVar("Result", bound=Answer)


@dataclass(frozen=True)
class Calculation(Generic[Request, Result]):
    """A pure function from a request to a result."""

    request: type[Request]
    result: type[Result]
    run: Callable[[Request, Progress], Result]
    check: Callable[[Request], object]
    """Raises for every fault that can be found without doing the work."""


CALCULATIONS: dict[str, Calculation[Any, Any]] = {
    "price": Calculation(PriceRequest, PriceResult, price, checked_bond),
    "term_structure": Calculation(
        TermStructureRequest, TermStructureResult, term_structure, checked_maturities
    ),
}
