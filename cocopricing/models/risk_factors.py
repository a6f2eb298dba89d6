"""The numbers in a request that analytics can move: for Greeks, scenarios and implied values."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.contracts.coupon import FloatingCoupon
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.numerics.arrays import Floats

NEAR_TRIGGER = 0.2
"""An implied trigger is in doubt if less than this part of the equity is left above it."""


@dataclass(frozen=True)
class RiskFactor:
    """A named number, and where a request can hold it."""

    name: str
    places: str = ""
    """JSON pointers with spaces between, best first. `trigger:cet1` is a trigger of that type."""
    search: Callable[[ResolvedBond, Market, Any], Floats] | None = None
    """Ascending values that span those it can be implied at. None if it cannot be."""
    along: Callable[[Market, float], Market] | None = None
    """Moves what must move with it, given its new value."""
    doubt: Callable[[ResolvedBond, Market, Any], Note | None] | None = None
    """Why its value should not be believed, if it was implied from a price."""


def log_distances() -> Floats:
    """Log distances to search over, from a remote trigger to one that all but touches."""
    return np.concatenate((np.geomspace(20, 2e-3, 28), [2e-4, 1e-6, 1e-8]))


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
    "coupon", "/term_sheet/coupon/rate /term_sheet/coupon:floating/margin", _coupons
)
DIVIDEND_YIELD = RiskFactor("dividend_yield", "/market/dividend_yield")
YEARS = RiskFactor("years", "/term_sheet/schedule/years")
FRACTION = RiskFactor("fraction", "/term_sheet/loss_absorption/fraction")
RATE = RiskFactor("rate", "/market/rates/rate /market/rates/short_rate")
RATE_SHIFT = RiskFactor("rate_shift")
"""Added to every rate of `market.rates` and `market.reset_rates`."""

BOND_INPUTS = (COUPON, YEARS, RATE, RATE_SHIFT)

JUMP_INPUTS = (
    RiskFactor("jump_intensity", "/model/jumps/intensity"),
    RiskFactor("jump_mean", "/model/jumps/mean"),
    RiskFactor("jump_std", "/model/jumps/std"),
)

CDS_SPREAD = RiskFactor(
    "cds_spread",
    "/market/cds/spread",
    search=lambda bond, market, settings: np.concatenate(([0], np.geomspace(1e-5, 0.999, 16))),
)
