"""A request's names, looked up in what its owner has stored now."""

from typing import Any

from fastapi import Request

from cocopricing.contracts.base import Contract
from cocopricing.errors import InvalidRequestError
from service.http.middleware import owner_of
from service.jobs.backend import backend_of
from workers.references import names_in, resolved

NAMES_OF = {"market_name": "market", "market_names": "market", "instrument_id": "term_sheet"}
"""Each name, with the field that it stands for."""


def with_stored(request: Request, document: dict[str, Any], contract: type[Contract]) -> Any:
    """It blocks on Redis, but only if the document names something."""
    fields = contract.model_fields
    for name, field in NAMES_OF.items():
        if name in document and field not in fields:
            raise InvalidRequestError.at(f"/{name}", f"This request takes no {field}.")
    names, found = names_in(document), [dict[str, Any](), dict[str, Any]()]
    if names.markets or names.instruments:
        backend, owner = backend_of(request), owner_of(request)
        records = (
            backend.markets.get(owner, names.markets),
            backend.instruments.get(owner, names.instruments),
        )
        found = [{name: record.document for name, record in each.items()} for each in records]
    return resolved(document, found[0], found[1], quoted="quote" in fields)
