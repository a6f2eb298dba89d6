"""Named shocks, by full repricing with the fit held."""

from typing import Annotated, Any

from pydantic import Field

from cocopricing.analytics.perturbation import bare, with_fixed_draws
from cocopricing.analytics.pricing import Priced
from cocopricing.analytics.request import model_of, valuation_of
from cocopricing.contracts.base import Contract
from cocopricing.contracts.fields import AsDecimal
from cocopricing.contracts.notes import Note
from cocopricing.errors import CocoError
from cocopricing.models.risk_factors import RiskFactor, moved
from cocopricing.progress import Progress, each_part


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
    """Added to the credit spread, as a decimal. `GET /v1/models` says how, for each model."""


def stressed(answer: Priced, stresses: tuple[Stress, ...], progress: Progress) -> dict[str, Any]:
    """The gain per 100 under each stress, and the shocks that miss. It adds to the warnings."""
    request, base = bare(answer.request), answer.valuation
    if base.sampling:
        request = with_fixed_draws(request, base.sampling)
    gains, unreached, warnings = {}, {}, answer.fields["warnings"]
    # Those with the same rates follow each other, so that a model can reuse its solution.
    for stress, part in each_part(sorted(stresses, key=lambda each: each.rate_shift), progress):
        values, missed = _moves(answer, stress)
        if missed:
            unreached[stress.name] = missed
        try:
            price = valuation_of(moved(request, values), part).dirty_price if values else None
        except CocoError as error:
            detail = f"It has no price under the stress {stress.name!r}. {error}"
            warnings.append(Note(code="stress_failed", detail=detail))
        else:
            gains[stress.name] = 0.0 if price is None else price - base.dirty_price
    in_order = {each.name: gains[each.name] for each in stresses if each.name in gains}
    return {"stress_pnl": in_order, "unreached": unreached or None}


def _moves(answer: Priced, stress: Stress) -> tuple[dict[RiskFactor, float], list[str]]:
    request, model = answer.request, model_of(answer.request)
    usable = {each.name: each for each in model.risk_factors if each.applies_to(request)}
    values, missed = {}, []
    shocks = (
        ("share_price_change", "share_price"),
        ("volatility_shift", "volatility"),
        ("rate_shift", "rate_shift"),
    )
    for shock, name in shocks:
        if (size := getattr(stress, shock)) and (factor := usable.get(name)):
            now = factor.value_in(request)
            values[factor] = now * (1 + size) if name == "share_price" else now + size
        elif size:
            missed.append(shock)
    if stress.spread_shift and (spread := model.spread):
        state = (answer.bond, request.market, request.model)
        wanted = spread.factor.value_in(request) + stress.spread_shift * spread.per_unit(*state)
        lowest = spread.factor.search(*state).item(0) if spread.factor.search else 0.0
        values[spread.factor] = max(wanted, lowest)
        if wanted < lowest:
            detail = (
                f"The stress {stress.name!r} tightens by more than the spread, which stops at 0."
            )
            answer.fields["warnings"].append(Note(code="shock_floored", detail=detail))
    elif stress.spread_shift:
        missed.append("spread_shift")
    return values, missed
