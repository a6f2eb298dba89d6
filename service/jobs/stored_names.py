"""A request's names, looked up in what its owner has stored now."""

import re
from typing import Any

from fastapi import Request
from starlette.concurrency import run_in_threadpool

from cocopricing.contracts.base import Contract
from cocopricing.errors import InvalidRequestError
from service.http.middleware import owner_of
from service.http.problems import bad_parameters
from service.http.routing import document_of
from service.jobs.backend import backend_of
from workers.named import NamedRecord, NamedStore, stored_texts
from workers.named_data import StoredTexts, expand_from_texts
from workers.references import NAME_PATTERN, names_in

NAMES_OF = {"market_name": "market", "market_names": "market", "instrument_id": "term_sheet"}
"""Each name, with the field that it stands for."""


def look_up_names(
    request: Request, document: dict[str, Any], contract: type[Contract]
) -> StoredTexts:
    """What the document names. It blocks on Redis only if it names something."""
    for name, field in NAMES_OF.items():
        if name in document and field not in contract.model_fields:
            raise InvalidRequestError.at(f"/{name}", f"This request takes no {field}.")
    if not any(names := names_in(document)):
        return StoredTexts({}, {})
    backend = backend_of(request)
    return stored_texts(backend.connection, owner_of(request), names, backend.limits)


def expand_stored_names(
    request: Request, document: dict[str, Any], contract: type[Contract]
) -> Any:
    """The document with what it names written in, validated and ready for `contract.parse`."""
    texts, quoted = look_up_names(request, document, contract), "quote" in contract.model_fields
    return expand_from_texts(document, texts, takes_quote=quoted, validated=True)


def require_valid_name(parameter: str, name: str) -> None:
    if not re.fullmatch(NAME_PATTERN, name):
        raise bad_parameters((parameter, "Must be up to 100 letters, digits and ._- characters."))


async def store_body(request: Request, store: NamedStore, name: str) -> NamedRecord:
    """Store the request's body, as it was sent, under one of its owner's names."""
    limits = backend_of(request).limits
    return await run_in_threadpool(store.put, owner_of(request), name, document_of(request), limits)
