"""Headless Chromium, before a service that has keys and stands behind a path prefix."""

import uuid
from dataclasses import dataclass

import httpx
import pytest
from playwright.sync_api import Browser, expect, sync_playwright

from tests.cluster import until
from tests.forks import Forked
from tests.tools import program

KEY = "s3cret-key"
PATIENCE = 60_000
"""In milliseconds. It is only there to end a failing test."""
expect.set_options(timeout=PATIENCE)


@dataclass
class Desk:
    """An API process of its own on the shared Redis and workers. Its owner has stored nothing."""

    url: str
    client: httpx.Client
    api: Forked
    key: str = KEY

    def post(self, path, body):
        response = self.client.post(path, json=body)
        assert response.is_success, response.text
        return response.json()

    def get(self, path):
        return self.client.get(path).json()

    def finished(self, job):
        """It stays stored."""
        path = f"v1/jobs/{self.post('v1/jobs', job)['id']}?wait=5"
        return until(lambda: (seen := self.get(path)).get("finished_at") and seen, 120)

    def result_of(self, job):
        ended = self.finished(job)
        self.client.delete(f"v1/jobs/{ended['id']}")
        return ended["result"]

    def clear_jobs(self):
        """A tab that is closed as it submits can leave one."""
        for job in self.get("v1/jobs?limit=1000")["items"]:
            self.client.delete(f"v1/jobs/{job['id']}")

    def jobs(self):
        return self.get("v1/jobs")["items"]


@pytest.fixture(scope="module")
def desk(service):
    keys = f"desk-{uuid.uuid4().hex}:{KEY}"
    api, address = service.start_other_api(COCO_API_KEYS=keys, COCO_ROOT_PATH="/coco")
    url, headers = f"{address}/coco/", {"Authorization": f"Bearer {KEY}"}
    with httpx.Client(base_url=url, headers=headers, timeout=90, trust_env=False) as client:
        until(lambda: client.get("readyz").is_success)
        yield (own := Desk(url, client, api))
        # A test that failed may have left work that would hold the shared workers up.
        for schedule in own.get("v1/schedules")["items"]:
            client.delete(f"v1/schedules/{schedule['id']}")
        own.clear_jobs()
    api.stop()


@pytest.fixture(scope="module")
def browser():
    path = program("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--no-proxy-server"])


class Tabs:
    """A script's error, or a request for anything outside the service's prefix, is a fault."""

    def __init__(self, browser: Browser, desk: Desk):
        self.browser, self.desk, self.faults, self.pages = browser, desk, [], []

    def open(self, fragment="", *, url=None, key=True, width=1440, **options):
        url, faults = url or self.desk.url, self.faults
        page = self.browser.new_page(viewport={"width": width, "height": 900}, **options)
        self.pages.append(page)
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda line: "Content Security" in line.text and faults.append(line))
        page.on(
            "request", lambda sent: sent.url.startswith((url, "blob:")) or faults.append(sent.url)
        )
        page.on("dialog", lambda dialog: dialog.accept())
        if key:
            page.add_init_script(
                f"window.origin == 'null' || sessionStorage.setItem('key', '{KEY}')"
            )
        page.goto(url + fragment)
        return page

    def close(self):
        for page in self.pages:
            # Leaving first lets the page delete its jobs.
            page.goto("about:blank")
            page.close()
        assert not self.faults


@pytest.fixture
def visit(browser, desk):
    tabs = Tabs(browser, desk)
    yield tabs.open
    tabs.close()


@pytest.fixture(scope="module")
def shared_tabs(browser, desk):
    tabs = Tabs(browser, desk)
    yield tabs
    tabs.close()
