"""What the simulated models share: how many paths to run, and the error that is left."""

import math
from collections.abc import Callable, Iterator
from typing import Annotated, Self

from pydantic import Field, PrivateAttr

from cocopricing.contracts.base import Contract
from cocopricing.contracts.fields import WHOLE, Seed
from cocopricing.contracts.notes import Note
from cocopricing.errors import AccuracyError, Fault
from cocopricing.models.case import MAX_PATH_STEPS
from cocopricing.models.risk_factors import Request
from cocopricing.models.valuation import Sampling
from cocopricing.numerics.monte_carlo.blocks import BLOCK_PATHS, BlockRun, Segment
from cocopricing.progress import Progress

DEFAULT_PATHS = 100_000
MAX_PATHS = 2_000_000_000
_PILOT_PATHS = 64 * BLOCK_PATHS
_FEW_PATHS = 30
_SEGMENT_STEPS = 4e7
_MAX_SEGMENTS = 500

_RARE_OUTCOME = Note(
    code="rare_outcome",
    detail=f"Fewer than {_FEW_PATHS} paths triggered, or fewer survived, so the standard error is"
    " itself uncertain and has been widened. Use more paths.",
)


class SamplingSettings(Contract):
    """The size and seed of a simulation."""

    paths: Annotated[int, Field(ge=100, le=MAX_PATHS), WHOLE] | None = None
    """Paths to simulate. 100,000 if neither this nor `target_error` is given."""
    target_error: Annotated[float, Field(ge=1e-6, le=100)] | None = None
    """Simulate until the price's standard error, per 100, is this or less. In place of `paths`."""
    seed: Seed = 0
    """The same seed gives the same answer."""

    _segments: list[Segment] | None = PrivateAttr(default=None)

    def with_segments(self, segments: list[Segment]) -> Self:
        """The same settings, for a run whose `segment_bounds` have already been simulated."""
        settings = self.model_copy()
        settings._segments = segments
        return settings

    def segment_bounds(self, steps_per_path: float) -> list[tuple[int, int]]:
        """Stretches of a second or two, which depend on the request alone."""
        total = self.first_paths
        size = BLOCK_PATHS * math.ceil(
            max(_SEGMENT_STEPS / steps_per_path, total / _MAX_SEGMENTS) / BLOCK_PATHS
        )
        return [(first, min(first + size, total)) for first in range(0, total, size)]

    @property
    def first_paths(self) -> int:
        return _PILOT_PATHS if self.target_error else self.paths or DEFAULT_PATHS

    def sampling_faults(self) -> Iterator[Fault]:
        if self.paths and self.target_error:
            yield Fault("/model/target_error", "Give this or /model/paths, not both.")


def with_draws(request: Request, sampling: Sampling) -> Request:
    """The request held to one run's random numbers."""
    draws = {"paths": sampling.paths, "seed": sampling.seed, "target_error": None}
    return request.model_copy(update={"model": request.model.model_copy(update=draws)})


def sampling_error(
    scatter: float, probability: float, at_stake: float, paths: int, seed: int
) -> tuple[Sampling, tuple[Note, ...]]:
    """The standard error, with one path's worth of any outcome that few paths met."""
    if at_stake > 0 and min(probability, 1 - probability) * paths < _FEW_PATHS:
        return Sampling(max(scatter, at_stake / paths), paths, seed), (_RARE_OUTCOME,)
    return Sampling(scatter, paths, seed), ()


def run_as_asked(
    run: BlockRun,
    settings: SamplingSettings,
    state: Callable[[], tuple[Sampling, tuple[Note, ...]]],
    steps_per_path: float,
    progress: Progress,
) -> None:
    """Run to a number of paths, or until `state`, the sampling error so far, meets the target."""
    if settings.target_error is None:
        total = settings.first_paths
        bounds = settings.segment_bounds(steps_per_path)
        fresh = (run.segment(*each, lambda done: progress(done / total)) for each in bounds)
        for segment in settings._segments or fresh:
            run.absorb(segment)
    else:
        most_paths = min(MAX_PATHS, MAX_PATH_STEPS / steps_per_path)
        _run_to_target(run, state, settings.target_error, most_paths, progress)


def _run_to_target(
    run: BlockRun,
    state: Callable[[], tuple[Sampling, tuple[Note, ...]]],
    target: float,
    most_paths: float,
    progress: Progress,
) -> None:
    """Grow the run in stages whose sizes depend on the results alone, never on the batches."""
    run.run_to(_PILOT_PATHS, lambda done: progress(0.0))
    reported = 0.0
    while (error := state()[0].standard_error) > target:
        needed = run.paths * (error / target) ** (1 if state()[1] else 2)
        if needed > most_paths:
            raise AccuracyError.at(
                "/model/target_error",
                f"This needs about {needed:.2g} paths, over the limit of {most_paths:.2g} for this"
                f" bond. Ask for {1.2 * error * math.sqrt(run.paths / most_paths):.2g} or more.",
            )
        expected = 1.05 * needed

        def report(done: int, expected: float = expected) -> None:
            nonlocal reported
            reported = max(reported, min(done / expected, 0.99))
            progress(reported)

        # An early estimate of the error is rough, so a stage grows the run sixteenfold at most.
        stage = min(expected, 16 * run.paths)
        run.run_to(BLOCK_PATHS * math.ceil(stage / BLOCK_PATHS), report)
