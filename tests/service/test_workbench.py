"""The workbench in headless Chromium. Expected prices are the library's own."""

import json
import re
import subprocess

import pytest
from playwright.sync_api import expect, sync_playwright

from cocopricing import PriceRequest
from tests.bonds import example, price, price_of
from tests.cluster import until
from tests.tools import program

MARKUP = """<img src=x onerror="window.hacked=1"><b>it's</b> $(id)"""
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    path = program("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--no-proxy-server"])


@pytest.fixture
def visit(browser):
    """Opens the page. A script's error, or a request to any other host, fails the test."""
    faults, pages = [], []

    def open_page(url, name=None, width=1440):
        pages.append(page := browser.new_page(viewport={"width": width, "height": 900}))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda line: "Content Security" in line.text and faults.append(line))
        page.on("request", lambda sent: sent.url.startswith(url) or faults.append(sent.url))
        page.goto(url)
        if name:
            expect(page.locator("#price dd").first).to_be_visible()
            page.select_option("#example", name)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert not faults


def field(page, pointer):
    return page.locator(f"[id='{pointer}']")


def enter(page, pointer, text):
    field(page, pointer).fill(text)
    field(page, pointer).blur()


def shows(page, result, panel="price"):
    expect(page.locator(f"#{panel} dd").first).to_contain_text(f"{result.clean_price:.3f}")
    expect(page.locator(f"#{panel}")).to_have_attribute("aria-busy", "false")


@pytest.mark.parametrize("width", [1440, pytest.param(375, marks=pytest.mark.thorough)])
def test_an_at1_fills_every_panel_and_fits_the_screen(service, visit, width):
    page = visit(service.url, width=width)
    shows(page, price_of(example("prices/at1-barclays-2023")))
    for panel in ("profile", "odds", "heat-map", "term-structure"):
        expect(page.locator(f"#{panel} .main-svg").first).to_be_visible()
    expect(page.locator("#profile")).to_contain_text("Trigger 60")
    expect(page.locator("#greeks")).to_contain_text("Delta")
    expect(page.locator("#cash-flows tbody tr").first).to_contain_text("9.625%")
    expect(page.locator("#comparison tr", has_text="Monte Carlo")).to_contain_text("s.e.")
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert not page.locator("main .error").count()


def test_percents_are_typed_as_percents_and_errors_stand_beside_their_fields(service, visit):
    page, rate = visit(service.url, "equity-derivative"), "/term_sheet/coupon/rate"
    expect(field(page, rate)).to_have_value("7")
    field(page, rate).fill("8,25%")
    expect(page.locator("main")).to_have_class("stale")
    field(page, rate).blur()
    shows(page, price(coupon=0.0825))

    enter(page, rate, "825")
    enter(page, "/market/share_price", "1,040")
    expect(field(page, f"{rate}:error")).to_have_text("Must be below 100%.")
    expect(field(page, "/market/share_price:error")).to_contain_text("Type a number")
    expect(page.locator("#price")).to_contain_text("Not priced.")
    expect(page.locator("main dd, main .plot, main td")).to_have_count(0)

    enter(page, rate, "7")
    enter(page, "/market/share_price", "35")
    field(page, "/term_sheet/loss_absorption").select_option("write_down")
    shows(page, price(share_price=35, absorption={"type": "write_down"}))
    expect(page.locator("#form .error:not(:empty)")).to_have_count(0)
    page.get_by_role("button", name="Credit derivative", exact=True).click()
    shows(page, price("credit_derivative", share_price=35, absorption={"type": "write_down"}))


def test_a_pasted_request_with_its_nulls_written_out_fills_the_form(service, visit):
    page, document = visit(service.url, "li"), example("prices/caixabank-2024")
    page.get_by_text("As JSON").click()
    enter(page, "json", PriceRequest.parse(document).model_dump_json())
    shows(page, price_of(document))
    expect(field(page, "/term_sheet/schedule/issue_date")).to_have_value("2024-01-16")


def test_markup_in_a_name_stays_text_in_the_page_and_in_the_curl_command(service, visit):
    page = visit(service.url, "equity-derivative")
    field(page, "/term_sheet:add").select_option("name")
    enter(page, "/term_sheet/name", MARKUP)
    expect(page.locator("#price h3")).to_contain_text(MARKUP)
    assert (
        page.evaluate("[window.hacked, document.querySelector('#price :is(b, img)')]") == [None] * 2
    )

    page.locator("#price").get_by_text("Copy as curl").click()
    expect(page.locator("#curl")).to_be_visible()
    command = page.locator("#curl textarea").input_value()
    script = f"curl() {{ printf '%s\\n' \"$@\"; }}; {command}"
    url, *_, body = subprocess.check_output(["sh", "-c", script], text=True).splitlines()
    assert json.loads(body)["term_sheet"]["name"] == MARKUP
    assert (
        service.client.post(url, json=json.loads(body)).json()["clean_price"] == price().clean_price
    )


def test_a_simulation_is_watched_to_its_end_or_cancelled(service, visit):
    page = visit(service.url, "credit-derivative")
    page.get_by_role("button", name="Start").click()
    shows(page, price("monte_carlo", paths=1_000_000), "simulation")

    page.get_by_label("Paths").select_option("100 million")
    with page.expect_response(lambda got: "100000000" in (got.request.post_data or "")) as posted:
        page.get_by_role("button", name="Start").click()
    expect(page.locator("#simulation .status")).to_have_text(re.compile(r"[1-9]\d?%"))
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#simulation")).to_contain_text("Cancelled.")
    assert service.finished(posted.value.json())["status"] == "cancelled"


def test_a_key_is_asked_for_and_never_copied(cluster, visit):
    api = cluster.start_api(COCO_API_KEYS="desk:s3cret")
    page = visit(cluster.url)
    expect(page.locator("#alert")).to_have_text("Enter a valid API key.")
    page.get_by_label("API key").fill("s3cret")
    page.get_by_label("API key").blur()
    shows(page, price_of(example("prices/at1-barclays-2023")))
    expect(page.locator("#alert")).to_be_hidden()
    page.locator("#price").get_by_text("Copy as curl").click()
    command = until(page.locator("#curl textarea").input_value)
    assert ("$COCO_API_KEY" in command, "s3cret" in command) == (True, False)

    page.keyboard.press("Escape")
    api.stop()
    enter(page, "/market/share_price", "300")
    expect(page.locator("#price .body")).to_have_text("The service does not answer.")
