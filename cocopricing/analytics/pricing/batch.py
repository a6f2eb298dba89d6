"""Many prices in one request."""

from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from cocopricing.analytics.pricing.columns import in_columns
from cocopricing.analytics.pricing.price import (
    PriceResult,
    Pricing,
    price,
    price_result,
    pricings_of,
)
from cocopricing.contracts.base import Answer, Contract, Document, Items, Tabular
from cocopricing.contracts.batch_items import Refused, independent_item
from cocopricing.contracts.fields import MAX_ITEMS as MAX_ITEMS
from cocopricing.contracts.notes import Problem
from cocopricing.cost import IN_A_COLUMN, Workload, price_cost, work_of
from cocopricing.errors import CocoError, JobRequiredError
from cocopricing.models.model import JOB_ONLY
from cocopricing.outcomes import or_raise
from cocopricing.progress import Progress, each_part, unwatched
from cocopricing.request import PriceRequest
from cocopricing.version import __version__

if TYPE_CHECKING:
    _Item = PriceRequest | Refused
else:
    _Item = independent_item(PriceRequest)


class PriceBatchRequest(Contract):
    """Price requests that have nothing to do with each other."""

    items: Annotated[Items[_Item], Field(max_length=MAX_ITEMS)]
    """One that is not valid, or has no answer, fails alone."""


class PriceBatchItem(Answer):
    """A result, or why there is none."""

    result: PriceResult | None = None
    """The price."""
    error: Problem | None = None
    """Why there is none."""


class PriceBatchResult(Tabular):
    """The prices."""

    tables = ("items",)

    items: list[PriceBatchItem]
    """In the order asked."""
    engine_version: str
    """The version of the library."""


def batch_work(request: PriceBatchRequest) -> Workload:
    """One price an item, or less for a closed form with no dates to lay out."""

    def prices(item: PriceRequest) -> float:
        plain = item.term_sheet.schedule.type == "tenor" and not item.quote
        return IN_A_COLUMN if plain and price_cost(item) == 1 else 1

    valid = [item for item in request.items if isinstance(item, PriceRequest)]
    refused = IN_A_COLUMN * (len(request.items) - len(valid))
    return work_of(((item, prices(item)) for item in valid), refused)


def check_batch(request: PriceBatchRequest) -> None:
    batch_work(request).limit_paths("/items")


def price_batch(
    request: PriceBatchRequest | Document, progress: Progress = unwatched, *, simulate: bool = True
) -> PriceBatchResult:
    """Price many bonds. One bad item fails alone.

    Args:
        request: Up to 20,000 price requests, under "items". A dict, or a `PriceBatchRequest`.
        progress: Called between short batches with the part of the work done, from 0 to 1. It can
            raise to stop the work.
        simulate: If false, a model that simulates gets an error in place of a price.

    Returns:
        For each item in order, its price per 100 or its error.

    Raises:
        CocoError: If the request is not valid or has no answer. Its `faults` point at the fields.

    Example:
        >>> import cocopricing as cp
        >>> result = cp.price_batch({"items": [cp.example("prices/equity-derivative"), {}]})
        >>> round(result.items[0].result.dirty_price, 4), result.items[1].error.code
        (107.9979, 'invalid_request')
    """
    request = PriceBatchRequest.parse(request)
    if simulate:
        check_batch(request)
    asked = [item if isinstance(item, PriceRequest) else item.error for item in request.items]
    items = []
    for (index, part), outcome in zip(
        each_part(range(len(asked)), progress), in_columns(asked, pricings_of), strict=True
    ):
        try:
            items.append(PriceBatchItem(result=_result(or_raise(outcome), part, simulate=simulate)))
        except CocoError as error:
            items.append(PriceBatchItem(error=Problem.from_error(error.under(f"/items/{index}"))))
    return PriceBatchResult(items=items, engine_version=__version__)


def _result(item: Pricing | PriceRequest, progress: Progress, *, simulate: bool) -> PriceResult:
    if isinstance(item, Pricing):
        return price_result(item)
    if not simulate and price_cost(item) == JOB_ONLY:
        raise JobRequiredError.at("/model/type", "Send it in a price or price_batch job.")
    return price(item, progress)
