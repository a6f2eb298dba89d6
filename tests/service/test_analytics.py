import csv
import io
import json

import pytest

from tests.bonds import BASE_CASE_PRICES, JUMPS, example, request
from tests.cluster import coco


def test_one_bad_item_of_a_batch_fails_alone(service):
    items = [
        request(),
        request(coupon=7),
        5,
        request("monte_carlo"),
        request(volatility=float("nan")),
    ]
    post = {"headers": {"Content-Type": "application/json"}}
    answer = service.client.post("/v1/prices/batch", content=json.dumps({"items": items}), **post)
    first, *rest = answer.json()["items"]
    assert first == {"result": service.client.post("/v1/prices", json=items[0]).json()}
    assert [item["error"]["errors"][0]["pointer"] for item in rest] == [
        "/items/1/term_sheet/coupon/rate",
        "/items/2",
        "/items/3/model/type",
        "/items/4/market/volatility",
    ]
    job = json.dumps({"type": "price_batch", "request": {"items": items}})
    ended = service.finished(service.client.post("/v1/jobs", content=job, **post).json())
    assert ["result" in item for item in ended["result"]["items"]] == [
        True,
        False,
        False,
        True,
        False,
    ]


def test_heavy_work_is_refused_with_its_job(service):
    axes = [{"input": "share_price", "values": list(range(21, 81))}]
    problem = service.client.post(
        "/v1/scenarios", json=request(jumps=JUMPS) | {"axes": axes}
    ).json()
    assert problem["code"] == "job_required"
    assert len(service.result_of(problem["job"])["scenarios"]) == 60


def test_one_comparison_gives_erismanns_table_and_the_reason_for_each_gap(service):
    body = example("comparisons/every-model")
    rows = service.client.post("/v1/comparisons", json=body).json()["rows"]
    prices = [row["result"]["dirty_price"] for row in rows if "result" in row]
    for _, expected in BASE_CASE_PRICES.values():
        assert any(price == pytest.approx(expected, abs=1e-6) for price in prices)
    reasons = {row["model"]: row["error"]["code"] for row in rows if "error" in row}
    assert reasons["monte_carlo"] == "job_required"

    del body["market"]["cds"]
    rows = service.result_of({"type": "comparison", "request": body})["rows"]
    by_model = {row["model"]: row for row in rows}
    assert by_model["jp_morgan"]["error"]["errors"][0]["pointer"] == "/market/cds"
    assert by_model["monte_carlo"]["result"]["standard_error"] > 0


def test_a_portfolio_reads_as_csv_in_which_text_stays_text(service):
    job = example("jobs/portfolio")
    job["request"]["positions"][0]["id"] = '=1+1;"é",\n'
    ended = service.finished(service.submit(job))
    text = service.client.get(ended["status_url"] + "/result.csv").content.decode("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [row["table"] for row in rows] == ["positions"] * 2 + ["totals"] * 2
    calendar = service.client.get(ended["status_url"] + "/result.csv?table=calendar").text
    assert len([*csv.DictReader(io.StringIO(calendar))]) == len(ended["result"]["calendar"]) > 0
    assert rows[0]["id"] == '\'=1+1;"é",\n'
    assert float(rows[1]["market_value"]) == ended["result"]["positions"][1]["market_value"] < 0
    printed = coco("submit", "-", "--csv", "--url", service.url, stdin=json.dumps(job)).stdout
    assert printed.splitlines() == ("\ufeff" + text).splitlines()
