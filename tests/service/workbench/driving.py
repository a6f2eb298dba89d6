"""What a user does to the workbench, and reads from it."""

import base64
import json
from decimal import ROUND_HALF_UP, Decimal

from playwright.sync_api import expect

MARKUP = """<img src=x onerror="window.hacked=1"><b>it's</b> $(id)"""

_ROWS = """table => {
  const titles = [...table.tHead.rows[0].cells].map(
    (cell) => (cell.querySelector("button") ?? cell).firstChild.textContent);
  return [...table.tBodies[0].rows].map((row) => Object.fromEntries(
    [...row.cells].map((cell, n) => [cell.matches(".failure") ? "failure" : titles[n],
      cell.textContent])));
}"""


def link(view, **state):
    text = base64.urlsafe_b64encode(json.dumps(state).encode()).decode()
    return f"#{view}/{text.rstrip('=')}"


def follow(page, view, **state):
    page.evaluate("link => { location.hash = link }", link(view, **state))


def field(page, name):
    """Unfolds whatever hides it."""
    control = page.locator(f"[id='{name}']")
    control.evaluate("e => { while ((e = e.parentElement?.closest('details'))) e.open = true }")
    return control


def enter(page, name, text):
    field(page, name).fill(text)
    field(page, name).blur()


def settled(page, panel):
    expect(page.locator(f"#{panel}")).to_have_attribute("aria-busy", "false")
    return page.locator(f"#{panel}")


def figure(page, panel, label):
    return page.locator(f"#{panel} dt:text-is('{label}') + dd")


def shows(page, panel, label, text):
    expect(figure(page, panel, label)).to_contain_text(text)
    settled(page, panel)


def rows(page, panel, nth=0):
    """Each as its cells by their columns' titles."""
    table = page.locator(f"#{panel}[aria-busy=false] table").nth(nth)
    return table.evaluate(_ROWS)


def traces(page, panel, nth=0):
    """What a plot has drawn, by name."""
    plot = page.locator(f"#{panel}[aria-busy=false] .plot:has(.main-svg)").nth(nth)
    drawn = plot.evaluate("plot => plot.data")
    return {trace.get("name"): trace for trace in drawn}


def drop(page, panel, text, name="book.csv"):
    data = text.encode() if isinstance(text, str) else text
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": data}
    page.locator(f"#{panel}-file").set_input_files(file)


def amount(value):
    """A half rounds away from zero, as a browser rounds it."""
    return f"{int(Decimal(value).to_integral_value(ROUND_HALF_UP)):,}"


def stays_text(page):
    return page.evaluate("!window.hacked && !document.querySelector('main img')")
