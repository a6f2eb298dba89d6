"""The validation page: its figures, the status that each is given, and the committed copy."""

from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

from validation.figure import CLOSE_WITHIN, HELD_TO_THE_PAPER, Status
from validation.page import COLUMNS, page
from validation.papers import FIGURES

COMMITTED = Path(__file__).parents[1] / "docs" / "validation.md"
OURS, TOLERANCE = COLUMNS.index("Ours"), COLUMNS.index("Tolerance to the recomputation")


@pytest.mark.parametrize(
    "figure", FIGURES, ids=lambda figure: f"{figure.source}: {figure.quantity}"
)
def test_published_figure(figure):
    ours = figure.ours()
    assert figure.matches(ours), f"{ours} against {figure}"


def half_the_last_digit(published):
    digits = [Decimal(repr(number)).as_tuple().exponent for number in np.ravel(published).tolist()]
    return 0.5000001 * 10.0 ** np.array(digits)


def test_only_a_figure_held_to_its_printed_digits_is_called_reproduced():
    for figure in FIGURES:
        if figure.status == Status.REPRODUCED and not isinstance(figure.published, str):
            assert (figure.paper_tolerance <= half_the_last_digit(figure.published)).all(), figure


def test_a_gap_that_is_large_against_the_figure_is_not_counted_as_agreement():
    for figure in FIGURES:
        if figure.status in (Status.CLOSE, Status.FITTED):
            gap = np.abs(np.subtract(figure.ours(), figure.published))
            near = gap <= CLOSE_WITHIN * np.abs(figure.published)
            assert (near | (gap <= half_the_last_digit(figure.published))).all(), figure


def test_each_status_has_the_tolerance_and_the_notes_that_it_claims():
    for figure in FIGURES:
        held = figure.status in HELD_TO_THE_PAPER
        assert (figure.paper_tolerance is not None) == held, figure
        assert (figure.status == Status.FITTED) == (held and figure.has_fitted_inputs), figure
        assert figure.notes or figure.status in (Status.REPRODUCED, Status.NOT_PRINTED), figure
        assert figure.published is None or figure.status != Status.NOT_PRINTED, figure


def same_but_for_noise(committed, written):
    """Only our own figure may move between machines, and only by a rounding of its tolerance."""
    if committed == written:
        return True
    old, new = committed.split(" | "), written.split(" | ")
    if not len(old) == len(new) == len(COLUMNS):
        return False
    if old[:OURS] + old[OURS + 1 :] != new[:OURS] + new[OURS + 1 :]:
        return False
    was, now = ([float(number) for number in row[OURS].split(",")] for row in (old, new))
    return was == pytest.approx(now, rel=0, abs=1.01 * float(new[TOLERANCE]))


def test_the_committed_page_is_what_the_generator_writes():
    committed, written = COMMITTED.read_text().splitlines(), page().splitlines()
    assert len(committed) == len(written), "Run `make validation`."
    stale = [pair for pair in zip(committed, written, strict=True) if not same_but_for_noise(*pair)]
    assert not stale, "Run `make validation`."


@pytest.mark.parametrize(
    ("ours", "status", "same"),
    [("0.091", "close", True), ("0.093", "close", False), ("0.09", "reproduced", False)],
)
def test_the_comparison_of_pages_forgives_only_the_last_digit_of_ours(ours, status, same):
    row = "| Li | loss |  | 0.22 | 0.09 | {} | - | 0.001 | {} | 1 |".format
    assert same_but_for_noise(row("0.09", "close"), row(ours, status)) == same
