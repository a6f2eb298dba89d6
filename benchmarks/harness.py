"""Timing, and the row that each benchmark reports."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

Value = TypeVar("Value")


@dataclass(frozen=True, kw_only=True)
class Row:
    """One comparison with a peer in the same run."""

    work: str
    ours: str
    peer: str
    ratio: float
    """How many times better than the peer."""
    target: float | None = None
    accuracy: str = "not in question"
    accurate: bool = True

    @property
    def verdict(self) -> str:
        if not self.accurate:
            return "WRONG"
        if self.target is None:
            return "no target"
        return f"target {self.target:,g} {'met' if self.ratio >= self.target else 'MISSED'}"

    def __str__(self) -> str:
        ratio = f"{self.ratio:,.0f}" if self.ratio >= 100 else f"{self.ratio:.3g}"
        return (
            f"{self.work}\n  ours:     {self.ours}\n  peer:     {self.peer}\n"
            f"  accuracy: {self.accuracy}\n  ratio:    {ratio} ({self.verdict})\n"
        )


def timed(work: Callable[[], Value], repeats: int = 3) -> tuple[float, Value]:
    """The least CPU time of `repeats` runs, in seconds, and what the last one returned."""
    least = float("inf")
    for _ in range(repeats):
        start = time.process_time()
        value = work()
        least = min(least, time.process_time() - start)
    return least, value
