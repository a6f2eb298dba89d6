import uuid

import pytest

from service.jobs.csv_output import result_csv
from tests.bonds import example, request
from tests.cluster import ENDLESS, simulation

QUICK = {"type": "price", "request": request()}
LATER = {"run_at": "2999-01-01T00:00:00Z"}


def test_a_simulation_agrees_with_the_closed_form(client):
    accepted = client.post("/v1/jobs", json=simulation(1_000_000))
    assert accepted.status_code == 202
    job = client.get(accepted.headers["location"], params={"wait": 60}).json()
    assert (job["status"], job["progress"], job["error"]) == ("succeeded", 1, None)
    # Erismann (2015), table 3.16, recomputed.
    assert abs(job["result"]["dirty_price"] - 107.997879) < 3 * job["result"]["standard_error"]


def test_a_job_gives_what_the_direct_route_gives(service):
    assert service.result_of(QUICK) == service.client.post("/v1/prices", json=request()).json()


def test_a_bad_job_is_refused_at_once(client):
    job = {"type": "term_structure", "request": request(volatility=None) | {"maturities": [1]}}
    problem = client.post("/v1/jobs", json=job).json()
    assert [error["pointer"] for error in problem["errors"]] == ["/request/market/volatility"]


def test_a_job_with_no_answer_fails_and_says_why(service):
    job = {"type": "price", "request": request("jp_morgan", cds_spread=0.5)}
    ended = service.finished(service.submit(job))
    assert (ended["status"], ended["result"]) == ("failed", None)
    assert ended["error"]["errors"][0]["pointer"] == "/request/market/cds/spread"


def test_cancelling_frees_the_workers(service):
    client = service.client
    jobs = [service.submit(ENDLESS) for _ in range(3)]
    service.under_way(jobs[0])
    assert client.get(jobs[0]["status_url"], params={"wait": 0.1}).json()["status"] == "running"
    for job in (*reversed(jobs), jobs[0]):
        assert client.post(job["status_url"] + "/cancel").json()["status"] == "cancelled"
    done = service.finished(service.submit(QUICK))
    assert client.post(done["status_url"] + "/cancel").status_code == 409


@pytest.mark.parametrize("job_id", [uuid.UUID(int=1).hex, "nonsense", "*", "a%0D%0Ab"])
def test_an_unknown_job_is_404(client, job_id):
    assert client.get(f"/v1/jobs/{job_id}?wait=5").json()["code"] == "job_not_found"
    assert client.post(f"/v1/jobs/{job_id}/cancel").status_code == 404


@pytest.mark.parametrize("query", ["wait=-1", "wait=nan", "wait=301", "wiat=1"])
def test_a_bad_parameter_is_named(client, query):
    problem = client.get(f"/v1/jobs/nonsense?{query}").json()
    assert (problem["status"], problem["errors"][0]["parameter"]) == (422, query.split("=")[0])


def test_a_repeated_idempotency_key_returns_the_same_job(client):
    headers = {"Idempotency-Key": uuid.uuid4().hex}
    first, second = (client.post("/v1/jobs", json=QUICK, headers=headers) for _ in range(2))
    assert first.json()["id"] == second.json()["id"]
    other = client.post("/v1/jobs", json=simulation(1000), headers=headers)
    assert other.json()["code"] == "idempotency_key_reused"


def test_the_list_pages_newest_first_and_filters(service):
    ids = [service.finished(service.submit(QUICK))["id"] for _ in range(4)]
    query = {"limit": 2, "status": "succeeded", "type": "price"}
    first = service.client.get("/v1/jobs", params=query).json()
    second = service.client.get("/v1/jobs", params=query | {"cursor": first["next_cursor"]}).json()
    assert [job["id"] for job in first["items"] + second["items"]] == ids[::-1]
    failed = service.client.get("/v1/jobs", params={"status": "failed"}).json()["items"]
    assert not {job["id"] for job in failed} & set(ids)


def test_the_list_has_no_results_and_filters_by_type(service):
    job = service.finished(service.submit(QUICK))
    (newest,) = service.client.get("/v1/jobs", params={"limit": 1, "type": "price"}).json()["items"]
    assert newest | {"result": job["result"]} == job != newest
    others = service.client.get("/v1/jobs", params={"type": "greeks"}).json()["items"]
    assert job["id"] not in [each["id"] for each in others]


def test_wait_holds_the_answer_only_until_its_time_is_up(service):
    job = service.submit(QUICK | LATER)
    response = service.client.get(job["status_url"], params={"wait": 0.2})
    assert (response.json()["status"], response.elapsed.total_seconds() >= 0.2) == ("queued", True)
    service.client.delete(job["status_url"])


@pytest.mark.parametrize(
    "option", [{"run_at": "2999-01-01T00:00:00"}, {"timeout_seconds": 7 * 86_400 + 1}], ids=str
)
def test_run_at_needs_an_offset_and_a_timeout_is_a_week_at_most(client, option):
    (error,) = client.post("/v1/jobs", json=QUICK | option).json()["errors"]
    assert error["pointer"] == f"/{next(iter(option))}"


def test_by_default_a_job_has_a_day_to_run_and_is_kept_for_thirty(service):
    key = f"coco:job:{service.submit(QUICK)['id']}"
    assert service.redis.hmget(key, "timeout", "retention") == [str(86_400), str(30 * 86_400)]


def test_a_job_with_nothing_to_show_as_csv_gets_a_409(service):
    for job, code in ((QUICK, "no_table"), (example("jobs/portfolio"), "no_result")):
        url = service.submit(job | LATER)["status_url"]
        problem = service.client.get(f"{url}/result.csv").json()
        assert (problem["status"], problem["code"]) == (409, code)
        service.client.delete(url)


@pytest.mark.parametrize("text", ["=1", "+1", "-1", "@a", " =1", "\t1"])
def test_in_csv_a_text_that_would_run_as_a_formula_starts_with_an_apostrophe(text):
    table = result_csv({"rows": [{"id": text, "value": -1}]}, ["rows"])
    assert table.splitlines()[1] == f'"\'{text}",-1'
