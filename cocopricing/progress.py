"""How a long calculation is watched and stopped."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

Item = TypeVar("Item")

Progress = Callable[[float], None]
"""Called between short batches with the share of the work done. It raises to stop the work."""


def unwatched(done: float) -> None:
    """The progress callback of a caller who is not watching."""


def part_of(progress: Progress, index: int, parts: int) -> Progress:
    """The callback for part `index` of a calculation made of `parts` equal parts."""
    return lambda done: progress((index + done) / parts)


def each_part(items: Sequence[Item], progress: Progress) -> Iterator[tuple[Item, Progress]]:
    """Each item with its own callback, reporting as each one ends."""
    for index, item in enumerate(items):
        yield item, progress if progress is unwatched else part_of(progress, index, len(items))
        progress((index + 1) / len(items))


class Stages:
    """A callback for work in about so many stages. It reports those that have ended."""

    def __init__(self, progress: Progress, expected: int) -> None:
        self._progress, self._expected, self._ended = progress, expected, 0

    def __call__(self, done: float) -> None:
        self._progress(self._ended / self._expected)

    def end_stage(self) -> None:
        self._ended = min(self._ended + 1, self._expected - 1)
        self(0.0)


def counting(progress: Progress, expected: int) -> Iterator[Progress]:
    """A callback for each step of a calculation that expects about this many steps."""
    for index in range(expected - 1):
        yield part_of(progress, index, expected)
        progress((index + 1) / expected)
    while True:
        progress(1 - 1 / expected)
        yield lambda done: progress(1 - 1 / expected)
