"""One description of a bond, for every model."""

from typing import Annotated

from pydantic import Field

from cocopricing.contracts.base import Contract, Items
from cocopricing.contracts.call import Call
from cocopricing.contracts.coupon import Coupon
from cocopricing.contracts.events import Event
from cocopricing.contracts.fields import Amount, Currency, QuoteCurrency
from cocopricing.contracts.loss_absorption import LossAbsorption, ScheduledConversion
from cocopricing.contracts.schedule import Schedule
from cocopricing.contracts.trigger import Trigger


class TermSheet(Contract):
    """The terms of a contingent convertible bond."""

    schedule: Schedule
    """When the bond pays."""
    coupon: Coupon
    """The interest it pays."""
    trigger: Trigger
    """The event that makes it absorb losses."""
    loss_absorption: LossAbsorption
    """What happens to the principal then."""
    calls: Annotated[Items[Call], Field(max_length=1200)] = ()
    """When the issuer may redeem early."""
    scheduled_conversion: ScheduledConversion | None = None
    """A mandatory conversion, whose date is given as the maturity."""
    non_viability: bool = False
    """Whether the regulator may also impose the loss, at any time, by declaring non-viability."""
    cancellable_coupons: bool = False
    """Whether the issuer may cancel coupons without making them up."""
    name: Annotated[str, Field(max_length=200)] | None = None
    """A label for your own use."""
    issuer: Annotated[str, Field(min_length=1, max_length=200)] | None = None
    """A name that a portfolio totals by. Bonds with the same one are taken to share a share."""
    isin: Annotated[str, Field(pattern="^[A-Z]{2}[A-Z0-9]{9}[0-9]$")] | None = None
    """The bond's ISIN, for your own use."""
    currency: Currency | None = None
    """The bond's currency, as an ISO 4217 code."""
    share_currency: QuoteCurrency | None = None
    """The unit of every share price in the request: `GBX` for pence. The bond's, if left out."""
    face: Amount = 100.0
    """The original principal of one bond, in its currency. Prices are per 100 whatever this is."""
    current_principal: Amount | None = None
    """What is left of `face` after write-downs, before any `events`. Prices are per 100 of this."""
    events: Annotated[Items[Event], Field(max_length=500)] = ()
    """What has happened or been announced, in any order. It needs a `dated` schedule."""

    @property
    def principal(self) -> float:
        return self.current_principal or self.face

    @property
    def has_non_viability(self) -> bool:
        """Whether non-viability is a clause beside the trigger, or the trigger itself."""
        return self.non_viability or self.trigger.type == "non_viability"
