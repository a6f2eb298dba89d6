"""The interest that a bond pays. A coupon is never negative."""

from typing import Annotated, Literal

from pydantic import Field

from cocopricing.contracts.base import TAG, Contract, Items
from cocopricing.contracts.fields import WHOLE, AsDecimal, Frequency, IsoDate, Rate, Years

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


class FloatingCoupon(Contract):
    """The simple rate for each period, fixed at its start, plus a margin."""

    type: Literal["floating"] = TAG
    margin: Margin
    """Over the index, a year, as a decimal."""
    current_fixing: Rate | None = None
    """The index for the current period, as a decimal. Required once a dated period has begun."""


class Fixing(Contract):
    """A reset that has happened. Give the index or the coupon that it led to."""

    date: IsoDate
    """The reset date."""
    index_rate: Rate | None = None
    """The swap or government rate as it was quoted, as a decimal."""
    coupon_rate: CouponRate | None = None
    """The resulting coupon rate, as a decimal."""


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
    restate: Literal["sum", "index", "none"] = "sum"
    """What is restated to the coupon's frequency: index plus margin, the index, or nothing."""
    rounding_decimals: Annotated[int, Field(ge=0, le=10), WHOLE] | None = None
    """Decimals of a percent to which the rate is rounded, half up: 3 gives 8.785%."""
    fixings: Annotated[Items[Fixing], Field(max_length=100)] = ()
    """Resets that have happened. Those that set the current period's interest are required."""


Coupon = Annotated[
    FixedCoupon | ZeroCoupon | FloatingCoupon | FixedToResetCoupon, Field(discriminator="type")
]


def quoted_rate(coupon: Coupon) -> float:
    """The number that an issue is marketed on: its first fixed rate, or its floating margin."""
    if isinstance(coupon, FloatingCoupon):
        return coupon.margin
    return 0.0 if isinstance(coupon, ZeroCoupon) else coupon.rate
