"""Many prices in one request."""

from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field

from cocopricing.analytics.fitting import checked
from cocopricing.analytics.pricing import PriceResult, priced
from cocopricing.analytics.request import (
    PriceRequest,
    cost_of,
    limit_simulation,
    model_of,
    price_cost,
)
from cocopricing.analytics.search import PRICES_FOR_IMPLIED
from cocopricing.contracts.base import Answer, Contract, Document, Items, Tabular
from cocopricing.contracts.batch_items import Refused, failing_alone
from cocopricing.contracts.notes import Problem
from cocopricing.errors import CocoError, JobRequiredError
from cocopricing.models.model import JOB_ONLY
from cocopricing.progress import Progress, each_part, unwatched
from cocopricing.version import __version__

MAX_ITEMS = 20_000

if TYPE_CHECKING:
    _Item = PriceRequest | Refused
else:
    _Item = failing_alone(PriceRequest)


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


def batch_cost(request: PriceBatchRequest) -> float:
    """A simulation costs nothing directly: its item points to the job."""
    costs = (1 if isinstance(item, Refused) else cost_of(item) for item in request.items)
    return sum(cost for cost in costs if cost < JOB_ONLY)


def path_steps_of(item: PriceRequest | Refused) -> float:
    if isinstance(item, PriceRequest) and price_cost(item) == JOB_ONLY:
        with suppress(CocoError):
            prices = PRICES_FOR_IMPLIED if item.quote else 1
            return prices * model_of(item).simulation.path_steps(checked(item), item.model)
    return 0.0


def check_batch(request: PriceBatchRequest) -> None:
    limit_simulation(sum(map(path_steps_of, request.items)), "/items")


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
    items: list[dict[str, Any]] = []
    for item, part in each_part(request.items, progress):
        try:
            if isinstance(item, Refused):
                raise item.error
            if not simulate and price_cost(item) == JOB_ONLY:
                raise JobRequiredError.at("/model/type", "Send it in a price or price_batch job.")
            items.append({"result": priced(item, part).fields})
        except CocoError as error:
            items.append({"error": Problem.from_error(error.under(f"/items/{len(items)}"))})
    return PriceBatchResult.model_validate({"items": items, "engine_version": __version__})
