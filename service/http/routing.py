"""What all routes share: how they are named, read their body and answer."""

import json
from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from typing import Any, get_args, get_type_hints

from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute
from pydantic import BaseModel, ConfigDict
from pydantic_core import to_json

from cocopricing.contracts.base import Contract
from cocopricing.contracts.json_input import as_strict_json, read_json
from service.http.bodies import SMALL_BODY_BYTES, read_body, receive_body
from service.http.middleware import at_end_of
from service.http.problems import refusal
from service.http.threads import calculate

_DOCUMENT = "coco.document"


@dataclass(frozen=True)
class ReadAs:
    """Marks a body that is published as one type, and first read as this looser one."""

    contract: type[Contract]


UNPARSED = object()
"""Marks a body whose type is only published: the endpoint gets its bytes."""


class Parameters(BaseModel):
    """A route's query. An unknown parameter is refused."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


class BodyRoute(APIRoute):
    """A route that reads the body itself, if its endpoint is `async (request, body, *path)`.

    FastAPI still publishes the body's schema. Reading it here limits its size, refuses repeated
    names, and gives faults that point into the document.
    """

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        hints = get_type_hints(self.endpoint, include_extras=True)
        if "body" not in hints:
            return super().get_route_handler()
        expected = {"request", "body", "return", *self.param_convertors}
        if self.dependencies or hints.keys() != expected:
            raise TypeError(f"{self.path} would not get its other parameters or dependencies")
        published, *marks = get_args(hints["body"])
        contract = next((mark.contract for mark in marks if isinstance(mark, ReadAs)), published)

        def parse(request: Request, data: bytes) -> object:
            document = request.scope[_DOCUMENT] = read_json(data)
            return contract.parse(document)

        async def handle(request: Request) -> Response:
            _require_json(request)
            if UNPARSED in marks:
                body: Any = await receive_body(request)
            else:
                data = await read_body(request)
                # Uvicorn keeps a request's scope for as long as its connection stays open.
                at_end_of(request, lambda: request.scope.pop(_DOCUMENT, None))
                body = await calculate(parse, request, data, inline=len(data) <= SMALL_BODY_BYTES)
            response: Response = await self.endpoint(request, body, **request.path_params)
            return response

        return handle


def new_router(tag: str) -> APIRouter:
    """A router whose operations are named after their functions, as generated clients show them."""
    return APIRouter(
        tags=[tag], route_class=BodyRoute, generate_unique_id_function=lambda route: route.name
    )


def document_of(request: Request) -> Any:
    """The body as it was sent, before validation."""
    return request.scope[_DOCUMENT]


def result_response(result: object) -> Response:
    """A result as a JSON response, without its fields that are None."""
    return Response(to_json(result, exclude_none=True), media_type="application/json")


def document_response(document: object) -> Response:
    """Stored JSON as a response. An item that failed alone can hold NaN, which is given as text."""
    return Response(json.dumps(as_strict_json(document)), media_type="application/json")


def media_type_of(request: Request) -> str:
    return request.headers.get("content-type", "").partition(";")[0].strip().lower()


def _require_json(request: Request) -> None:
    # Demanding the header keeps a web page from posting here without the browser asking.
    media_type = media_type_of(request)
    if media_type != "application/json" and not media_type.endswith("+json"):
        detail = "Send the body with the header Content-Type: application/json."
        raise refusal(415, "unsupported_media_type", detail)
