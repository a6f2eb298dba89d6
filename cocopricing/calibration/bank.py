"""The structural models' inputs from accounts and share prices: Erismann (2011, 2015)."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from cocopricing.calibration.history import MAX_ROWS, Dated, Estimate, rows_a_year, rows_by_date
from cocopricing.contracts.base import Contract, Document, Items
from cocopricing.contracts.fields import Amount, AsDecimal
from cocopricing.contracts.jumps import Jumps
from cocopricing.contracts.notes import Note
from cocopricing.contracts.trigger import AssetRatioTrigger, DepositRatioTrigger
from cocopricing.errors import InvalidRequestError, NoSolutionError
from cocopricing.progress import Progress, unwatched
from cocopricing.version import __version__

_SMOOTHED = Note(
    code="book_values",
    detail="Accounts are smoothed, so this understates the volatility of the assets' market value.",
)
_THROUGH = Note(code="triggered", detail="The bank's CET1 ratio is already at or below this level.")


class Accounts(Dated):
    """One period's accounts."""

    net_income: float = Field(ge=-1e15, le=1e15)
    """For the period alone, not the year to date."""
    assets: Amount
    """Total assets, on the same scale."""


class ReturnOnAssetsRequest(Contract):
    """A bank's accounts."""

    history: Annotated[Items[Accounts], Field(min_length=3, max_length=MAX_ROWS)]
    """One row a year or a quarter."""


class DeleveringRequest(Contract):
    """A bank's shares and its debt, on one scale."""

    market_capitalisation: Amount
    """The value of all shares."""
    liabilities: Amount
    """All debt, the CoCo included."""
    volatility: Annotated[float, AsDecimal(gt=0, lt=5)]
    """The share's volatility a year, as a decimal."""
    standard_error: Annotated[float, AsDecimal(ge=0, lt=5)] | None = None
    """Of that volatility."""
    jumps: Jumps | None = None
    """Jumps in the share price."""


class AssetVolatilityResult(Estimate):
    """Values for `market.bank`."""

    asset_volatility: float
    """A year, as a decimal."""
    standard_error: float | None = None
    """Of that volatility."""
    assets: float
    """Shares plus debt, or the last accounts' total."""
    jumps: Jumps | None = None
    """Jumps in the assets, for `pennacchi`."""


class TriggerThresholdRequest(Contract):
    """A CET1 trigger and the bank that it is for. Amounts are all on one scale."""

    trigger_cet1: Annotated[float, AsDecimal(gt=0, lt=1)]
    """The trigger ratio, as a decimal."""
    cet1_capital: Amount
    """As reported."""
    risk_weighted_assets: Amount
    """As reported. They are held fixed as capital falls."""
    assets: Amount
    """All assets."""
    deposits: Amount
    """All debt that ranks above the CoCo."""
    coco: Amount
    """The face of the whole issue."""


class TriggerThresholdResult(Estimate):
    """The trigger, in two forms for `term_sheet.trigger`."""

    cet1: float
    """The CET1 ratio now, as a decimal."""
    loss_to_trigger: float
    """The fall in assets that takes it to the trigger."""
    capital_ratio_at_trigger: float
    """Equity and CoCo over deposits then, as a decimal."""
    asset_ratio_trigger: AssetRatioTrigger
    """For any structural model."""
    deposit_ratio_trigger: DepositRatioTrigger
    """For `pennacchi`, with conversion at par."""


def check_reports(request: ReturnOnAssetsRequest) -> list[Accounts]:
    if len(reports := rows_by_date(request.history, "/history", ["assets"])) < 3:
        raise InvalidRequestError.at("/history", "Needs 3 different dates.")
    return reports


def estimate_from_accounts(
    request: ReturnOnAssetsRequest | Document, progress: Progress = unwatched
) -> AssetVolatilityResult:
    """Asset volatility as the population deviation of the return on assets.

    Args:
        request: A bank's reports, with amounts on any one scale. A dict, or a
            `ReturnOnAssetsRequest`.
        progress: Called between short batches with the part of the work done, from 0 to 1. It can
            raise to stop the work.

    Returns:
        The volatility a year, as a decimal.

    Raises:
        CocoError: If the request is not valid or has no answer. Its `faults` point at the fields.

    Example:
        >>> import cocopricing as cp
        >>> request = cp.example("calibrations-return-on-assets/invented-accounts")
        >>> round(cp.estimate_from_accounts(request).asset_volatility, 5)
        0.00331
    """
    request = ReturnOnAssetsRequest.parse(request)
    reports = check_reports(request)
    returns = np.array([report.net_income / report.assets for report in reports])
    volatility = float(returns.std()) * math.sqrt(rows_a_year(reports))
    return AssetVolatilityResult(
        asset_volatility=volatility,
        standard_error=volatility / math.sqrt(2 * (len(returns) - 1)),
        assets=reports[-1].assets,
        warnings=[_SMOOTHED],
        engine_version=__version__,
    )


def delever(
    request: DeleveringRequest | Document, progress: Progress = unwatched
) -> AssetVolatilityResult:
    """Asset volatility and jumps as the share's, times equity over assets.

    Args:
        request: The market capitalisation and liabilities on one scale, and the share's volatility
            as a decimal. A dict, or a `DeleveringRequest`.
        progress: Called between short batches with the part of the work done, from 0 to 1. It can
            raise to stop the work.

    Returns:
        The assets' volatility a year as a decimal, and their jumps.

    Raises:
        CocoError: If the request is not valid or has no answer. Its `faults` point at the fields.

    Example:
        >>> import cocopricing as cp
        >>> round(cp.delever(cp.example("calibrations-delevering/base-case")).asset_volatility, 4)
        0.036
    """
    request = DeleveringRequest.parse(request)
    assets = request.market_capitalisation + request.liabilities
    scale = request.market_capitalisation / assets
    return AssetVolatilityResult(
        asset_volatility=scale * request.volatility,
        standard_error=request.standard_error and scale * request.standard_error,
        assets=assets,
        jumps=request.jumps and request.jumps.scaled(scale),
        warnings=[],
        engine_version=__version__,
    )


def trigger_threshold(
    request: TriggerThresholdRequest | Document, progress: Progress = unwatched
) -> TriggerThresholdResult:
    """Translate a CET1 trigger into a threshold on the balance sheet.

    Args:
        request: The CET1 trigger as a decimal, and the balance sheet on any one scale. A dict, or a
            `TriggerThresholdRequest`.
        progress: Called between short batches with the part of the work done, from 0 to 1. It can
            raise to stop the work.

    Returns:
        The same trigger as ratios that the structural models take.

    Raises:
        CocoError: If the request is not valid or has no answer. Its `faults` point at the fields.

    Example:
        >>> import cocopricing as cp
        >>> request = cp.example("calibrations-trigger-threshold/seven-percent")
        >>> round(cp.trigger_threshold(request).asset_ratio_trigger.level, 4)
        1.0119
    """
    request = TriggerThresholdRequest.parse(request)
    loss = request.cet1_capital - request.trigger_cet1 * request.risk_weighted_assets
    assets, debt = request.assets - loss, request.deposits + request.coco
    if not debt <= assets < debt + request.deposits:
        detail = f"At the trigger, assets would be {assets / debt:.4g} times debt. Check /assets."
        raise NoSolutionError.at("/cet1_capital", detail)
    return TriggerThresholdResult(
        cet1=request.cet1_capital / request.risk_weighted_assets,
        loss_to_trigger=loss,
        capital_ratio_at_trigger=assets / request.deposits - 1,
        asset_ratio_trigger=AssetRatioTrigger(type="asset_ratio", level=assets / debt),
        deposit_ratio_trigger=DepositRatioTrigger(
            type="deposit_ratio", level=(assets - debt) / request.deposits
        ),
        warnings=[_THROUGH] if loss <= 0 else [],
        engine_version=__version__,
    )
