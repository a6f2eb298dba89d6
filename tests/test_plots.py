"""`make plots` draws the plots that the manual shows."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
MAX_BYTES = 40_000


def words_of(svg):
    """The title, labels and legend. Coordinates may differ in their last digits between hosts."""
    return re.findall(r">([^<]*[a-z]{3}[^<]*)</text>", svg.read_text("utf-8"))


@pytest.mark.thorough
def test_the_command_draws_exactly_the_plots_that_the_pages_show(tmp_path):
    run = subprocess.run(
        [sys.executable, "-m", "plots", tmp_path], cwd=ROOT, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    pages = "".join(page.read_text("utf-8") for page in ROOT.glob("docs/*.md"))
    shown = set(re.findall(r"!\[[^\]]+\]\(plots/([^)]+)\)", pages))
    assert shown
    assert {path.name for path in tmp_path.iterdir()} == shown
    assert {path.name for path in ROOT.glob("docs/plots/*.svg")} == shown
    for name in shown:
        assert words_of(tmp_path / name) == words_of(ROOT / "docs/plots" / name) != []
        assert (tmp_path / name).stat().st_size < MAX_BYTES
