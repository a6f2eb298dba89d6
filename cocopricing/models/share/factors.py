"""The inputs of the share-based models that analytics can move."""

import math

import numpy as np

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.cashflows.conversion import conversion_payoff
from cocopricing.contracts.loss_absorption import Conversion
from cocopricing.contracts.market import Market
from cocopricing.contracts.notes import Note
from cocopricing.models.risk_factors import (
    BOND_INPUTS,
    DIVIDEND_YIELD,
    FRACTION,
    JUMP_INPUTS,
    RiskFactor,
    log_distances,
    near_trigger_note,
)
from cocopricing.models.share.settings import TriggerSettings, trigger_share_price
from cocopricing.numerics.arrays import Floats


def _triggers(bond: ResolvedBond, market: Market, settings: TriggerSettings) -> Floats:
    highest = min(market.share_price or 0, settings.highest_trigger)
    return np.maximum(highest * np.exp(-log_distances()), 1e-9)


def _trigger_near_share(
    bond: ResolvedBond, market: Market, settings: TriggerSettings
) -> Note | None:
    fall = 1 - trigger_share_price(bond, market, settings) / (market.share_price or math.inf)
    return near_trigger_note("the share", fall)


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


VOLATILITY = RiskFactor("volatility", "/market/volatility", _volatilities)

DIFFUSION_INPUTS = (
    RiskFactor("share_price", "/market/share_price"),
    RiskFactor(
        "trigger_share_price",
        "/term_sheet/trigger:share_price/level /model/trigger_share_price",
        _triggers,
        doubt=_trigger_near_share,
    ),
    RiskFactor(
        "conversion_price", "/term_sheet/loss_absorption/conversion_price", _conversion_prices
    ),
    RiskFactor("floor_price", "/term_sheet/loss_absorption/floor_price"),
    DIVIDEND_YIELD,
    FRACTION,
    *BOND_INPUTS,
)

SHARE_INPUTS = (*DIFFUSION_INPUTS, *JUMP_INPUTS)
