"""The credit derivative model: the trigger is a default, and the shares are its recovery."""

import math
from typing import ClassVar, Literal

from cocopricing.cashflows.columns import DISCOUNT, TIME
from cocopricing.contracts.base import TAG
from cocopricing.errors import NoSolutionError
from cocopricing.models.model import Comparison
from cocopricing.models.share.formula import Row, formula_valuation
from cocopricing.models.share.passage import (
    FRACTION,
    OWN,
    RECOVERY,
    barrier_formula,
    barrier_model,
    clip_to_unit,
    drift_assumptions,
    passage_row,
)
from cocopricing.models.share.pricer import ShareInputs
from cocopricing.models.share.settings import ShareSettings
from cocopricing.models.share.spread import spread_warnings, value_at_spread
from cocopricing.models.valuation import Breakdown, Valuation
from cocopricing.numerics.arrays import Floats, Integers
from cocopricing.numerics.compiled import inlined, kernel

# A smaller chance of survival is lost in the rounding of 1 - p.
_MIN_SURVIVAL = 1e-13
# A smaller chance of a trigger is too rough to divide by, and too small to move the price.
_MIN_PROBABILITY = 1e-9


class CreditDerivative(ShareSettings):
    """Discounts the bond at a spread: the trigger's intensity times the loss it causes."""

    recovers_a_part_of_value: ClassVar[bool] = True

    type: Literal["credit_derivative"] = TAG
    intensity: Literal["constant", "piecewise"] = "constant"
    """One trigger intensity to maturity, or one for each coupon period as in a CDS."""


class CreditDerivativeBreakdown(Breakdown):
    """The spread and its factors."""

    type: Literal["credit_derivative"]
    riskless_bond: float
    """The promised payments at the riskless rate, per 100."""
    spread: float
    """The continuous spread at which they are discounted, as a decimal."""
    trigger_intensity: float | None
    """The spread per unit of loss, a year. Left out if the trigger is certain."""
    recovery: float
    """The shares' expected worth at the trigger per unit of principal absorbed, at most 1."""


def _row(inputs: ShareInputs, settings: CreditDerivative) -> Row:
    piecewise = float(settings.intensity == "piecewise")
    return *passage_row(inputs, 0.0), inputs.fraction, inputs.fixed_recovery(), piecewise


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
    """Fill `found`: Erismann (2015), eqs. 3.13, 3.19, 3.20. A certain trigger has no intensity."""
    for bond in range(len(bonds)):
        first, end = bounds[bond], bounds[bond + 1]
        riskless, _ = value_at_spread(payments, first, end, bonds[bond], 0.0)
        for column in range(hits.shape[1]):
            probability = clip_to_unit(hits[end - 1, column])
            # The mean share price at the trigger, over the trigger price: under 1 after jumps.
            left = shares[bond, column] / probability if probability >= _MIN_PROBABILITY else 1.0
            recovery = min(rows[bond, RECOVERY] * clip_to_unit(left), 1.0)
            if rows[bond, OWN]:
                intensity = _piecewise_intensity(payments, first, end, hits, column)
            else:
                intensity = _constant_intensity(probability, payments[TIME, end - 1])
            loss = rows[bond, FRACTION] * (1 - recovery)
            spread = loss * intensity if loss > 0 else 0.0
            price, annuity = value_at_spread(payments, first, end, bonds[bond], spread)
            figures = (price, probability, riskless, spread, intensity, recovery, annuity)
            for figure in range(len(figures)):
                found[bond, figure, column] = figures[figure]


@inlined
def _constant_intensity(probability: float, maturity: float) -> float:
    return math.nan if 1 - probability < _MIN_SURVIVAL else abs(math.log1p(-probability)) / maturity


@inlined
def _piecewise_intensity(
    payments: Floats, first: int, end: int, hits: Floats, column: int
) -> float:
    """The protection leg over the premium leg of a swap on the coupon dates."""
    if 1 - hits[first, column] < _MIN_SURVIVAL:
        return math.nan
    protection = premium = start = before = 0.0
    for payment in range(first, end):
        time, hit = payments[TIME, payment], clip_to_unit(hits[payment, column])
        protection += payments[DISCOUNT, payment] * (hit - before)
        premium += payments[DISCOUNT, payment] * (time - start) * (1 - hit)
        start, before = time, hit
    return max(protection / premium, 0.0)


def _valuation(
    inputs: ShareInputs, settings: CreditDerivative, row: Row, figures: list[float]
) -> Valuation:
    dirty_price, _, riskless, spread, *_ = figures
    if math.isnan(spread):
        raise NoSolutionError.at(
            "/model/type",
            "The trigger is certain to fire, so credit_derivative has no finite spread."
            " Use equity_derivative or monte_carlo.",
        )
    warnings = spread_warnings(inputs, dirty_price, riskless)
    return formula_valuation(inputs, figures, drift_assumptions(inputs), warnings)


def _breakdown(row: Row, figures: list[float]) -> CreditDerivativeBreakdown:
    _, _, riskless, spread, intensity, recovery, _ = figures
    return CreditDerivativeBreakdown(
        type="credit_derivative",
        riskless_bond=riskless,
        spread=spread,
        trigger_intensity=None if math.isnan(intensity) else intensity,
        recovery=recovery,
    )


_FORMULA = barrier_formula(_row, _figures, 7, _valuation, _breakdown)
_SOURCE = "De Spiegeleer and Schoutens (2012), as in Erismann (2015), section 3.1"
_VARIANTS = Comparison(variants=({}, {"intensity": "piecewise"}))

MODEL = barrier_model(CreditDerivative, CreditDerivativeBreakdown, _FORMULA, _SOURCE, _VARIANTS)
