"""The recovery rates that observed spreads imply, for a bank with no CoCo: Li (2015), 2.4."""

import math
from dataclasses import replace
from typing import Annotated

import numpy as np

from cocopricing.contracts.bank import Bank
from cocopricing.contracts.base import Answer, Contract, Document
from cocopricing.contracts.fields import AsDecimal, Rate, Years
from cocopricing.contracts.market import Market, missing_fields
from cocopricing.errors import Fault, InvalidRequestError, NoSolutionError
from cocopricing.models.bank import balance_sheet
from cocopricing.models.bank.li.economy import BarrierValues, Economy
from cocopricing.models.refinement import refine
from cocopricing.numerics.arrays import Floats
from cocopricing.progress import Progress, unwatched
from cocopricing.version import __version__

Spread = Annotated[float, AsDecimal(ge=0, lt=1, basis_points=True)]
_NEEDED = ("bank/asset_volatility", "bank/risk_weighted_assets", "bank/liquidation_cet1")
_TRANCHES = ("deposits", "senior", "junior")


class ObservedSpreads(Contract):
    """Continuous spreads over the riskless rate of debt that trades at par, as decimals."""

    deposits: Spread = 0.0
    """On deposits."""
    senior: Spread
    """On senior debt."""
    junior: Spread
    """On plain junior debt."""

    def coupons(self, rate: float) -> Floats:
        return np.array([rate + spread for spread in (self.deposits, self.senior, self.junior)])


class RecoveriesRequest(Contract):
    """A bank whose junior debt does not convert, and its spreads."""

    bank: Bank
    """`coco` is the face of the junior debt. Recoveries and coupons are not read."""
    rate: Rate
    """The riskless rate, continuously compounded, as a decimal."""
    years: Years | None = None
    """The maturity of all debt, in years. Perpetual, if left out."""
    spreads: ObservedSpreads
    """What the market asks."""


class RecoveriesResult(Answer):
    """Values for `market.bank`, as decimals."""

    deposit_recovery: float
    """Of deposits."""
    senior_recovery: float
    """Of senior debt."""
    junior_recovery: float
    """Of junior debt."""
    engine_version: str
    """The version of the library."""


def check_recoveries(request: RecoveriesRequest) -> Economy:
    bank = request.bank
    missing = missing_fields(Market(bank=bank), _NEEDED, "this calibration")
    faults = [Fault(fault.pointer.removeprefix("/market"), fault.detail) for fault in missing]
    if request.years is None and request.rate < 1e-5:
        faults.append(Fault("/rate", "Must be positive for perpetual debt. See /years."))
    if faults:
        raise InvalidRequestError(*faults)
    liquidation = balance_sheet.asset_ratio_at(bank, bank.liquidation_cet1 or 0)
    if not 0 < liquidation < bank.assets / bank.debt:
        raise InvalidRequestError.at("/bank/assets", "The bank is past /bank/liquidation_cet1.")
    return Economy(
        assets=bank.assets / bank.debt,
        weights=np.array([bank.deposits, bank.senior_debt, bank.coco]) / bank.debt,
        recoveries=np.zeros(3),
        rate=request.rate,
        payout=bank.asset_payout_yield or 0.0,
        volatility=bank.asset_volatility or 0.0,
        years=request.years or math.inf,
        liquidation=liquidation,
        trigger=liquidation,
        senior_fraction=0.0,
        same_ratio=True,
        deducts_cost=True,
    )


def recoveries(
    request: RecoveriesRequest | Document, progress: Progress = unwatched
) -> RecoveriesResult:
    """Find the recovery rates at which a bank's debt is worth par at its observed spreads.

    Args:
        request: A bank, the riskless rate, and the spreads of its debt as continuous decimals. A
            dict, or a `RecoveriesRequest`.
        progress: Called between short batches with the part of the work done, from 0 to 1. It can
            raise to stop the work.

    Returns:
        What each tranche recovers in liquidation, as a decimal of face.

    Raises:
        CocoError: If the request is not valid or has no answer. Its `faults` point at the fields.

    Example:
        >>> import cocopricing as cp
        >>> request = cp.example("calibrations-recoveries/canadian-spreads")
        >>> round(cp.recoveries(request).senior_recovery, 4)
        0.9888
    """
    request = RecoveriesRequest.parse(request)
    economy = check_recoveries(request)
    coupons = request.spreads.coupons(economy.rate)

    def solve_grid(level: int) -> tuple[BarrierValues, Floats]:
        barrier = replace(economy, level=level).values_without_coco(coupons)
        return barrier, 100 * np.array(barrier)

    hit, _, annuity = refine(solve_grid, 1e-4, None, "The asset volatility is too low for it.")[0]
    losses = (coupons - economy.rate) * annuity / max(hit, 1e-300)
    most = hit / annuity
    detail = f"Liquidation is too unlikely to explain it: a total loss is worth {most:.3g}."
    if unexplained := [name for name, loss in zip(_TRANCHES, losses, strict=True) if loss > 1]:
        raise NoSolutionError(*(Fault(f"/spreads/{name}", detail) for name in unexplained))
    deposits, senior, junior = 1 - losses
    return RecoveriesResult(
        deposit_recovery=deposits,
        senior_recovery=senior,
        junior_recovery=junior,
        engine_version=__version__,
    )
