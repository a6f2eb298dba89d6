"""What all routes share: how they are named, read their body and answer."""

from collections.abc import Callable, Coroutine
from typing import Any, get_type_hints

from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute
from pydantic import TypeAdapter, ValidationError
from pydantic_core import to_json
from starlette.concurrency import run_in_threadpool

from cocopricing.contracts.base import Answer
from cocopricing.contracts.faults import faults_from
from cocopricing.errors import InvalidRequestError
from service.json_input import read_json
from service.problems import refusal

MOST_BODY_BYTES = 20_000_000
BODY_STATUSES = (413, 415, 422)

# A larger body takes over a millisecond to read, so it is read off the event loop.
_SMALL_BODY_BYTES = 16_000
_DOCUMENT = "coco.document"


class BodyRoute(APIRoute):
    """For an endpoint `async (request, body) -> Response`; other endpoints are left to FastAPI.

    FastAPI still publishes the body's schema. Reading it here limits its size, refuses repeated
    names, and gives faults that point into the document.
    """

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        hints = get_type_hints(self.endpoint, include_extras=True)
        if "body" not in hints:
            return super().get_route_handler()
        if self.dependencies or hints.keys() != {"request", "body", "return"}:
            raise TypeError(f"{self.path} would not get its other parameters or dependencies")
        annotation, endpoint = hints["body"], self.endpoint
        adapter = TypeAdapter(annotation)

        def parse(request: Request, data: bytes) -> object:
            document = request.scope[_DOCUMENT] = read_json(data)
            try:
                return adapter.validate_python(document)
            except ValidationError as error:
                raise InvalidRequestError(*faults_from(error, annotation, document)) from None

        async def handle(request: Request) -> Response:
            data = await _read_body(request)
            small = len(data) <= _SMALL_BODY_BYTES
            body = parse(request, data) if small else await run_in_threadpool(parse, request, data)
            response: Response = await endpoint(request, body)
            return response

        return handle


def new_router(tag: str) -> APIRouter:
    """Its operations are named after their functions, which is what generated clients show."""
    return APIRouter(
        tags=[tag], route_class=BodyRoute, generate_unique_id_function=lambda route: route.name
    )


def document_of(request: Request) -> Any:
    """The body as it was sent, before validation."""
    return request.scope[_DOCUMENT]


def answer(result: Answer) -> Response:
    return Response(to_json(result, exclude_none=True), media_type="application/json")


async def _read_body(request: Request) -> bytes:
    # Demanding the header keeps a web page from posting here without the browser asking first.
    media_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if media_type != "application/json" and not media_type.endswith("+json"):
        detail = "Send the body with the header Content-Type: application/json."
        raise refusal(415, "unsupported_media_type", detail)
    data = bytearray()
    async for chunk in request.stream():
        data += chunk
        if len(data) > MOST_BODY_BYTES:
            raise refusal(413, "body_too_large", f"The limit is {MOST_BODY_BYTES:,} bytes.")
    return bytes(data)
