"""A bank's balance sheet, shared by the structural models. No paper's calibration is a default."""

from typing import Annotated

from pydantic import Field

from cocopricing.contracts.base import Contract
from cocopricing.contracts.fields import Amount, AsDecimal, Fraction, Rate


class Bank(Contract):
    """Amounts are in the bond's currency, all on one scale. Each tranche is counted once."""

    assets: Amount
    """The market value of all assets."""
    deposits: Amount
    """Deposits, and any other debt that ranks with them."""
    senior_debt: float = Field(default=0, ge=0, le=1e15)
    """The face of the senior bonds."""
    coco: Amount
    """The face of the whole CoCo issue."""
    asset_volatility: Annotated[float, AsDecimal(ge=0.001, lt=1)] | None = None
    """The assets' volatility a year, as a decimal (0.05 is 5%)."""
    asset_payout_yield: Rate | None = None
    """Dividends a year as a part of assets, not of equity. Zero, if left out."""
    shares_outstanding: Amount | None = None
    """The number of shares before conversion, on the scale of the amounts."""
    risk_weighted_assets: Amount | None = None
    """They are taken to keep their proportion to assets."""
    cet1_capital: Amount | None = None
    """Reported common equity tier 1 capital. Assets less all debt, if left out."""
    target_capital_ratio: Annotated[float, AsDecimal(gt=0, lt=1)] | None = None
    """The equity and CoCo over deposits and senior debt that the bank steers to, as a decimal."""
    leverage_reversion: Annotated[float, Field(ge=0, le=20)] | None = None
    """The growth of deposits a year for each unit of capital ratio above its target."""
    rate_correlation: Annotated[float, Field(ge=-1, le=1)] | None = None
    """Between the assets and the short rate. Zero, if left out."""
    liquidation_cet1: Annotated[float, AsDecimal(ge=0, lt=1)] | None = None
    """The CET1 ratio at which the bank is wound up, as a decimal."""
    deposit_recovery: Fraction | None = None
    """What deposits recover in liquidation, as a decimal."""
    senior_recovery: Fraction | None = None
    """What senior debt recovers in liquidation, as a decimal."""
    junior_recovery: Fraction | None = None
    """What a junior bond, or a CoCo that has not converted, recovers in liquidation."""
    deposit_coupon: Rate | None = None
    """The continuous rate paid on deposits, as a decimal. The par rate, if left out."""
    senior_coupon: Rate | None = None
    """The continuous rate paid on senior debt, as a decimal. The par rate, if left out."""

    @property
    def prior_debt(self) -> float:
        """All the debt that ranks above the CoCo."""
        return self.deposits + self.senior_debt

    @property
    def debt(self) -> float:
        return self.prior_debt + self.coco
