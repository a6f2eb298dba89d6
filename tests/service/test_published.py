"""The spec, the examples and the documentation page."""

import json
import re
from pathlib import Path

import pytest

import cocopricing
from tests.bonds import example

ROOT = Path(__file__).parents[2]
SPEC = json.loads((ROOT / "openapi/openapi.json").read_text())
FOLDERS = {route.removeprefix("/v1/").replace("/", "-"): route for route in SPEC["paths"]}
EXAMPLES = sorted(ROOT.glob("examples/*/*.json"))


def test_the_committed_spec_is_the_one_served(client):
    assert client.get("/openapi.json").json() == SPEC, "Run make openapi."


def test_every_field_is_described():
    bare = [
        f"{name}.{field}"
        for name, schema in SPEC["components"]["schemas"].items()
        for field, details in schema.get("properties", {}).items()
        if "description" not in details and "const" not in details
    ]
    assert not bare


def test_bounds_are_published_in_json_schemas_words():
    assert not re.findall('"(?:ge|gt|le|lt)":', json.dumps(SPEC))
    rate = SPEC["components"]["schemas"]["FixedCoupon"]["properties"]["rate"]
    assert (rate["minimum"], rate["exclusiveMaximum"]) == (0, 1)


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_every_example_runs(service, path):
    body = json.loads(path.read_text())
    if path.parent.name == "jobs":
        assert service.result_of(body)["engine_version"]
    elif path.parent.name in ("markets", "readings"):
        assert service.client.put(f"/v1/{path.parent.name}/{path.stem}", json=body).is_success
    elif path.parent.name in ("week", "books") or path.stem.startswith("morning-"):
        # tests/test_docs.py runs the week, on names that nothing else may have written.
        page = (ROOT / "docs/book.md").read_text()
        assert f"@examples/{path.parent.name}/{path.name}" in page
    elif path.parent.name == "schedules":
        service.store_examples()
        created = service.client.post("/v1/schedules", json=body)
        assert service.client.delete(created.headers["location"]).status_code == 204
    elif path.parent.name == "book":
        # tests/service/test_stored.py runs it.
        assert body == example("schedules/nightly-book")["job"]
    elif path.parent.name == "files":
        files = {"job": path.read_bytes(), "file": path.with_suffix(".csv").read_bytes()}
        response = service.client.post("/v1/uploads", files=files)
        assert response.status_code == 202, response.text
        result = service.finished(response.json()["job"])["result"]
        assert not result.get("failed")
        assert not any("error" in model for model in result.get("models", ()))
    else:
        response = service.client.post(FOLDERS[path.parent.name], json=body)
        assert response.status_code == 200, response.text


@pytest.mark.parametrize("name", [p.stem for p in EXAMPLES if p.parent.name == "prices"])
def test_writing_out_every_default_as_a_generated_client_does_changes_nothing(client, name):
    body = example(f"prices/{name}")
    explicit = cocopricing.PriceRequest.parse(body).model_dump(mode="json")
    assert (
        client.post("/v1/prices", json=explicit).json()
        == client.post("/v1/prices", json=body).json()
    )


def test_the_documentation_page_needs_no_other_host(client):
    assets = re.findall('(?:src|href)="([^"]+)"', client.get("/docs").text)
    assert len(assets) >= 2
    for asset in assets:
        assert asset.startswith("/")
        assert client.get(asset).status_code == 200
