"""The errors and limits of docs/answers.md, from which every status, code and figure comes."""

import json
import uuid

import pytest

from cocopricing.contracts.json_input import read_json
from cocopricing.errors import CocoError
from tests.bonds import request
from tests.cluster import simulation
from tests.service.test_prices import JSON, problem_of
from tests.service.test_published import SPEC
from workers.stored.versions import FORMAT

ABSENT = uuid.UUID(int=1).hex
ASSET_RATIO = request()["term_sheet"] | {"trigger": {"type": "asset_ratio", "level": 1.05}}


@pytest.mark.parametrize(
    ("path", "body", "status", "code"),
    [
        ("prices", {"content": '{"a": 1, "a": 1}', "headers": JSON}, 422, "malformed_json"),
        ("prices", {"json": request() | {"colour": 1}}, 422, "invalid_request"),
        ("prices", {"json": request() | {"term_sheet": ASSET_RATIO}}, 422, "unsupported_terms"),
        ("prices", {"json": request("jp_morgan", cds_spread=0.5)}, 422, "no_solution"),
        ("prices", {"content": "{}"}, 415, "unsupported_media_type"),
        ("files/volatility", {"content": "%PDF"}, 422, "unreadable_file"),
        ("files/volatility", {"content": "1," * 501}, 413, "file_too_large"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_cause_has_its_status_and_code(client, path, body, status, code):
    assert problem_of(client.post(f"/v1/{path}", **body), status)["code"] == code


@pytest.mark.parametrize("kind", ["job", "schedule", "market", "instrument"])
@pytest.mark.parametrize("method", ["GET", "DELETE"])
def test_what_is_not_there_is_a_404_that_names_its_kind(client, method, kind):
    problem = problem_of(client.request(method, f"/v1/{kind}s/{ABSENT}"), 404)
    assert problem["code"] == f"{kind}_not_found"


def test_a_finished_job_cannot_be_cancelled(service):
    job = service.finished(service.submit({"type": "price", "request": request()}))
    problem = problem_of(service.client.post(f"{job['status_url']}/cancel"), 409)
    assert (problem["code"], service.read(job)) == ("job_already_finished", job)


def test_a_newer_record_answers_upgrade_needed(service):
    service.client.put(url := "/v1/markets/newer", json={})
    service.redis.hset("coco:market:-:newer", "format", FORMAT + 1)
    response = service.client.get(url)
    service.client.delete(url)
    assert problem_of(response, 503)["code"] == "upgrade_needed"
    assert "retry-after" in response.headers


@pytest.mark.parametrize(("unknown", "rest"), [(100, []), (105, ["5 more faults are not shown."])])
def test_a_problem_lists_every_fault_up_to_a_hundred_and_counts_the_rest(client, unknown, rest):
    market = {f"field_{n}": 1 for n in range(unknown)}
    errors = problem_of(client.put("/v1/markets/typo", json=market), 422)["errors"]
    assert [each["pointer"] for each in errors[:100]] == [f"/field_{n}" for n in range(100)]
    assert [each["detail"] for each in errors[100:]] == rest


@pytest.mark.parametrize("path", ["markets/large", "files/volatility"])
def test_a_body_or_a_file_may_have_20_megabytes(client, path):
    def code(size):
        method = "PUT" if path.startswith("markets") else "POST"
        body = b"%PDF".ljust(size)
        return client.request(method, f"/v1/{path}", content=body, headers=JSON).json()["code"]

    assert code(20_000_001) == "body_too_large" != code(20_000_000)


def test_a_body_may_be_nested_200_deep():
    assert read_json(b"[" * 200 + b"1" + b"]" * 200)
    with pytest.raises(CocoError, match="nested"):
        read_json(b"[" * 201 + b"1" + b"]" * 201)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_body_may_hold_1_000_000_objects_and_lists_and_brackets_in_text_are_none(encoding):
    def body(count):
        return json.dumps({"a": '"{[\\', "b": [{}] * (count - 2), "c": "\\"}).encode(encoding)

    assert len(read_json(body(1_000_000))["b"]) == 999_998
    with pytest.raises(CocoError, match=r"^/b: Too long"):
        read_json(body(1_000_001))


def test_an_object_may_have_100_000_fields():
    def body(count):
        wide = dict.fromkeys(range(count), [{"a:": ":"}])  # noqa: RUF024
        return json.dumps({"before": {"a": 1}, "wide": wide, "after": {"a": 1}}).encode()

    assert len(read_json(body(100_000))["wide"]) == 100_000
    with pytest.raises(CocoError, match=r"^/wide: Too many fields"):
        read_json(body(100_001))


@pytest.mark.parametrize(
    ("text", "cause"),
    [(b'{"a": 1, "a": 2}', '"a" at line 1'), (b"[1,,]", "column 4"), (b"[" * 300, "nested")],
)
def test_a_fault_in_a_long_text_is_still_located(text, cause):
    with pytest.raises(CocoError, match=cause):
        read_json(text.ljust(2_000_001))


def test_a_body_may_be_utf_32():
    assert read_json(json.dumps(request()).encode("utf-32")) == request()


@pytest.mark.parametrize(
    ("schema", "field", "most"),
    [
        ("PriceBatchRequest", "items", 20_000),
        ("PortfolioJobRequest", "positions", 20_000),
        ("ScenarioAxis", "values", 10_000),
        ("VolatilityRequest", "history", 50_000),
        ("ParCurve", "points", 200),
        ("PortfolioJobRequest", "stresses", 100),
        ("Market", "quotes", 100_000),
    ],
)
def test_the_spec_has_the_manuals_limit_of_each_list(schema, field, most):
    published = SPEC["components"]["schemas"][schema]["properties"][field]
    assert published.get("anyOf", [published])[0]["maxItems"] == most


def test_a_scenario_grid_may_have_40_000_points(client):
    def status(count):
        sizes = {"share_price": 200, "volatility": count}
        axes = [{"input": name, "values": [0.3] * size} for name, size in sizes.items()]
        job = {"type": "scenarios", "request": request() | {"axes": axes}}
        response = client.post("/v1/jobs", json=job | {"run_at": "2999-01-01T00:00:00Z"})
        if response.is_success:
            client.delete(response.headers["location"])
        return response.status_code

    assert [status(200), status(201)] == [202, 422]


def test_a_job_of_over_2e11_path_steps_is_refused(client):
    job = simulation(2_000_000_000, tests_a_year=252)
    assert "2e+11" in problem_of(client.post("/v1/jobs", json=job), 422)["detail"]
