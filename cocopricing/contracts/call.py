"""The issuer's right to redeem early. A call pays its price and the interest accrued to it."""

from typing import Annotated, Literal

from pydantic import Field

from cocopricing.contracts.base import TAG, Contract
from cocopricing.contracts.fields import WHOLE, IsoDate, Years

NoticeDays = Annotated[int, Field(ge=0, le=366), WHOLE]


class _Call(Contract):
    price: float = Field(default=100, ge=10, le=200)
    """Per 100 of current principal."""
    repeat_months: Annotated[int, Field(ge=1, le=600), WHOLE] | None = None
    """The call comes again at this interval for as long as the bond lives. 60 is every 5 years."""


class DateCall(_Call):
    """A call on a date, for a `dated` schedule."""

    type: Literal["date"] = TAG
    date: IsoDate
    """The call date. It need not be a coupon date."""
    notice_days: NoticeDays = 0
    """Calendar days of notice. A call that is nearer than this has lapsed."""


class WindowCall(_Call):
    """A call on any day of a window, for a `dated` schedule."""

    type: Literal["window"] = TAG
    start_date: IsoDate
    """The first day."""
    end_date: IsoDate | None = None
    """The last day. If left out, the window never closes."""
    notice_days: NoticeDays = 0
    """Calendar days of notice. No call is nearer than this, and a window that is has lapsed."""


class TenorCall(_Call):
    """A call at a time from now, for a `tenor` schedule."""

    type: Literal["tenor"] = TAG
    years: Years
    """Time to the call, in years."""


Call = Annotated[DateCall | WindowCall | TenorCall, Field(discriminator="type")]
