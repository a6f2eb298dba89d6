"""The equity derivative model: the CoCo as a bond and a set of barrier options."""

import math
from typing import Literal, NamedTuple

import numpy as np

from cocopricing.cashflows.resolve import PAR, ResolvedBond
from cocopricing.contracts.market import Market
from cocopricing.models.model import Breakdown, Model, Valuation
from cocopricing.models.share.delivery import ShareDelivery, delivery_assumptions, lost_yield
from cocopricing.models.share.inputs import (
    ShareInputs,
    TriggeredBreakdown,
    share_inputs,
    share_pricer,
)
from cocopricing.models.share.passage import Passage, diffusion_passage, value_by_passage
from cocopricing.models.share.settings import (
    FORMULA_TERMS,
    ShareSettings,
    check_trigger_and_jumps,
    formula_cost,
)
from cocopricing.numerics.arrays import Floats
from cocopricing.progress import Progress

# Share prices priced at a time, few enough for their probabilities to stay in the cache.
_CHUNK = 2048


class EquityDerivative(ShareSettings):
    """A riskless bond, less the coupons a trigger cancels, plus a knock-in forward on the share."""

    type: Literal["equity_derivative"]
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
    """The shares that a trigger delivers less the principal given up for them, per 100."""


class _Options(NamedTuple):
    lost_coupons: Floats
    knock_in_forward: Floats


def price(inputs: ShareInputs, settings: EquityDerivative, progress: Progress) -> Valuation:
    """Erismann (2015), eq. 3.32."""

    def value(passage: Passage) -> Valuation:
        options = _options(inputs, settings, passage)
        probabilities = passage.probabilities[:, 0]
        parts = EquityDerivativeBreakdown(
            type="equity_derivative",
            riskless_bond=inputs.riskless_value,
            lost_coupons=options.lost_coupons[0],
            knock_in_forward=options.knock_in_forward[0],
        )
        return Valuation(
            dirty_price=max(parts.riskless_bond + parts.lost_coupons + parts.knock_in_forward, 0.0),
            accrued=inputs.bond.accrued,
            trigger_probability=min(max(float(probabilities[-1]), 0.0), 1.0),
            breakdown=parts,
            annuity=inputs.bond.annuity(inputs.discounts * (1 - inputs.fraction * probabilities)),
            assumptions=delivery_assumptions(inputs, settings.share_delivery),
        )

    return value_by_passage(inputs, _share_discount_rate(inputs, settings), value)


def dirty_prices(
    bond: ResolvedBond, market: Market, settings: EquityDerivative, share_prices: Floats
) -> Floats:
    """The closed form at many share prices at once; NaN where it does not apply."""
    prices = np.full(len(share_prices), np.nan)
    if settings.effective_jumps:
        return prices
    inputs = share_inputs(bond, market, settings)
    process, rate = inputs.process(inputs.volatility), _share_discount_rate(inputs, settings)
    live = np.flatnonzero(share_prices > inputs.trigger_price)
    for start in range(0, len(live), _CHUNK):
        chunk = live[start : start + _CHUNK]
        distances = np.log(share_prices[chunk] / inputs.trigger_price)
        passage = diffusion_passage(process, distances, bond.payment_times, rate)
        prices[chunk] = inputs.riskless_value + sum(_options(inputs, settings, passage))
    return np.asarray(np.maximum(prices, 0.0))


def _share_discount_rate(inputs: ShareInputs, settings: EquityDerivative) -> float:
    """A share due at maturity is worth exp(-q (T - τ)) S_τ, so τ is discounted at r - q."""
    return inputs.rate - lost_yield(inputs, settings.share_delivery)


def _options(inputs: ShareInputs, settings: EquityDerivative, passage: Passage) -> _Options:
    """Erismann (2015), eqs. 3.24 and 3.31."""
    bond, absorbed = inputs.bond, PAR * inputs.fraction
    carry = math.exp(-lost_yield(inputs, settings.share_delivery) * bond.maturity)
    shares = absorbed * inputs.fixed_recovery() * carry * passage.share_value
    principal = absorbed * float(inputs.discounts[-1]) * passage.probabilities[-1]
    coupons = (bond.coupons * inputs.discounts) @ passage.probabilities
    return _Options(0.0 - inputs.fraction * coupons, shares - principal)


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
    dirty_prices=dirty_prices,
)
