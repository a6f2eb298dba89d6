"""Prices over a grid of one or two inputs."""

import math
from collections.abc import Iterator
from itertools import chain
from typing import Annotated

import numpy as np
from pydantic import Field

from cocopricing.analytics.fitting.quotes import Fitted, before_fitting, fit_to_quote
from cocopricing.analytics.pricing.columns import is_closed_form
from cocopricing.analytics.scenarios.points import SHORTEST_LADDER, Points, Scenario, start_inputs
from cocopricing.contracts.base import Contract, Document, Items, Tabular
from cocopricing.contracts.coupon import Indexed
from cocopricing.contracts.notes import Note
from cocopricing.cost import IN_A_COLUMN, Workload, work_of
from cocopricing.errors import Fault, InvalidRequestError
from cocopricing.models.bond_factors import RATE
from cocopricing.models.places import path_of
from cocopricing.models.risk_factors import RiskFactor
from cocopricing.models.unions import InputName
from cocopricing.progress import Progress, each_part, unwatched
from cocopricing.request import PriceRequest, case_of, factor_of, model_of, plain_request
from cocopricing.version import __version__

MAX_SCENARIOS = 40_000

# A point's part of a single price: in a closed form's ladder, and on a grid that has been solved.
_A_RUNG, _A_SOLVED_POINT = 0.02, 0.15


class ScenarioAxis(Contract):
    """One input and the values that it takes."""

    input: InputName
    """`GET /v1/models` lists each model's inputs. A shift of rates or spreads is applied last."""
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


def scenarios_work(request: ScenariosRequest) -> Workload:
    """A price a point, or a part of one in a column or where one solution holds a whole line."""
    along, each = request.axes[_inner_axis(request)], 1.0
    if is_closed_form(request):
        ladder = along.input == "share_price"
        each = min(IN_A_COLUMN, 2 * SHORTEST_LADDER / len(along.values) + _A_RUNG if ladder else 1)
    elif along.input in model_of(request).states:
        each = min(1, 1 / len(along.values) + _A_SOLVED_POINT)
    return work_of([(request, each * math.prod(len(axis.values) for axis in request.axes))])


def check_scenarios(request: ScenariosRequest) -> list[RiskFactor]:
    count = math.prod(len(axis.values) for axis in request.axes)
    if count > MAX_SCENARIOS:
        raise InvalidRequestError.at("/axes", f"{count:,} points are over {MAX_SCENARIOS:,}.")
    start = plain_request(before_fitting(request))
    case_of(start, count)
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
                factor.with_value(start, value)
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
    request = ScenariosRequest.parse(request)
    factors, fit = check_scenarios(request), fit_to_quote(request, lambda done: progress(0.0))
    start, axis = plain_request(fit.request), _inner_axis(request)
    points = Points(start, factors, fit.near)
    grid = np.stack(np.meshgrid(*(each.values for each in request.axes), indexing="ij"), axis=-1)
    lines = np.moveaxis(grid, axis, -2).reshape(-1, grid.shape[axis], len(factors))
    by_line = [points.line(line, axis, part) for line, part in each_part([*lines], progress)]
    rows = [*chain(*(by_line if axis == len(factors) - 1 else zip(*by_line, strict=True)))]
    warnings = {note.code: note for note in fit.warnings}
    warnings |= {code: note for code, note in points.warnings.items() if code not in warnings}
    return ScenariosResult(
        model=request.model.type,
        inputs=[factor.name for factor in factors],
        fitted=fit.fitted,
        scenarios=rows,
        assumptions=list(points.assumptions.values()),
        warnings=[*warnings.values(), *_grid_warnings(start, factors, rows)],
        engine_version=__version__,
    )


def _grid_warnings(
    start: PriceRequest, factors: list[RiskFactor], rows: list[Scenario]
) -> Iterator[Note]:
    if len({path_of(each.place_in(start) or f"/{each.name}") for each in factors}) < len(factors):
        detail = "Both axes set the same field, so one of them does nothing. Keep one."
        yield Note(code="axes_overlap", detail=detail)
    yield from filter(None, (each.caveat for each in factors))
    if (
        RATE in factors
        and start.market.reset_rates
        and isinstance(start.term_sheet.coupon, Indexed)
    ):
        detail = (
            "The rate axis leaves /market/reset_rates where it is. Use rate_shift to move both."
        )
        yield Note(code="reset_rates_held", detail=detail)
    if failed := sum(row.error is not None for row in rows):
        detail = f"{failed} of {len(rows)} points have no answer: see their errors."
        yield Note(code="points_failed", detail=detail)


def _inner_axis(request: ScenariosRequest) -> int:
    """The axis to price along first: one whose every value one solution holds, if there is one."""
    names = [axis.input for axis in request.axes]
    return next((names.index(n) for n in start_inputs(request) if n in names), len(names) - 1)
