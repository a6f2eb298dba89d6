"""Jobs, schedules, file reports and problems, against what was sent to a running service."""

import pytest

from tests.fields.cases import DATED
from tests.fields.formulas.share_models import dirty_price

JOB = {"type": "price", "request": DATED.request()}


def check_a_job_that_ran_once(product):
    queued = product.http("POST", "/v1/jobs", 202, json=JOB)
    job = product.http("GET", "/v1/jobs/{id}", at={"id": queued.id}, params={"wait": 80})
    assert (job.status, job.progress, job.attempts) == ("succeeded", 1, 1)
    assert job.result.dirty_price == pytest.approx(dirty_price(DATED))


def check_a_schedule_keeps_its_limits(product):
    body = {
        "cron": "0 0 29 2 *",
        "max_market_age_seconds": 7200,
        "job": JOB | {"timeout_seconds": 900},
    }
    created = product.http("POST", "/v1/schedules", 201, json=body)
    listed = product.http("GET", "/v1/schedules").items
    product.http("DELETE", "/v1/schedules/{id}", 204, at={"id": created.id})
    (summary,) = [each for each in listed if each.id == created.id]
    for schedule in (created, summary):
        assert (schedule.max_market_age_seconds, schedule.timeout_seconds) == (7200, 900)


def check_a_file_report_counts_its_rows(product):
    lines = [
        "Date,Close",
        "2024-01-15,10.0",
        "2024-01-16,#N/A",
        "2024-01-17,10.2",
        "2024-01-18,10.1",
        "2024-01-19,#N/A",
        "2024-01-22,10.4",
    ]
    report = product.http(
        "POST", "/v1/files/{type}", at={"type": "volatility"}, content="\n".join(lines)
    ).report
    assert (report.rows, report.skipped_rows) == (4, 2)
    assert [each.row for each in report.skipped] == [3, 6]


def check_a_file_report_gives_maturities_in_years(product):
    table = "Date,3 Mo,10 Yr\n2024-01-15,5.4,4.1"
    report = product.http("POST", "/v1/files/{type}", at={"type": "cir"}, content=table).report
    assert report.maturities["B (3 Mo)"] == 3 / 12
    assert report.maturities["C (10 Yr)"] == 10


def check_a_problem_repeats_its_http_status(product):
    assert product.http("POST", "/v1/prices", 422, json={}).status == 422
    assert product.http("GET", "/v1/jobs/{id}", 404, at={"id": "0" * 32}).status == 404


def check_each_write_of_a_reading_takes_the_next_version(product):
    at = {"name": "checked"}
    product.http("PUT", "/v1/readings/{name}", at=at, json={"header_row": 2})
    stored = product.http("PUT", "/v1/readings/{name}", at=at, json={"header_row": 3})
    (listed,) = [
        each for each in product.http("GET", "/v1/readings").items if each.name == "checked"
    ]
    versions = product.http("GET", "/v1/readings/{name}/versions", at=at).items
    product.http("DELETE", "/v1/readings/{name}", 204, at=at)
    assert stored.version == listed.version == versions[1].version + 1
