"""The Bond view, against the API's own answers."""

import json
import re
import subprocess

import pytest
from playwright.sync_api import expect

from cocopricing import PriceRequest
from tests.bonds import example, price, price_of, real_issue, request
from tests.cluster import until
from tests.service.workbench.driving import (
    MARKUP,
    enter,
    field,
    figure,
    link,
    rows,
    settled,
    shows,
    traces,
)

pytestmark = pytest.mark.thorough

AT1 = example("prices/at1-credit")
TERMS = {name: AT1[name] for name in ("term_sheet", "market")}


def priced(page, result, panel="price"):
    shows(page, panel, "Clean price", f"{result.clean_price:.3f}")


def test_it_opens_on_an_at1_with_every_panel_filled_and_needs_no_key_or_prefix(service, visit):
    page = visit(url=f"{service.url}/", key=False)
    priced(page, price_of(AT1))
    for panel in ("profile", "odds", "heat-map", "curve", "term-structure"):
        assert traces(page, panel)
    assert rows(page, "cash-flows")[0]["Rate"] == "9.625"
    expect(page.locator("[id='/term_sheet/coupon/rate']")).to_be_hidden()
    expect(page.locator("#quote")).to_contain_text("first call 2029-12-15 · margin 577.5 bp")
    assert not page.locator("main .error:not(:empty)").count()


def test_every_type_of_quote_leads_back_to_the_same_price(desk, visit):
    page = visit()
    for box in ("price", "yield", "spread"):
        menu = page.locator(f"#quote-{box}-type")
        for kind in menu.locator("option:enabled").evaluate_all("all => all.map(o => o.value)"):
            menu.select_option(kind)
            expect(page.locator(f"#quote-{box}")).to_have_value(re.compile(r"\d"))
            settled(page, "quote")
            scale = {"price": 1, "yield": 100, "spread": 1e4}[box]
            quote = {"type": kind, "value": float(page.input_value(f"#quote-{box}")) / scale}
            answer = desk.post("v1/yields", TERMS | {"quote": quote})
            assert answer["clean_price"] == pytest.approx(110.25, abs=0.007), kind


def test_a_spread_is_typed_undone_and_refused_from_the_keyboard(desk, visit):
    page = visit()
    settled(page, "quote").locator("#quote-yield").focus()
    for key in ("Tab", "Tab", *"350", "Enter"):
        page.keyboard.press(key)
    quote = {"type": "z_spread_to_next_call", "value": 0.035}
    expected = f"{desk.post('v1/yields', TERMS | {'quote': quote})['clean_price']:.3f}"
    expect(page.locator("#quote-price")).to_have_value(expected)

    page.keyboard.type("9")
    page.keyboard.press("Escape")
    expect(page.locator("#quote-spread")).to_have_value("350.0")
    expect(page.locator("#bond")).not_to_contain_class("stale")

    enter(page, "quote-price", "1,025")
    expect(page.locator("#quote .body")).to_contain_text("Type a number")
    expect(page.locator("#quote-yield")).to_have_value("")
    expect(page.locator("#bond dd")).to_have_count(0)
    enter(page, "quote-price", "")
    expect(page.locator("#price")).to_contain_text("Type a price, a yield or a spread")


def test_a_slow_answer_for_an_earlier_quote_is_never_shown(desk, visit):
    page, held = visit(), []
    settled(page, "quote")
    page.route("**/v1/yields", lambda route: held.append(route), times=1)
    with page.expect_request("**/v1/yields"):
        enter(page, "quote-price", "90")
    expect(page.locator("#quote-yield")).to_have_value("")
    enter(page, "quote-price", "100")
    answer = desk.post("v1/yields", TERMS | {"clean_price": 100})
    expect(page.locator("#quote-yield")).to_have_value(f"{100 * answer['yield_to_next_call']:.3f}")
    held[0].continue_()
    shows(page, "greeks", "Loss on trigger", f"{answer['dirty_price']:.4g}")
    expect(page.locator("#quote-yield")).to_have_value(f"{100 * answer['yield_to_next_call']:.3f}")


def test_the_models_are_fitted_to_the_quote_and_one_can_be_chosen(desk, visit):
    page, model = visit(), {"type": "at1", "trigger_share_price": 60}
    market = AT1["market"] | {"volatility": 0.33, "dividend_yield": 0.03}
    other = desk.post("v1/prices", AT1 | {"market": market, "model": model})
    shown = {row["Model"]: row for row in rows(page, "comparison")}
    assert {row["Clean"] for row in shown.values() if "failure" not in row} == {"110.250"}
    assert shown["AT1"]["Must believe"] == f"PONV intensity {100 * other['fitted']['value']:.4g}%"
    assert "it reaches" in shown["Credit derivative"]["failure"]

    page.locator("#comparison").get_by_role("button", name="AT1", exact=True).click()
    shows(page, "price", "PONV intensity", f"{100 * other['fitted']['value']:.4g}%")
    expect(page.locator("#profile")).to_contain_text("Trigger 60")


def test_unfitted_models_give_their_own_prices(visit):
    page = visit(link("bond", example="equity-derivative"))
    assert rows(page, "comparison")[1]["Clean"] == f"{price().clean_price:.3f}"
    page.get_by_label("Fit every model").uncheck()
    expect(page.locator("#comparison tr", has_text="Monte Carlo")).to_contain_text("s.e.")
    shown = {row["Model"]: row["Clean"] for row in rows(page, "comparison")}
    assert shown["Credit derivative"] == f"{price('credit_derivative').clean_price:.3f}"


def test_fields_are_typed_in_their_own_units(visit):
    page, rate = visit(link("bond", example="jp-morgan")), "/term_sheet/coupon/rate"
    document = example("prices/jp-morgan")
    expect(field(page, "/market/cds/spread")).to_have_value("250")
    enter(page, rate, "8,25%")
    enter(page, "/market/cds/spread", "310")
    document["term_sheet"]["coupon"]["rate"], document["market"]["cds"]["spread"] = 0.0825, 0.031
    priced(page, price_of(document))

    enter(page, "/market/share_price", "1,040")
    expect(field(page, "/market/share_price:error")).to_contain_text("Type a number")
    enter(page, "/market/share_price", "35")
    field(page, "/term_sheet/loss_absorption").select_option("write_down")
    document["market"]["share_price"] = 35
    document["term_sheet"]["loss_absorption"] = {"type": "write_down"}
    priced(page, price_of(document))
    expect(page.locator("#bond .error:not(:empty)")).to_have_count(0)


@pytest.mark.parametrize(
    ("pasted", "points"),
    [
        ("Tenor\tYield\n6 Mo\t4,5\n2Y\t4.25%\n10 Yr\t4", {"6M": 0.045, "2Y": 0.0425, "10Y": 0.04}),
        ("5\n" * 11, {each["tenor"]: 0.05 for each in AT1["market"]["rates"]["points"]}),
    ],
)
def test_pasted_par_yields_become_the_curve(desk, visit, pasted, points):
    page = visit()
    page.get_by_text("Paste par yields").click()
    for text, fault in (("4.1\n4.2", "11 tenors"), ("5 3.9", "not a"), ("1Y .04\n2Y .04", "decim")):
        page.get_by_label("Par yields in percent").fill(text)
        page.get_by_role("button", name="Use this curve").click()
        expect(page.locator("aside .error:not(:empty)")).to_contain_text(fault)
    page.get_by_label("Par yields in percent").fill(pasted)
    page.get_by_role("button", name="Use this curve").click()

    listed = [{"tenor": tenor, "rate": rate} for tenor, rate in points.items()]
    market = AT1["market"] | {"rates": AT1["market"]["rates"] | {"points": listed}}
    spread = desk.post("v1/prices", AT1 | {"market": market})["z_spread"]
    expect(page.locator("#quote-spread")).to_have_value(f"{1e4 * spread:.1f}")
    assert traces(page, "curve")["Par"]["y"] == pytest.approx([*points.values()])


def test_a_stored_bond_opens_without_the_last_ones_quote_share_or_curve(desk, visit):
    desk.client.put("v1/instruments/caixabank-2024", json=real_issue("caixabank-2024"))
    for name in ("eur", "marks"):
        desk.client.put(f"v1/markets/{name}", json=example(f"markets/{name}"))
    page = visit()
    settled(page, "price")
    enter(page, "instrument-id", "mine")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#library-message")).to_have_text("Saved the term sheet as mine.")
    assert desk.get("v1/instruments/mine")["term_sheet"] == AT1["term_sheet"]

    page.select_option("#instrument", "caixabank-2024")
    page.get_by_role("button", name="Open").click()
    expect(page.locator("#quote h3")).to_contain_text("CaixaBank")
    expect(page.locator("#quote-price")).to_have_value("")
    expect(page.locator("#bond :is(dd, .plot), [id='/market/share_price']")).to_have_count(0)
    for name in ("eur", "marks"):
        page.select_option("#stored-market", name)
        page.get_by_role("button", name="Load").click()
        expect(page.locator("#library-message")).to_contain_text(f"Loaded {name}")
    named = {"instrument_id": "caixabank-2024", "market_names": ["eur", "marks"]}
    answer = desk.post("v1/prices", named | {"model": AT1["model"]})
    shows(page, "price", "Loss intensity", f"{100 * answer['fitted']['value']:.4g}%")

    other = visit(link("bond", request=named | {"model": AT1["model"]}))
    expect(other.locator("#quote-price")).to_have_value(f"{answer['clean_price']:.3f}")


def test_a_reload_and_a_copied_link_restore_the_view_and_hold_no_key(desk, visit):
    page = visit()
    enter(page, "/term_sheet/name", "Société ✓")
    enter(page, "quote-yield", "8")
    expect(page.locator("#quote-price")).to_have_value(re.compile(r"\d"))
    clean = page.input_value("#quote-price")
    page.get_by_role("button", name="Copy link").click()
    copied = until(page.locator("#copy-text").input_value)
    page.reload()
    for tab in (page, visit(copied.removeprefix(desk.url))):
        expect(tab.locator("#quote h3")).to_have_text("Société ✓")
        expect(tab.locator("#quote-price")).to_have_value(clean)

    keyless = visit(copied.removeprefix(desk.url), key=False)
    expect(keyless.locator("#alert")).to_have_text("Enter a valid API key.")
    enter(keyless, "key", desk.key)
    expect(keyless.locator("#quote-price")).to_have_value(clean)
    damaged = visit(copied.removeprefix(desk.url)[:200])
    expect(damaged.locator("#alert")).to_contain_text("This link is damaged")


def test_a_pasted_request_with_its_nulls_written_out_fills_the_form(visit):
    page, document = visit(link("bond", example="li")), example("prices/caixabank-2024")
    settled(page, "price")
    enter(page, ":json", PriceRequest.parse(document).model_dump_json())
    priced(page, price_of(document))
    expect(field(page, "/term_sheet/schedule/issue_date")).to_have_value("2024-01-16")


def test_markup_stays_text_in_the_curl_command_and_the_key_is_left_out(desk, visit):
    page = visit(link("bond", example="equity-derivative"))
    field(page, "/term_sheet:add").select_option("name")
    enter(page, "/term_sheet/name", MARKUP)
    expect(page.locator("#quote h3")).to_have_text(MARKUP)
    settled(page, "price").get_by_text("Copy as curl").click()
    command = until(page.locator("#copy-text").input_value)
    assert ("$COCO_API_KEY" in command, desk.key in command) == (True, False)
    script = f"curl() {{ printf '%s\\n' \"$@\"; }}; {command}"
    url, *_, body = subprocess.check_output(["sh", "-c", script], text=True).splitlines()
    assert json.loads(body)["term_sheet"]["name"] == MARKUP
    assert desk.post(url, json.loads(body))["clean_price"] == price().clean_price


def test_a_simulation_is_watched_and_leaves_no_job_however_it_ends(desk, visit):
    desk.clear_jobs()
    page = visit(link("bond", example="credit-derivative"))
    page.get_by_role("button", name="Start").click()
    priced(page, price("monte_carlo", paths=1_000_000), "simulation")

    page.get_by_label("Paths").select_option("100 million")
    expect(figure(page, "simulation", "Clean price")).to_have_count(0)
    for end in (page.get_by_role("button", name="Cancel").click, lambda: page.goto("about:blank")):
        page.get_by_role("button", name="Start").click()
        expect(page.locator("#simulation .status")).to_have_text(re.compile(r"[1-9]\d?%"))
        end()
        assert until(lambda: not desk.jobs())


def test_a_job_whose_id_was_lost_to_a_reload_is_found_and_deleted(desk, visit):
    desk.clear_jobs()
    page, accepted = visit("#jobs"), []
    page.route("**/v1/jobs", lambda route: accepted.append(route.fetch().json()), times=1)
    page.click("#to-studies")
    until(lambda: page.wait_for_timeout(20) or accepted)
    assert [job["id"] for job in desk.jobs()] == [accepted[0]["id"]]
    page.reload()
    assert traces(page, "study")
    assert until(lambda: not desk.jobs())


def test_a_service_that_stops_leaves_no_number(desk, visit):
    page = visit(link("bond", request=request()))
    settled(page, "price")
    desk.api.stop()
    enter(page, "/market/share_price", "30")
    expect(page.locator("#price .body")).to_have_text("The service does not answer.")
    expect(page.locator("#bond dd")).to_have_count(0)
    expect(page.locator("#quote-price")).to_have_value("")

    desk.api.keep_running()
    until(lambda: desk.client.get("readyz").is_success)
    enter(page, "/market/share_price", "30")
    priced(page, price(share_price=30))
