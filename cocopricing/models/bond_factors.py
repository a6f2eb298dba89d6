"""The risk factors that models of every family share."""

from typing import Any

import numpy as np

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.contracts.coupon import FloatingCoupon
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.models.risk_factors import Absolute, ParallelShift, RiskFactor
from cocopricing.numerics.arrays import Floats

NEAR_TRIGGER = 0.2
"""An implied trigger is in doubt if less than this part of the equity is left above it."""


def near_trigger_note(what: str, fall: float) -> Note | None:
    """Just under today's level a trigger fires at once, and so explains almost any price."""
    if fall >= NEAR_TRIGGER:
        return None
    detail = (
        f"An implied trigger fires after a fall of only {fall:.1%} in {what}. Unless the bank is"
        " that close to it, the model is missing another risk, and hedges from this value will be"
        " wrong. Use a lower solution if there is one, or solve for non_viability_intensity under"
        " at1."
    )
    return Note(code="trigger_near_share", detail=detail)


def _coupons(bond: ResolvedBond, market: Market, settings: Any) -> Floats:
    below_index = [-0.2, -0.02] if isinstance(bond.terms.coupon, FloatingCoupon) else []
    return np.array([*below_index, 0, 0.04, 0.08, 0.15, 0.3, 0.6, 0.999])


COUPON = RiskFactor(
    "coupon", ("/term_sheet/coupon/rate", "/term_sheet/coupon:floating/margin"), search=_coupons
)
RESET_MARGIN = RiskFactor(
    "reset_margin",
    ("/term_sheet/coupon:fixed_to_reset/margin", "/term_sheet/coupon:fixed_to_floating/margin"),
)
YEARS = RiskFactor("years", ("/term_sheet/schedule/years",))
FRACTION = RiskFactor("fraction", ("/term_sheet/loss_absorption/fraction",))
RATE = RiskFactor("rate", ("/market/rates/rate", "/market/rates/short_rate"))
RATE_SHIFT = ParallelShift("rate_shift", (), role="rates", bump=Absolute(1e-5))

BOND_FACTORS = (COUPON, YEARS, RATE, RATE_SHIFT)

JUMP_FACTORS = (
    RiskFactor("jump_intensity", ("/model/jumps/intensity",)),
    RiskFactor("jump_mean", ("/model/jumps/mean",)),
    RiskFactor("jump_std", ("/model/jumps/std",)),
)

CDS_SPREAD = RiskFactor(
    "cds_spread",
    ("/market/cds/spread",),
    role="cds",
    bump=Absolute(1e-6),
    search=lambda bond, market, settings: np.append(0, np.geomspace(1e-5, 0.999, 16)),
)
