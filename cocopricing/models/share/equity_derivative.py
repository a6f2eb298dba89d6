"""The equity derivative model: the CoCo as a bond and a set of barrier options."""

import math
from typing import Literal, TypeVar

import numpy as np

from cocopricing.cashflows.bond import PAR, ResolvedBond
from cocopricing.contracts.base import TAG
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.models.model import (
    Breakdown,
    Ladder,
    Model,
    Shortcuts,
    TriggeredBreakdown,
    Valuation,
)
from cocopricing.models.share.delivery import (
    ShareDelivery,
    delivery_assumptions,
    delivery_warnings,
    lost_yield,
)
from cocopricing.models.share.factors import SHARE_FACTORS, VOLATILITY, usual_fit
from cocopricing.models.share.passage import Passage, diffusion_passage, value_by_passage
from cocopricing.models.share.pricer import (
    ShareInputs,
    share_inputs,
    share_pricer,
)
from cocopricing.models.share.settings import (
    FORMULA_TERMS,
    ShareSettings,
    check_trigger_and_jumps,
    formula_cost,
)
from cocopricing.numerics.analytic.first_passage import summed_hits
from cocopricing.numerics.arrays import Floats
from cocopricing.progress import Progress

# Share prices priced at a time, few enough for their probabilities to stay in the cache.
_CHUNK = 2048

_REMAINDER_AT_ZERO_RATE = Note(
    code="remainder_discounted_at_zero_rate",
    detail="What is repaid at the trigger is discounted at the one zero rate to redemption.",
)

Number = TypeVar("Number", float, Floats)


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


def price(inputs: ShareInputs, settings: EquityDerivative, progress: Progress) -> Valuation:
    """Erismann (2015), eq. 3.32."""
    bond, rate = inputs.bond, _share_discount_rate(inputs, settings)

    def value(coupons: float, accruals: float, probability: float, share_value: float) -> Valuation:
        """Given the present value of the coupons, and of the accruals, that a trigger stops."""
        fraction = inputs.fraction
        lost_coupons = 0.0 - fraction * coupons
        forward = _knock_in_forward(inputs, settings, probability, share_value)
        return Valuation(
            dirty_price=max(inputs.riskless_value + lost_coupons + forward, 0.0),
            accrued=bond.accrued,
            trigger_probability=min(max(probability, 0.0), 1.0),
            breakdown=EquityDerivativeBreakdown(
                type="equity_derivative",
                riskless_bond=inputs.riskless_value,
                lost_coupons=lost_coupons,
                knock_in_forward=forward,
            ),
            annuity=bond.annuity(inputs.discounts) - PAR * fraction * accruals,
            assumptions=delivery_assumptions(inputs, settings.share_delivery),
            warnings=delivery_warnings(inputs, settings.share_delivery, probability),
        )

    def from_passage(passage: Passage) -> Valuation:
        probabilities = passage.probabilities[:, 0]
        stopped = inputs.discounts * probabilities
        sums = (bond.coupons @ stopped, bond.accruals @ stopped)
        return value(*map(float, (*sums, probabilities[-1], passage.share_value[0])))

    if settings.jumps is None and bond.curve.flat:
        process, weights = (
            inputs.process(inputs.volatility),
            (inputs.discounts, bond.coupons, bond.accruals),
        )
        if sums := summed_hits(process, inputs.distance, bond.payment_times, rate, weights):
            return value(*sums)
    valuation = value_by_passage(inputs, rate, from_passage)
    sloped = inputs.payoff.cash and not bond.curve.flat
    return valuation.assuming(_REMAINDER_AT_ZERO_RATE) if sloped else valuation


def ladder(
    bond: ResolvedBond, market: Market, settings: EquityDerivative, share_prices: Floats
) -> Ladder | None:
    """The closed form at many share prices at once."""
    if settings.effective_jumps:
        return None
    inputs = share_inputs(bond, market, settings)
    process, rate = inputs.process(inputs.volatility), _share_discount_rate(inputs, settings)
    prices, hits = np.ones((2, len(share_prices)))
    live = np.flatnonzero(share_prices > inputs.trigger_price)
    for start in range(0, len(live), _CHUNK):
        chunk = live[start : start + _CHUNK]
        distances = np.log(share_prices[chunk] / inputs.trigger_price)
        probabilities, share_value = diffusion_passage(process, distances, bond.payment_times, rate)
        lost_coupons = inputs.fraction * bond.coupons * inputs.discounts @ probabilities
        forward = _knock_in_forward(inputs, settings, probabilities[-1], share_value)
        prices[chunk], hits[chunk] = (
            inputs.riskless_value - lost_coupons + forward,
            probabilities[-1],
        )
    if len(live) < len(share_prices):
        through = share_prices <= inputs.trigger_price
        prices[through] = np.add(*inputs.triggered_parts(share_prices[through]))
    return Ladder(np.maximum(prices, 0.0), np.clip(hits, 0.0, 1.0))


def _share_discount_rate(inputs: ShareInputs, settings: EquityDerivative) -> float:
    """A share due at maturity is worth exp(-q (T - τ)) S_τ, so τ is discounted at r - q."""
    return inputs.rate - lost_yield(inputs, settings.share_delivery)


def _knock_in_forward(
    inputs: ShareInputs, settings: EquityDerivative, probability: Number, share_value: Number
) -> Number:
    """Erismann (2015), eq. 3.31."""
    bond = inputs.bond
    carry = math.exp(-lost_yield(inputs, settings.share_delivery) * bond.maturity)
    shares = PAR * inputs.fixed_recovery() * carry * share_value
    return inputs.fraction * (shares - bond.principal * inputs.discounts.item(-1) * probability)


MODEL = Model(
    settings=EquityDerivative,
    breakdowns=(EquityDerivativeBreakdown, TriggeredBreakdown),
    source="De Spiegeleer and Schoutens (2012), as in Erismann (2015), section 3.2",
    required_market=("share_price", "volatility", "rates"),
    optional_market=("dividend_yield",),
    terms=FORMULA_TERMS,
    check=check_trigger_and_jumps,
    price=share_pricer(price),
    cost=formula_cost,
    risk_factors=(*SHARE_FACTORS, VOLATILITY),
    usual_fit=usual_fit("volatility"),
    shortcuts=Shortcuts(ladder=ladder),
)
