"""Under `at1_credit`: one intensity, and any other input that the prices identify."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from cocopricing.contracts.notes import Note
from cocopricing.errors import NoSolutionError
from cocopricing.models.at1_credit.settings import HIGHEST_INTENSITY, LOWEST_INTENSITY, At1Credit
from cocopricing.models.at1_credit.solution import prices_by_intensity
from cocopricing.numerics.arrays import Floats
from cocopricing.progress import Progress, counting
from cocopricing.request import PriceRequest, case_of
from cocopricing.studies.issuer_fit.least_squares import BestFit, local_fit, standard_errors

_RANGES = {
    "intensity": (LOWEST_INTENSITY, HIGHEST_INTENSITY),
    "long_run_intensity": (0.002, 0.9),
    "goodwill": (0.1, 500.0),
}
# An input is identified if one standard error is within a factor of two.
_WIDEST_ERROR = math.log(2)


def fit_credit(
    requests: list[PriceRequest], quotes: Floats, also: tuple[str, ...], progress: Progress
) -> BestFit:
    """Fit by least squares in the logarithms, dropping unidentified inputs, worst first."""
    settings, cases = requests[0].model, [case_of(each) for each in requests]
    bonds = [case.bond for case in cases]
    assert isinstance(settings, At1Credit)
    dirty, steps = quotes + [bond.accrued for bond in bonds], counting(progress, 30 * len(bonds))

    @lru_cache(maxsize=4)
    def curves(**shape: float) -> list[Callable[[float], float]]:
        own = settings.replace(**shape)
        return [
            prices_by_intensity(case._replace(inputs=case.inputs.replace(model=own)), next(steps))
            for case in cases
        ]

    def gaps(point: Floats) -> Floats:
        intensity, *shape = np.exp(point).tolist()
        prices = curves(**dict(zip(names[1:], shape, strict=True)))
        return np.asarray(dirty - [price(intensity) for price in prices])

    names, warnings = ["intensity", *dict.fromkeys(also)], []
    while True:
        low, high = np.log([_RANGES[name] for name in names]).T
        given = [settings.value_of(name) or 1.0 for name in names[1:]]
        start = np.clip(np.log([0.04, *given]), low + 0.1, high - 0.1)
        run = local_fit(gaps, start, (low, high), xtol=1e-7, ftol=1e-9)
        errors = standard_errors(np.asarray(run.jac), math.sqrt(2 * run.cost / len(bonds)))
        at_bound = (run.x < low + 0.01) | (run.x > high - 0.01)
        if len(names) == 1:
            break
        blind = 1 / (1e-300 + np.abs(np.asarray(run.jac)).sum(axis=0))
        vagueness = np.where(at_bound, np.inf, blind if errors is None else errors)[1:]
        exact = len(bonds) <= len(names)
        if run.success and errors is not None and vagueness.max() < _WIDEST_ERROR and not exact:
            break
        name = names.pop(1 + int(vagueness.argmax()))
        value = settings.value_of(name)
        detail = (
            f"These {len(bonds)} prices do not pin down {name}, so it is held at {value:g}."
            " That takes more bonds, with different calls and margins."
        )
        warnings.append(Note(code="not_identified", detail=detail))
    if not run.success:
        raise NoSolutionError.at("/bonds", "The fit did not converge. Check the prices.")
    if at_bound[0]:
        warnings.append(Note(code="at_bound", detail="The intensity is at the end of its range."))
    values = np.exp(run.x)
    absolute = None if errors is None else dict(zip(names, (values * errors).tolist(), strict=True))
    return BestFit(dict(zip(names, values.tolist(), strict=True)), absolute, [], warnings)
