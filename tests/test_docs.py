"""The README and the manual: what they show runs, and what they name exists."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from service.settings import ENV_PREFIX, Settings
from tests.cluster import ENVIRONMENT
from tests.service.test_published import ROOT, SPEC

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"```(sh|python)\n(.*?)```(?:\s*```json\n(.*?)```)?", re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def agrees(shown, answer):
    """Fields may be left out, and numbers rounded."""
    if isinstance(shown, dict):
        return all(name == "..." or agrees(value, answer[name]) for name, value in shown.items())
    if isinstance(shown, list):
        return len(shown) == len(answer) and all(map(agrees, shown, answer))
    if isinstance(shown, float):
        return round(answer, len(repr(shown).partition(".")[2])) == shown
    return shown == answer


def output_of(language, code, url):
    code = code.replace("localhost:8000", url).replace(
        ".venv/bin/", f"{Path(sys.executable).parent}/"
    )
    run = subprocess.run(
        [sys.executable if language == "python" else "sh", "-c", code],
        cwd=ROOT,
        env=ENVIRONMENT | {"COCO_URL": url, "no_proxy": "*"},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert run.returncode == 0, code + run.stderr
    return run.stdout


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name
)
def test_the_requests_that_a_page_shows_give_the_answers_that_it_shows(service, page):
    for language, code, shown in BLOCK.findall(page.read_text()):
        output = output_of(language, code, service.url)
        if language == "python":
            assert output.splitlines() == re.findall(r"print\(.*  # (.*)", code)
        elif shown:
            assert agrees(json.loads(shown), json.loads(output)), output
        elif code.startswith("curl"):
            assert "code" not in json.loads(output), output


@each_page
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall("^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings
            ]


@each_page
def test_the_routes_and_examples_that_a_page_names_exist(page):
    routes = [re.sub(r"\{\w+\}", "[^/]+", route) for route in SPEC["paths"]]
    for named in re.findall(r"/v1/[\w/{}.-]*[\w}](?![\w/-])", page.read_text()):
        assert any(re.fullmatch(route, named) for route in routes), named
    for named in re.findall(r"examples/[\w/*.-]*\w", page.read_text()):
        assert [*ROOT.glob(named)], named


def test_every_setting_is_documented():
    page = (ROOT / "docs/operations.md").read_text()
    assert not [name for name in Settings.model_fields if ENV_PREFIX + name.upper() not in page]
