"""Sensitivities, by repricing under any model."""

from cocopricing.analytics.fitting import checked
from cocopricing.analytics.pricing import Priced, PriceSummary, priced
from cocopricing.analytics.repricer import PRICES_FOR_GREEKS, Repricer
from cocopricing.analytics.request import PriceRequest, cost_of, model_of
from cocopricing.analytics.sensitivities import (
    KeyRate,
    add_key_rates,
    add_sensitivities,
    standard_error,
)
from cocopricing.cashflows.bond import PAR, ResolvedBond
from cocopricing.cashflows.currencies import share_unit_value
from cocopricing.cashflows.curves import DAYS_A_YEAR
from cocopricing.cashflows.key_rates import key_count
from cocopricing.cashflows.timetable import SAME_TIME
from cocopricing.contracts.base import Answer, Document
from cocopricing.contracts.notes import Note
from cocopricing.errors import InvalidRequestError
from cocopricing.models.risk_factors import Role
from cocopricing.numerics.arrays import Floats
from cocopricing.progress import Progress, unwatched

_BASIS_POINT = 1e-4
_SLOPES: dict[str, tuple[tuple[Role, ...], float]] = {
    "vega": (("volatility",), 0.01),
    "dv01": (("rates",), -_BASIS_POINT),
    "cds01": (("cds",), -_BASIS_POINT),
    "dv01_fixed_forward": (("rates", "dividends"), -_BASIS_POINT),
}
"""For each Greek, the roles of the factors that move together, and the size of its unit move."""
_NEGLIGIBLE_DV01 = 1e-4
# A key rate's part of a price, where it takes no solution.
_KEY_BY_TANGENT = 0.1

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
    spread01: float | None = None
    """The fall for one basis point more of credit spread, as `GET /v1/models` defines it."""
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
    """Delta, gamma, vega, DV01, spread01, theta, the loss on a trigger, and every other slope.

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
    return GreeksResult(
        **with_greeks(PriceRequest.parse(request), progress, breakdown=False).fields
    )


def greeks_cost(request: PriceRequest) -> float:
    keys = key_count(request.market.rates) if request.key_rate_dv01 else 0
    each = _KEY_BY_TANGENT if model_of(request).shortcuts.tangent else 2
    return cost_of(request, PRICES_FOR_GREEKS + each * keys)


def with_greeks(asked: PriceRequest, progress: Progress, *, breakdown: bool = True) -> Priced:
    """Its fields are those of a `GreeksResult`."""
    checked(asked, PRICES_FOR_GREEKS)
    answer = priced(asked, lambda done: progress(0.0), breakdown=breakdown)
    add_greeks(answer, asked, progress)
    return answer


def add_greeks(answer: Priced, asked: PriceRequest, progress: Progress) -> None:
    """`asked` says which."""
    fields, request, bond, base = answer
    model, repricer = model_of(request), Repricer(request, base, progress)
    roles = {f.role: f for f in model.risk_factors if f.role and f.applies_to(request)}
    slopes = {
        name: ([roles[role] for role in moving], scale)
        for name, (moving, scale) in _SLOPES.items()
        if all(role in roles for role in moving)
    }
    if spread := model.spread:
        per_unit = spread.per_unit(bond, request.market, request.model)
        slopes["spread01"] = [spread.factor], -_BASIS_POINT * per_unit
    underlying, found = roles.get("underlying"), dict[str, Floats | None]()
    spot, level, bumps = 0.0, None, [repricer.bump(factors) for factors, _ in slopes.values()]
    if underlying:
        spot = underlying.value_in(request)
        level = underlying.barrier and underlying.barrier(bond, request.market, request.model)
        near = repricer.bump_near(underlying, level)
        repricer.expect([near, *bumps])
        found["delta"], found["gamma"] = repricer.delta_and_gamma(near) or (None, None)
    found |= {name: repricer.slope(*each) for name, each in slopes.items()}
    if model.conventions.share_has_no_drift:
        found["dv01_fixed_forward"] = found["dv01"]
    if _may_be_redeemed_tomorrow(bond):
        fields["warnings"].append(_NO_TOMORROW)
    else:
        found["theta"] = repricer.theta()
    if underlying and level:
        found["loss_on_trigger"] = repricer.loss_at(underlying, min(level * (1 - 1e-12), spot))
        gap = underlying.gap_warning and underlying.gap_warning(bond, request.market, request.model)
        fields["warnings"] += [gap] if gap else []
    elif model.recovered:
        found["loss_on_trigger"] = repricer.loss_to(model.recovered(bond, request.model))

    known = {name: values for name, values in found.items() if values is not None}
    if missing := ", ".join(name for name in found if name not in known):
        detail = f"The model has no price at the inputs that these need: {missing}."
        fields["warnings"].append(Note(code="greek_undefined", detail=detail))
    if base.sampling:
        fields["standard_errors"] = {name: standard_error(each) for name, each in known.items()}
    fields |= {name: float(values.mean()) + 0.0 for name, values in known.items()}
    fields["warnings"] += _drift_warnings(fields.get("dv01"), fields.get("dv01_fixed_forward"))
    if "dv01" in known and fields["dirty_price"] > 0:
        fields["effective_duration"] = fields["dv01"] / _BASIS_POINT / fields["dirty_price"]
    if underlying and underlying.name == "share_price" and "delta" in known:
        fields["shares_per_bond"] = _shares_per_bond(request, fields["delta"], fields["warnings"])
    fields["underlying"] = underlying.name if underlying else "none"
    fields["underlying_value"] = spot
    fields["distance_to_trigger"] = 1 - level / spot if level and spot > level else None
    if asked.sensitivities:
        add_sensitivities(answer, repricer, known)
    if asked.key_rate_dv01:
        add_key_rates(answer, repricer)


def _may_be_redeemed_tomorrow(bond: ResolvedBond) -> bool:
    """Whether tomorrow is the maturity, or a call is then decided: either way the claim changes."""
    calls = bond.life.calls[:1]
    # A window that never closes has its decision on its first day.
    days = (call.start if call.endless and not call.open else call.end for call in calls)
    last_day = min(days, default=bond.life.timetable.ends[-1])
    lapses = any(call.lapses_in < SAME_TIME for call in calls)
    return lapses or bool(last_day < 1 / DAYS_A_YEAR + SAME_TIME)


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


def _shares_per_bond(request: PriceRequest, delta: float, warnings: list[Note]) -> float | None:
    try:
        unit = share_unit_value(request.term_sheet, request.market)
    except InvalidRequestError as error:
        warnings.append(Note(code="greek_undefined", detail=f"No shares_per_bond. {error}"))
        return None
    return delta * request.term_sheet.principal / PAR / unit
