"""The numeric fields of the answers, as openapi/openapi.json declares them."""

import json
from pathlib import Path

SPEC = json.loads((Path(__file__).parents[2] / "openapi" / "openapi.json").read_text())
SCHEMAS = SPEC["components"]["schemas"]

CHECKED_APART = {"PnlExplainResult.reporting_total", "PortfolioResult.reporting_total"}
"""Objects that share a schema with others but are worked out in another way.

Their fields are named after them, so that neither kind covers for the other.
"""


def name_of(reference):
    return reference["$ref"].rpartition("/")[2]


def options(node):
    """The alternatives of a schema, with unions flattened."""
    members = node.get("anyOf", []) + node.get("oneOf", []) + node.get("allOf", [])
    if "$ref" in node and "properties" not in SCHEMAS[name_of(node)]:
        members = [SCHEMAS[name_of(node)]]
    return [option for member in members for option in options(member)] or [node]


def contents(node):
    """The schemas of what a list or a map holds."""
    found = [
        inner
        for option in options(node)
        for inner in (
            option.get("items"),
            option.get("additionalProperties"),
            *option.get("prefixItems", []),
            *option.get("patternProperties", {}).values(),
        )
    ]
    return [inner for inner in found if isinstance(inner, dict)]


def is_numeric(node):
    plain = any(option.get("type") in ("number", "integer") for option in options(node))
    return plain or any(map(is_numeric, contents(node)))


def field_id(schema, name, held_by=None):
    """Each type of job has a schema of its own, which repeats the one record that all share."""
    if held_by in CHECKED_APART:
        return f"{held_by}.{name}"
    shared = SCHEMAS["JobSummary"]["properties"]
    is_job = name in shared and shared.keys() <= SCHEMAS[schema]["properties"].keys()
    return f"{'JobSummary' if is_job else schema}.{name}"


def _schema_held_by(field):
    schema, name = field.split(".")
    (held,) = (each for each in options(SCHEMAS[schema]["properties"][name]) if "$ref" in each)
    return name_of(held)


def _reachable(node, seen):
    if isinstance(node, dict):
        if "$ref" in node and name_of(node) not in seen:
            seen.add(name_of(node))
            _reachable(SCHEMAS[name_of(node)], seen)
        _reachable(list(node.values()), seen)
    elif isinstance(node, list):
        for item in node:
            _reachable(item, seen)
    return seen


def numeric_answer_fields():
    """Schemas that a request also takes are left out: an answer only echoes them."""
    operations = [each for path in SPEC["paths"].values() for each in path.values()]
    answers = _reachable([each["responses"] for each in operations], set())
    requests = _reachable([each.get("requestBody") for each in operations], set())
    owners = {schema: schema for schema in answers - requests}
    owners |= {field: _schema_held_by(field) for field in CHECKED_APART}
    return {
        field_id(schema, name, owner)
        for owner, schema in owners.items()
        for name, node in SCHEMAS[schema].get("properties", {}).items()
        if is_numeric(node)
    }


def response_schema(method, route, status):
    responses = SPEC["paths"][route][method.lower()]["responses"]
    (content,) = responses[str(status)]["content"].values()
    return content["schema"]
