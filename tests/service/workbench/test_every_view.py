"""One tab through every view, on small inputs. The other files go into each view thoroughly."""

import csv
import io
import json

import pytest
from playwright.sync_api import expect

from tests.bonds import example, request
from tests.cluster import until
from tests.service.workbench.driving import (
    MARKUP,
    amount,
    drop,
    enter,
    field,
    figure,
    follow,
    link,
    rows,
    settled,
    shows,
    stays_text,
    traces,
)

BOOK = """\
ID,Nominal,Size,Currency,Coupon (%),Frequency,Years,Trigger share price,Loss absorption
=2+2,1000000,3000000,EUR,7,1,5,20,Write down
<img src=x onerror=window.hacked=1>,2000000,500000,EUR,8,1,3,20,Write down
broken,1000000,1000000,EUR,seven,1,5,20,Write down
"""


@pytest.fixture(scope="module")
def page(shared_tabs, desk):
    page = shared_tabs.open("#jobs", key=False)
    expect(page.locator("#alert")).to_have_text("Enter a valid API key.")
    enter(page, "key", desk.key)
    expect(page.locator("#alert")).to_be_hidden()
    return page


def test_a_typed_yield_gives_the_price_the_spread_and_the_risk(page, desk):
    page.click("#to-bond")
    expect(page.locator("#quote-price")).to_have_value("110.250")
    page.fill("#quote-yield", "7,5")
    expect(page.locator("#bond")).to_contain_class("stale")
    page.keyboard.press("Enter")

    bond = example("prices/at1-credit") | {"quote": {"type": "yield_to_next_call", "value": 0.075}}
    yields = desk.post("v1/yields", {name: bond[name] for name in bond.keys() - {"model"}})
    greeks = desk.post("v1/greeks", bond | {"sensitivities": False})
    odds = desk.post("v1/prices", bond)["breakdown"]["extension_probability"]
    expect(page.locator("#quote-price")).to_have_value(f"{yields['clean_price']:.3f}")
    expect(page.locator("#quote-spread")).to_have_value(f"{1e4 * greeks['z_spread']:.1f}")
    shows(page, "price", "Extension odds", f"{odds:.1%}")
    shows(page, "greeks", "DV01", f"{greeks['dv01']:.4g}")
    assert desk.key not in page.url


def test_faults_stand_beside_their_fields_and_leave_no_number(page, desk):
    bond = request()
    bond["term_sheet"]["name"] = MARKUP
    follow(page, "bond", request=bond, beside={"unfitted": True})
    shows(page, "price", "Clean price", f"{desk.post('v1/prices', bond)['clean_price']:.3f}")
    expect(page.locator("#quote h3")).to_have_text(MARKUP)
    assert stays_text(page)

    enter(page, "/term_sheet/coupon/rate", "825")
    expect(field(page, "/term_sheet/coupon/rate:error")).to_have_text("Must be below 100%.")
    expect(page.locator("#price")).to_contain_text("Not priced.")
    expect(page.locator("#bond :is(dd, td, .plot:not(#curve *))")).to_have_count(0)
    expect(page.locator("#quote-price")).to_have_value("")


def test_a_file_is_corrected_valued_sorted_and_downloaded(page, desk):
    shared = {name: request()[name] for name in ("market", "model")}
    page.click("#to-book")
    enter(page, "book:json", json.dumps(shared))
    drop(page, "book-reading", BOOK)
    expect(page.locator("#book-reading")).to_contain_text("C (Size)")
    field(page, "book-reading-B").select_option("ignore")
    expect(page.locator("#book-reading .body")).not_to_contain_text("3 rows read")
    page.locator("#book-reading").get_by_label("Column", exact=True).fill("Size")
    page.locator("#book-reading").get_by_role("combobox", name="is").select_option("nominal")
    page.get_by_role("button", name="Apply").click()

    options = {"column_map": ["B=ignore", "C=nominal"]}
    read = desk.client.post("v1/files/portfolio", params=options, content=BOOK).json()["request"]
    result = desk.result_of({"type": "portfolio", "request": read | shared})
    shows(page, "totals", "Market value", amount(result["totals"][0]["market_value"]))
    expect(figure(page, "totals", "Market value")).to_contain_text("incomplete")
    page.locator("#positions").get_by_role("button", name="Value").click()
    small, large, broken = rows(page, "positions")
    values = [amount(each["market_value"]) for each in result["positions"][:2]]
    assert [large["Value"], small["Value"]] == values
    assert (broken["Position"], "oupon" in broken["failure"]) == ("broken", True)
    assert stays_text(page)

    with page.expect_download() as download:
        page.get_by_role("button", name="the positions").click()
    saved = list(csv.DictReader(io.StringIO(download.value.path().read_text("utf-8-sig"))))
    assert (saved[0]["id"], amount(float(saved[0]["market_value"]))) == ("'=2+2", values[0])

    page.get_by_role("link", name="=2+2").click()
    shows(page, "price", "Clean price", f"{result['positions'][0]['price']['clean_price']:.3f}")


def test_a_study_is_drawn_again_from_its_edited_inputs(page, desk):
    page.goto(desk.url + link("studies", study="waterfall"))
    settled(page, "study")
    enter(page, "study/loss", "5")
    result = desk.post("v1/waterfalls", example("waterfalls/partial-conversion") | {"loss": 5})
    shows(page, "study", "Dilution", f"{result['holders_share']:.1%}")
    assert traces(page, "study")["CoCo"]["y"][2] == result["after_conversion"]["coco"]


def test_no_view_has_left_a_job_and_a_stored_one_is_read_and_deleted(page, desk):
    until(lambda: not desk.jobs())
    job = desk.finished({"type": "price", "request": request()})
    page.keyboard.press("Alt+4")
    page.locator(f"#Result-{job['id']}").click()
    shows(page, "result", "Clean price", f"{job['result']['clean_price']:.3f}")
    page.locator(f"#Delete-{job['id']}").click()
    expect(page.locator("#result")).to_be_hidden()
    assert not desk.jobs()
