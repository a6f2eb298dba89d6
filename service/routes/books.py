"""Stored books, which a portfolio or a P&L can name."""

from datetime import date
from typing import TYPE_CHECKING, Annotated, Any, Self

from fastapi import Body, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from cocopricing.analytics.portfolio.schemas import PortfolioRequest
from cocopricing.contracts.base import Answer, Contract
from cocopricing.contracts.batch_items import Refused
from cocopricing.contracts.faults import MAX_FAULTS
from cocopricing.errors import InvalidRequestError
from service.http.examples import openapi_examples
from service.http.middleware import owner_of
from service.http.problems import BODY_STATUSES, error_responses
from service.http.routing import ReadAs, document_of, document_response, new_router
from service.jobs import versions
from service.jobs.backend import backend_of
from service.jobs.schemas import IN_JOBS, version_fields
from service.jobs.stored_names import check_book, require_valid_name
from service.jobs.versions import IF_MATCH, AsOfQuery, DayPath, Name, Versioned, VersionQuery
from workers.stored.documents import NamedRecord, stated_day

router = new_router("books")

if TYPE_CHECKING:
    Book = PortfolioRequest
else:
    Book = IN_JOBS[PortfolioRequest]


class _Unread(Contract):
    """A book is validated once what it names has been looked up."""

    @classmethod
    def parse(cls, document: object) -> Self:
        if not isinstance(document, dict):
            PortfolioRequest.parse(document)
        return cls()


_Body = Annotated[Book, Body(openapi_examples=openapi_examples("books")), ReadAs(_Unread)]
_WRITTEN = versions.tagged_responses(412, *BODY_STATUSES, 503)


class BookSummary(Versioned):
    """A stored book."""

    name: str
    """What a request gives as `book_name`."""
    valuation_date: date
    """The first day on which it holds: its own date, or else the day in UTC when it was stored."""


class StoredBook(BookSummary):
    """A stored book, with its positions."""

    book: dict[str, Any]
    """The portfolio request, as it was sent."""


class BookList(Answer):
    """Your books."""

    items: list[BookSummary]
    """By name."""


@router.put(
    "/v1/books/{name}", response_model=StoredBook, responses=_WRITTEN, openapi_extra=IF_MATCH
)
async def put_book(request: Request, body: _Body, name: Name) -> Response:
    """Store a portfolio request as a book, which holds from today or from its own date."""
    return await _store_book(request, name, None)


@router.put(
    "/v1/books/{name}/days/{date}",
    response_model=StoredBook,
    responses=_WRITTEN,
    openapi_extra=IF_MATCH,
)
async def put_book_day(request: Request, body: _Body, name: Name, date: DayPath) -> Response:
    """Say what a book held from the close of one day. A later day's book stays current."""
    versions.require_day(date)
    return await _store_book(request, name, date)


@router.get("/v1/books", response_model=BookList, responses=error_responses(503))
def list_books(request: Request) -> Response:
    """List your books, without their positions."""
    store, owner = backend_of(request).books, owner_of(request)
    records = store.records(owner, store.names(owner))
    return document_response({"items": [*map(_book_summary, records)]})


@router.get(
    "/v1/books/{name}",
    response_model=StoredBook,
    responses=versions.tagged_responses(404, 422, 503),
)
def get_book(
    request: Request, name: Name, version: VersionQuery = None, as_of: AsOfQuery = None
) -> Response:
    """Read a book: the current one, one version, or one day's."""
    store = backend_of(request).books
    return _book_response(versions.read_version(request, store, name, version, as_of))


@router.get(
    "/v1/books/{name}/versions",
    response_model=versions.VersionList,
    responses=error_responses(404, 422, 503),
)
def list_book_versions(
    request: Request, name: Name, page: Annotated[versions.VersionPage, Query()]
) -> Response:
    """List the versions that are kept, newest first."""
    return page.answer(request, backend_of(request).books, name)


@router.delete(
    "/v1/books/{name}",
    status_code=204,
    responses=error_responses(404, 412, 422, 503),
    openapi_extra=IF_MATCH,
)
def delete_book(request: Request, name: Name) -> None:
    """Delete a book with all its versions. Later runs that name it fail."""
    versions.delete_name(request, backend_of(request).books, name)


@router.delete(
    "/v1/books/{name}/days/{date}",
    status_code=204,
    responses=error_responses(404, 409, 412, 422, 503),
    openapi_extra=IF_MATCH,
)
def delete_book_day(request: Request, name: Name, date: DayPath) -> None:
    """Delete the book of one day. The one before then holds on."""
    versions.delete_day(request, backend_of(request).books, name, date)


async def _store_book(request: Request, name: str, day: str | None) -> Response:
    require_valid_name("name", name)
    document = document_of(request)
    positions = (await run_in_threadpool(check_book, request, document)).positions
    faults = [
        fault
        for index, each in enumerate(positions)
        if isinstance(each, Refused) and document["positions"]
        for fault in each.error.under(f"/positions/{index}").faults
    ]
    if faults:
        raise InvalidRequestError(*faults[:MAX_FAULTS])
    if day and (stated := stated_day(document)) not in (None, day):
        pointer = "/as_of" if document.get("as_of") == stated else "/market/valuation_date"
        raise InvalidRequestError.at(pointer, f"Must be the path's date, {day}, or be left out.")
    record = await versions.store_version(request, backend_of(request).books, name, document, day)
    return await run_in_threadpool(_book_response, record)


def _book_response(record: NamedRecord) -> Response:
    return versions.tagged_response(record, _book_summary(record) | {"book": record.document})


def _book_summary(record: NamedRecord) -> dict[str, Any]:
    return {"name": record.name} | version_fields(record.version)
