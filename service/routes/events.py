"""Events and fixings, added to a stored bond one at a time."""

from functools import partial
from typing import Annotated, Any, cast

from fastapi import Body, Request, Response
from starlette.concurrency import run_in_threadpool

from cocopricing.cashflows.recording import NewEvent, Recorded, with_event
from service.http.middleware import owner_of
from service.http.problems import BODY_STATUSES
from service.http.routing import ReadAs, new_router
from service.jobs import versions
from service.jobs.backend import backend_of
from service.jobs.stored_names import require_valid_name
from service.routes.instruments import (
    InstrumentId,
    StoredInstrument,
    instrument_response,
)

router = new_router("instruments")

_EXAMPLES: dict[str, Any] = {
    "call": {"value": {"type": "call", "date": "2029-12-17", "announced": "2029-11-14"}},
    "fixing": {"value": {"type": "fixing", "date": "2030-06-15", "index_rate": 0.041}},
}


@router.post(
    "/v1/instruments/{id}/events",
    response_model=StoredInstrument,
    responses=versions.tagged_responses(*BODY_STATUSES, 404, 412, 503),
    openapi_extra=versions.IF_MATCH,
)
async def add_instrument_event(
    request: Request,
    body: Annotated[NewEvent, Body(openapi_examples=_EXAMPLES), ReadAs(Recorded)],
    id: InstrumentId,  # noqa: A002 - the path's own name
) -> Response:
    """Add an event to a stored bond, or a fixing to its coupon. A repeat changes nothing."""
    require_valid_name("id", id)
    backend, change = backend_of(request), partial(with_event, event=cast(Recorded, body).event)
    store, writer = backend.instruments, versions.writer_of(request)
    with versions.refusing_stale_writes():
        update = partial(store.update, owner_of(request), id, change, backend.limits, writer)
        if (record := await run_in_threadpool(update)) is None:
            raise versions.not_found(store)
    return await run_in_threadpool(instrument_response, record)
