"""The interest that a bond pays. A coupon is never negative."""

from typing import Annotated, Literal

from pydantic import Field

from cocopricing.contracts.base import TAG, Contract, Items, Numerous
from cocopricing.contracts.fields import WHOLE, AsDecimal, Fraction, Frequency, IsoDate, Rate, Years
from cocopricing.contracts.schedule import DayCount, PaymentConvention

CouponRate = Annotated[float, AsDecimal(ge=0, lt=1)]
Margin = Annotated[float, AsDecimal(ge=-0.2, lt=1, basis_points=True)]


class FixedCoupon(Contract):
    """The same rate in every period."""

    type: Literal["fixed"] = TAG
    rate: CouponRate
    """Interest a year on the principal, as a decimal (0.07 is 7%)."""


class ZeroCoupon(Contract):
    """No interest: the bond pays only its principal."""

    type: Literal["zero"] = TAG


class CouponStep(Contract):
    """A change of rate, on a date or at a time."""

    date: IsoDate | None = None
    """When interest starts to accrue at the new rate, for a `dated` schedule."""
    years: Years | None = None
    """The time until then, for a `tenor` schedule."""
    rate: CouponRate
    """Interest a year from then on, as a decimal."""


class SteppedCoupon(Contract):
    """Fixed rates that change at known times."""

    type: Literal["stepped"] = TAG
    rate: CouponRate
    """Interest a year until the first step, as a decimal."""
    steps: Annotated[Items[CouponStep], Field(min_length=1, max_length=400)]
    """In any order. One inside a period splits its interest."""


class Fixing(Numerous):
    """A rate that has been set. Give the index or the coupon that it led to."""

    date: IsoDate
    """The reset date, the start of a floating period, or the day of an overnight rate."""
    index_rate: Rate | None = None
    """The index as it was quoted, as a decimal."""
    coupon_rate: CouponRate | None = None
    """The resulting coupon rate, as a decimal."""
    announced: IsoDate | None = None
    """The first valuation date that sees it. If left out, a price uses it on any day."""


class Floating(Contract):
    """What the coupons that float have in common."""

    margin: Margin
    """Over the index, a year, as a decimal."""
    current_fixing: Rate | None = None
    """The index for the current period, or in arrears for its part so far, as a decimal.

    It has no date, so terms that are kept should have `fixings` in its place.
    """
    fixings: Annotated[Items[Fixing], Field(max_length=10_000)] = ()
    """One a period, or in arrears one a business day. A period under way needs its own."""
    index_floor: Rate | None = None
    """The least that a period's index counts as, as a decimal."""
    in_arrears: bool = False
    """Whether the index is an overnight rate, compounded over the period."""
    lookback_days: Annotated[int, Field(ge=0, le=15), WHOLE] = 0
    """In arrears: each day earns the overnight rate of this many business days before it."""
    observation_shift: bool = False
    """With a lookback: whether a rate is weighted by its own days, and not by those it pays for."""


class FloatingCoupon(Floating):
    """An index for each period, plus a margin."""

    type: Literal["floating"] = TAG
    cash_fraction: Annotated[float, AsDecimal(gt=0, le=1)] = 1.0
    """The part of index plus margin that is paid in cash: 0.7 if it is franked at a 30% tax."""
    franking_credit_value: Fraction | None = None
    """The part of the franking credits that the holder values, as a decimal: 1 is all of them.

    Prices, yields and spreads then count it. Accrued interest and amounts paid stay in cash.
    """


class FixedToFloatingCoupon(Floating):
    """A fixed rate, and from one date an index for each period plus a margin."""

    type: Literal["fixed_to_floating"] = TAG
    rate: CouponRate
    """Interest a year until it floats, as a decimal."""
    first_reset_date: IsoDate | None = None
    """For a `dated` schedule: the start of the first floating period."""
    first_reset_years: Years | None = None
    """For a `tenor` schedule: the time until then, in years."""
    floating_frequency: Frequency | None = None
    """Coupons a year once it floats. The schedule's, if left out."""
    floating_day_count: DayCount | None = None
    """The day count once it floats. The schedule's, if left out."""
    floating_payment_convention: PaymentConvention | None = None
    """How a payment leaves a holiday once it floats. The schedule's, if left out."""


class FixedToResetCoupon(Contract):
    """A fixed rate, and after each reset a swap rate plus a margin."""

    type: Literal["fixed_to_reset"] = TAG
    rate: CouponRate
    """Interest a year until the first reset, as a decimal."""
    first_reset_date: IsoDate | None = None
    """For a `dated` schedule. It need not be a coupon date."""
    first_reset_years: Years | None = None
    """For a `tenor` schedule: the time to the first reset, in years."""
    reset_interval_years: Annotated[int, Field(ge=1, le=30), WHOLE] = 5
    """The time between resets, which is also the term of the swap."""
    margin: Margin
    """Over the swap rate, a year, as a decimal."""
    index_frequency: Frequency | None = None
    """Payments a year of the swap as it is quoted. The coupon's frequency, if left out."""
    index_day_count: Literal["ACT/360"] | None = None
    """For a swap quoted on a year of 360 days, as on SOFR. A whole year, if left out."""
    index_floor: Rate | None = None
    """The least that the index counts as, as a decimal."""
    restate: Literal["sum", "index", "none"] = "sum"
    """What is restated to the coupon's frequency: index plus margin, the index, or nothing."""
    rounding_decimals: Annotated[int, Field(ge=0, le=10), WHOLE] | None = None
    """Decimals of a percent to which the rate is rounded, half up: 3 gives 8.785%."""
    fixings: Annotated[Items[Fixing], Field(max_length=100)] = ()
    """Resets that have happened. Those that set the current period's interest are required."""
    floating_option: bool = False
    """Whether holders may switch to a floating rate at a reset."""


Coupon = Annotated[
    FixedCoupon
    | ZeroCoupon
    | FloatingCoupon
    | FixedToResetCoupon
    | SteppedCoupon
    | FixedToFloatingCoupon,
    Field(discriminator="type"),
]

Indexed = Floating | FixedToResetCoupon
"""The coupons that are set from a curve."""


def quoted_rate(coupon: Coupon) -> float:
    """The number that an issue is marketed on: its first fixed rate, or its floating margin."""
    if coupon.type == "floating":
        return coupon.margin
    return 0.0 if coupon.type == "zero" else coupon.rate
