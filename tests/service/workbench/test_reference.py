"""The order of the `/docs` page, which the workbench links to."""

import re

import pytest
from playwright.sync_api import expect


def test_every_tag_is_in_a_group_and_every_direct_route_is_under_a_task(client):
    spec = client.get("/openapi.json").json()
    operations = [each for path in spec["paths"].values() for each in path.values()]
    described = {tag["name"]: tag["description"] for tag in spec["tags"]}
    assert [tag for group in spec["x-tagGroups"] for tag in group["tags"]] == [*described]
    assert {tag for each in operations for tag in each["tags"]} == described.keys()
    direct = [each["operationId"] for each in operations if each["tags"] == ["calculations"]]
    assert re.findall(r"#/calculations/(\w+)", described["calculations"]) == direct


@pytest.mark.thorough
def test_the_reference_lists_the_tasks_first(visit):
    page = visit("docs")
    expect(page.locator(".opblock-tag").first).to_contain_text("Price a bond")
    expect(page.locator(".opblock-summary-path").nth(1)).to_have_text("/v1/yields")
