"""Prints the validation page. Fails if any figure is missed."""

import sys
from typing import Any

import numpy as np

from validation.figure import Figure
from validation.papers import PAPERS

_INTRODUCTION = """\
# Validation

Each published figure beside ours. `make validation` writes this page, and the tests hold every row.

Many published figures are wrong. Where a row has a note, ours is held to an independent
recomputation of the paper's own formulas, and the note says why. A case lists its changes to
the paper's base case, in the paper's symbols. A dash is a figure that the paper only plots.
"""


def _shown(value: Any) -> str:
    if value is None or isinstance(value, str | bool):
        return "-" if value is None else str(value).lower() if value is False else str(value)
    return ", ".join(
        f"{x:.2f}" if abs(x) > 1e5 else f"{round(x, 6) + 0:.5g}" for x in np.ravel(value)
    )


def _section(title: str, figures: list[Figure]) -> tuple[list[str], int]:
    reasons = list(dict.fromkeys(figure.reason for figure in figures if figure.reason))
    noted = sum(bool(figure.reason) for figure in figures)
    lines = [f"## {title}", "", f"{len(figures)} figures, of which {noted} have a note.", ""]
    lines += [f"{number}. {reason}" for number, reason in enumerate(reasons, 1)]
    lines += [
        "",
        "| Source | Figure | Case | Published | Ours | Note |",
        "|---|---|---|---|---|---|",
    ]
    missed = 0
    for figure in figures:
        ours = figure.ours()
        missed += not figure.matches(ours)
        case = ", ".join(
            name if value is True else f"{name} {_shown(value)}"
            for name, value in figure.case.items()
        )
        note = str(reasons.index(figure.reason) + 1) if figure.reason else ""
        cells = (figure.source, figure.quantity, case, _shown(figure.published), _shown(ours))
        lines.append(f"| {' | '.join(cells)} | {note if figure.matches(ours) else 'MISSED'} |")
    return lines, missed


def main() -> int:
    print(_INTRODUCTION, end="")
    missed = 0
    for title, figures in PAPERS.items():
        lines, count = _section(title, figures)
        print("", *lines, sep="\n")
        missed += count
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
