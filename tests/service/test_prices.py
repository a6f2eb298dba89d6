import json

import pytest

from tests.bonds import BASE_CASE_PRICES, request

JSON = {"Content-Type": "application/json"}
BODY = json.dumps(request())


def problem_of(response, status):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    assert response.json()["status"] == status
    return response.json()


@pytest.mark.parametrize("name", BASE_CASE_PRICES)
def test_base_case_prices(client, name):
    settings, expected = BASE_CASE_PRICES[name]
    answer = client.post("/v1/prices", json=request(**settings)).json()
    assert answer["dirty_price"] == pytest.approx(expected, abs=1e-6)
    assert ("error_estimate" in answer) == name.endswith("J")


def test_what_is_undefined_is_left_out_with_a_warning(client):
    answer = client.post("/v1/prices", json=request(share_price=10)).json()
    assert answer["status"] == "triggered"
    assert not {"yield_to_redemption", "z_spread"} & answer.keys()
    assert answer["warnings"][0]["code"] == "triggered"


def test_a_simulation_is_refused_with_the_job_that_runs_it(service):
    response = service.client.post("/v1/prices", json=request("monte_carlo", paths=1000))
    problem = problem_of(response, 422)
    assert problem["code"] == "job_required"
    assert service.result_of(problem["job"])["paths"] == 1000


@pytest.mark.parametrize("number", ["NaN", "1e999", "-Infinity", "true", '"0.3"', "30", "[]"])
def test_a_bad_number_gets_a_422_that_points_at_it(client, number):
    body = BODY.replace('"volatility": 0.3', f'"volatility": {number}')
    problem = problem_of(client.post("/v1/prices", content=body, headers=JSON), 422)
    assert [error["pointer"] for error in problem["errors"]] == ["/market/volatility"]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("", "empty"),
        (BODY[:-1], "line 1, column"),
        ("[]", "an object"),
        ("[" * 100_000, "nested"),
        ('{"a":' * 210 + "1" + "}" * 210, "nested"),
        ("9" * 5000, "digits"),
        (BODY.replace('"years": 5', '"years": 5, "years": 6'), "/term_sheet/schedule/years"),
        ('{"\\ud800": 1}', ""),
        (BODY.replace('"schedule"', '"name": "\\ud800", "schedule"'), "/term_sheet/name"),
        (BODY.replace('"tenor"', "[1]"), "/term_sheet/schedule/type"),
        ('{"name": "Société"}'.encode("cp1252"), "UTF-8"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_a_bad_body_gets_a_422_with_the_cause(client, body, cause):
    problem = problem_of(client.post("/v1/prices", content=body, headers=JSON), 422)
    assert cause in problem["detail"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_other_encodings_read_alike(client, encoding):
    response = client.post("/v1/prices", content=BODY.encode(encoding), headers=JSON)
    assert response.json() == client.post("/v1/prices", json=request()).json()


def test_a_large_body_is_refused_even_when_chunked(client):
    chunks = (b" " * 1_000_000 for _ in range(21))
    problem_of(client.post("/v1/prices", content=chunks, headers=JSON), 413)


def test_other_errors_are_problem_documents_too(client):
    problem_of(client.post("/v1/prices", content=BODY), 415)
    problem_of(client.get("/v1/prices"), 405)
    problem_of(client.get("/v2/prices"), 404)


def test_models_list_the_market_fields_they_need(client):
    models = {item["type"]: item for item in client.get("/v1/models").json()["items"]}
    assert models["jp_morgan"]["required_market_fields"] == ["share_price", "cds", "rates"]
    assert not models["monte_carlo"]["direct"]
