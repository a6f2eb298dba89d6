"""The risk factors of the structural models."""

from collections.abc import Callable
from typing import Any

import numpy as np

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.cashflows.currencies import share_unit_value
from cocopricing.contracts.market import Market, missing_fields
from cocopricing.contracts.notes import Note
from cocopricing.contracts.term_sheet import TermSheet
from cocopricing.contracts.trigger import AssetRatioTrigger
from cocopricing.errors import InvalidRequestError
from cocopricing.models.bank import balance_sheet
from cocopricing.models.bank.from_share import bank_from_share
from cocopricing.models.bond_factors import PART, near_trigger_note
from cocopricing.models.risk_factors import BacktestFit, Relative, RiskFactor
from cocopricing.numerics.arrays import Floats

_UNIT_GRID = np.linspace(0, 1, 7)


def _with_assets(market: Market, assets: float) -> Market:
    """The market with the bank's capital moved with its assets, which holds the trigger's ratio."""
    bank = balance_sheet.bank_of(market)
    weighted, capital = bank.risk_weighted_assets, bank.cet1_capital
    moved = {
        "risk_weighted_assets": weighted and weighted * assets / bank.assets,
        "cet1_capital": capital and (capital + assets - bank.assets or 1e-300),
    }
    return market.model_copy(update={"bank": bank.model_copy(update=moved)})


def _require(market: Market, *names: str) -> None:
    if faults := missing_fields(market, ("bank", *names), "this search"):
        raise InvalidRequestError(*faults)


def _trigger_levels(bond: ResolvedBond, market: Market, settings: Any) -> Floats:
    trigger = bond.terms.trigger
    needs = {"cet1": ["bank/risk_weighted_assets"], "share_price": ["bank/shares_outstanding"]}
    _require(market, *needs.get(trigger.type, []))
    bank = balance_sheet.bank_of(market)
    parts = np.append(np.linspace(1e-6, 0.94, 12), [0.99, 1 - 1e-6])
    equity = max(bank.assets - bank.debt, 0) * parts
    match trigger.type:
        case "cet1":
            return np.maximum(balance_sheet.cet1_at(bank, 1 + equity / bank.debt), 1e-6)
        case "share_price":
            return equity / (bank.shares_outstanding or 1) / share_unit_value(bond.terms, market)
        case "deposit_ratio":
            counted = bank.coco if trigger.capital == "equity_and_coco" else 0.0
            return (equity + counted) / bank.prior_debt
    return 1 + equity / bank.debt


def _near_trigger_warning(bond: ResolvedBond, market: Market, settings: Any) -> Note | None:
    bank = balance_sheet.bank_of(market)
    if bond.terms.trigger.type == "deposit_ratio" or bank.assets <= bank.debt:
        return None
    room = bank.assets - balance_sheet.trigger_asset_ratio(bond, market) * bank.debt
    return near_trigger_note("the bank's equity", room / (bank.assets - bank.debt))


def _conversion_prices(bond: ResolvedBond, market: Market, settings: Any) -> Floats:
    _require(market, "bank/shares_outstanding")
    bank, absorption = balance_sheet.bank_of(market), bond.terms.loss_absorption
    assert absorption.type == "conversion"
    unit = absorption.conversion_price / balance_sheet.price_per_share(bond, market)
    return bank.coco / (bank.shares_outstanding or 1) * unit * np.geomspace(1e-3, 1e4, 12)


def _with_asset_trigger(terms: TermSheet) -> TermSheet:
    trigger = AssetRatioTrigger(level=1, monitoring=terms.trigger.monitoring)
    return terms.model_copy(update={"trigger": trigger})


def bank_factors(
    trigger_assets: Callable[[ResolvedBond, Market, Any], float | None],
) -> tuple[RiskFactor, ...]:
    """The factors of a model whose trigger fires at the assets that `trigger_assets` gives."""
    loss = "/term_sheet/loss_absorption"
    return (
        RiskFactor(
            "assets",
            ("/market/bank/assets",),
            role="underlying",
            along=_with_assets,
            barrier=trigger_assets,
            from_share=bank_from_share,
        ),
        RiskFactor(
            "asset_volatility",
            ("/market/bank/asset_volatility",),
            role="volatility",
            bump=Relative(2e-4, floor=0.01),
            search=lambda *_: np.geomspace(0.001, 0.9, 16),
        ),
        RiskFactor(
            "trigger_level",
            ("/term_sheet/trigger/level",),
            bump=Relative(2e-5, floor=0.5),
            search=_trigger_levels,
            doubt=_near_trigger_warning,
            fit=BacktestFit(1.5, _with_asset_trigger),
        ),
        RiskFactor(
            "trigger_share_price",
            ("/term_sheet/trigger:share_price/level",),
            search=_trigger_levels,
            doubt=_near_trigger_warning,
        ),
        RiskFactor("conversion_price", (f"{loss}/conversion_price",), search=_conversion_prices),
        RiskFactor("equity_share", (f"{loss}/share",), bump=PART, search=lambda *_: _UNIT_GRID),
        RiskFactor(
            "imposed_loss", (f"{loss}/imposed_loss",), bump=PART, search=lambda *_: _UNIT_GRID
        ),
    )
