"""The Book view, against the API's own answers."""

import io
import json
import re

import openpyxl
import pytest
from playwright.sync_api import expect

from cocopricing.files.bonds.columns import _COLUMNS
from tests.bonds import example, request
from tests.cluster import until
from tests.service.workbench.driving import (
    amount,
    drop,
    enter,
    field,
    link,
    rows,
    settled,
    shows,
    traces,
)

pytestmark = pytest.mark.thorough

MORNING = example("book/morning")
MARKETS = {"marks"}.union(*(each["market_names"] for each in MORNING["request"]["positions"]))


@pytest.fixture(scope="module")
def morning(desk):
    """The example book, valued by the service from its stored names."""
    desk.post("v1/instruments", example("instruments/real-issues"))
    for name in MARKETS:
        desk.client.put(f"v1/markets/{name}", json=example(f"markets/{name}"))
    return desk.finished(MORNING)


def test_the_example_is_the_book_that_the_service_makes_of_the_same_names(desk, morning, visit):
    page, result = visit(link("book", example="book")), morning["result"]
    total = result["reporting_total"]
    shows(page, "totals", "Market value", amount(total["market_value"]))
    for shown, own in zip(rows(page, "positions"), result["positions"], strict=True):
        assert (shown["Position"], shown["Value"]) == (own["id"], amount(own["market_value"]))
        assert shown["Yield"] == f"{100 * own['price']['yield_to_redemption']:.3f}"
        assert shown["bank crisis"] == amount(own["stress_pnl"]["bank crisis"])
    stresses = {row["Stress"]: row["All, in EUR"] for row in rows(page, "stresses")}
    assert stresses == {name: amount(gain) for name, gain in total["stress_pnl"].items()}
    for note in result["warnings"] + total["warnings"]:
        expect(page.locator("#totals .body > .warning")).to_contain_text(note["detail"])

    dollars = [each for each in result["positions"] if each["currency"] == "USD"]
    points = traces(page, "spreads")["USD"]
    assert points["x"] == pytest.approx([each["extension_probability"] for each in dollars])
    assert points["y"] == pytest.approx([1e4 * each["price"]["z_spread"] for each in dollars])
    page.select_option("#spread-axis", "years")
    years = [each["redemption"]["years"] for each in dollars]
    assert traces(page, "spreads")["USD"]["x"] == pytest.approx(years)

    page.locator("#positions").get_by_role("button", name=re.compile("^Value")).click()
    worth = sorted(result["positions"], key=lambda own: own["market_value"] * own["exchange_rate"])
    assert [row["Position"] for row in rows(page, "positions")] == [each["id"] for each in worth]
    settled(page, "rich-cheap")
    assert until(lambda: [job["id"] for job in desk.jobs()] == [morning["id"]])


def test_a_stored_run_opens_and_says_which_bonds_are_rich(desk, morning, visit):
    page = visit(link("book", job=morning["id"]))
    curves = {"USH42097FA09": "usd", "ubs-2020": "usd", "CH0506668869": "chf"}
    bonds = [
        {"instrument_id": name, "rates": example(f"markets/{curve}")["rates"]}
        for name, curve in curves.items()
    ]
    asked = {"bonds": bonds, "market_names": ["marks", "usd", "ubs"]}
    fit = desk.result_of(
        {"type": "issuer_fit", "request": asked | {"model": {"type": "at1_credit"}}}
    )
    shown = {row["Bond"]: (row["Verdict"], row["Model"]) for row in rows(page, "rich-cheap")}
    assert shown == {
        bond["id"]: (bond["verdict"].title(), f"{bond['model_clean_price']:.3f}")
        for bond in fit["bonds"]
    }

    own = morning["result"]["positions"][2]
    page.locator("#positions tr", has_text=own["id"]).locator("td").nth(2).click()
    shows(page, "price", "Loss intensity", f"{100 * own['fitted']['value']:.4g}%")
    page.go_back()
    expect(page.locator("#positions")).to_be_visible()
    assert desk.get(f"v1/jobs/{morning['id']}")["status"] == "succeeded"


def test_the_pnl_runs_from_a_kept_valuation_to_a_later_file(desk, morning, visit):
    page, held = visit("#book"), "Instrument ID,Nominal,Price\nbarclays-2023,5000000,{}\n"
    enter(page, "book/market_names", "usd, barclays")
    drop(page, "book-reading", held.format(109) + "icbc-2021,1000000,96.5\n")
    page.get_by_role("button", name="Keep this valuation").click()
    enter(page, "book/market/valuation_date", "2025-03-17")
    expect(page.locator("#book :is(dd, #positions td)")).to_have_count(0)
    drop(page, "book-reading", held.format(107.5))

    def day(date):
        return {"market_names": ["usd", "barclays"], "market": {"valuation_date": date}}

    def marked(value):
        return {"quote": {"type": "clean_price", "value": value}}

    position = {"instrument_id": "barclays-2023", "nominal": 5e6}
    asked = {
        "positions": [position | {"start": marked(109), "end": marked(107.5)}],
        "start": day("2025-03-03"),
        "end": day("2025-03-17"),
        "model": {"type": "at1_credit"},
    }
    (total,) = desk.result_of({"type": "pnl_explain", "request": asked})["totals"]
    (shown,) = rows(page, "pnl")
    for title, name in {"P&L": "pnl", "Coupons": "coupons", "Credit": "credit"}.items():
        assert shown[title] == amount(total[name])
    expect(page.locator("#pnl")).to_contain_text("only one of the two holds them: icbc-2021")

    page.select_option("#pnl-start", morning["id"])
    assert rows(page, "pnl")[0]["P&L"] == amount(total["pnl"])


def test_a_rows_own_setting_builds_on_the_books_model_as_in_an_upload(desk, visit):
    page = visit(link("book", example="file"))
    text = desk.client.get("workbench/examples/portfolio.csv").content
    files = {"job": json.dumps(example("files/portfolio")), "file": text}
    path = f"v1/jobs/{desk.client.post('v1/uploads', files=files).json()['job']['id']}"
    result = desk.get(f"{path}?wait=60")["result"]
    desk.client.delete(path)
    values = [amount(each["market_value"]) for each in result["positions"]]
    assert [row["Value"] for row in rows(page, "positions")] == values
    offered = page.locator("#book-reading-A option").evaluate_all("all => all.map(o => o.value)")
    assert set(_COLUMNS) <= set(offered)

    drop(page, "book-reading", text)
    expect(field(page, "book/market/valuation_date")).to_have_value("")
    assert all("failure" in row for row in rows(page, "positions"))


def test_a_workbook_of_300_positions_is_dropped_sorted_and_kept_over_a_reload(visit):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    header = "ID,Nominal,Coupon (%),Frequency,Years,Trigger share price,Loss absorption"
    book.active.append(header.split(","))
    for n in range(300):
        book.active.append([f"b{n}", 1e5 * (1 + n * 7 % 300), 7, 1, 1 + n % 9, 20, "Write down"])
    book.save(saved)
    page = visit("#book")
    enter(page, "book:json", json.dumps({name: request()[name] for name in ("market", "model")}))
    carried = page.evaluate_handle(
        """bytes => {
          const data = new DataTransfer();
          data.items.add(new File([new Uint8Array(bytes)], "book.xlsx"));
          return data;
        }""",
        list(saved.getvalue()),
    )
    page.dispatch_event("#totals", "drop", {"dataTransfer": carried})
    page.locator("#positions").get_by_role("button", name="Nominal").focus()
    page.keyboard.press("Enter")
    page.keyboard.press("Enter")
    expect(page.locator("#positions tbody tr")).to_have_count(300)
    nominals = [amount(1e5 * n) for n in range(300, 0, -1)]
    assert [row["Nominal"] for row in rows(page, "positions")] == nominals

    page.reload()
    page.get_by_role("button", name="Value the book").click()
    assert len(rows(page, "positions")) == 300


def test_a_corrected_reading_is_kept_by_its_headers(desk, visit):
    page, text = visit("#book"), b"Nominal,Coupon,Desk\n1000000,7,A"
    picker = page.locator("#book input[type=file][id$='-file']").first
    picker.set_input_files({"name": "book.csv", "mimeType": "text/csv", "buffer": text})
    expect(page.get_by_text("Columns that were not used: C (Desk).").first).to_be_visible()
    page.get_by_text("Correct the reading").first.click()
    page.get_by_placeholder("Letter or header").first.fill("C")
    page.get_by_role("button", name="Apply").first.click()
    page.get_by_label("Default terms").first.fill("settlement_days=2")
    page.get_by_label("Keep this reading as").first.fill("kept")
    page.get_by_role("button", name="Keep", exact=True).first.click()
    expect(page.get_by_text("Kept. Give kept")).to_be_visible()
    assert desk.get("/v1/readings/kept")["reading"] == {
        "column_map": ["Desk=ignore"],
        "defaults": ["settlement_days=2"],
    }
