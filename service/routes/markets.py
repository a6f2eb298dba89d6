"""Stored market snapshots, which any request can name."""

from datetime import date, datetime
from typing import Annotated, Any

from fastapi import Body, Path, Request, Response
from starlette.concurrency import run_in_threadpool

from cocopricing.contracts.base import Answer
from cocopricing.contracts.market import Market
from service.http.examples import openapi_examples
from service.http.middleware import owner_of
from service.http.problems import BODY_STATUSES, ProblemError, error_responses, refusal
from service.http.routing import document_response, new_router
from service.jobs.backend import backend_of
from service.jobs.schemas import timestamp
from service.jobs.stored_names import require_valid_name, store_body
from workers.named import NamedRecord
from workers.references import NAME_PATTERN, require_distinct_quotes

router = new_router("markets")

Name = Annotated[str, Path(pattern=NAME_PATTERN, description="Letters, digits and ._-")]


class MarketSummary(Answer):
    """A stored market."""

    name: str
    """What a request gives as `market_name`."""
    updated_at: datetime
    """When it was last stored."""
    valuation_date: date | None = None
    """The date of its data."""


class StoredMarket(MarketSummary):
    """A stored market, with its data."""

    market: Market
    """As it was sent."""


class MarketList(Answer):
    """Your markets."""

    items: list[MarketSummary]
    """By name."""


@router.put(
    "/v1/markets/{name}",
    response_model=StoredMarket,
    responses=error_responses(*BODY_STATUSES, 503),
)
async def put_market(
    request: Request,
    body: Annotated[Market, Body(openapi_examples=openapi_examples("markets"))],
    name: Name,
) -> Response:
    """Store a snapshot, or replace it. Jobs that have fallen due keep the one that they froze."""
    require_valid_name("name", name)
    require_distinct_quotes(body)
    record = await store_body(request, backend_of(request).markets, name)
    return await run_in_threadpool(_market_response, record)


@router.get("/v1/markets", response_model=MarketList, responses=error_responses(503))
def list_markets(request: Request) -> Response:
    """List your markets, without their data."""
    store, owner = backend_of(request).markets, owner_of(request)
    records = store.records(owner, store.names(owner))
    return document_response({"items": [*map(_market_summary, records)]})


@router.get(
    "/v1/markets/{name}", response_model=StoredMarket, responses=error_responses(404, 422, 503)
)
def get_market(request: Request, name: Name) -> Response:
    """Read a snapshot."""
    record = backend_of(request).markets.get(owner_of(request), [name]).get(name)
    if record is None:
        raise _not_found()
    return _market_response(record)


@router.delete("/v1/markets/{name}", status_code=204, responses=error_responses(404, 422, 503))
def delete_market(request: Request, name: Name) -> None:
    """Delete a snapshot. Later runs that name it fail."""
    if not backend_of(request).markets.delete(owner_of(request), name):
        raise _not_found()


def _market_response(record: NamedRecord) -> Response:
    return document_response(_market_summary(record) | {"market": record.document})


def _market_summary(record: NamedRecord) -> dict[str, Any]:
    summary = {"name": record.name, "updated_at": timestamp(record.updated_at)}
    day = record.document.get("valuation_date")
    return summary | ({"valuation_date": day} if day else {})


def _not_found() -> ProblemError:
    return refusal(404, "market_not_found", "There is no market with this name.")
