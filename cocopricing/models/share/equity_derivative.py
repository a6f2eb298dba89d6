"""The equity derivative model: the CoCo as a bond and a set of barrier options."""

import math
from typing import Literal

from cocopricing.cashflows.bond import PAR
from cocopricing.cashflows.columns import ACCRUAL, ACCRUED_YEARS, COUPON, DISCOUNT, PRINCIPAL
from cocopricing.contracts.base import TAG
from cocopricing.contracts.notes import Note
from cocopricing.models.share.delivery import ShareDelivery, delivery_notes, lost_yield
from cocopricing.models.share.formula import Row, formula_valuation
from cocopricing.models.share.passage import (
    FRACTION,
    RECOVERY,
    barrier_formula,
    barrier_model,
    clip_to_unit,
    drift_assumptions,
    passage_row,
)
from cocopricing.models.share.pricer import ShareInputs
from cocopricing.models.share.settings import ShareSettings
from cocopricing.models.valuation import Breakdown, Valuation
from cocopricing.numerics.arrays import Floats, Integers
from cocopricing.numerics.compiled import kernel

_REMAINDER_AT_ZERO_RATE = Note(
    code="remainder_discounted_at_zero_rate",
    detail="What is repaid at the trigger is discounted at the one zero rate to redemption.",
)


class EquityDerivative(ShareSettings):
    """A riskless bond, less the coupons a trigger cancels, plus a knock-in forward on the share."""

    type: Literal["equity_derivative"] = TAG
    share_delivery: ShareDelivery = "maturity"
    """When the shares arrive. At `maturity`, as published, dividends until then are lost."""


class EquityDerivativeBreakdown(Breakdown):
    """The replicating portfolio. The parts sum to the dirty price."""

    type: Literal["equity_derivative"]
    riskless_bond: float
    """The promised payments at the riskless rate, per 100."""
    lost_coupons: float
    """The coupons that a trigger cancels, per 100: zero or negative."""
    knock_in_forward: float
    """The shares or cash that a trigger delivers less the principal given up for them, per 100."""


def _row(inputs: ShareInputs, settings: EquityDerivative) -> Row:
    """The kernel's row. A share due at T is worth exp(-q (T - τ)) S_τ: τ is discounted at r - q."""
    lost = lost_yield(inputs, settings.share_delivery)
    recovery = PAR * inputs.fixed_recovery() * math.exp(-lost * inputs.bond.maturity)
    return *passage_row(inputs, inputs.rate - lost), inputs.fraction, recovery


@kernel
def _figures(
    bounds: Integers,
    payments: Floats,
    bonds: Floats,
    rows: Floats,
    hits: Floats,
    shares: Floats,
    found: Floats,
) -> None:
    """Fill `found` by Erismann (2015), eq. 3.32, with the knock-in forward of eq. 3.31."""
    for bond in range(len(bonds)):
        fraction, last = rows[bond, FRACTION], bounds[bond + 1] - 1
        lost_coupons, annuity = found[bond, 3], found[bond, 5]
        riskless = repaid = bonds[bond, PRINCIPAL] * payments[DISCOUNT, last]
        for payment in range(bounds[bond], last + 1):
            coupon = payments[COUPON, payment] * payments[DISCOUNT, payment]
            accrual = payments[ACCRUAL, payment] * payments[DISCOUNT, payment]
            riskless += coupon
            for column in range(hits.shape[1]):
                lost_coupons[column] -= fraction * coupon * hits[payment, column]
                annuity[column] += accrual * (1 - fraction * hits[payment, column])
        for column in range(hits.shape[1]):
            delivered, hit = rows[bond, RECOVERY] * shares[bond, column], hits[last, column]
            forward = fraction * (delivered - repaid * hit)
            found[bond, 0, column] = max(riskless + lost_coupons[column] + forward, 0.0)
            found[bond, 1, column] = clip_to_unit(hit)
            found[bond, 2, column], found[bond, 4, column] = riskless, forward
            annuity[column] -= bonds[bond, ACCRUED_YEARS]


def _valuation(
    inputs: ShareInputs, settings: EquityDerivative, row: Row, figures: list[float]
) -> Valuation:
    assumptions, warnings = delivery_notes(inputs, settings.share_delivery, figures[1])
    if sloped := drift_assumptions(inputs):
        assumptions += (*sloped, _REMAINDER_AT_ZERO_RATE) if inputs.payoff.cash else sloped
    return formula_valuation(inputs, figures, assumptions, warnings)


def _breakdown(row: Row, figures: list[float]) -> EquityDerivativeBreakdown:
    _, _, riskless, lost_coupons, forward, _ = figures
    return EquityDerivativeBreakdown(
        type="equity_derivative",
        riskless_bond=riskless,
        lost_coupons=lost_coupons,
        knock_in_forward=forward,
    )


_FORMULA = barrier_formula(_row, _figures, 6, _valuation, _breakdown)
_SOURCE = "De Spiegeleer and Schoutens (2012), as in Erismann (2015), section 3.2"

MODEL = barrier_model(EquityDerivative, EquityDerivativeBreakdown, _FORMULA, _SOURCE)
