"""The check for breaking changes, on edits to the real spec."""

import copy

import pytest

from openapi.compatibility import breaking_changes
from tests.service.test_published import SPEC

GONE = object()
PRICES, JOB = ("paths", "/v1/prices", "post"), ("paths", "/v1/jobs/{id}", "get")


def schema(name, *path):
    return ("components", "schemas", name, *path)


def field(name, member, *path):
    return schema(name, "properties", member, *path)


def changes_from(path, change):
    node = spec = copy.deepcopy(SPEC)
    for step in path[:-1]:
        node = node[step]
    if change is GONE:
        del node[path[-1]]
    else:
        node[path[-1]] = change(node[path[-1]]) if callable(change) else change
    return breaking_changes(SPEC, spec)


def plus(item):
    return lambda items: [*items, item]


@pytest.mark.parametrize(
    ("path", "change", "message"),
    [
        (PRICES, GONE, "POST /v1/prices is gone"),
        ((*PRICES, "operationId"), "price", "operationId changed"),
        ((*PRICES, "responses", "202"), {}, "may now answer 202"),
        ((*JOB, "parameters"), lambda all_: all_[:1], "query:wait is gone"),
        (
            (*JOB, "parameters"),
            plus({"in": "query", "name": "x", "required": True, "schema": {}}),
            "query:x is now required",
        ),
        (field("Market", "cds"), GONE, "Market.cds is gone"),
        (field("MonteCarlo", "share_delivery", "default"), "maturity", "default changed"),
        (field("MonteCarlo", "share_delivery", "enum"), ["trigger"], "choices is stricter"),
        (field("FixedCoupon", "rate", "exclusiveMaximum"), 0.5, "exclusiveMaximum is stricter"),
        (field("FixedCoupon", "rate", "type"), "string", "no longer takes number"),
        (schema("TermSheet", "required"), plus("name"), "TermSheet.name is now required"),
        (field("TermSheet", "coupon", "oneOf"), lambda all_: all_[1:], "takes FixedCoupon"),
        (field("TermSheet", "calls", "items", "oneOf"), lambda all_: all_[1:], "takes DateCall"),
        (field("PriceResult", "accrued"), GONE, "PriceResult.accrued is gone"),
        (schema("PriceResult", "required"), [], "PriceResult.dirty_price is now optional"),
        (field("PriceResult", "status", "enum"), plus("called"), "choices is looser"),
        (
            field("PriceResult", "accrued"),
            lambda old: {"anyOf": [old, {"type": "null"}]},
            "may now be null",
        ),
        (
            field("PriceResult", "redemption", "$ref"),
            "#/components/schemas/Note",
            "lost Redemption",
        ),
    ],
)
def test_a_breaking_change_is_refused(path, change, message):
    assert message in "\n".join(changes_from(path, change))


@pytest.mark.parametrize(
    ("path", "change"),
    [
        (("paths", "/v1/new"), {"get": {}}),
        (field("Market", "new"), {"type": "number"}),
        (field("PriceResult", "new"), {"type": "number"}),
        (field("ScenarioAxis", "values", "maxItems"), 20_000),
        (field("FixedCoupon", "rate", "description"), "Reworded."),
        (field("MonteCarlo", "share_delivery", "enum"), plus("later")),
        (field("PriceResult", "breakdown", "oneOf"), plus({"$ref": "#/components/schemas/New"})),
    ],
)
def test_an_addition_is_allowed(path, change):
    assert changes_from(path, change) == []
