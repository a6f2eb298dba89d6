"""Prices over a grid of one or two inputs."""

import math
from itertools import product
from typing import Annotated

from pydantic import Field

from cocopricing.analytics.perturbation import bare, input_of, same_field, with_value, with_values
from cocopricing.analytics.pricing import PriceFigures, priced
from cocopricing.analytics.request import PriceRequest, checked_bond, price_cost
from cocopricing.contracts.base import Answer, Contract, Items
from cocopricing.contracts.notes import Note, Problem
from cocopricing.errors import CocoError, Fault, InvalidRequestError
from cocopricing.models.registry import InputName
from cocopricing.models.risk_factors import RiskFactor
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


class ScenariosResult(Answer):
    """Prices over the grid."""

    model: str
    """The model that gave the prices."""
    inputs: list[str]
    """The input of each axis."""
    scenarios: list[Scenario]
    """The last axis moves fastest."""
    assumptions: list[Note]
    """Terms and inputs that were approximated."""
    warnings: list[Note]
    """The first warning of each code on the grid."""
    engine_version: str
    """The version of the library."""


def scenarios_cost(request: ScenariosRequest) -> float:
    return price_cost(request) * math.prod(len(axis.values) for axis in request.axes)


def check_scenarios(request: ScenariosRequest) -> list[RiskFactor]:
    count = math.prod(len(axis.values) for axis in request.axes)
    if count > MAX_SCENARIOS:
        raise InvalidRequestError.at("/axes", f"{count:,} points are over {MAX_SCENARIOS:,}.")
    start = bare(request)
    checked_bond(start, count)
    items = [input_of(start, axis.input, f"/axes/{n}/input") for n, axis in enumerate(request.axes)]
    if len(set(items)) < len(items):
        raise InvalidRequestError.at("/axes/1/input", "Must differ from /axes/0/input.")
    faults = []
    for number, (item, axis) in enumerate(zip(items, request.axes, strict=True)):
        # Bounds are intervals, so the ends speak for all.
        for value in {min(axis.values), max(axis.values)}:
            try:
                with_value(start, item, value)
            except InvalidRequestError as error:
                pointer = f"/axes/{number}/values/{axis.values.index(value)}"
                faults.append(Fault(pointer, error.faults[0].detail))
    if faults:
        raise InvalidRequestError(*faults)
    return items


def scenarios(request: ScenariosRequest, progress: Progress = unwatched) -> ScenariosResult:
    """Price every point of a grid over one or two inputs. One with no answer fails alone."""
    items, start = check_scenarios(request), bare(request)
    points: list[Scenario] = []
    assumptions: dict[str, Note] = {}
    warnings: dict[str, Note] = {}
    for values, part in each_part([*product(*(axis.values for axis in request.axes))], progress):
        try:
            fields, _ = priced(with_values(start, dict(zip(items, values, strict=True))), part)
        except CocoError as error:
            points.append(Scenario(values=[*values], warnings=[], error=Problem.from_error(error)))
            continue
        codes = [note.code for note in fields["warnings"]]
        points.append(Scenario(values=[*values], result=PriceFigures(**fields), warnings=codes))
        for seen, notes in ((assumptions, fields["assumptions"]), (warnings, fields["warnings"])):
            for note in notes:
                seen.setdefault(note.code, note)
    if len(items) == 2 and same_field(start, *items):
        detail = "Both axes set the same field, so one of them does nothing. Keep one."
        warnings["axes_overlap"] = Note(code="axes_overlap", detail=detail)
    if failed := sum(point.error is not None for point in points):
        detail = f"{failed} of {len(points)} points have no answer: see their errors."
        warnings[""] = Note(code="points_failed", detail=detail)
    return ScenariosResult(
        model=request.model.type,
        inputs=[item.name for item in items],
        scenarios=points,
        assumptions=list(assumptions.values()),
        warnings=list(warnings.values()),
        engine_version=__version__,
    )
