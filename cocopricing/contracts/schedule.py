"""When a bond pays, and how much."""

from typing import Annotated, Literal

from pydantic import Field

from cocopricing.contracts.base import Contract
from cocopricing.contracts.fields import WHOLE, AsDecimal, Years

Frequency = Annotated[Literal[1, 2, 3, 4, 6, 12], WHOLE]


class TenorSchedule(Contract):
    """Exact year fractions rolled back from maturity, for new issues and papers.

    If `years` is not a whole number of periods, the bond is part-way through its current period:
    the next coupon is paid in full, and interest has accrued.
    """

    type: Literal["tenor"]
    years: Years
    """Time to maturity, in years."""
    frequency: Frequency
    """Coupons a year. Yields compound at this frequency."""


class FixedCoupon(Contract):
    """The same rate in every period."""

    type: Literal["fixed"]
    rate: Annotated[float, AsDecimal(ge=0, lt=1)]
    """Interest a year on the principal, as a decimal (0.07 is 7%)."""


class ZeroCoupon(Contract):
    """No interest: the bond pays only its principal."""

    type: Literal["zero"]


Schedule = Annotated[TenorSchedule, Field(discriminator="type")]
Coupon = Annotated[FixedCoupon | ZeroCoupon, Field(discriminator="type")]
