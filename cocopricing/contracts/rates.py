"""Riskless interest rates. Each kind of curve has `shifted`, which moves it in parallel."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field

from cocopricing.contracts.base import TAG, Contract, Items, Numerous
from cocopricing.contracts.calendars import Calendar, Holidays, OtherCalendars
from cocopricing.contracts.fields import WHOLE, AsDecimal, Frequency, IsoDate, Rate, Years
from cocopricing.contracts.schedule import DayCount

_LONGEST_TENORS = {"D": 36_500, "W": 5200, "M": 1200, "Y": 100}


class FlatRates(Contract):
    """One riskless rate for every maturity."""

    type: Literal["flat"] = TAG
    rate: Rate
    """The rate a year, continuously compounded, as a decimal (0.03 is 3%)."""

    def shifted(self, shift: float) -> Self:
        return self.replace(rate=self.rate + shift)


class ZeroRate(Numerous):
    """One point of a curve, at a time or on a date."""

    years: Years | None = None
    """The time from settlement, in years of 365 days."""
    date: IsoDate | None = None
    """In place of `years`. Needs `market.valuation_date`."""
    rate: Rate
    """The zero rate a year, continuously compounded, as a decimal."""


class ZeroCurve(Contract):
    """Forward rates are flat between the points, and the zero rate is flat outside them."""

    type: Literal["zero_curve"] = TAG
    points: Annotated[Items[ZeroRate], Field(min_length=1, max_length=1000)]
    """In any order."""

    def shifted(self, shift: float) -> Self:
        points = tuple(point.replace(rate=point.rate + shift) for point in self.points)
        return self.model_copy(update={"points": points})


class _Shiftable(Contract):
    shift: Rate | None = None
    """Added to every zero rate once the curve is built, as a decimal."""

    def shifted(self, shift: float) -> Self:
        return self.replace(shift=(self.shift or 0.0) + shift)


def _whole_tenor(count: float, unit: str) -> str:
    """The tenor in whole units for one with decimals. If there is none, it names the nearest."""
    months = count * (12 if unit == "Y" else 1)
    if count.is_integer():
        return f"{count:.0f}{unit}"
    if months.is_integer():
        return f"{months:.0f}M"
    if months == 1.5:
        # The US Treasury's name for its six-week bill.
        return "6W"
    nearest = f"{max(round(months * 365 / 12), 1)}D or {max(round(months), 1)}M"
    raise ValueError(f"{count:g}{unit} is not a whole number of months. Send {nearest}")


def _tenor(text: str) -> str:
    # A slash between digits is a fraction: without it, 1/2Y would be 12Y.
    tenor = re.sub("(?<![0-9])/|/(?![0-9])", "", text.upper().replace(" ", ""))
    if fraction := re.fullmatch(r"([0-9]*\.[0-9]+)([MY])", tenor):
        tenor = _whole_tenor(float(fraction[1]), fraction[2])
    found = re.fullmatch("([1-9][0-9]{0,4})([DWMY])", tenor)
    if tenor != "ON" and not (found and int(found[1]) <= _LONGEST_TENORS[found[2]]):
        raise ValueError("Must be ON, or a tenor of up to 100 years such as 2W, 18M or 5Y")
    return tenor


class ParRate(Numerous):
    """One quote: a bond at par, or an overnight-index swap."""

    tenor: Annotated[str, Field(max_length=10), AfterValidator(_tenor)]
    """`ON` for overnight, or a whole number of days, weeks, months or years: `6M`, `10Y`.

    Decimals that make whole months are read as those, so `0.5Y` is `6M`. `1.5M` is `6W`.
    """
    rate: Rate
    """Its par yield or swap rate, as a decimal. Simple, if the tenor is at most one period."""
    day_count: DayCount | None = None
    """Its own, such as `ACT/360` for a deposit among 30/360 swaps. The curve's, if left out."""


class ParCurve(_Shiftable):
    """Bootstrapped from par yields. Forward rates are flat between points, and the last runs on."""

    type: Literal["par_curve"] = TAG
    frequency: Frequency
    """Payments a year of the quoted bonds or swaps: 2 for Treasuries, 1 for SOFR swaps."""
    day_count: DayCount
    """Theirs: `ACT/ACT ICMA` for Treasuries, `ACT/360` for SOFR swaps."""
    points: Annotated[Items[ParRate], Field(min_length=1, max_length=200)]
    """In any order."""
    calendar: Calendar | None = None
    """With one, their dates leave holidays by the modified following rule."""
    other_calendars: OtherCalendars = ()
    """Joined to `calendar`: a business day must be one in all of them."""
    holidays: Holidays = ()
    """Further days that are not business days."""
    settlement_days: Annotated[int, Field(ge=0, le=10), WHOLE] = 0
    """Business days from the valuation date to their start. An overnight point starts at once."""
    end_of_month: bool = False
    """Whether months and years that start on a month's last business day keep to month ends."""


class DiscountFactor(Numerous):
    """One point of a curve, at a time or on a date."""

    years: Annotated[float, Field(ge=0, le=200)] | None = None
    """The time from the valuation date, in years of 365 days."""
    date: IsoDate | None = None
    """In place of `years`. Needs `market.valuation_date`."""
    factor: float = Field(gt=0, le=20)
    """What 1 due then is worth on the valuation date."""


class DiscountCurve(_Shiftable):
    """Forward rates are flat between the points, and the last runs on."""

    type: Literal["discount_curve"] = TAG
    points: Annotated[Items[DiscountFactor], Field(min_length=1, max_length=1000)]
    """In any order."""


class CirRates(_Shiftable):
    """A short rate that reverts, with a volatility in proportion to its square root."""

    type: Literal["cir"] = TAG
    short_rate: Annotated[float, AsDecimal(ge=0, lt=1)]
    """Today's instantaneous rate, as a decimal."""
    mean_reversion: float = Field(ge=0, le=20)
    """The speed of reversion, a year."""
    long_run_rate: Annotated[float, AsDecimal(ge=0, lt=1)]
    """The rate that it reverts to, as a decimal."""
    volatility: Annotated[float, AsDecimal(ge=0, lt=1)]
    """The factor on the square root of the rate, a year, as a decimal."""
    price_of_risk: float = Field(default=0, ge=-20, le=20)
    """Added to the speed for pricing, which keeps speed times long-run rate.

    The sum may be negative.
    """
    shift: Rate | None = None
    """Added to every rate, as a decimal, which moves the whole curve in parallel (CIR++)."""


class VasicekRates(Contract):
    """A normal short rate that reverts. The parameters are risk-neutral."""

    type: Literal["vasicek"] = TAG
    short_rate: Rate
    """Today's instantaneous rate, as a decimal."""
    mean_reversion: float = Field(ge=1e-3, le=20)
    """The speed of reversion, a year."""
    long_run_rate: Rate
    """The rate that it reverts to, as a decimal."""
    volatility: Annotated[float, AsDecimal(ge=0, le=0.1)]
    """The rate's absolute deviation a year, as a decimal: 0.01 is 100 basis points."""

    def shifted(self, shift: float) -> Self:
        return self.replace(
            short_rate=self.short_rate + shift, long_run_rate=self.long_run_rate + shift
        )


Rates = Annotated[
    FlatRates | ZeroCurve | CirRates | VasicekRates | ParCurve | DiscountCurve,
    Field(discriminator="type"),
]
