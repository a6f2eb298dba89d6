"""How a long calculation is watched and stopped."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Called between short batches with the share of the work done. It raises to stop the work."""


def unwatched(done: float) -> None:
    """The progress callback of a caller who is not watching."""


def part_of(progress: Progress, index: int, parts: int) -> Progress:
    """The callback for part `index` of a calculation made of `parts` equal parts."""
    return lambda done: progress((index + done) / parts)
