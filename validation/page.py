"""The validation page, as Markdown."""

import math
import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from validation.figure import CLOSE_WITHIN, HELD_TO_THE_PAPER, Figure, Section, Status
from validation.papers import FIGURES, SECTIONS

COLUMNS = (
    "Source",
    "Figure",
    "Case",
    "Published",
    "Recomputation",
    "Ours",
    "Tolerance to the paper",
    "Tolerance to the recomputation",
    "Status",
    "Notes",
)

_MEANINGS = {
    Status.REPRODUCED: "Ours rounds to the printed figure.",
    Status.CLOSE: f"Ours misses the printed digits, by at most {CLOSE_WITHIN:.0%} of the figure.",
    Status.FITTED: "Reproduced or close, but on inputs fitted to the paper's own outputs.",
    Status.EXPLAINED: "Ours differs, and the note gives the cause.",
    Status.NOT_REPRODUCED: "Ours differs from the figure or the claim, and the cause is unknown"
    " or only suspected. That does not show the paper to be in error.",
    Status.NOT_PRINTED: "The paper gives only a plot, a formula or a direction.",
}

_READING = """\
The recomputation is a second implementation of each paper's formulas, separate from this project's
code and not shipped with it. Both were written by language models, and share one reading of each
paper and often one numerical method. Their agreement guards against slips in the code, not against
a misreading.

Tolerances are absolute, in the figure's unit. That to the recomputation is one unit of its last
digit, or the error of its method where the section says so. A case lists its changes to the paper's
base case, in the paper's symbols. `make validation` writes this page. The tests hold every row to
its tolerances, and the page to what that command writes.

## What is left out

- Most cases that are pure arithmetic on a paper's inputs or on its other figures, such as discount
  factors, balance-sheet ratios and conversions between a yield and a price.
- Reruns of a thesis's own scheme: its time steps, day counts or compounding. Some notes quote them.
- Most intermediate steps of Erismann (2015), chapter 3: swap legs, binary options and the J.P.
  Morgan tables.
- The cross-table checks of Erismann (2015), chapter 5. Its back-tests, and the estimates from
  market history in both of his theses, need data that is not published.
- The floor and trailing columns of Li (2015), table 3.2, which were not recomputed.
- Li's tail figures in chapter 3, and two of the three probabilities in her footnote 11. The
  recomputation does not reproduce them.
- The plots themselves, and Pennacchi's own paper, which were not available.
- The `at1` model, which follows no paper. [Its page](at1.md) says how it is checked.
"""


def page() -> str:
    blocks = ["# Validation", "## Summary", *_summary(), "## How to read a row"]
    blocks += [_table(("Status", "Held to", "Meaning"), map(_legend, Status)), _READING.strip()]
    for title, section in SECTIONS.items():
        blocks += [f"## {title}", *_section(section)]
    return "\n\n".join(blocks) + "\n"


def _summary() -> list[str]:
    counts = Counter(figure.status for figure in FIGURES)
    held = sum(counts[status] for status in HELD_TO_THE_PAPER)
    fitted = sum(figure.has_fitted_inputs for figure in FIGURES)
    text = (
        f"Of {len(FIGURES)} figures, {counts[Status.REPRODUCED]} are reproduced to the printed"
        f" digit and {counts[Status.NOT_REPRODUCED]} are not reproduced. All are held to a"
        f" recomputation: {held} to the paper as well, and {len(FIGURES) - held} to the"
        f" recomputation alone. {fitted} use inputs fitted to the published outputs, and none of"
        " those counts as reproduced."
    )
    papers = sorted({figure.paper for figure in FIGURES})
    rows = [_counts(paper, [f for f in FIGURES if f.paper == paper]) for paper in papers]
    header = (
        "Paper",
        "Figures",
        *(status.capitalize() for status in Status),
        "Held to the paper too",
        "Held to the recomputation alone",
        "Use fitted inputs",
    )
    return [_wrapped(text), _table(header, [*rows, _counts("**Total**", FIGURES)])]


def _counts(name: str, figures: list[Figure]) -> list[object]:
    counts = Counter(figure.status for figure in figures)
    held = sum(counts[status] for status in HELD_TO_THE_PAPER)
    fitted = sum(figure.has_fitted_inputs for figure in figures)
    by_status = [counts[status] for status in Status]
    return [name, len(figures), *by_status, held, len(figures) - held, fitted]


def _legend(status: Status) -> list[object]:
    return [status, "Both" if status in HELD_TO_THE_PAPER else "Recomputation", _MEANINGS[status]]


def _section(section: Section) -> list[str]:
    notes = list(dict.fromkeys(note for figure in section.figures for note in figure.notes))
    return [
        _wrapped(section.about),
        "\n".join(f"{number}. {note}" for number, note in enumerate(notes, 1)),
        _table(COLUMNS, (_row(figure, notes) for figure in section.figures)),
    ]


def _row(figure: Figure, notes: list[str]) -> list[object]:
    ours = figure.ours()
    case = (
        name if value is True else f"{name} {_shown(value, '.5g')}"
        for name, value in figure.case.items()
    )
    return [
        figure.source,
        figure.quantity,
        ", ".join(case),
        _shown(figure.published),
        _shown(figure.recomputed),
        _to_tolerance(ours, figure.tolerance),
        _shown(figure.paper_tolerance),
        _shown(figure.tolerance),
        figure.status if figure.matches(ours) else "MISSED",
        ", ".join(map(str, sorted(notes.index(note) + 1 for note in figure.notes))),
    ]


def _shown(value: Any, spec: str = ".13g") -> str:
    if value is None:
        return "-"
    if isinstance(value, str | bool):
        return str(value).lower() if isinstance(value, bool) else value
    return ", ".join(format(number, spec) for number in np.ravel(value))


def _to_tolerance(value: Any, tolerance: float) -> str:
    """Down to the tolerance's first digit, and to at least two decimals."""
    if isinstance(value, str):
        return value
    decimals = max(math.ceil(-math.log10(tolerance) - 1e-9), 2)
    return _shown([round(float(number), decimals) + 0.0 for number in np.ravel(value)])


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    top, *body = (f"| {' | '.join(map(str, row))} |" for row in (header, *rows))
    return "\n".join([top, "|---" * len(header) + "|", *body])


def _wrapped(text: str) -> str:
    return textwrap.fill(text, 100, break_on_hyphens=False)
