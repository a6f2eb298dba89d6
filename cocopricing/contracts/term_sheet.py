"""One description of a bond, for every model."""

from typing import Annotated

from pydantic import Field

from cocopricing.contracts.base import Contract
from cocopricing.contracts.fields import Amount
from cocopricing.contracts.loss_absorption import LossAbsorption
from cocopricing.contracts.schedule import Coupon, Schedule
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
    name: Annotated[str, Field(max_length=200)] | None = None
    """A label for your own use."""
    isin: Annotated[str, Field(pattern="^[A-Z]{2}[A-Z0-9]{9}[0-9]$")] | None = None
    """The bond's ISIN, for your own use."""
    currency: Annotated[str, Field(pattern="^[A-Z]{3}$")] | None = None
    """The bond's currency, as an ISO 4217 code."""
    face: Amount = 100.0
    """The principal of one bond, in its currency. Prices are per 100 whatever this is."""
