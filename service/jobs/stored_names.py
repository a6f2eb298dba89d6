"""A request's names, looked up in what its owner has stored now."""

import re
from typing import Any

from fastapi import Request

from cocopricing.analytics.portfolio.schemas import PortfolioRequest
from cocopricing.calculations import CALCULATIONS
from cocopricing.errors import InvalidRequestError
from service.http.middleware import owner_of
from service.http.problems import bad_parameters
from service.jobs.backend import backend_of
from workers.references import NAME_PATTERN, names_in
from workers.stored.dated_requests import Expanded, expand_request
from workers.stored.selection import StoredTexts, as_of_in, stored_texts, wanted_fields

NAMES_OF = {"market_name": "market", "market_names": "market", "instrument_id": "term_sheet"}
"""Each name, with the field that it stands for."""


def expand_stored_names(
    request: Request, kind: str, document: dict[str, Any], *, early: bool = False
) -> Expanded:
    """A calculation's request with what it names written in, validated and ready to parse.

    It blocks on Redis only if it names something. `early` work may name a day that is yet to come.
    """
    for name, field in NAMES_OF.items():
        if name in document and field not in CALCULATIONS[kind].request.model_fields:
            raise InvalidRequestError.at(f"/{name}", f"This request takes no {field}.")
    texts = StoredTexts({}, {})
    if any((wanted := wanted_fields(kind, document)).values()):
        backend, owner = backend_of(request), owner_of(request)
        texts = stored_texts(backend.connection, owner, wanted, backend.limits, early=early)
    return expand_request(kind, document, texts, validated=True)


def check_book(request: Request, document: dict[str, Any]) -> PortfolioRequest:
    """A book as it would be valued on the latest day, on which its markets need not agree."""
    if document.get("book_name") is not None:
        raise InvalidRequestError.at("/book_name", "A book cannot name another.")
    if document.get("positions") == []:
        # A book may be flat and a portfolio may not. A position that fails alone stands in.
        document = document | {"positions": [{}]}
    if names_in(document).markets and not as_of_in(document):
        document = document | {"as_of": "latest"}
    elif not names_in(document).markets and as_of_in(document):
        document = document | {"as_of": None}
    expanded = expand_stored_names(request, "portfolio", document, early=True)
    return PortfolioRequest.parse(expanded.request)


def require_valid_name(parameter: str, name: str) -> None:
    if not re.fullmatch(NAME_PATTERN, name):
        raise bad_parameters((parameter, "Must be up to 100 letters, digits and ._- characters."))
