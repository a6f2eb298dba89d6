"""Every view on a phone, in the dark, and to someone who cannot see it."""

import pytest
from playwright.sync_api import expect

from tests.service.workbench.driving import link, traces

pytestmark = pytest.mark.thorough

UNNAMED = """() => [...document.querySelectorAll("input, select, textarea, button")]
  .filter((each) => !each.hidden && !each.labels.length && !each.ariaLabel)
  .filter((each) => !each.matches("button") || !each.textContent)
  .map((each) => each.outerHTML)"""


@pytest.mark.parametrize(
    ("fragment", "panel"),
    [
        ("#bond", "term-structure"),
        (link("book", example="book"), "rich-cheap"),
        (link("studies", study="asset-risk"), "study"),
        ("#jobs", "markets"),
    ],
    ids=["bond", "book", "studies", "jobs"],
)
def test_a_view_fits_a_phone_and_names_its_controls(visit, fragment, panel):
    page = visit(fragment, width=360)
    expect(page.locator(f"#{panel}[aria-busy=false] .body > *").first).to_be_visible()
    page.evaluate("document.querySelectorAll('details').forEach((each) => { each.open = true })")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert not page.evaluate(UNNAMED)


def test_a_plot_follows_the_page_from_light_to_dark(visit):
    page = visit(link("studies", study="waterfall"), color_scheme="light")
    light = traces(page, "study")["CoCo"]["marker"]["color"]
    page.emulate_media(color_scheme="dark")
    expect(page.locator("#study .bars").last.locator("path").first).to_have_css(
        "fill", "rgb(227, 171, 71)"
    )
    assert traces(page, "study")["CoCo"]["marker"]["color"] != light


def test_only_the_pages_own_files_are_served(client):
    assert client.get("/workbench/bond/view.js").is_success
    for name in ("index.html", "bond", "..%2Fapp.py", "examples/..%2F..%2Fpyproject.toml"):
        assert client.get(f"/workbench/{name}").status_code == 404
