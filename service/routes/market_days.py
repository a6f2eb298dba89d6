"""A market's past days: filled in, corrected or deleted, one at a time or from a file."""

from typing import Annotated, Any

from fastapi import Body, Query, Request, Response
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from cocopricing.contracts.base import Contract, Items
from cocopricing.contracts.market import Market
from cocopricing.errors import CocoError, Fault, InvalidRequestError
from cocopricing.examples import example
from cocopricing.files.report import FileReport, report_of
from service.http.bodies import read_body
from service.http.examples import openapi_examples
from service.http.middleware import owner_of
from service.http.problems import BODY_STATUSES, error_responses
from service.http.routing import document_of, document_response, new_router
from service.jobs import versions
from service.jobs.backend import backend_of
from service.jobs.market_files import read_market_days
from service.jobs.market_overlay import Overlay
from service.jobs.stored_names import require_valid_name
from service.jobs.versions import IF_MATCH, DayPath, Name, VersionList
from service.routes.files import _refuse_other_sites
from service.routes.markets import StoredMarket, market_response
from service.routes.readings import FileQuery
from workers.references import Json, require_distinct_quotes
from workers.stored.documents import NamedRecord, Writer

router = new_router("markets")

_MAX_DAYS = 10_000
_EXAMPLES: dict[str, Any] = {
    "two-days": {"value": {"markets": [example("week/monday"), example("week/tuesday")]}}
}
_FILE = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}


class MarketDays(Contract):
    """Days of one market."""

    markets: Annotated[Items[Market], Field(min_length=1, max_length=_MAX_DAYS)]
    """Each with its own `valuation_date`. If one is not valid, none is stored."""


class UploadedDays(VersionList):
    """The versions that were stored from a file."""

    report: FileReport
    """How the file was read."""


@router.put(
    "/v1/markets/{name}/days/{date}",
    response_model=StoredMarket,
    responses=versions.tagged_responses(412, *BODY_STATUSES, 503),
    openapi_extra=IF_MATCH,
)
async def put_market_day(
    request: Request,
    body: Annotated[Market, Body(openapi_examples=openapi_examples("markets"))],
    name: Name,
    date: DayPath,
) -> Response:
    """Fill in or replace one day. A later day's market stays current."""
    require_valid_name("name", name)
    versions.require_day(date)
    require_distinct_quotes(body)
    if body.valuation_date and str(body.valuation_date) != date:
        detail = f"Must be the path's date, {date}, or be left out."
        raise InvalidRequestError.at("/valuation_date", detail)
    document, store = document_of(request) | {"valuation_date": date}, backend_of(request).markets
    record = await versions.store_version(request, store, name, document, date)
    return await run_in_threadpool(market_response, record)


@router.post(
    "/v1/markets/{name}/days",
    response_model=VersionList,
    responses=error_responses(412, *BODY_STATUSES, 503),
    openapi_extra=IF_MATCH,
)
async def put_market_days(
    request: Request, body: Annotated[MarketDays, Body(openapi_examples=_EXAMPLES)], name: Name
) -> Response:
    """Fill in or replace several days at one moment. A later day's market stays current."""
    require_valid_name("name", name)

    def store() -> Response:
        backend, days = backend_of(request), dict[str, Json]()
        for index, sent in enumerate(document_of(request)["markets"]):
            here = f"/markets/{index}"
            if not (day := sent.get("valuation_date")) or days.setdefault(day, sent) is not sent:
                detail = "An earlier market has this date. Keep one." if day else "Required."
                raise InvalidRequestError.at(f"{here}/valuation_date", detail)
            try:
                require_distinct_quotes(body.markets[index])
            except CocoError as error:
                raise error.under(here) from None
        owner, writer = owner_of(request), _writer_of_days(request)
        with versions.refusing_stale_writes():
            records = backend.markets.put_days(owner, name, days, backend.limits, writer)
        return document_response({"items": _summaries(records)})

    return await run_in_threadpool(store)


@router.post(
    "/v1/uploads/markets/{name}",
    response_model=UploadedDays,
    responses=error_responses(412, 413, 422, 503),
    openapi_extra=IF_MATCH | {"requestBody": {"required": True, "content": _FILE}},
)
async def upload_market_days(
    request: Request, name: Name, options: Annotated[FileQuery, Query()]
) -> Response:
    """Lay a file's marks, curves or share prices over each of its days, all at one moment."""
    _refuse_other_sites(request)
    data = await read_body(request)

    def store() -> Response:
        backend, owner = backend_of(request), owner_of(request)
        table, days = read_market_days(
            data, options.with_reading(request), lambda: {*backend.instruments.names(owner)}
        )
        if len(days) > _MAX_DAYS:
            raise InvalidRequestError.at("", f"A file may have {_MAX_DAYS:,} days. Split it.")

        stated = options.model_dump(include={"frequency", "day_count"}, exclude_none=True)
        overlay = Overlay(lambda ids: backend.instruments.documents(owner, ids), stated)

        def market_of(day: str, stored: Json) -> Json:
            return _valid_day(overlay.laid_over({"valuation_date": day} | stored, days[day]))

        how = (backend.limits, _writer_of_days(request))
        with versions.refusing_stale_writes():
            records = backend.markets.update_days(owner, name, days, market_of, *how)
        report = report_of(table).model_dump(mode="json")
        return document_response({"items": _summaries(records), "report": report})

    return await run_in_threadpool(store)


@router.delete(
    "/v1/markets/{name}/days/{date}",
    status_code=204,
    responses=error_responses(404, 409, 412, 422, 503),
    openapi_extra=IF_MATCH,
)
def delete_market_day(request: Request, name: Name, date: DayPath) -> None:
    """Delete a day, such as a mistyped one. If it was current, the latest that is left now is."""
    versions.delete_day(request, backend_of(request).markets, name, date)


def _writer_of_days(request: Request) -> Writer:
    """With many days, If-Match is about the market's current version."""
    writer = versions.writer_of(request)
    return Writer(writer.name, expected_current=writer.expected)


def _valid_day(market: Json) -> Json:
    """The market, unless it has a fault. That is told by its date, and by any bond's id."""
    try:
        require_distinct_quotes(Market.parse(market))
    except CocoError as error:
        steps = error.faults[0].pointer.split("/")[1:]
        of_a_bond = steps[0] == "quotes" and len(steps) > 1
        what = (
            repr(market["quotes"][int(steps[1])]["instrument_id"][:100]) if of_a_bond else steps[0]
        )
        detail = f"{what} on {market['valuation_date']}: {error.faults[0].detail}"
        raise InvalidRequestError(Fault("", detail)) from None
    return market


def _summaries(records: list[NamedRecord]) -> list[Json]:
    return [versions.version_summary(record.version) for record in reversed(records)]
