"""Stored market snapshots, which any request can name."""

from datetime import date, datetime
from typing import Annotated, Any

from fastapi import Body, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from cocopricing.contracts.base import Answer
from cocopricing.contracts.market import Market
from service.http.examples import openapi_examples
from service.http.middleware import owner_of
from service.http.problems import BODY_STATUSES, error_responses
from service.http.routing import document_of, document_response, new_router
from service.jobs import versions
from service.jobs.backend import backend_of
from service.jobs.schemas import version_fields
from service.jobs.stored_names import require_valid_name
from service.jobs.versions import IF_MATCH, AsOfQuery, Name, Versioned, VersionQuery
from workers.references import require_distinct_quotes
from workers.stored.documents import NamedRecord

router = new_router("markets")


class MarketSummary(Versioned):
    """A stored market."""

    name: str
    """What a request gives as `market_name`."""
    updated_at: datetime
    """The same as `stored_at`."""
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
    responses=versions.tagged_responses(412, *BODY_STATUSES, 503),
    openapi_extra=IF_MATCH,
)
async def put_market(
    request: Request,
    body: Annotated[Market, Body(openapi_examples=openapi_examples("markets"))],
    name: Name,
) -> Response:
    """Store a snapshot as the current one. Jobs that have fallen due keep what they froze."""
    require_valid_name("name", name)
    require_distinct_quotes(body)
    record = await versions.store_version(
        request, backend_of(request).markets, name, document_of(request)
    )
    return await run_in_threadpool(market_response, record)


@router.get("/v1/markets", response_model=MarketList, responses=error_responses(503))
def list_markets(request: Request) -> Response:
    """List your markets, without their data."""
    store, owner = backend_of(request).markets, owner_of(request)
    records = store.records(owner, store.names(owner))
    return document_response({"items": [*map(_market_summary, records)]})


@router.get(
    "/v1/markets/{name}",
    response_model=StoredMarket,
    responses=versions.tagged_responses(404, 422, 503),
)
def get_market(
    request: Request, name: Name, version: VersionQuery = None, as_of: AsOfQuery = None
) -> Response:
    """Read a snapshot: the current one, one version, or one day's."""
    store = backend_of(request).markets
    return market_response(versions.read_version(request, store, name, version, as_of))


@router.get(
    "/v1/markets/{name}/versions",
    response_model=versions.VersionList,
    responses=error_responses(404, 422, 503),
)
def list_market_versions(
    request: Request, name: Name, page: Annotated[versions.VersionPage, Query()]
) -> Response:
    """List the versions that are kept, newest first."""
    return page.answer(request, backend_of(request).markets, name)


@router.delete(
    "/v1/markets/{name}",
    status_code=204,
    responses=error_responses(404, 412, 422, 503),
    openapi_extra=IF_MATCH,
)
def delete_market(request: Request, name: Name) -> None:
    """Delete a market with all its past days. Later runs that name it fail."""
    versions.delete_name(request, backend_of(request).markets, name)


def market_response(record: NamedRecord) -> Response:
    return versions.tagged_response(record, _market_summary(record) | {"market": record.document})


def _market_summary(record: NamedRecord) -> dict[str, Any]:
    fields = version_fields(record.version)
    return {"name": record.name, "updated_at": fields["stored_at"]} | fields
