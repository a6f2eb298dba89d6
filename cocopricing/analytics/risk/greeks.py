"""Sensitivities, by repricing under any model."""

from collections.abc import Iterator

from cocopricing.analytics.pricing.price import PriceSummary, Pricing, pricing_of
from cocopricing.analytics.risk.plausibility import duration_warnings
from cocopricing.analytics.risk.sensitivities import (
    KeyRate,
    Sensitivities,
    key_rate_dv01,
    sensitivities_of,
)
from cocopricing.cashflows.bond import PAR, ResolvedBond
from cocopricing.cashflows.currencies import hedge_unit_value
from cocopricing.cashflows.curves import DAYS_A_YEAR
from cocopricing.cashflows.timetable import SAME_TIME
from cocopricing.contracts.base import Answer, Document
from cocopricing.contracts.notes import Note
from cocopricing.cost import PRICES_FOR_GREEKS
from cocopricing.errors import InvalidRequestError
from cocopricing.models.case import Case
from cocopricing.models.risk_factors import RiskFactor, Role
from cocopricing.models.solution import RiskEstimate, Solution
from cocopricing.progress import Progress, Stages, unwatched
from cocopricing.request import PriceRequest, case_of
from cocopricing.version import __version__

_BASIS_POINT = 1e-4
_SLOPES: dict[str, tuple[tuple[Role, ...], float]] = {
    "vega": (("volatility",), 0.01),
    "dv01": (("rates",), -_BASIS_POINT),
    "cs01": (("spread",), -_BASIS_POINT),
    "cds01": (("cds",), -_BASIS_POINT),
    "dv01_fixed_forward": (("rates", "dividends"), -_BASIS_POINT),
}
"""For each Greek, the roles of the factors that move together, and the size of its unit move."""
_NEGLIGIBLE_DV01 = 1e-4

_NO_TOMORROW = Note(
    code="greek_undefined",
    detail="No theta: tomorrow the bond matures, or is either called or extended.",
)


class Greeks(Answer):
    """Changes in the dirty price, per 100. One that the model does not have is left out."""

    delta: float | None = None
    """For a rise of 1 in the underlying."""
    gamma: float | None = None
    """The change in delta for a rise of 1 in the underlying."""
    vega: float | None = None
    """For a rise of one point (0.01) in the underlying's volatility."""
    dv01: float | None = None
    """The fall for a rise of one basis point in all rates, which also lifts the share's drift."""
    dv01_fixed_forward: float | None = None
    """The same with the share's forward price held, so that only discounting and coupons move."""
    cds01: float | None = None
    """The fall for a rise of one basis point in the CDS spread."""
    cs01: float | None = None
    """The fall for one basis point added to the bond's spread at every date."""
    spread01: float | None = None
    """The fall for one basis point more of the model's own credit input. See `GET /v1/models`."""
    theta: float | None = None
    """The price for settlement one calendar day later on the same quotes, with any coupon paid."""
    loss_on_trigger: float | None = None
    """The fall if the underlying dropped to the trigger at once, or the loss came now."""


class GreeksResult(Greeks, PriceSummary):
    """A price and its sensitivities."""

    model: str
    """The model that gave them."""
    underlying: str
    """The input that delta and gamma refer to: `share_price`, a bank's `assets`, or `none`."""
    underlying_value: float
    """Its value now."""
    distance_to_trigger: float | None = None
    """The fall in the underlying that fires the trigger, as a decimal fraction of it."""
    shares_per_bond: float | None = None
    """The shares to sell against one bond held."""
    effective_duration: float | None = None
    """`dv01` as a part of the dirty price, in years."""
    spread_duration: float | None = None
    """`cs01` as a part of the dirty price, in years."""
    intensity_vega: float | None = None
    """For one point more volatility of the intensity, which also raises its mean."""
    intensity_vega_refitted: float | None = None
    """The same with the intensity refitted to hold the price if called."""
    sensitivities: dict[str, float] | None = None
    """The dirty price's slope in each of the model's inputs, for a rise of 1 in that input."""
    key_rate_dv01: list[KeyRate] | None = None
    """On request: `dv01`, split by the curve's points."""
    standard_errors: Greeks | None = None
    """Of each simulated Greek."""
    sensitivity_errors: dict[str, float] | None = None
    """The standard error of each simulated entry of `sensitivities`."""
    engine_version: str
    """The version of the library."""


def greeks(request: PriceRequest | Document, progress: Progress = unwatched) -> GreeksResult:
    """Delta, gamma, vega, DV01, CS01, theta, the loss on a trigger, and every other slope.

    Args:
        request: A price request, with any `quote` to fit first. A dict, or a `PriceRequest`.
        progress: Called between short batches with the part of the work done, from 0 to 1. It can
            raise to stop the work.

    Returns:
        Changes in the dirty price per 100: for 1 of the underlying, a point of volatility, a basis
        point of rates or spread, and a calendar day.

    Raises:
        CocoError: If the request is not valid or has no answer. Its `faults` point at the fields.

    Example:
        >>> import cocopricing as cp
        >>> result = cp.greeks(cp.example("prices/equity-derivative"))
        >>> round(result.delta, 3), round(result.vega, 3)
        (0.628, -0.764)
    """
    request, stages = PriceRequest.parse(request), greeks_stages(progress)
    pricing = pricing_for_greeks(request, stages)
    return greeks_of(
        pricing, stages, sensitivities=request.sensitivities, key_rates=request.key_rate_dv01
    )


def greeks_stages(progress: Progress) -> Stages:
    return Stages(progress, 2 * PRICES_FOR_GREEKS)


def pricing_for_greeks(request: PriceRequest, stages: Stages, *, calls: bool = False) -> Pricing:
    """`pricing_of`, once it is known that the bumps are not too much simulation."""
    if not (request.quote or request.fit):
        case_of(request, PRICES_FOR_GREEKS)
    return pricing_of(request, stages, calls=calls)


def greeks_of(
    pricing: Pricing, stages: Stages, *, sensitivities: bool, key_rates: bool
) -> GreeksResult:
    """The Greeks of a price, and if asked its slope in every input and its key rates."""
    summary, solution, valuation = pricing
    case, state = solution.case, (solution.case.bond, solution.case.market, solution.case.settings)
    underlying = _factors_by_role(case).get("underlying")
    spot = underlying.value_in(case.inputs) if underlying else 0.0
    barrier = underlying.barrier(*state) if underlying and underlying.barrier else None
    found: dict[str, RiskEstimate | None] = {}
    for name, estimate in _estimates(solution, underlying, barrier):
        found[name] = estimate
        stages.end_stage()
    known = {name: estimate for name, estimate in found.items() if estimate}
    figures = Greeks(**{name: estimate.value + 0.0 for name, estimate in known.items()})

    warnings = [*summary.warnings]
    if "theta" not in found:
        warnings.append(_NO_TOMORROW)
    if barrier and underlying and underlying.gap_warning:
        warnings += filter(None, [underlying.gap_warning(*state)])
    if missing := ", ".join(name for name in found if name not in known):
        detail = f"The model has no price at the inputs that these need: {missing}."
        warnings.append(Note(code="greek_undefined", detail=detail))
    warnings += _drift_warnings(figures.dv01, figures.dv01_fixed_forward)
    if (figures.cs01 or 0.0) < 0 and (spread := case.model.factor_with_role("spread")):
        warnings += filter(None, [spread.caveat])
    shares = errors = keys = None
    if underlying and underlying.name == "share_price" and figures.delta is not None:
        shares, notes = _shares_per_bond(case, figures.delta)
        warnings += notes
    duration, spread_duration = (
        each / _BASIS_POINT / summary.dirty_price
        if each is not None and summary.dirty_price > 0
        else None
        for each in (figures.dv01, figures.cs01)
    )
    if case.model.conventions.whole_life and not barrier:
        warnings += duration_warnings(case.bond, summary, duration, spread_duration)
    if valuation.sampling:
        errors = Greeks(**{name: each.standard_error or 0.0 for name, each in known.items()})
    slopes = sensitivities_of(solution, known, stages) if sensitivities else Sensitivities()
    warnings += slopes.warnings
    if key_rates:
        keys, notes = key_rate_dv01(solution)
        warnings += notes
    return GreeksResult.from_parts(
        summary,
        figures,
        warnings=warnings,
        model=case.model.name,
        underlying=underlying.name if underlying else "none",
        underlying_value=spot,
        distance_to_trigger=1 - barrier / spot if barrier and spot > barrier else None,
        shares_per_bond=shares,
        effective_duration=duration,
        spread_duration=spread_duration,
        intensity_vega=slopes.intensity_vega,
        intensity_vega_refitted=slopes.intensity_vega_refitted,
        sensitivities=slopes.slopes,
        key_rate_dv01=keys,
        standard_errors=errors,
        sensitivity_errors=slopes.errors,
        engine_version=__version__,
    )


def _factors_by_role(case: Case) -> dict[Role, RiskFactor]:
    return {f.role: f for f in case.model.risk_factors if f.role and f.applies_to(case.inputs)}


def _estimates(
    solution: Solution, underlying: RiskFactor | None, barrier: float | None
) -> Iterator[tuple[str, RiskEstimate | None]]:
    """Each Greek that the model has, by its name. It is None if a price that it needs is."""
    case, roles = solution.case, _factors_by_role(solution.case)
    model, bond = case.model, case.bond
    if underlying:
        pair = solution.delta_and_gamma(underlying, barrier) or (None, None)
        yield from zip(("delta", "gamma"), pair, strict=True)
    for name, (moving, scale) in _SLOPES.items():
        if all(role in roles for role in moving):
            slope = solution.slope([roles[role] for role in moving])
            yield name, slope and slope.times(scale)
            if name == "dv01" and model.conventions.share_has_no_drift:
                yield "dv01_fixed_forward", slope and slope.times(scale)
    if spread := model.spread:
        scale = -_BASIS_POINT * spread.per_unit(bond, case.market, case.settings)
        slope = solution.slope([spread.factor])
        yield "spread01", slope and slope.times(scale)
    if not _may_be_redeemed_tomorrow(bond):
        yield "theta", solution.theta()
    if underlying and barrier:
        through = min(barrier * (1 - 1e-12), underlying.value_in(case.inputs))
        change = solution.change_at(underlying, through)
        yield "loss_on_trigger", change and change.times(-1)
    elif model.recovered:
        left = model.recovered(bond, case.settings)
        yield "loss_on_trigger", RiskEstimate(solution.price().dirty_price - left)


def _may_be_redeemed_tomorrow(bond: ResolvedBond) -> bool:
    """Whether tomorrow ends the bond, decides a call or changes the principal, and so the claim."""
    life, calls = bond.life, bond.life.calls[:1]
    days = [min((call.decided_by for call in calls), default=life.timetable.ends.item(-1))]
    changes = (each.date for each in bond.terms.events if each.type == "principal_change")
    days += map(life.timetable.accrual_time, changes)
    return (
        any(call.lapses_in < SAME_TIME for call in calls) or min(days) < 1 / DAYS_A_YEAR + SAME_TIME
    )


def _drift_warnings(dv01: float | None, fixed_forward: float | None) -> list[Note]:
    if dv01 is None or fixed_forward is None:
        return []
    if abs(dv01 - fixed_forward) <= max(abs(fixed_forward) / 2, _NEGLIGIBLE_DV01):
        return []
    detail = (
        f"Higher rates also lift the share's drift, which turns a DV01 of {fixed_forward:.2g} into"
        f" {dv01:.2g}. That is the model's doing, and markets seldom follow it. Hedge rates with"
        " dv01_fixed_forward."
    )
    return [Note(code="dv01_offset_by_drift", detail=detail)]


def _shares_per_bond(case: Case, delta: float) -> tuple[float | None, list[Note]]:
    """The shares to sell against one bond, or why they are not known."""
    try:
        unit = hedge_unit_value(case.bond.terms, case.market)
    except InvalidRequestError as error:
        return None, [Note(code="greek_undefined", detail=f"No shares_per_bond. {error}")]
    return delta * case.bond.terms.principal / PAR / unit, []
