"""What the OpenAPI spec says beyond what FastAPI can see in the routes."""

from typing import Any

from service.http.middleware import changes_what_is_stored
from service.http.problems import MEANINGS, PROBLEM_JSON
from service.http.spec_contents import arrange_by_task
from service.jobs.stored_names import NAMES_OF
from workers.references import MAX_MARKET_NAMES, NAME_PATTERN
from workers.stored.selection import AS_OF_PATTERN

DESCRIPTION = """
Prices contingent convertible bonds (CoCos, AT1s): one term sheet, every model.

- Rates, ratios and volatilities are decimals: 0.07 is 7%. Rates compound continuously unless a
  field says otherwise.
- Prices are per 100 of current principal.
- Every answer lists what it assumed, and how accurate it is where it is not exact.
- Errors are RFC 9457 problem documents that point at each field.
- Codes in answers are open strings, and later releases add fields.
"""

_PROBLEM = {PROBLEM_JSON: {"schema": {"$ref": "#/components/schemas/Problem"}}}
_NAME = {"type": "string", "pattern": NAME_PATTERN}
_LIST = {"type": "array", "items": _NAME, "maxItems": MAX_MARKET_NAMES}
_DESCRIPTIONS = {
    "instrument_id": "An instrument stored under /v1/instruments, in place of `term_sheet`.",
    "market_name": "A market stored under /v1/markets. `market` then overrides its fields.",
    "market_names": "Stored markets to combine, such as a currency's and an issuer's."
    " A later one wins.",
}
_STORES_ITS_OWN = ("Instrument",)
_AS_OF = {
    "anyOf": [{"type": "string", "pattern": AS_OF_PATTERN}, {"type": "null"}],
    "description": "A date, `latest` or `previous`: the day of each stored market and book."
    " With none, each is its last write.",
}
_BOOK_NAME = {
    "anyOf": [_NAME, {"type": "null"}],
    "description": "A book stored under /v1/books. The fields beside it override its own.",
}
_TAKE_A_BOOK = ("PortfolioJobRequest", "PnlExplainRequest")
_WARNED_BY_THE_SERVICE = ("ComparisonResult", "RiskShiftingResult", "BacktestResult")


def _allow_stored_names(schemas: dict[str, Any]) -> None:
    """Add the names of stored things to each request's schema, as no request's class has them."""
    for title, schema in schemas.items():
        # Answers leave room for later fields.
        if schema.get("additionalProperties") is not False or title in _STORES_ITS_OWN:
            continue
        properties = schema["properties"]
        for name, field in NAMES_OF.items():
            if field in properties:
                kind, description = _LIST if name == "market_names" else _NAME, _DESCRIPTIONS[name]
                properties[name] = {"anyOf": [kind, {"type": "null"}], "description": description}
                schema["required"] = [each for each in schema.get("required", ()) if each != field]
        market = properties.get("market", {})
        if "market" in properties and "Job" in title and "anyOf" not in market:
            either = [{"$ref": market["$ref"]}, {"type": "null"}]
            properties["market"] = {"anyOf": either, "description": market["description"]}
        if not schema.get("required"):
            schema.pop("required", None)


def _allow_days_and_books(schemas: dict[str, Any]) -> None:
    for title, schema in schemas.items():
        whole = title.endswith("Request") and "market_name" in schema.get("properties", ())
        if whole or title in ("BookDay", "PriceBatchRequest"):
            schema["properties"]["as_of"] = _AS_OF
    for title in _TAKE_A_BOOK:
        schemas[title]["properties"]["book_name"] = _BOOK_NAME
        del schemas[title]["required"]
    notes = {"type": "array", "items": {"$ref": "#/components/schemas/Note"}}
    for title in _WARNED_BY_THE_SERVICE:
        description = "About the stored data that it used. Left out if there are none."
        schemas[title]["properties"]["warnings"] = notes | {"description": description}


def complete_spec(spec: dict[str, Any]) -> None:
    _allow_stored_names(spec["components"]["schemas"])
    _allow_days_and_books(spec["components"]["schemas"])
    arrange_by_task(spec)
    description = "Needed if the service has keys."
    spec["components"]["securitySchemes"] = {
        "key": {"type": "http", "scheme": "bearer", "description": description}
    }
    for path, operations in spec["paths"].items():
        for method, operation in operations.items():
            responses = operation["responses"]
            if path.startswith("/v1/"):
                operation["security"] = [{"key": []}, {}]
                statuses = (401, 403, 429) if changes_what_is_stored(method, path) else (401, 429)
                responses |= {str(each): {"description": MEANINGS[each]} for each in statuses}
            for status, response in responses.items():
                # FastAPI documents every response of a route under the media type of its success.
                if int(status) >= 400:
                    response["content"] = _PROBLEM
