"""Every published figure of the validation page, through the public request types."""

import pytest

from validation.papers import PAPERS

FIGURES = [figure for figures in PAPERS.values() for figure in figures]


@pytest.mark.parametrize(
    "figure", FIGURES, ids=lambda figure: f"{figure.source}: {figure.quantity}"
)
def test_published_figure(figure):
    ours = figure.ours()
    assert figure.matches(ours), f"{ours} against {figure.expected} for {figure.case}"
