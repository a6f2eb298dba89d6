"""Stored market snapshots, which any request can name."""

import re
from datetime import date, datetime
from typing import Annotated, Any

from fastapi import Body, Path, Request, Response
from starlette.concurrency import run_in_threadpool

from cocopricing.contracts.base import Answer
from cocopricing.contracts.market import Market
from service.http.examples import openapi_examples
from service.http.middleware import owner_of
from service.http.problems import ProblemError, bad_parameters, documented, refusal
from service.http.routing import BODY_STATUSES, document_of, new_router, stored_json
from service.jobs.backend import backend_of
from service.jobs.schemas import timestamp
from workers.named import NamedRecord
from workers.references import NAME_PATTERN, check_quotes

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
    "/v1/markets/{name}", response_model=StoredMarket, responses=documented(*BODY_STATUSES, 503)
)
async def put_market(
    request: Request,
    body: Annotated[Market, Body(openapi_examples=openapi_examples("markets"))],
    name: Name,
) -> Response:
    """Store a snapshot, or replace it. Jobs that have fallen due keep the one that they froze."""
    if not re.fullmatch(NAME_PATTERN, name):
        raise bad_parameters(("name", "Must be up to 100 letters, digits and ._- characters."))
    check_quotes(body)
    backend = backend_of(request)
    await run_in_threadpool(
        backend.markets.put, owner_of(request), name, document_of(request), backend.limits
    )
    return await run_in_threadpool(get_market, request, name)


@router.get("/v1/markets", response_model=MarketList, responses=documented(503))
def list_markets(request: Request) -> Response:
    """List your markets, without their data."""
    store, owner = backend_of(request).markets, owner_of(request)
    return stored_json({"items": [*map(_summary, store.get(owner, store.names(owner)).values())]})


@router.get("/v1/markets/{name}", response_model=StoredMarket, responses=documented(404, 422, 503))
def get_market(request: Request, name: Name) -> Response:
    """Read a snapshot."""
    record = backend_of(request).markets.get(owner_of(request), [name]).get(name)
    if record is None:
        raise _not_found()
    return stored_json(_summary(record) | {"market": record.document})


@router.delete("/v1/markets/{name}", status_code=204, responses=documented(404, 422, 503))
def delete_market(request: Request, name: Name) -> None:
    """Delete a snapshot. Later runs that name it fail."""
    if not backend_of(request).markets.delete(owner_of(request), name):
        raise _not_found()


def _summary(record: NamedRecord) -> dict[str, Any]:
    summary = {"name": record.name, "updated_at": timestamp(record.updated_at)}
    day = record.document.get("valuation_date")
    return summary | ({"valuation_date": day} if day else {})


def _not_found() -> ProblemError:
    return refusal(404, "market_not_found", "There is no market with this name.")
