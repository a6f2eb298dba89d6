"""What the holder loses, and receives, when the trigger fires."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from cocopricing.contracts.base import TAG, Contract, Items
from cocopricing.contracts.exchange import ExchangeRate
from cocopricing.contracts.fields import WHOLE, Amount, Fraction, QuoteCurrency

Multiplier = Annotated[float, Field(ge=0.1, le=5)]


class Conversion(Contract):
    """Principal converts into shares at a fixed price."""

    per_share: ClassVar[tuple[str, ...]] = ("conversion_price",)

    type: Literal["conversion"] = TAG
    conversion_price: Amount
    """Principal given up for each share."""
    currency: QuoteCurrency | None = None
    """Of the conversion price. The share's, if left out."""
    fixed_exchange_rate: ExchangeRate | None = None
    """The rate at which the contract turns principal into that currency. Spot, if left out."""
    fraction: Fraction = 1.0
    """The part of the principal that converts, as a decimal. The rest lives on."""


class FloorPrice(Contract):
    """A further floor under a market conversion price."""

    per_share: ClassVar[tuple[str, ...]] = ("price",)

    price: Amount
    """The lowest conversion price."""
    currency: QuoteCurrency
    """Its currency."""


class MarketConversion(Contract):
    """Principal converts at the share's average price up to the trigger, or at a floor above it."""

    per_share: ClassVar[tuple[str, ...]] = ("floor_price",)

    type: Literal["market_conversion"] = TAG
    floor_price: Amount | None = None
    """The lowest conversion price. None, if left out."""
    currency: QuoteCurrency | None = None
    """Of the floor price. The share's, if left out."""
    fixed_exchange_rate: ExchangeRate | None = None
    """The rate at which the contract turns principal into that currency. Spot, if left out."""
    other_floors: Annotated[Items[FloorPrice], Field(max_length=5)] = ()
    """Floors in other currencies. The highest at today's exchange rates applies."""
    averaging_days: Annotated[int, Field(ge=1, le=252), WHOLE] = 1
    """Trading days in the average: the price at the trigger and the daily closes before it."""
    imposed_loss: Fraction = 0.0
    """The part of the converting principal that is written off first, as a decimal."""
    multiplier: Multiplier = 1.0
    """The shares' worth for each unit of principal: 1.5, or 1 / 0.99 for a discount of 1%."""
    fraction: Fraction = 1.0
    """The part of the principal that converts, as a decimal. The rest lives on."""


class WriteDown(Contract):
    """Principal is written off, and the holder receives nothing for it."""

    type: Literal["write_down"] = TAG
    fraction: Fraction = 1.0
    """The part of the principal that is written off, as a decimal."""
    remainder: Literal["outstanding", "repaid"] = "outstanding"
    """Whether the rest lives on, or is repaid at the trigger."""
    temporary: bool = False
    """Whether the issuer may later write the principal back up."""


class _Whole(Contract):
    @property
    def fraction(self) -> float:
        return 1.0


class EquityShare(_Whole):
    """Principal converts into a fixed part of the bank's equity."""

    type: Literal["equity_share"] = TAG
    share: Fraction
    """The holders' part of all equity after conversion, as a decimal."""


class TriggerPriceConversion(_Whole):
    """Principal converts at what a share is worth at the trigger, so a jump past it is a loss."""

    type: Literal["trigger_price_conversion"] = TAG
    imposed_loss: Fraction = 0.0
    """The part of the principal that is written off first, as a decimal."""


class ScheduledConversion(Contract):
    """At maturity the bond is repaid in shares at their market price, and not in cash."""

    multiplier: Multiplier = 1.0
    """The shares' worth for each unit of principal: 1 / 0.99 for a discount of 1%."""


LossAbsorption = Annotated[
    Conversion | MarketConversion | WriteDown | EquityShare | TriggerPriceConversion,
    Field(discriminator="type"),
]
