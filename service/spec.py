"""What the OpenAPI spec says beyond what FastAPI can see in the routes."""

from typing import Any

from service.problems import MEANINGS, PROBLEM_JSON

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


def complete_spec(spec: dict[str, Any]) -> None:
    description = "Needed if the service has keys."
    spec["components"]["securitySchemes"] = {
        "key": {"type": "http", "scheme": "bearer", "description": description}
    }
    for path, operations in spec["paths"].items():
        for operation in operations.values():
            responses = operation["responses"]
            if path.startswith("/v1/"):
                operation["security"] = [{"key": []}, {}]
                responses |= {
                    str(status): {"description": MEANINGS[status]} for status in (401, 429)
                }
            for status, response in responses.items():
                # FastAPI documents every response of a route under the media type of its success.
                if int(status) >= 400:
                    response["content"] = _PROBLEM
