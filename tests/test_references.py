"""Every work that the source or the manual cites is given in full in docs/references.md."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGE = ROOT / "docs/references.md"
SOURCES = ("cocopricing/**/*.py", "validation/**/*.py", "validation/**/*.json", "docs/*.md")

NAME = r"(?:(?:De|van) )?[A-Z](?:'[A-Z])?[^\W\d_]+(?:-[A-Z][^\W\d_]+)?"
AUTHORS = rf"{NAME}(?: et al\.|(?:, {NAME})* and {NAME})?"
YEAR = r"(?:18|19|20)\d\d"
# "Li (2015)", "Li's (2015)", "Erismann (2011, 2015)", and "(Williams, 1974)".
FORMS = (
    re.compile(rf"({AUTHORS})(?:'s)? \(({YEAR}(?:, {YEAR})*)\)"),
    re.compile(rf"\(({AUTHORS}), ({YEAR})\)"),
)


def citations(text):
    """A citation may run over two lines of a docstring or a comment."""
    text = re.sub(r"\s*\n\s*(?:# )?", " ", text)
    return {
        f"{authors} ({year})"
        for form in FORMS
        for authors, years in form.findall(text)
        for year in years.split(", ")
    }


def listed():
    return set(re.findall(r"^\| ([^|]+ \(\d{4}\)) \|", PAGE.read_text("utf-8"), re.MULTILINE))


def cited():
    return {
        citation: str(path.relative_to(ROOT))
        for pattern in SOURCES
        for path in ROOT.glob(pattern)
        if path != PAGE
        for citation in citations(path.read_text("utf-8"))
    }


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("As Erismann (2011, 2015) has it", {"Erismann (2011)", "Erismann (2015)"}),
        ("in Hilscher and Raviv's (2012) model", {"Hilscher and Raviv (2012)"}),
        ("# of Cox, Ingersoll\n    # and Ross (1985)", {"Cox, Ingersoll and Ross (1985)"}),
        ("of De Spiegeleer and Schoutens (2012)", {"De Spiegeleer and Schoutens (2012)"}),
        ("The scheme (Bank et al., 1985)", {"Bank et al. (1985)"}),
        ("O'Kane (2008); Abate and Valkó (2004)", {"O'Kane (2008)", "Abate and Valkó (2004)"}),
        ("date(1950, 1, 1)", set()),
    ],
)
def test_each_form_of_citation_is_recognised(text, found):
    assert citations(text) == found


def test_every_citation_is_listed():
    entries = listed()
    assert {citation: path for citation, path in cited().items() if citation not in entries} == {}


def test_every_entry_is_cited():
    assert listed() - cited().keys() == set()
