"""Prices over a grid of one or two inputs."""

import math
from itertools import product
from typing import Annotated

from pydantic import Field

from cocopricing.analytics.fitting import Fitted, before_fitting, fit_of
from cocopricing.analytics.perturbation import bare
from cocopricing.analytics.pricing import PriceFigures, priced
from cocopricing.analytics.request import PriceRequest, checked_bond, cost_of, factor_of
from cocopricing.contracts.base import Answer, Contract, Document, Items, Tabular
from cocopricing.contracts.notes import Note, Problem
from cocopricing.errors import CocoError, Fault, InvalidRequestError
from cocopricing.models.bond_factors import RATE
from cocopricing.models.places import path_of
from cocopricing.models.risk_factors import RiskFactor, moved
from cocopricing.models.unions import InputName
from cocopricing.progress import Progress, each_part, unwatched
from cocopricing.version import __version__

MAX_SCENARIOS = 40_000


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


class Scenario(Answer):
    """One point of the grid: a result, or why there is none."""

    values: list[float]
    """One for each axis."""
    result: PriceFigures | None = None
    """The price."""
    warnings: list[str]
    """The codes of this point's warnings."""
    error: Problem | None = None
    """Why there is no price."""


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
    return cost_of(request, math.prod(len(axis.values) for axis in request.axes))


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
    request = ScenariosRequest.parse(request)
    factors, fit = check_scenarios(request), fit_of(request, lambda done: progress(0.0))
    start = bare(fit.request)
    points: list[Scenario] = []
    assumptions: dict[str, Note] = {}
    warnings = {note.code: note for note in fit.warnings}
    for values, part in each_part([*product(*(axis.values for axis in request.axes))], progress):
        try:
            fields = priced(moved(start, dict(zip(factors, values, strict=True))), part).fields
        except CocoError as error:
            points.append(Scenario(values=[*values], warnings=[], error=Problem.from_error(error)))
            continue
        codes = [note.code for note in fields["warnings"]]
        points.append(Scenario(values=[*values], result=PriceFigures(**fields), warnings=codes))
        for seen, notes in ((assumptions, fields["assumptions"]), (warnings, fields["warnings"])):
            for note in notes:
                seen.setdefault(note.code, note)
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
    if failed := sum(point.error is not None for point in points):
        detail = f"{failed} of {len(points)} points have no answer: see their errors."
        warnings[""] = Note(code="points_failed", detail=detail)
    return ScenariosResult(
        model=request.model.type,
        inputs=[factor.name for factor in factors],
        fitted=fit.fitted,
        scenarios=points,
        assumptions=list(assumptions.values()),
        warnings=list(warnings.values()),
        engine_version=__version__,
    )
