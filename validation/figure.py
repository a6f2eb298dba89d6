"""One published figure, and how ours is computed and judged."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from cocopricing.calculations import CALCULATIONS
from cocopricing.progress import unwatched

Quantities = Mapping[str, Callable[..., Any]]
"""How to compute each kind of figure, given a case's changes to the paper's base case."""

CLOSE_WITHIN = 0.05
"""The largest gap, as a part of the published figure, that may be called close."""


class Status(StrEnum):
    """How ours stands to the published figure."""

    REPRODUCED = "reproduced"
    CLOSE = "close"
    FITTED = "fitted"
    EXPLAINED = "explained"
    NOT_REPRODUCED = "not reproduced"
    NOT_PRINTED = "not printed"


HELD_TO_THE_PAPER = (Status.REPRODUCED, Status.CLOSE, Status.FITTED)


@dataclass(frozen=True)
class Figure:
    source: str
    quantity: str
    case: dict[str, Any]
    published: Any
    """None where the paper gives only a plot or a direction."""
    paper_tolerance: float | list[float] | None
    """Absolute, against `published`. None where ours is not held to the paper."""
    recomputed: Any
    """By an implementation that is independent of this project's."""
    tolerance: float
    """Absolute, against `recomputed`."""
    status: Status
    notes: tuple[str, ...]
    has_fitted_inputs: bool
    """Whether an input was fitted to the paper's published outputs."""
    compute: Callable[..., Any]

    @property
    def paper(self) -> str:
        return self.source.partition(",")[0]

    def ours(self) -> Any:
        return self.compute(**self.case)

    def matches(self, ours: Any) -> bool:
        return _within(ours, self.recomputed, self.tolerance) and (
            self.paper_tolerance is None or _within(ours, self.published, self.paper_tolerance)
        )


def _within(ours: Any, expected: Any, tolerance: float | list[float]) -> bool:
    if isinstance(ours, str):
        return bool(ours == expected)
    return bool((np.abs(np.subtract(ours, expected)) <= tolerance).all())


@dataclass(frozen=True)
class Section:
    about: str
    """The base case, the conventions that were inferred, and the recomputation's precision."""
    figures: list[Figure]


def load(name: str, quantities: Quantities) -> Section:
    stored = json.loads((Path(__file__).parent / "figures" / f"{name}.json").read_text())
    texts = stored["notes"] | stored["fitted_inputs"]

    def figure(place: str, status: str, notes: list[str], **columns: Any) -> Figure:
        return Figure(
            source=f"{stored['paper']}, {place}" if place[0].islower() else place,
            status=Status(status),
            notes=tuple(texts[note] for note in notes),
            has_fitted_inputs=any(note in stored["fitted_inputs"] for note in notes),
            compute=quantities[columns["quantity"]],
            **columns,
        )

    rows = (dict(zip(stored["columns"], row, strict=True)) for row in stored["figures"])
    return Section(stored["about"], [figure(**row) for row in rows])


def run(calculation: str, document: dict[str, Any]) -> Any:
    return _run(calculation, json.dumps(document))


@cache
def _run(calculation: str, text: str) -> Any:
    row = CALCULATIONS[calculation]
    return row.run(row.request.parse(json.loads(text)), unwatched)
