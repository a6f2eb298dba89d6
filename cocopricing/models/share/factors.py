"""The risk factors of the share-based models."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from cocopricing.cashflows.bond import PAR, ResolvedBond
from cocopricing.cashflows.conversion import conversion_payoff
from cocopricing.contracts.loss_absorption import Conversion
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.contracts.trigger import SharePriceTrigger
from cocopricing.models.bond_factors import (
    BOND_FACTORS,
    FRACTION,
    JUMP_FACTORS,
    SHARE_SPREAD_SHIFT,
    near_trigger_note,
)
from cocopricing.models.risk_factors import Absolute, BacktestFit, Relative, RiskFactor
from cocopricing.models.share.settings import TriggerSettings, trigger_share_price
from cocopricing.numerics.arrays import Floats


def _trigger_prices(bond: ResolvedBond, market: Market, settings: TriggerSettings) -> Floats:
    highest = min(market.share_price or 0, settings.highest_trigger)
    # From a remote trigger to one that all but touches.
    log_distances = np.append(np.geomspace(20, 2e-3, 28), [2e-4, 1e-6, 1e-8])
    return np.asarray(np.maximum(highest * np.exp(-log_distances), 1e-9))


def _near_trigger_warning(
    bond: ResolvedBond, market: Market, settings: TriggerSettings
) -> Note | None:
    fall = 1 - trigger_share_price(bond, market, settings) / (market.share_price or math.inf)
    return near_trigger_note("the share", fall)


def _gap_warning(bond: ResolvedBond, market: Market, settings: TriggerSettings) -> Note | None:
    """Warn of the larger loss on a gap, which leaves the earlier closes above the trigger."""
    payoff = conversion_payoff(bond.terms, market)
    trigger = trigger_share_price(bond, market, settings)
    earlier = max(market.share_price or 0, trigger)
    less = payoff.recovery(trigger, trigger) - payoff.recovery(trigger, earlier)
    if (more := PAR * bond.terms.loss_absorption.fraction * less) < 0.005:
        return None
    detail = (
        "loss_on_trigger is for a slide that takes the average conversion price down with the"
        f" share. On a fall to the trigger overnight, the loss would be {more:.4g} per 100 more."
    )
    return Note(code="loss_larger_on_a_gap", detail=detail)


def _volatilities(bond: ResolvedBond, market: Market, settings: TriggerSettings) -> Floats:
    jumps = settings.effective_jumps
    between_jumps = np.concatenate(([0, 0.01], np.geomspace(0.03, 4.999, 24)))
    total: Floats = np.sqrt(between_jumps**2 + (jumps.variance if jumps else 0))
    return np.minimum(total, 4.999)


def _conversion_prices(bond: ResolvedBond, market: Market, settings: TriggerSettings) -> Floats:
    absorption = bond.terms.loss_absorption
    assert isinstance(absorption, Conversion)
    unit = absorption.conversion_price / conversion_payoff(bond.terms, market).price
    return np.clip((market.share_price or 0) * unit * np.geomspace(1e-4, 1e6, 16), 1e-9, 1e15)


def _with_share_trigger(terms: TermSheet) -> TermSheet:
    trigger = SharePriceTrigger(level=1, monitoring=terms.trigger.monitoring)
    return terms.model_copy(update={"trigger": trigger, "non_viability": terms.has_non_viability})


def usual_fit(otherwise: str) -> Callable[[TermSheet, Any], str]:
    """The rule that fits the trigger share price, or `otherwise` if the contract states that."""

    def name(terms: TermSheet, settings: TriggerSettings) -> str:
        return "trigger_share_price" if terms.trigger.type != "share_price" else otherwise

    return name


VOLATILITY = RiskFactor(
    "volatility",
    ("/market/volatility",),
    role="volatility",
    bump=Relative(2e-4, floor=0.01),
    search=_volatilities,
)

DIFFUSION_FACTORS = (
    RiskFactor(
        "share_price",
        ("/market/share_price",),
        role="underlying",
        barrier=trigger_share_price,
        gap_warning=_gap_warning,
    ),
    RiskFactor(
        "trigger_share_price",
        ("/term_sheet/trigger:share_price/level", "/model/trigger_share_price"),
        mirror="/model/trigger_share_price",
        search=_trigger_prices,
        doubt=_near_trigger_warning,
        fit=BacktestFit(1e-9, _with_share_trigger),
    ),
    RiskFactor(
        "conversion_price",
        ("/term_sheet/loss_absorption/conversion_price",),
        search=_conversion_prices,
    ),
    RiskFactor("floor_price", ("/term_sheet/loss_absorption/floor_price",)),
    RiskFactor(
        "dividend_yield",
        ("/market/dividend_yield",),
        role="dividends",
        bump=Absolute(1e-5),
        default=0.0,
    ),
    FRACTION,
    *BOND_FACTORS,
    SHARE_SPREAD_SHIFT,
)

SHARE_FACTORS = (*DIFFUSION_FACTORS, *JUMP_FACTORS)
