"""Sensitivities, by repricing under any model."""

import math
from collections.abc import Callable

import numpy as np

from cocopricing.analytics.perturbation import (
    bare,
    replaced,
    value_of,
    with_fixed_draws,
    with_fixed_grid,
    with_value,
    with_values,
)
from cocopricing.analytics.pricing import PriceSummary, price_fields
from cocopricing.analytics.request import PriceRequest, checked_bond, model_of, valuation_of
from cocopricing.cashflows.ageing import a_day_later
from cocopricing.cashflows.bond import PAR, ResolvedBond
from cocopricing.cashflows.currencies import share_unit_value
from cocopricing.cashflows.curves import DAYS_A_YEAR
from cocopricing.cashflows.timetable import SAME_TIME
from cocopricing.contracts.base import Answer
from cocopricing.contracts.coupon import FixedToResetCoupon
from cocopricing.contracts.notes import Note
from cocopricing.errors import CocoError, InvalidRequestError
from cocopricing.models.model import Sampling, Valuation
from cocopricing.models.risk_factors import CDS_SPREAD, DIVIDEND_YIELD, RATE_SHIFT, RiskFactor
from cocopricing.numerics.arrays import Floats
from cocopricing.numerics.solvers.differences import slope_and_curvature
from cocopricing.progress import Progress, counting, unwatched

PRICES_FOR_GREEKS = 12

# Relative bumps. The noisier a method, the further an input must move to be heard.
_EXACT_BUMP, _GRID_BUMP, _SAMPLED_BUMP = 2e-4, 4e-3, 2e-2
_REPLICAS = 16
_BASIS_POINT = 1e-4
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
    theta: float | None = None
    """The price for settlement one calendar day later on the same quotes, with any coupon paid."""
    loss_on_trigger: float | None = None
    """The fall if the underlying dropped to the trigger at once."""


class GreeksResult(Greeks, PriceSummary):
    """A price and its sensitivities."""

    model: str
    """The model that gave them."""
    underlying: str
    """The input that delta and gamma refer to: `share_price`, or a bank's `assets`."""
    underlying_value: float
    """Its value now."""
    distance_to_trigger: float | None = None
    """The fall in the underlying that fires the trigger, as a decimal fraction of it."""
    shares_per_bond: float | None = None
    """The shares to sell against one bond held."""
    standard_errors: Greeks | None = None
    """Of each simulated sensitivity."""
    engine_version: str
    """The version of the library."""


class _Repricer:
    """Dirty prices under a change. A simulation gives one for each independent set of draws."""

    def __init__(self, request: PriceRequest, base: Valuation, progress: Progress) -> None:
        self.requests = [with_fixed_grid(request, base)]
        if base.sampling:
            _, paths, seed = base.sampling
            seeds = np.random.SeedSequence(seed).generate_state(_REPLICAS).tolist()
            share = max(paths // _REPLICAS, 32)
            self.requests = [with_fixed_draws(request, Sampling(0, share, each)) for each in seeds]
        self._triggered = base.triggered
        self._steps = counting(progress, PRICES_FOR_GREEKS * len(self.requests))
        self.centre = np.array([base.dirty_price])
        if base.sampling or request.term_sheet.coupon.type == "fixed_to_reset":
            self.centre = np.array([self.value(each).dirty_price for each in self.requests])

    def value(self, request: PriceRequest) -> Valuation:
        return valuation_of(request, next(self._steps))

    def prices(self, of: Callable[[PriceRequest], Valuation], same_status: bool) -> Floats | None:
        try:
            valuations = [of(each) for each in self.requests]
        except CocoError:
            return None
        if same_status and valuations[0].triggered != self._triggered:
            return None
        return np.array([each.dirty_price for each in valuations])

    def at(self, item: RiskFactor, value: float, same_status: bool = True) -> Floats | None:
        return self.prices(lambda each: self.value(with_value(each, item, value)), same_status)

    def derivatives(self, item: RiskFactor, step: float) -> tuple[Floats, Floats] | None:
        value = value_of(self.requests[0], item)
        return slope_and_curvature(lambda shift: self.at(item, value + shift), self.centre, step)

    def slope(self, item: RiskFactor, step: float, scale: float) -> Floats | None:
        found = self.derivatives(item, step)
        return found and scale * found[0]

    def fixed_forward_slope(self, step: float, scale: float) -> Floats | None:
        """The dividend yield moves with the rates."""
        dividends = value_of(self.requests[0], DIVIDEND_YIELD)

        def at(shift: float) -> Floats | None:
            moved = {RATE_SHIFT: shift, DIVIDEND_YIELD: dividends + shift}
            return self.prices(lambda each: self.value(with_values(each, moved)), same_status=True)

        found = slope_and_curvature(at, self.centre, step)
        return found and scale * found[0]

    def theta(self, request: PriceRequest, base: Valuation) -> Floats | None:
        """A day is no small bump, so tomorrow has its own grid and its resets are rounded."""

        def tomorrow(each: PriceRequest) -> Valuation:
            life, paid = a_day_later(checked_bond(each).life, each.market)
            bond, step = life.to_next_call(), next(self._steps)
            model = model_of(each)
            later = (model.price_only or model.price)(bond, each.market, each.model, step)
            return later._replace(dirty_price=later.dirty_price + paid * base.coupon_paid)

        if base.sampling:
            later, today = self.prices(tomorrow, same_status=True), self.centre
        else:
            later, today = (
                self.prices(lambda _: tomorrow(request), True),
                np.array([base.dirty_price]),
            )
        return None if later is None else later - today


def greeks(request: PriceRequest, progress: Progress = unwatched) -> GreeksResult:
    """Delta, gamma, vega, DV01, theta, CDS sensitivity and the loss on an instant trigger."""
    model, bond = model_of(request), checked_bond(request, PRICES_FOR_GREEKS)
    base = model.price(bond, request.market, request.model, lambda done: progress(0.0))
    fields = price_fields(request, bond, base)
    repricer = _Repricer(_unrounded(bare(request)), base, progress)
    exact = not base.sampling and base.error_estimate is None
    bump = _EXACT_BUMP if exact else _SAMPLED_BUMP if base.sampling else _GRID_BUMP

    underlying = model.inputs[0]
    spot, level = (
        value_of(request, underlying),
        model.trigger_level(bond, request.market, request.model),
    )
    # The price bends on the scale of the distance to the trigger, so the bump shrinks with it.
    widest = bump * max(spot, level or 0)
    near = abs(spot - level) / (20 if base.sampling else 100) if level else 0
    step = np.clip(near, widest / (100 if exact else 20), widest)
    found: dict[str, Floats | None] = {}
    found["delta"], found["gamma"] = repricer.derivatives(underlying, float(step)) or (None, None)
    if model.volatility:
        step = bump * max(value_of(request, model.volatility), 0.01)
        found["vega"] = repricer.slope(model.volatility, float(step), 0.01)
    found["dv01"] = repricer.slope(RATE_SHIFT, bump / 20, -_BASIS_POINT)
    if CDS_SPREAD in model.inputs:
        found["cds01"] = repricer.slope(CDS_SPREAD, bump / 200, -_BASIS_POINT)
    if DIVIDEND_YIELD in model.inputs:
        found["dv01_fixed_forward"] = repricer.fixed_forward_slope(bump / 20, -_BASIS_POINT)
    if _may_be_redeemed_tomorrow(bond):
        fields["warnings"].append(_NO_TOMORROW)
    else:
        found["theta"] = repricer.theta(request, base)
    triggered = (
        repricer.at(underlying, min(level * (1 - 1e-12), spot), same_status=False)
        if level
        else None
    )
    found["loss_on_trigger"] = None if triggered is None else repricer.centre - triggered

    known = {name: values for name, values in found.items() if values is not None}
    if missing := ", ".join(name for name in found if name not in known):
        detail = f"The model has no price at the inputs that these need: {missing}."
        fields["warnings"].append(Note(code="greek_undefined", detail=detail))
    if base.sampling:
        fields["standard_errors"] = {
            name: values.std(ddof=1) / math.sqrt(len(values)) for name, values in known.items()
        }
    fields |= {name: float(values.mean()) + 0.0 for name, values in known.items()}
    fields["warnings"] += _drift_warnings(fields.get("dv01"), fields.get("dv01_fixed_forward"))
    if underlying.name == "share_price" and "delta" in known:
        fields["shares_per_bond"] = _shares_per_bond(request, fields["delta"], fields["warnings"])
    return GreeksResult(
        **fields,
        underlying=underlying.name,
        underlying_value=spot,
        distance_to_trigger=1 - level / spot if level and spot > level else None,
    )


def _may_be_redeemed_tomorrow(bond: ResolvedBond) -> bool:
    """Whether tomorrow is the maturity, or the last day of a call: either way the claim changes."""
    last_day = min((call.end for call in bond.life.calls[:1]), default=bond.life.timetable.ends[-1])
    return bool(last_day < 1 / DAYS_A_YEAR + SAME_TIME)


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


def _unrounded(request: PriceRequest) -> PriceRequest:
    """A rounded reset moves in steps, which a small bump would either miss or overstate."""
    if isinstance(request.term_sheet.coupon, FixedToResetCoupon):
        return replaced(request, ["term_sheet", "coupon", "rounding_decimals"], None)
    return request


def _shares_per_bond(request: PriceRequest, delta: float, warnings: list[Note]) -> float | None:
    try:
        unit = share_unit_value(request.term_sheet, request.market)
    except InvalidRequestError as error:
        warnings.append(Note(code="greek_undefined", detail=f"No shares_per_bond. {error}"))
        return None
    return delta * request.term_sheet.principal / PAR / unit
