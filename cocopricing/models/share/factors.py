"""The inputs of the share-based models that analytics can move."""

import numpy as np

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.cashflows.currencies import conversion_price
from cocopricing.contracts.loss_absorption import Conversion
from cocopricing.contracts.market import Market
from cocopricing.models.inputs import BOND_INPUTS, FRACTION, JUMP_INPUTS, Input, log_distances
from cocopricing.models.share.settings import TriggerSettings
from cocopricing.numerics.arrays import Floats


def _triggers(bond: ResolvedBond, market: Market, settings: TriggerSettings) -> Floats:
    return np.maximum((market.share_price or 0) * np.exp(-log_distances()), 1e-9)


def _volatilities(bond: ResolvedBond, market: Market, settings: TriggerSettings) -> Floats:
    jumps = settings.effective_jumps
    between_jumps = np.concatenate(([0, 0.01], np.geomspace(0.03, 4.999, 24)))
    total: Floats = np.sqrt(between_jumps**2 + (jumps.variance if jumps else 0))
    return np.minimum(total, 4.999)


def _conversion_prices(bond: ResolvedBond, market: Market, settings: TriggerSettings) -> Floats:
    absorption = bond.terms.loss_absorption
    assert isinstance(absorption, Conversion)
    unit = absorption.conversion_price / conversion_price(bond.terms, market)
    return np.clip((market.share_price or 0) * unit * np.geomspace(1e-4, 1e6, 16), 1e-9, 1e15)


VOLATILITY = Input("volatility", "/market/volatility", _volatilities)

DIFFUSION_INPUTS = (
    Input("share_price", "/market/share_price"),
    Input(
        "trigger_share_price",
        "/term_sheet/trigger:share_price/level /model/trigger_share_price",
        _triggers,
    ),
    Input("conversion_price", "/term_sheet/loss_absorption/conversion_price", _conversion_prices),
    Input("floor_price", "/term_sheet/loss_absorption/floor_price"),
    Input("dividend_yield", "/market/dividend_yield"),
    FRACTION,
    *BOND_INPUTS,
)

SHARE_INPUTS = (*DIFFUSION_INPUTS, *JUMP_INPUTS)
