"""The credit derivative model: the trigger is a default, and the shares are its recovery."""

import math
from typing import Literal

import numpy as np

from cocopricing.contracts.base import TAG
from cocopricing.errors import NoSolutionError
from cocopricing.models.model import Breakdown, Comparison, Model, TriggeredBreakdown, Valuation
from cocopricing.models.share.factors import SHARE_FACTORS, VOLATILITY, usual_fit
from cocopricing.models.share.passage import Passage, value_by_passage
from cocopricing.models.share.pricer import ShareInputs, share_pricer
from cocopricing.models.share.settings import (
    FORMULA_TERMS,
    ShareSettings,
    check_trigger_and_jumps,
    formula_cost,
)
from cocopricing.models.share.spread import value_at_spread
from cocopricing.numerics.arrays import Floats
from cocopricing.progress import Progress

# A smaller chance of survival is lost in the rounding of 1 - p.
_MIN_SURVIVAL = 1e-13
# A smaller chance of a trigger is too rough to divide by, and too small to move the price.
_MIN_PROBABILITY = 1e-9


class CreditDerivative(ShareSettings):
    """Discounts the bond at a spread: the trigger's intensity times the loss it causes."""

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


def price(inputs: ShareInputs, settings: CreditDerivative, progress: Progress) -> Valuation:
    """Erismann (2015), eqs. 3.13, 3.19 and 3.20."""
    recovery_at_trigger = inputs.fixed_recovery()

    def value(passage: Passage) -> Valuation:
        probabilities = np.minimum(np.maximum(passage.probabilities[:, 0], 0), 1)
        probability = float(probabilities[-1])
        recovery = min(recovery_at_trigger * _share_left(passage, probability), 1.0)
        loss = inputs.fraction * (1 - recovery)
        if settings.intensity == "constant":
            intensity = _constant_intensity(inputs, probability)
        else:
            intensity = _piecewise_intensity(inputs, probabilities)
        if intensity is None and loss > 0:
            raise NoSolutionError.at(
                "/model/type",
                "The trigger is certain to fire, so credit_derivative has no finite spread."
                " Use equity_derivative or monte_carlo.",
            )
        spread = loss * (intensity or 0.0)
        breakdown = CreditDerivativeBreakdown(
            type="credit_derivative",
            riskless_bond=inputs.riskless_value,
            spread=spread,
            trigger_intensity=intensity,
            recovery=recovery,
        )
        return value_at_spread(inputs, spread, probability, breakdown)

    return value_by_passage(inputs, 0.0, value)


def _share_left(passage: Passage, probability: float) -> float:
    """The mean share price when the trigger fires, over the trigger price: under 1 after jumps."""
    if probability < _MIN_PROBABILITY:
        return 1.0
    return min(max(float(passage.share_value[0]) / probability, 0.0), 1.0)


def _constant_intensity(inputs: ShareInputs, probability: float) -> float | None:
    if 1 - probability < _MIN_SURVIVAL:
        return None
    return abs(math.log1p(-probability)) / inputs.bond.maturity


def _piecewise_intensity(inputs: ShareInputs, probabilities: Floats) -> float | None:
    """The protection leg over the premium leg of a swap on the coupon dates."""
    if 1 - probabilities[0] < _MIN_SURVIVAL:
        return None
    protection = inputs.discounts @ _increments(probabilities)
    premium = (_increments(inputs.bond.payment_times) * inputs.discounts) @ (1 - probabilities)
    return max(float(protection / premium), 0.0)


def _increments(values: Floats) -> Floats:
    increments = values.copy()
    increments[1:] -= values[:-1]
    return increments


MODEL = Model(
    settings=CreditDerivative,
    breakdowns=(CreditDerivativeBreakdown, TriggeredBreakdown),
    source="De Spiegeleer and Schoutens (2012), as in Erismann (2015), section 3.1",
    required_market=("share_price", "volatility", "rates"),
    optional_market=("dividend_yield",),
    terms=FORMULA_TERMS,
    check=check_trigger_and_jumps,
    price=share_pricer(price),
    cost=formula_cost,
    risk_factors=(*SHARE_FACTORS, VOLATILITY),
    usual_fit=usual_fit("volatility"),
    comparison=Comparison(variants=({}, {"intensity": "piecewise"})),
)
