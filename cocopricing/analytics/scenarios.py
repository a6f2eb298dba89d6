"""Prices over a grid of one or two inputs."""

import math
from itertools import chain
from typing import Annotated

import numpy as np
from pydantic import Field
from pydantic_core import to_json

from cocopricing.analytics.columns import IN_A_COLUMN, is_closed_form
from cocopricing.analytics.fitting import Fitted, before_fitting, fit_of
from cocopricing.analytics.perturbation import bare
from cocopricing.analytics.request import (
    PriceRequest,
    checked_bond,
    cost_of,
    factor_of,
    model_of,
)
from cocopricing.analytics.scenario_rows import SHORTEST_LADDER, STARTS, Rows, Scenario
from cocopricing.contracts.base import Contract, Document, Items, Tabular
from cocopricing.contracts.notes import Note
from cocopricing.errors import Fault, InvalidRequestError
from cocopricing.models.bond_factors import RATE
from cocopricing.models.places import path_of
from cocopricing.models.risk_factors import RiskFactor
from cocopricing.models.unions import InputName
from cocopricing.progress import Progress, each_part, unwatched
from cocopricing.version import __version__

MAX_SCENARIOS = 40_000

# A point's part of a single price: in a closed form's ladder, and on a grid that has been solved.
_A_RUNG, _A_SOLVED_POINT = 0.02, 0.15


class ScenarioAxis(Contract):
    """One input and the values that it takes."""

    input: InputName
    """`GET /v1/models` lists each model's inputs. `rate_shift` is added to every rate, last."""
    values: Annotated[Items[float], Field(min_length=1, max_length=10_000)]
    """In the unit of the field that they replace."""


class ScenariosRequest(PriceRequest):
    """A price request, and the inputs to move."""

    axes: Annotated[Items[ScenarioAxis], Field(min_length=1, max_length=2)]
    """Every combination of their values is priced."""


class ScenariosResult(Tabular):
    """Prices over the grid."""

    tables = ("scenarios",)

    model: str
    """The model that gave the prices."""
    inputs: list[str]
    """The input of each axis."""
    fitted: Fitted | None = None
    """Given a `quote`, which is fitted once, before any input moves."""
    scenarios: list[Scenario]
    """The last axis moves fastest."""
    assumptions: list[Note]
    """Terms and inputs that were approximated."""
    warnings: list[Note]
    """The first warning of each code on the grid."""
    engine_version: str
    """The version of the library."""

    def _column_names(self) -> dict[str, str]:
        return {f"values.{index}": name for index, name in enumerate(self.inputs)}


def scenarios_cost(request: ScenariosRequest) -> float:
    return cost_of(request, prices_counted(request))


def prices_counted(request: ScenariosRequest) -> float:
    """The single prices that the grid is as much work as."""
    count, along = (
        math.prod(len(a.values) for a in request.axes),
        request.axes[_inner_axis(request)],
    )
    shortcuts, length = model_of(request).shortcuts, len(along.values)
    if is_closed_form(request):
        rung = 2 * SHORTEST_LADDER / length + _A_RUNG if along.input == "share_price" else 1
        return count * min(IN_A_COLUMN, rung)
    if along.input in STARTS and shortcuts.nearby:
        return count * min(1, 1 / length + _A_SOLVED_POINT)
    return count


def check_scenarios(request: ScenariosRequest) -> list[RiskFactor]:
    count = math.prod(len(axis.values) for axis in request.axes)
    if count > MAX_SCENARIOS:
        raise InvalidRequestError.at("/axes", f"{count:,} points are over {MAX_SCENARIOS:,}.")
    start = bare(before_fitting(request))
    checked_bond(start, count)
    factors = [
        factor_of(start, axis.input, f"/axes/{n}/input") for n, axis in enumerate(request.axes)
    ]
    if len(set(factors)) < len(factors):
        raise InvalidRequestError.at("/axes/1/input", "Must differ from /axes/0/input.")
    faults = []
    for number, (factor, axis) in enumerate(zip(factors, request.axes, strict=True)):
        # Bounds are intervals, so the ends speak for all.
        for value in {min(axis.values), max(axis.values)}:
            try:
                factor.moved(start, value)
            except InvalidRequestError as error:
                pointer = f"/axes/{number}/values/{axis.values.index(value)}"
                faults.append(Fault(pointer, error.faults[0].detail))
    if faults:
        raise InvalidRequestError(*faults)
    return factors


def scenarios(
    request: ScenariosRequest | Document, progress: Progress = unwatched
) -> ScenariosResult:
    """Price every point of a grid over one or two inputs. One with no answer fails alone.

    Args:
        request: A price request, and `axes` of values in the units of the fields that they replace.
            A dict, or a `ScenariosRequest`.
        progress: Called between short batches with the part of the work done, from 0 to 1. It can
            raise to stop the work.

    Returns:
        A price per 100 at each point. The last axis moves fastest.

    Raises:
        CocoError: If the request is not valid or has no answer. Its `faults` point at the fields.

    Example:
        >>> import cocopricing as cp
        >>> axes = [{"input": "volatility", "values": [0.2, 0.4]}]
        >>> result = cp.scenarios(cp.example("prices/equity-derivative") | {"axes": axes})
        >>> [round(point.result.dirty_price, 2) for point in result.scenarios]
        [115.33, 100.99]
    """
    text = scenarios_json(ScenariosRequest.parse(request), progress)
    return ScenariosResult.model_validate_json(text)


def scenarios_json(request: ScenariosRequest, progress: Progress = unwatched) -> bytes:
    """A `ScenariosResult`, without an object for each point."""
    factors, fit = check_scenarios(request), fit_of(request, lambda done: progress(0.0))
    start = bare(fit.request)
    rows, axis = Rows(start, factors), _inner_axis(request)
    grid = np.stack(np.meshgrid(*(each.values for each in request.axes), indexing="ij"), axis=-1)
    lines = np.moveaxis(grid, axis, -2).reshape(-1, grid.shape[axis], len(factors))
    written = [rows.line(line, axis, part) for line, part in each_part([*lines], progress)]
    points = [*chain(*(written if axis == len(factors) - 1 else zip(*written, strict=True)))]
    warnings = {note.code: note for note in fit.warnings}
    warnings |= {code: note for code, note in rows.warnings.items() if code not in warnings}
    if (
        len(factors) == 2
        and len({path_of(f.place_in(start) or f"/{f.name}") for f in factors}) == 1
    ):
        detail = "Both axes set the same field, so one of them does nothing. Keep one."
        warnings["axes_overlap"] = Note(code="axes_overlap", detail=detail)
    moves_one_curve = any(factor is RATE for factor in factors) and start.market.reset_rates
    if moves_one_curve and "margin" in vars(start.term_sheet.coupon):
        detail = (
            "The rate axis leaves /market/reset_rates where it is. Use rate_shift to move both."
        )
        warnings["reset_rates_held"] = Note(code="reset_rates_held", detail=detail)
    if rows.failed:
        detail = f"{rows.failed} of {len(points)} points have no answer: see their errors."
        warnings[""] = Note(code="points_failed", detail=detail)
    rest = ScenariosResult(
        model=request.model.type,
        inputs=[factor.name for factor in factors],
        fitted=fit.fitted,
        scenarios=[],
        assumptions=list(rows.assumptions.values()),
        warnings=list(warnings.values()),
        engine_version=__version__,
    )
    before, name, after = to_json(rest, exclude_none=True).partition(b'"scenarios":[')
    return b"".join((before, name, b",".join(points), after))


def _inner_axis(request: ScenariosRequest) -> int:
    """The one to price along first: a start that one solution holds every value of, if any is."""
    names = [axis.input for axis in request.axes]
    starts = [name for name in STARTS if name in names]
    return names.index(starts[0]) if starts else len(names) - 1
