"""When a bond pays."""

from typing import Annotated, Literal

from pydantic import Field

from cocopricing.contracts.base import TAG, Contract
from cocopricing.contracts.calendars import Calendar, Holidays, OtherCalendars
from cocopricing.contracts.fields import WHOLE, Frequency, IsoDate, Years

DayCount = Literal[
    "30/360",
    "30E/360",
    "ACT/ACT ICMA",
    "ACT/365F",
    "ACT/360",
    "30/360 US",
    "30E/360 ISDA",
    "ACT/ACT ISDA",
    "ACT/365 Canadian",
]
PaymentConvention = Literal["unadjusted", "following", "modified_following"]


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
    """How interest accrues. `30/360` is the bond basis, and `30E/360 ISDA` the German."""
    first_coupon_date: IsoDate | None = None
    """The end of the first period, which may be short or long.

    If left out, dates roll back from maturity, or on from the issue date for a perpetual.
    """
    last_coupon_date: IsoDate | None = None
    """The last coupon date before maturity, so that the last period may be short or long."""
    equal_coupons: bool = False
    """Whether each regular period pays the rate over the frequency, whatever its days."""
    end_of_month: bool | None = None
    """Whether coupons fall on month ends. By default, if the date they roll from is one."""
    calendar: Calendar | None = None
    """Business days, for settlement and payments. If left out, settlement skips weekends only."""
    other_calendars: OtherCalendars = ()
    """Joined to `calendar`: a business day must be one in all of them."""
    holidays: Holidays = ()
    """Further days that are not business days."""
    payment_convention: PaymentConvention | None = None
    """How a payment leaves a holiday. `following` with a calendar, `unadjusted` without.

    `following` pays no extra interest. `modified_following` moves the period's end as well.
    """
    settlement_days: Annotated[int, Field(ge=0, le=30), WHOLE] = 0
    """Business days from the valuation date to settlement."""
    ex_coupon_days: Annotated[int, Field(ge=0, le=15), WHOLE] = 0
    """A buyer who settles this many business days before a payment, or fewer, loses its coupon."""
    record_days: Annotated[int, Field(ge=0, le=25), WHOLE] = 0
    """In place of `ex_coupon_days`: calendar days from a coupon's record date to its due date.

    A buyer who settles after the record date loses that coupon.
    """
    yield_convention: Literal["payment_dates", "street"] = "payment_dates"
    """Whether yields run to the days of payment, or as on a screen ignore delays by holidays."""


Schedule = Annotated[TenorSchedule | DatedSchedule, Field(discriminator="type")]
