"""When a bond pays."""

from typing import Annotated, Literal

from pydantic import Field

from cocopricing.contracts.base import TAG, Contract
from cocopricing.contracts.fields import WHOLE, Frequency, IsoDate, Years

DayCount = Literal["30/360", "30E/360", "ACT/ACT ICMA", "ACT/365F", "ACT/360"]
Calendar = Literal[
    "weekends",
    "target",
    "london",
    "new_york",
    "us_government_bonds",
    "zurich",
    "toronto",
    "tokyo",
    "hong_kong",
    "singapore",
    "sydney",
    "stockholm",
    "oslo",
    "copenhagen",
]


class TenorSchedule(Contract):
    """Exact year fractions rolled back from maturity, for new issues and papers.

    If `years` is not a whole number of periods, the bond is part-way through its current period:
    the next coupon is paid in full, and interest has accrued.
    """

    type: Literal["tenor"] = TAG
    years: Years | None = None
    """Time to maturity, in years. Required unless the bond is perpetual."""
    perpetual: bool = False
    """Whether the bond has no maturity. Its first period then starts now."""
    frequency: Frequency
    """Coupons a year. Yields compound at this frequency."""


class DatedSchedule(Contract):
    """Real dates. Pricing needs `market.valuation_date`."""

    type: Literal["dated"] = TAG
    issue_date: IsoDate
    """When interest starts to accrue."""
    maturity_date: IsoDate | None = None
    """When the principal is repaid. Required unless the bond is perpetual."""
    perpetual: bool = False
    """Whether the bond has no maturity."""
    frequency: Frequency
    """Coupons a year. Yields compound at this frequency."""
    day_count: DayCount
    """How interest accrues. `30/360` is the bond basis."""
    first_coupon_date: IsoDate | None = None
    """The end of the first period, which may be short or long.

    If left out, dates roll back from maturity, or on from the issue date for a perpetual.
    """
    end_of_month: bool | None = None
    """Whether coupons fall on month ends. By default, if the date they roll from is one."""
    calendar: Calendar | None = None
    """Business days, for settlement and payments. If left out, settlement skips weekends only."""
    payment_convention: Literal["unadjusted", "following", "modified_following"] | None = None
    """How a payment leaves a holiday. `following` with a calendar, `unadjusted` without.

    `following` pays no extra interest. `modified_following` moves the period's end as well.
    """
    settlement_days: Annotated[int, Field(ge=0, le=30), WHOLE] = 0
    """Business days from the valuation date to settlement."""


Schedule = Annotated[TenorSchedule | DatedSchedule, Field(discriminator="type")]
