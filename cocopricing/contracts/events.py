"""What has happened to a bond since its issue, and what its issuer has announced."""

import datetime
from typing import Annotated, Literal

from pydantic import Field

from cocopricing.contracts.base import TAG, Contract
from cocopricing.contracts.fields import IsoDate


class _Event(Contract):
    type: str
    date: IsoDate
    announced: IsoDate | None = None
    """The first valuation date that sees it. Its `date`, if left out."""

    @property
    def known_from(self) -> datetime.date:
        return self.announced or self.date


class CallEvent(_Event):
    """The issuer redeems the whole bond. That is certain, unless the bond is lost first."""

    type: Literal["call"] = TAG
    date: IsoDate
    """The day of redemption."""
    price: Annotated[float, Field(ge=10, le=200)] | None = None
    """Per 100 of current principal. If left out, that of the call in the terms on that day.

    A call that the terms do not list, such as a regulatory one, must give it.
    """


class CallSkipped(_Event):
    """The issuer lets one call go by."""

    type: Literal["call_skipped"] = TAG
    date: IsoDate
    """The call's date, or any day of its window."""


class CouponCancelled(_Event):
    """One coupon is not paid, and does not accrue."""

    type: Literal["coupon_cancelled"] = TAG
    date: IsoDate
    """The day on which it was due."""


class PrincipalChange(_Event):
    """A write-down, a write-up or a conversion."""

    type: Literal["principal_change"] = TAG
    date: IsoDate
    """The day on which it takes effect."""
    current_principal: float = Field(ge=0, le=1e15)
    """What is then left of the term sheet's `face`, in its currency. Zero ends the bond."""
    proceeds: Annotated[float, Field(ge=0, le=1000)] | None = None
    """What the holder receives, in cash or by the value of shares, per 100 of principal lost."""


class ShareSplit(_Event):
    """Each share becomes several, or several become one."""

    type: Literal["share_split"] = TAG
    date: IsoDate
    """The first day on which the share trades at its new price."""
    ratio: float = Field(ge=1e-4, le=1e4)
    """New shares for one old: 2 halves the price, and 0.1 is a consolidation of ten into one."""


Event = Annotated[
    CallEvent | CallSkipped | CouponCancelled | PrincipalChange | ShareSplit,
    Field(discriminator="type"),
]
