"""Named shocks, by full repricing with the fit held."""

import math
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from cocopricing.contracts.base import Contract
from cocopricing.contracts.fields import AsDecimal
from cocopricing.contracts.notes import Note
from cocopricing.errors import CocoError
from cocopricing.models.case import Case
from cocopricing.models.inputs import Inputs
from cocopricing.models.model import Model
from cocopricing.models.places import path_of
from cocopricing.models.risk_factors import RiskFactor, with_values
from cocopricing.models.solution import Solution
from cocopricing.progress import Progress, each_part

# Far past the point at which a loss is immediate, or never comes.
_LARGEST_LOG, _HIGHEST_INTENSITY = 500.0, 1e3
_INPUTS = {
    "share_price_change": "share_price",
    "volatility_shift": "volatility",
    "rate_shift": "rate_shift",
    "parallel_spread_shift": "parallel_spread_shift",
}


class Stress(Contract):
    """Shocks that come together, at once."""

    name: Annotated[str, Field(min_length=1, max_length=100)]
    """Its key in `stress_pnl`."""
    share_price_change: Annotated[float, AsDecimal(ge=-1, le=3)] = 0.0
    """A relative change in every share price, as a decimal (-0.3 is a fall of 30%)."""
    volatility_shift: Annotated[float, AsDecimal(gt=-1, lt=1)] = 0.0
    """Added to every share's volatility, as a decimal (0.1 is ten points)."""
    rate_shift: Annotated[float, AsDecimal(ge=-0.2, le=0.2, basis_points=True)] = 0.0
    """Added to every zero rate of both curves, as a decimal (0.01 is 100 basis points)."""
    spread_shift: Annotated[float, AsDecimal(ge=-0.4, le=0.4, basis_points=True)] = 0.0
    """Added to the model's own credit input, as a decimal. `GET /v1/models` says how."""
    parallel_spread_shift: Annotated[float, AsDecimal(ge=-0.4, le=0.4, basis_points=True)] = 0.0
    """Added to each bond's spread at every date, as a decimal (0.02 is 200 basis points)."""
    elasticity: Annotated[float, Field(ge=0, le=10)] | None = None
    """In place of the model's, for this `share_price_change`. About 2.5 fits past crashes."""


class StressPnl(NamedTuple):
    """By the name of each stress."""

    gains: dict[str, float]
    """Per 100. One that has no price is left out."""
    unreached: dict[str, list[str]]
    warnings: list[Note]


def stress_pnl(solution: Solution, stresses: tuple[Stress, ...], progress: Progress) -> StressPnl:
    """The gain under each stress, and the shocks that the model has no input for."""
    gains, unreached, warnings = {}, {}, list[Note]()
    inputs, price, last = solution.inputs_on_same_draws, solution.price().dirty_price, solution
    # Those with the same curves follow each other, and so share a solution.
    for stress, part in each_part(sorted(stresses, key=_curve_shifts), progress):
        values, missed, notes = _shocks(solution.case, stress)
        warnings += notes
        if missed:
            unreached[stress.name] = missed
        try:
            near = last if any(_curve_shifts(stress)) else solution
            shocked = _at_own_elasticity(solution.case, with_values(inputs, values), stress)
            last = near.at(shocked, part) if values else solution
            gains[stress.name] = last.price().dirty_price - price
        except CocoError as error:
            detail = f"It has no price under the stress {stress.name!r}. {error}"
            warnings.append(Note(code="stress_failed", detail=detail))
    in_order = {each.name: gains[each.name] for each in stresses if each.name in gains}
    return StressPnl(in_order, unreached, warnings)


def _curve_shifts(stress: Stress) -> tuple[float, float]:
    return stress.rate_shift, stress.parallel_spread_shift


def _shocks(case: Case, stress: Stress) -> tuple[dict[RiskFactor, float], list[str], list[Note]]:
    """Each input's value under the stress, the shocks that have no input, and any warning."""
    model, inputs, bond = case
    values, missed, notes = {}, [], list[Note]()
    for shock, name in _INPUTS.items():
        if not (size := getattr(stress, shock)):
            continue
        factor = next((each for each in model.risk_factors if each.name == name), None)
        if factor and factor.applies_to(inputs) and not _is_unlinked(case, factor, stress):
            notes += filter(None, [factor.caveat])
            now = factor.value_in(inputs)
            values[factor] = now * (1 + size) if name == "share_price" else now + size
        else:
            missed.append(shock)
    if stress.spread_shift and (spread := model.spread):
        state = (bond, case.market, case.settings)
        wanted = spread.factor.value_in(inputs) + stress.spread_shift * spread.per_unit(*state)
        lowest = spread.factor.search(*state).item(0) if spread.factor.search else 0.0
        values[spread.factor] = max(wanted, lowest)
        if wanted < lowest:
            detail = (
                f"The stress {stress.name!r} tightens by more than the spread, which stops at 0."
            )
            notes.append(Note(code="shock_floored", detail=detail))
    elif stress.spread_shift:
        missed.append("spread_shift")
    if (
        stress.share_price_change
        and "share_price_change" not in missed
        and stress.elasticity is not None
        and elasticity_of(model, inputs) is None
    ):
        missed.append("elasticity")
    return values, missed, notes


def _is_unlinked(case: Case, factor: RiskFactor, stress: Stress) -> bool:
    """Whether it is a share that could reach the price only by an elasticity, which is 0."""
    if factor.role != "underlying" or factor.barrier or stress.elasticity is not None:
        return False
    return elasticity_of(case.model, case.inputs) == 0


def elasticity_of(model: Model[Any], inputs: Inputs) -> float | None:
    """The power of a fall in the share by which the intensity of loss rises, if it has both."""
    linked = model.spread and model.spread.elasticity
    return linked(inputs.model) if linked and inputs.market.share_price else None


def _at_own_elasticity(before: Case, shocked: Inputs, stress: Stress) -> Inputs:
    """The shocked inputs with the intensity that the stress's elasticity gives for its fall."""
    model, usual = before.model, elasticity_of(before.model, before.inputs)
    if stress.elasticity is None or usual is None or model.spread is None:
        return shocked
    assert before.market.share_price
    fall = math.log(before.market.share_price / max(shocked.market.share_price or 0, 1e-200))
    scale = math.exp(min(max((stress.elasticity - usual) * fall, -_LARGEST_LOG), _LARGEST_LOG))
    factor = model.spread.factor
    intensity = min(scale * factor.value_in(shocked), _HIGHEST_INTENSITY)
    return shocked.with_unchecked(path_of(factor.places[0]), intensity)
