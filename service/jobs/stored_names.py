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
from workers.named import NamedStore
from workers.references import NAME_PATTERN, expand_references, names_in

NAMES_OF = {"market_name": "market", "market_names": "market", "instrument_id": "term_sheet"}
"""Each name, with the field that it stands for."""


def expand_stored_names(
    request: Request, document: dict[str, Any], contract: type[Contract]
) -> Any:
    """The document with what it names written in. It blocks on Redis only if it names something."""
    fields = contract.model_fields
    for name, field in NAMES_OF.items():
        if name in document and field not in fields:
            raise InvalidRequestError.at(f"/{name}", f"This request takes no {field}.")
    names, markets, instruments = names_in(document), {}, {}
    if names.markets or names.instruments:
        backend, owner = backend_of(request), owner_of(request)
        markets = backend.markets.documents(owner, names.markets)
        instruments = backend.instruments.documents(owner, names.instruments)
    return expand_references(document, markets, instruments, takes_quote="quote" in fields)


def require_valid_name(parameter: str, name: str) -> None:
    if not re.fullmatch(NAME_PATTERN, name):
        raise bad_parameters((parameter, "Must be up to 100 letters, digits and ._- characters."))


async def store_body(request: Request, store: NamedStore, name: str) -> None:
    """Store the request's body, as it was sent, under one of its owner's names."""
    limits = backend_of(request).limits
    await run_in_threadpool(store.put, owner_of(request), name, document_of(request), limits)
