"""Stored term sheets, which any request can name by id."""

from datetime import datetime
from typing import Annotated, Any

from fastapi import Body, Path, Query, Request, Response
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from cocopricing.cashflows.consistency import contradictions
from cocopricing.contracts.base import Answer, Contract, Items
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.errors import Fault, InvalidRequestError
from cocopricing.examples import example
from service.http.examples import openapi_examples
from service.http.middleware import key_name_of, owner_of
from service.http.problems import BODY_STATUSES, error_responses
from service.http.routing import Parameters, document_of, document_response, new_router
from service.jobs import versions
from service.jobs.backend import backend_of
from service.jobs.schemas import version_fields
from service.jobs.stored_names import require_valid_name
from service.jobs.versions import IF_MATCH, Versioned, VersionQuery
from workers.references import NAME_PATTERN
from workers.stored.documents import NamedRecord, Writer

router = new_router("instruments")

InstrumentId = Annotated[
    str,
    Path(alias="id", pattern=NAME_PATTERN, description="Such as an ISIN: letters, digits and ._-"),
]
_SHOWN = ("name", "isin", "issuer", "currency")
_MAX_AT_ONCE = 20_000
_EXAMPLES: dict[str, Any] = {
    each["id"]: {"summary": each["term_sheet"]["name"], "value": each["term_sheet"]}
    for each in example("instruments/real-issues")["instruments"]
}


class Instrument(Contract):
    """A term sheet to store."""

    id: Annotated[str, Field(pattern=NAME_PATTERN)]
    """What a request gives as `instrument_id`, such as an ISIN: letters, digits and ._-"""
    term_sheet: TermSheet
    """The bond's terms."""


class Instruments(Contract):
    """Term sheets to store together."""

    instruments: Annotated[Items[Instrument], Field(min_length=1, max_length=_MAX_AT_ONCE)]
    """If one is not valid, none is stored."""


class InstrumentSummary(Versioned):
    """A stored instrument. Its labels are its term sheet's."""

    id: str
    """What a request gives as `instrument_id`."""
    updated_at: datetime
    """The same as `stored_at`."""
    name: str | None = None
    """Its name."""
    isin: str | None = None
    """Its ISIN."""
    issuer: str | None = None
    """Its issuer."""
    currency: str | None = None
    """Its currency."""


class StoredInstrument(InstrumentSummary):
    """A stored instrument, with its terms."""

    term_sheet: TermSheet
    """As it was sent."""


class InstrumentList(Answer):
    """Instruments, without their terms."""

    items: list[InstrumentSummary]
    """By id."""
    next_cursor: str | None = None
    """Pass it as `cursor` for the next page. Left out of the last."""


class _Page(Parameters):
    limit: int = Field(default=1000, ge=1, le=10_000)
    """The most instruments on a page."""
    cursor: str | None = Field(default=None, pattern=NAME_PATTERN)
    """The `next_cursor` of the page before."""


@router.put(
    "/v1/instruments/{id}",
    response_model=StoredInstrument,
    responses=versions.tagged_responses(412, *BODY_STATUSES, 503),
    openapi_extra=IF_MATCH,
)
async def put_instrument(
    request: Request,
    body: Annotated[TermSheet, Body(openapi_examples=_EXAMPLES)],
    id: InstrumentId,  # noqa: A002 - the path's own name
) -> Response:
    """Store a term sheet, or replace it. Jobs that have fallen due keep the one that they froze."""
    require_valid_name("id", id)
    texts = [(each.pointer, each.detail) for each in await run_in_threadpool(contradictions, body)]
    if faults := [Fault(*(text.replace("/term_sheet", "") for text in each)) for each in texts]:
        raise InvalidRequestError(*faults)
    store = backend_of(request).instruments
    record = await versions.store_version(request, store, id, document_of(request))
    return await run_in_threadpool(instrument_response, record)


@router.post(
    "/v1/instruments", response_model=InstrumentList, responses=error_responses(*BODY_STATUSES, 503)
)
async def put_instruments(
    request: Request,
    body: Annotated[Instruments, Body(openapi_examples=openapi_examples("instruments"))],
) -> Response:
    """Store or replace several term sheets. The others that you have stored stay."""
    items = await run_in_threadpool(store_instruments, request, body, document_of(request))
    return document_response({"items": items})


def store_instruments(
    request: Request, body: Instruments, document: dict[str, Any]
) -> list[dict[str, Any]]:
    """Store all the instruments or none, and return their summaries. `document` is as sent."""
    faults, seen = [], dict[str, int]()
    for index, each in enumerate(body.instruments):
        here = f"/instruments/{index}"
        faults += [Fault(here + f.pointer, f.detail) for f in contradictions(each.term_sheet)]
        if seen.setdefault(each.id, index) != index:
            faults.append(Fault(f"{here}/id", f"Repeats /instruments/{seen[each.id]}/id."))
        if len(faults) >= 100:
            break
    if faults:
        raise InvalidRequestError(*faults[:100])
    backend, owner = backend_of(request), owner_of(request)
    sheets = {given["id"]: given["term_sheet"] for given in document["instruments"]}
    writer = Writer(key_name_of(request))
    records = backend.instruments.put_all(owner, sheets, backend.limits, writer)
    return [*map(_instrument_summary, records)]


@router.get("/v1/instruments", response_model=InstrumentList, responses=error_responses(422, 503))
def list_instruments(request: Request, page: Annotated[_Page, Query()]) -> Response:
    """List your instruments, without their terms."""
    store, owner = backend_of(request).instruments, owner_of(request)
    names = [name for name in store.names(owner) if name > (page.cursor or "")]
    more = {"next_cursor": names[page.limit - 1]} if len(names) > page.limit else {}
    records = store.records(owner, names[: page.limit])
    return document_response({"items": [*map(_instrument_summary, records)]} | more)


@router.get(
    "/v1/instruments/{id}",
    response_model=StoredInstrument,
    responses=versions.tagged_responses(404, 422, 503),
)
def get_instrument(
    request: Request, instrument_id: InstrumentId, version: VersionQuery = None
) -> Response:
    """Read a term sheet: the current one, or one version."""
    store = backend_of(request).instruments
    return instrument_response(versions.read_version(request, store, instrument_id, version))


@router.get(
    "/v1/instruments/{id}/versions",
    response_model=versions.VersionList,
    responses=error_responses(404, 422, 503),
)
def list_instrument_versions(
    request: Request, instrument_id: InstrumentId, page: Annotated[versions.VersionPage, Query()]
) -> Response:
    """List the versions that are kept, newest first."""
    return page.answer(request, backend_of(request).instruments, instrument_id)


@router.delete(
    "/v1/instruments/{id}",
    status_code=204,
    responses=error_responses(404, 412, 422, 503),
    openapi_extra=IF_MATCH,
)
def delete_instrument(request: Request, instrument_id: InstrumentId) -> None:
    """Delete a term sheet with all its versions. In later runs, the positions that name it fail."""
    versions.delete_name(request, backend_of(request).instruments, instrument_id)


def instrument_response(record: NamedRecord) -> Response:
    document = _instrument_summary(record) | {"term_sheet": record.document}
    return versions.tagged_response(record, document)


def _instrument_summary(record: NamedRecord) -> dict[str, Any]:
    labels = {name: record.document[name] for name in _SHOWN if record.document.get(name)}
    fields = version_fields(record.version)
    return {"id": record.name, "updated_at": fields["stored_at"]} | fields | labels
