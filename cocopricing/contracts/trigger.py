"""The event that makes a CoCo absorb losses."""

from typing import Annotated, Literal

from pydantic import Field

from cocopricing.contracts.base import Contract
from cocopricing.contracts.fields import WHOLE, Amount, AsDecimal


class ContinuousMonitoring(Contract):
    """The trigger is watched at every instant."""

    type: Literal["continuous"]


class DiscreteMonitoring(Contract):
    """The trigger is tested at even intervals rolled back from redemption, and at redemption."""

    type: Literal["discrete"]
    frequency: Annotated[int, Field(ge=1, le=366), WHOLE]
    """Tests a year: 4 for quarterly reports, 252 for daily closes."""


Monitoring = Annotated[ContinuousMonitoring | DiscreteMonitoring, Field(discriminator="type")]


class SharePriceTrigger(Contract):
    """Fires when the share price is at or below a level."""

    type: Literal["share_price"]
    level: Amount
    """The trigger share price, in the unit of `market.share_price`."""
    monitoring: Monitoring | None = None
    """How often the trigger is tested. Continuously, if left out."""


class Cet1Trigger(Contract):
    """Fires when the common equity tier 1 ratio falls below a level.

    The share-based models price it through `model.trigger_share_price`.
    """

    type: Literal["cet1"]
    level: Annotated[float, AsDecimal(gt=0, lt=1)]
    """The trigger ratio, as a decimal (0.05125 is 5.125%)."""
    monitoring: Monitoring | None = None
    """How often the trigger is tested. Continuously, if left out."""


Trigger = Annotated[SharePriceTrigger | Cet1Trigger, Field(discriminator="type")]
