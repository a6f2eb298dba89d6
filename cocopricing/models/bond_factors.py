"""The risk factors that models of every family share."""

from typing import Any

import numpy as np

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.contracts.coupon import FloatingCoupon, Indexed
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.models.risk_factors import Absolute, ParallelShift, Relative, Request, RiskFactor
from cocopricing.numerics.arrays import Floats

NEAR_TRIGGER = 0.2
"""An implied trigger is in doubt if less than this part of the equity is left above it."""

PART = Absolute(1e-4)
"""The bump of a number from 0 to 1, which may be at either end."""


def near_trigger_note(what: str, fall: float) -> Note | None:
    """Just under today's level a trigger fires at once, and so explains almost any price."""
    if fall >= NEAR_TRIGGER:
        return None
    detail = (
        f"An implied trigger fires after a fall of only {fall:.1%} in {what}. Unless the bank is"
        " that close to it, the model is missing another risk, and hedges from this value will be"
        " wrong. Use a lower solution if there is one, or at1_credit, which needs no trigger."
    )
    return Note(code="trigger_near_share", detail=detail)


def _coupons(bond: ResolvedBond, market: Market, settings: Any) -> Floats:
    below_index = [-0.2, -0.02] if isinstance(bond.terms.coupon, FloatingCoupon) else []
    return np.array([*below_index, 0, 0.04, 0.08, 0.15, 0.3, 0.6, 0.999])


COUPON = RiskFactor(
    "coupon",
    ("/term_sheet/coupon/rate", "/term_sheet/coupon:floating/margin"),
    bump=Absolute(1e-5),
    search=_coupons,
)
RESET_MARGIN = RiskFactor(
    "reset_margin",
    ("/term_sheet/coupon:fixed_to_reset/margin", "/term_sheet/coupon:fixed_to_floating/margin"),
    bump=Absolute(1e-5),
)
YEARS = RiskFactor("years", ("/term_sheet/schedule/years",), moves_accrued=True)
FRACTION = RiskFactor("fraction", ("/term_sheet/loss_absorption/fraction",), bump=PART, linear=True)
RATE = RiskFactor("rate", ("/market/rates/rate", "/market/rates/short_rate"), bump=Absolute(1e-5))
RATE_SHIFT = ParallelShift("rate_shift", (), role="rates", bump=Absolute(1e-5))


class SpreadShift(ParallelShift):
    """A spread added to the discount rate at every date, with the projected coupons held."""

    def with_value(self, request: Request, value: float) -> Request:
        market = request.market
        if not (value and market.rates):
            return request
        market = market.model_copy(update={"rates": market.rates.shifted(value)})
        return self._with_others_held(request.model_copy(update={"market": market}), request, value)

    def _with_others_held(self, shifted: Request, before: Request, value: float) -> Request:
        if not isinstance(before.term_sheet.coupon, Indexed):
            return shifted
        index = before.market.reset_rates or before.market.rates
        return shifted.with_unchecked(("market", "reset_rates"), index)


class _ShareSpreadShift(SpreadShift):
    """The share's forward price is held too."""

    def _with_others_held(self, shifted: Request, before: Request, value: float) -> Request:
        held = super()._with_others_held(shifted, before, value)
        dividends = (before.market.dividend_yield or 0.0) + value
        return held.with_unchecked(("market", "dividend_yield"), dividends)


class _BankSpreadShift(SpreadShift):
    """A coupon that follows the model's short rate is held by taking the spread off its margin."""

    def _with_others_held(self, shifted: Request, before: Request, value: float) -> Request:
        coupon = before.term_sheet.coupon
        if not isinstance(coupon, FloatingCoupon):
            return super()._with_others_held(shifted, before, value)

        def higher(index: float | None) -> float | None:
            return None if index is None else index + value

        fixings = (
            f.model_copy(update={"index_rate": higher(f.index_rate)}) for f in coupon.fixings
        )
        changes = {"current_fixing": higher(coupon.current_fixing), "fixings": tuple(fixings)}
        held = coupon.model_copy(update=changes | {"margin": coupon.margin - value})
        return shifted.with_unchecked(("term_sheet", "coupon"), held)


_ASSETS_GROW = Note(
    code="spread_lifts_assets",
    detail="Under a structural model, a wider spread also makes the bank's assets grow faster. That"
    " lessens the loss, and can turn it into a gain. Take spread risk from another model.",
)
SPREAD_SHIFT, SHARE_SPREAD_SHIFT, BANK_SPREAD_SHIFT = (
    kind("parallel_spread_shift", (), role="spread", bump=RATE_SHIFT.bump, caveat=caveat)
    for kind, caveat in (
        (SpreadShift, None),
        (_ShareSpreadShift, None),
        (_BankSpreadShift, _ASSETS_GROW),
    )
)

BOND_FACTORS = (COUPON, YEARS, RATE, RATE_SHIFT)

JUMP_FACTORS = (
    RiskFactor("jump_intensity", ("/model/jumps/intensity",), bump=Relative(2e-4, floor=0.5)),
    RiskFactor("jump_mean", ("/model/jumps/mean",), bump=Relative(2e-4, floor=0.01)),
    RiskFactor("jump_std", ("/model/jumps/std",), bump=Relative(2e-4, floor=0.01)),
)

CDS_SPREAD = RiskFactor(
    "cds_spread",
    ("/market/cds/spread",),
    role="cds",
    bump=Absolute(1e-6),
    search=lambda bond, market, settings: np.append(0, np.geomspace(1e-5, 0.999, 16)),
)
