"""Versions' numbers, against a count of the writes that were sent."""

from tests.fields.cases import DATED

ASKED = DATED.request()
BOOK = {"market_name": "counted", "positions": [{"instrument_id": "counted", "nominal": 1}]}


def check_each_write_takes_the_next_number(product):
    def written(kind, key, body):
        route, at = f"/v1/{kind}/{{{key}}}", {key: "counted"}
        # A call is sent only once, so the two differ in a header.
        stored = [product.http("PUT", route, at=at, json=body, headers={"X": n}) for n in "12"]
        assert [each.version for each in stored] == [1, 2]
        listed = product.http("GET", f"{route}/versions", at=at).items
        assert [each.version for each in listed] == [2, 1]
        items = product.http("GET", f"/v1/{kind}", params={"limit": 10_000}).items
        assert [each.version for each in items if getattr(each, key) == "counted"] == [2]

    written("markets", "name", ASKED["market"])
    written("instruments", "id", ASKED["term_sheet"])
    written("books", "name", BOOK | {"model": ASKED["model"]})
    changes = product.http("GET", "/v1/changes", params={"name": "counted"}).items
    assert [each.version for each in changes] == [2, 1] * 3
    work = {"type": "portfolio", "request": {"book_name": "counted"}}
    queued = product.http("POST", "/v1/jobs", 202, json=work)
    job = product.http("GET", "/v1/jobs/{id}", at={"id": queued.id}, params={"wait": 80})
    assert [each.version for each in (*job.markets, *job.versions)] == [2] * 4
