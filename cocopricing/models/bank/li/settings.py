"""The model's settings and checks."""

from collections.abc import Iterator
from typing import ClassVar, Literal

from pydantic import Field

from cocopricing.cashflows.bond import ResolvedBond
from cocopricing.contracts.base import TAG, Contract
from cocopricing.contracts.fields import Amount, Fraction
from cocopricing.contracts.market import Market, missing_fields
from cocopricing.contracts.notes import Note
from cocopricing.errors import Fault
from cocopricing.models.bank import balance_sheet
from cocopricing.models.inputs import ModelSettings

REQUIRED_MARKET = (
    "rates",
    "bank",
    "bank/asset_volatility",
    "bank/risk_weighted_assets",
    "bank/liquidation_cet1",
    "bank/deposit_recovery",
)


class SeniorBailIn(Contract):
    """Part of the senior bond converts with the CoCo. Give a loss or a price."""

    per_share: ClassVar[tuple[str, ...]] = ("conversion_price",)

    fraction: Fraction
    """The part that converts, as a decimal."""
    imposed_loss: Fraction | None = None
    """It converts at the market price after losing this much, as a decimal."""
    conversion_price: Amount | None = None
    """It converts at this price, in the unit of `market.share_price`."""


class Li(ModelSettings):
    """Four tranches on assets that their coupons drain. All debt matures with the CoCo."""

    type: Literal["li"] = TAG
    bankruptcy_cost: Literal["deducted", "ignored"] = "deducted"
    """Whether shareholders bear it, as in Li's equations. Her tables ignore it."""
    liquidation_after_conversion: Literal["same_ratio", "same_assets"] = "same_ratio"
    """The bank is wound up at the same ratio to its smaller debt, or at the same assets."""
    senior_bail_in: SeniorBailIn | None = None
    """Senior debt that converts too."""
    horizon_years: float = Field(default=100, ge=0.1, le=1000)
    """For a discretionary trigger: the time within which its statistics are taken."""

    @property
    def stated(self) -> Note:
        detail = {
            "deducted": "Expected bankruptcy cost is deducted from equity, as in Li's equations.",
            "ignored": "Bankruptcy cost is left out of equity, as in Li's tables.",
        }
        choice = self.bankruptcy_cost
        return Note(code=f"bankruptcy_cost_{choice}", detail=detail[choice])


def check(
    bond: ResolvedBond, market: Market, settings: Li, *, new_issue: bool = False
) -> Iterator[Fault]:
    """The faults of a request. A new issue can take its number of shares from the share price."""
    bank, bail_in, trigger = market.bank, settings.senior_bail_in, bond.terms.trigger
    if bank is None or missing_fields(market, REQUIRED_MARKET, ""):
        return
    shares_known = new_issue and bool(market.share_price)
    faults = list(balance_sheet.check_balance_sheet(bond, market, shares_known=shares_known))
    can_fail_first = trigger.type == "discretionary" and not trigger.too_big_to_fail
    at_price = bail_in and bail_in.conversion_price
    needed = {
        "bank/senior_recovery": bank.senior_debt,
        "bank/junior_recovery": new_issue or can_fail_first,
        "bank/shares_outstanding": at_price and not (shares_known or faults),
    }
    faults += missing_fields(market, [name for name in needed if needed[name]], "this bank")
    yield from faults
    if bail_in and (bail_in.imposed_loss is None) == (bail_in.conversion_price is None):
        yield Fault("/model/senior_bail_in", "Give either imposed_loss or conversion_price.")
    if bail_in and not bank.senior_debt:
        yield Fault("/model/senior_bail_in", "There is no /market/bank/senior_debt to convert.")
    perpetual = bond.redemption == "perpetual"
    if perpetual and balance_sheet.flat_rate(bond)[0] < 1e-5:
        yield Fault("/market/rates", "A perpetual has no finite value unless the rate is positive.")
    absorption = bond.terms.loss_absorption
    floored = absorption.type == "market_conversion" and (
        absorption.floor_price or absorption.other_floors
    )
    if floored and (not perpetual or trigger.type == "discretionary"):
        detail = "li prices a floor only on a perpetual with a fixed trigger. Use pennacchi."
        yield Fault("/term_sheet/loss_absorption/floor_price", detail)
    if not faults:
        yield from _level_order_faults(bond, market)


def _level_order_faults(bond: ResolvedBond, market: Market) -> Iterator[Fault]:
    bank, trigger = balance_sheet.bank_of(market), bond.terms.trigger
    assert bank.liquidation_cet1 is not None
    above = f"Must be above /market/bank/liquidation_cet1, which is {bank.liquidation_cet1:g}"
    liquidation = balance_sheet.asset_ratio_at(bank, bank.liquidation_cet1)
    if not 1 <= liquidation <= 2:
        detail = f"This is met when assets are {liquidation:.4g} times debt, outside 1 to 2."
        yield Fault("/market/bank/liquidation_cet1", detail)
    if trigger.type != "discretionary":
        if balance_sheet.trigger_asset_ratio(bond, market) <= liquidation:
            detail = f"{above}: an asset ratio of {liquidation:.5g}."
            yield Fault("/term_sheet/trigger/level", detail)
        return
    if bond.redemption != "perpetual":
        detail = "li prices a discretionary trigger only on a perpetual with no call."
        yield Fault("/term_sheet/trigger/type", f"{detail} See /term_sheet/schedule/perpetual.")
    levels = {"peak_cet1": trigger.peak_cet1, "mean_conversion_cet1": trigger.mean_conversion_cet1}
    if sum(level is not None for level in levels.values()) != 1:
        yield Fault("/term_sheet/trigger", "Give either peak_cet1 or mean_conversion_cet1.")
    for name, level in levels.items():
        if level and not liquidation < balance_sheet.asset_ratio_at(bank, level) <= 2:
            yield Fault(f"/term_sheet/trigger/{name}", f"{above}, and a ratio the bank can have.")
