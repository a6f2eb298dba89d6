"""Many prices in one request."""

from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator, Field

from cocopricing.analytics.columns import IN_A_COLUMN, in_columns
from cocopricing.analytics.fitting import checked
from cocopricing.analytics.pricing import Priced, PriceResult, priced, priced_together
from cocopricing.analytics.request import (
    PriceRequest,
    cost_of,
    limit_simulation,
    model_of,
    price_cost,
)
from cocopricing.analytics.search import PRICES_FOR_IMPLIED
from cocopricing.analytics.shared_curves import with_shared_curves
from cocopricing.contracts.base import Answer, Contract, Document, Items, Tabular, written
from cocopricing.contracts.batch_items import Refused, failing_alone
from cocopricing.contracts.notes import Problem
from cocopricing.errors import CocoError, JobRequiredError
from cocopricing.models.model import JOB_ONLY
from cocopricing.progress import Progress, unwatched
from cocopricing.version import __version__

MAX_ITEMS = 20_000

if TYPE_CHECKING:
    _Item = PriceRequest | Refused
else:
    _Item = failing_alone(PriceRequest)


class PriceBatchRequest(Contract):
    """Price requests that have nothing to do with each other."""

    items: Annotated[Items[_Item], Field(max_length=MAX_ITEMS), BeforeValidator(with_shared_curves)]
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
    """A simulation costs nothing directly: its item points to the job.

    Laying out a bond's dates takes longer than its price, so a column saves it little.
    """
    total = 0.0
    for item in request.items:
        if not isinstance(item, PriceRequest) or (
            (cost := cost_of(item)) == 1 and item.term_sheet.schedule.type == "tenor"
        ):
            total += IN_A_COLUMN
        elif cost < JOB_ONLY:
            total += cost
    return total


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
    return PriceBatchResult.model_validate(_fields(request, progress, simulate=simulate))


def direct_batch_json(request: PriceBatchRequest) -> bytes:
    """A `PriceBatchResult` with no simulation, and without an object for each item."""
    return written(PriceBatchResult, _fields(request, unwatched, simulate=False))


def _fields(request: PriceBatchRequest, progress: Progress, *, simulate: bool) -> dict[str, Any]:
    def together(run: list[PriceRequest]) -> list[dict[str, Any] | CocoError]:
        return [{"result": e.fields} if isinstance(e, Priced) else e for e in priced_together(run)]

    def alone(item: PriceRequest, part: Progress) -> dict[str, Any]:
        if not simulate and price_cost(item) == JOB_ONLY:
            raise JobRequiredError.at("/model/type", "Send it in a price or price_batch job.")
        return {"result": PriceResult(**priced(item, part).fields)}

    requests = [item if isinstance(item, PriceRequest) else item.error for item in request.items]
    outcomes = in_columns(requests, progress, together, alone)
    items = [
        outcome
        if isinstance(outcome, dict)
        else {"error": Problem.from_error(outcome.under(f"/items/{index}"))}
        for index, outcome in enumerate(outcomes)
    ]
    return {"items": items, "engine_version": __version__}
