"""The Jobs view, against the API's own lists."""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.bonds import example, request
from tests.cluster import simulation, until
from tests.service.workbench.driving import MARKUP, link, rows, settled, shows, stays_text

pytestmark = pytest.mark.thorough


def test_a_running_job_is_watched_and_cancelled_without_losing_the_focus(desk, visit):
    page, job = visit("#jobs"), desk.post("v1/jobs", simulation(200_000_000))
    page.locator(f"#Cancel-{job['id']}").focus()
    row = page.locator("#job-list tr", has_text=job["id"])
    expect(row).to_contain_text(re.compile(r"Running +[1-9]\d?%"))
    page.keyboard.press("Enter")
    expect(row).to_contain_text("Cancelled")
    assert desk.get(f"v1/jobs/{job['id']}")["status"] == "cancelled"


def test_jobs_are_filtered_and_paged(desk, visit):
    job = {"type": "curve", "request": example("curves/treasury-par-yields")}
    ids = [desk.post("v1/jobs", job)["id"] for _ in range(27)]
    page = visit("#jobs")
    page.select_option("#jobs-type", "curve")
    expect(page.locator("#job-list tbody tr")).to_have_count(25)
    page.get_by_role("button", name="Older").click()
    expect(page.locator("#job-list tbody tr")).to_have_count(2)
    assert [row["Id"] for row in rows(page, "job-list")] == ids[1::-1]


def test_a_schedule_shows_its_runs_and_is_paused_and_deleted(desk, visit):
    job = {"type": "price", "request": request()}
    timing = {"name": MARKUP, "cron": "* * * * * *", "time_zone": "Asia/Tokyo"}
    path = f"v1/schedules/{desk.post('v1/schedules', timing | {'job': job})['id']}"
    nightly = desk.post(
        "v1/schedules", {"cron": "30 18 * * *", "time_zone": "Asia/Tokyo", "job": job}
    )
    until(lambda: desk.get(f"{path}/runs")["items"])
    page = visit("#jobs")
    assert rows(page, "schedules")[0]["Next run"].startswith(f"{nightly['next_run_at'][:10]} 18:30")
    row = page.locator("#schedules tr", has_text="it's")
    row.get_by_role("button", name="Pause").click()
    expect(row).to_contain_text("Paused")
    row.get_by_role("button", name="Past runs").click()
    expect(page.locator("#job-list h2")).to_have_text(f"Runs of {MARKUP}")
    runs = [each["id"] for each in desk.get(f"{path}/runs?limit=25")["items"]]
    expect(page.locator("#job-list td:last-child")).to_have_text(runs)
    assert stays_text(page)
    row.get_by_role("button", name="Delete").click()
    expect(row).to_have_count(0)
    assert desk.client.get(path).status_code == 404


def test_a_market_shows_its_age(desk, visit):
    desk.client.put("v1/markets/usd", json=example("markets/usd"))
    page = visit("#jobs")
    assert rows(page, "markets")[0]["Trade date"] == "2025-03-03"
    page.clock.set_fixed_time(page.evaluate("Date.now()") / 1000 + 30.5 * 3600)
    expect(page.locator("#markets .warning")).to_have_text("30 h: over a day")


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        ("greeks", "greeks/equity-derivative"),
        ("comparison", "comparisons/fitted-to-a-price"),
        ("yields", "yields/from-a-spread"),
        ("volatility", "calibrations-volatility/generated-closes"),
        ("risk_shifting", "risk-shifting/designs"),
        (None, "jobs/term-structure"),
        (None, "jobs/pnl-explain"),
        (None, "jobs/portfolio"),
    ],
)
def test_a_result_is_shown_and_downloaded(desk, visit, kind, name):
    job = desk.finished({"type": kind, "request": example(name)} if kind else example(name))
    page = visit(link("jobs", job=job["id"]))
    with page.expect_download() as download:
        page.get_by_role("button", name="Download JSON").click()
    assert json.loads(download.value.path().read_text()) == job["result"]
    text = settled(page, "result").inner_text()
    assert not re.search(r"undefined|NaN|\[object", text)
    assert all(note["detail"] in text for note in job["result"].get("warnings", ()))
    if kind == "greeks":
        shows(page, "result", "Delta", f"{job['result']['delta']:.4g}")
