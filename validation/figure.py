"""One published figure, and how ours is computed and judged."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from cocopricing.calculations import CALCULATIONS
from cocopricing.progress import unwatched

Quantities = Mapping[str, Callable[..., Any]]
"""How to compute each kind of figure, given a case's changes to the paper's base case."""


@dataclass(frozen=True)
class Figure:
    source: str
    quantity: str
    case: dict[str, Any]
    published: Any
    """None where the paper gives only a direction."""
    recomputed: Any
    """By an implementation that is independent of this project's."""
    tolerance: float
    compute: Callable[..., Any]
    reason: str | None = None
    """Why the published figure is not the one to match."""

    @property
    def expected(self) -> Any:
        return self.recomputed if self.reason or self.published is None else self.published

    def ours(self) -> Any:
        return self.compute(**self.case)

    def matches(self, ours: Any) -> bool:
        if isinstance(ours, str):
            return bool(ours == self.expected)
        return bool((np.abs(np.subtract(ours, self.expected)) <= self.tolerance).all())


def load(name: str, quantities: Quantities) -> list[Figure]:
    stored = json.loads((Path(__file__).parent / "figures" / f"{name}.json").read_text())
    return [
        Figure(
            f"{stored['paper']}, {place}" if place[0].islower() else place,
            quantity,
            case,
            published,
            recomputed,
            tolerance,
            quantities[quantity],
            stored["reasons"][reason] if reason else None,
        )
        for place, quantity, case, published, recomputed, tolerance, reason in stored["figures"]
    ]


def run(calculation: str, document: dict[str, Any]) -> Any:
    return _run(calculation, json.dumps(document))


@cache
def _run(calculation: str, text: str) -> Any:
    row = CALCULATIONS[calculation]
    return row.run(row.request.parse(json.loads(text)), unwatched)
