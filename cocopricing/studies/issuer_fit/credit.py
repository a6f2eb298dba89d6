"""Under `at1_credit`: one intensity, and any other input that the prices identify."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from cocopricing.contracts.notes import Note
from cocopricing.errors import NoSolutionError
from cocopricing.models.at1_credit.settings import (
    HIGHEST_INTENSITY,
    LOWEST_INTENSITY,
    At1Credit,
    tied_long_run_intensity,
)
from cocopricing.models.at1_credit.solution import prices_by_intensity
from cocopricing.numerics.arrays import Floats
from cocopricing.progress import Progress, counting
from cocopricing.request import PriceRequest, case_of
from cocopricing.studies.issuer_fit.least_squares import BestFit, local_fit, standard_errors
from cocopricing.studies.issuer_fit.schemas import PRICE_NOISE

_RANGES = {
    "intensity": (LOWEST_INTENSITY, HIGHEST_INTENSITY),
    "long_run_intensity": (0.002, 0.9),
    "goodwill": (0.1, 500.0),
}
# An input is identified if one standard error is within a factor of two.
_WIDEST_ERROR = math.log(2)
_CONFIDENCE = 0.95

_Gaps = Callable[[dict[str, float]], Floats]
"""Market less model for each bond, at these values of the inputs."""


class _Trial(NamedTuple):
    """The least squares of some inputs, in their logarithms. The first is the intensity."""

    values: dict[str, float]
    errors: dict[str, float] | None
    """Of the logarithms."""
    at_bound: list[str]
    doubtful: list[str]
    """The inputs beside the intensity that it does not identify, worst first."""
    squares: float
    spare_bonds: int
    """How many more bonds there are than inputs."""
    converged: bool


def fit_credit(
    requests: list[PriceRequest], quotes: Floats, also: tuple[str, ...], progress: Progress
) -> BestFit:
    """The best fit, holding each input that the prices neither identify nor need, worst first."""
    settings = requests[0].model
    assert isinstance(settings, At1Credit)
    gaps, held = _gaps_of(requests, quotes, settings, progress), list[str]()
    best = _trial(gaps, settings, ["intensity", *dict.fromkeys(also)])
    while simpler := _simpler_trial(gaps, settings, best):
        held += best.values.keys() - simpler.values.keys()
        best = simpler
    if not best.converged:
        raise NoSolutionError.at("/bonds", "The fit did not converge. Check the prices.")
    values = _with_tie(settings, best.values)
    errors = best.errors and {name: values[name] * each for name, each in best.errors.items()}
    warnings = []
    for name in held:
        how = "tied to the intensity," if name in values else "held"
        detail = (
            f"These {len(quotes)} prices do not pin down {name}, so it is {how} at"
            f" {values.get(name, settings.value_of(name)):g}. That takes more bonds, with different"
            " calls and margins."
        )
        warnings.append(Note(code="not_identified", detail=detail))
    return BestFit(values, errors, [], [*warnings, *_doubts_of(best)])


def _with_tie(settings: At1Credit, values: dict[str, float]) -> dict[str, float]:
    """The values with the long-run intensity that goes with them, unless it is given or fitted."""
    if settings.long_run_intensity is not None or "long_run_intensity" in values:
        return values
    return values | {"long_run_intensity": tied_long_run_intensity(values["intensity"])}


def _gaps_of(
    requests: list[PriceRequest], quotes: Floats, settings: At1Credit, progress: Progress
) -> _Gaps:
    cases = [case_of(each) for each in requests]
    dirty = quotes + [case.bond.accrued for case in cases]
    steps = counting(progress, 30 * len(cases))

    @lru_cache(maxsize=4)
    def curves(**shape: float) -> list[Callable[[float], float]]:
        own = settings.replace(**shape)
        return [
            prices_by_intensity(case._replace(inputs=case.inputs.replace(model=own)), next(steps))
            for case in cases
        ]

    def gaps(values: dict[str, float]) -> Floats:
        shape = dict(_with_tie(settings, values))
        intensity = shape.pop("intensity")
        return np.asarray(dirty - [price(intensity) for price in curves(**shape)])

    return gaps


def _trial(gaps: _Gaps, settings: At1Credit, names: list[str]) -> _Trial:
    def by_name(numbers: Floats) -> dict[str, float]:
        return dict(zip(names, numbers.tolist(), strict=True))

    low, high = np.log([_RANGES[name] for name in names]).T
    given = [settings.value_of(name) or 1.0 for name in names[1:]]
    start = np.clip(np.log([0.04, *given]), low + 0.1, high - 0.1)
    run = local_fit(lambda x: gaps(by_name(np.exp(x))), start, (low, high), xtol=1e-7, ftol=1e-9)
    jacobian, spare = np.asarray(run.jac), len(run.fun) - len(names)
    errors = standard_errors(jacobian, math.sqrt(2 * run.cost / len(run.fun)))
    at_bound = (run.x < low + 0.01) | (run.x > high - 0.01)
    blind = 1 / (1e-300 + np.abs(jacobian).sum(axis=0))
    vagueness = by_name(np.where(at_bound, np.inf, blind if errors is None else errors))
    sound = run.success and errors is not None and spare > 0
    doubtful = [name for name in names[1:] if not (sound and vagueness[name] < _WIDEST_ERROR)]
    return _Trial(
        values=by_name(np.exp(run.x)),
        errors=None if errors is None else by_name(errors),
        at_bound=[name for name, so in zip(names, at_bound, strict=True) if so],
        doubtful=sorted(doubtful, key=lambda name: -vagueness[name]),
        squares=2 * run.cost,
        spare_bonds=spare,
        converged=run.success,
    )


def _simpler_trial(gaps: _Gaps, settings: At1Credit, free: _Trial) -> _Trial | None:
    """The fit with one doubtful input held, if the prices allow that of any."""
    for name in free.doubtful:
        held = _trial(gaps, settings, [each for each in free.values if each != name])
        if not _rejects(free, held):
            return held
    return None


def _rejects(free: _Trial, held: _Trial) -> bool:
    """Whether holding an input fits worse than chance explains, by the F-test of nested fits."""
    if free.spare_bonds < 1 or not free.converged:
        return False
    noise = max(free.squares / free.spare_bonds, PRICE_NOISE**2)
    critical = scipy.special.fdtri(1, free.spare_bonds, _CONFIDENCE)
    return bool(held.squares - free.squares > critical * noise)


def _doubts_of(best: _Trial) -> Iterator[Note]:
    """Warnings of the inputs that were fitted, and yet are not to be taken at their word."""
    if "intensity" in best.at_bound:
        yield Note(code="at_bound", detail="The intensity is at the end of its range.")
    for name in best.doubtful:
        doubt = "is at the end of its range" if name in best.at_bound else "is only a rough value"
        detail = (
            f"These prices reject the {name} that would be held, so it is fitted."
            f" But {best.values[name]:.3g} {doubt}."
        )
        yield Note(code="weakly_identified", detail=detail)
