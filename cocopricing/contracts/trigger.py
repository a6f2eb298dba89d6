"""The event that makes a CoCo absorb losses."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from cocopricing.contracts.base import TAG, Contract
from cocopricing.contracts.fields import WHOLE, Amount, AsDecimal


class ContinuousMonitoring(Contract):
    """The trigger is watched at every instant."""

    type: Literal["continuous"] = TAG


class DiscreteMonitoring(Contract):
    """The trigger is tested at even intervals rolled back from redemption, and at redemption."""

    type: Literal["discrete"] = TAG
    frequency: Annotated[int, Field(ge=1, le=366), WHOLE]
    """Tests a year: 4 for quarterly reports, 252 for daily closes."""


Monitoring = Annotated[ContinuousMonitoring | DiscreteMonitoring, Field(discriminator="type")]


class SharePriceTrigger(Contract):
    """Fires when the share price is at or below a level."""

    per_share: ClassVar[tuple[str, ...]] = ("level",)

    type: Literal["share_price"] = TAG
    level: Amount
    """The trigger share price, in the unit of `market.share_price`."""
    monitoring: Monitoring | None = None
    """How often the trigger is tested. Continuously, if left out."""


class Cet1Trigger(Contract):
    """Fires when the common equity tier 1 ratio falls below a level.

    The share-based models price it through `model.trigger_share_price`, and the structural models
    through `market.bank.risk_weighted_assets`.
    """

    type: Literal["cet1"] = TAG
    level: Annotated[float, AsDecimal(gt=0, lt=1)]
    """The trigger ratio, as a decimal (0.05125 is 5.125%)."""
    monitoring: Monitoring | None = None
    """How often the trigger is tested. Continuously, if left out."""


class SolvencyTrigger(Contract):
    """Fires when an insurer's own funds fall to a part of its solvency capital requirement."""

    type: Literal["solvency"] = TAG
    level: Annotated[float, AsDecimal(gt=0, le=3)]
    """The ratio at which it fires at once, as a decimal (0.75 is 75%)."""
    sustained_level: Annotated[float, AsDecimal(gt=0, le=3)] | None = None
    """A higher ratio, at which it fires if the breach is not cured in time, as a decimal."""
    monitoring: Monitoring | None = None
    """How often the trigger is tested. Continuously, if left out."""


class NonViabilityTrigger(Contract):
    """Has no ratio: it fires only when the regulator declares the issuer non-viable."""

    type: Literal["non_viability"] = TAG

    @property
    def monitoring(self) -> None:
        return None


class AssetRatioTrigger(Contract):
    """Fires when the bank's assets fall to a multiple of all its debt, the CoCo included."""

    type: Literal["asset_ratio"] = TAG
    level: float = Field(ge=1, le=2)
    """Assets over debt: 1.01 leaves equity of 1% of the debt."""
    monitoring: Monitoring | None = None
    """How often the trigger is tested. Continuously, if left out."""


class DepositRatioTrigger(Contract):
    """Fires when the bank's capital falls to a part of its deposits and senior debt."""

    type: Literal["deposit_ratio"] = TAG
    level: Annotated[float, AsDecimal(ge=0, lt=1)]
    """Capital over deposits and senior debt, as a decimal. Zero equity makes subordinated debt."""
    capital: Literal["equity", "equity_and_coco"] = "equity"
    """What counts. `equity` is what the old shareholders keep once the CoCo has converted."""
    monitoring: Monitoring | None = None
    """How often the trigger is tested. Continuously, if left out."""


class DiscretionaryTrigger(Contract):
    """The regulator converts at random, most readily near one CET1 ratio. Give one of the two."""

    type: Literal["discretionary"] = TAG
    peak_cet1: Annotated[float, AsDecimal(gt=0, lt=1)] | None = None
    """Going concern: the CET1 ratio at which conversion is most intense, as a decimal."""
    mean_conversion_cet1: Annotated[float, AsDecimal(gt=0, lt=1)] | None = None
    """Gone concern: the mean CET1 ratio at conversion, as a decimal. The peak is fitted to it."""
    width: float = Field(ge=0.02, le=3)
    """The log deviation of the intensity about its peak. Smaller is more predictable."""
    too_big_to_fail: bool = False
    """Whether the intensity grows without bound near liquidation, so conversion comes first."""

    @property
    def monitoring(self) -> None:
        return None


Trigger = Annotated[
    SharePriceTrigger
    | Cet1Trigger
    | AssetRatioTrigger
    | DepositRatioTrigger
    | DiscretionaryTrigger
    | SolvencyTrigger
    | NonViabilityTrigger,
    Field(discriminator="type"),
]
