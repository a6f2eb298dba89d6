"""Riskless interest rates. Each kind of curve has `shifted`, which moves it in parallel."""

from typing import Annotated, Literal, Self

from pydantic import Field

from cocopricing.contracts.base import TAG, Contract, Items
from cocopricing.contracts.fields import AsDecimal, IsoDate, Rate, Years


class FlatRates(Contract):
    """One riskless rate for every maturity."""

    type: Literal["flat"] = TAG
    rate: Rate
    """The rate a year, continuously compounded, as a decimal (0.03 is 3%)."""

    def shifted(self, shift: float) -> Self:
        return self.replace(rate=self.rate + shift)


class ZeroRate(Contract):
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


class CirRates(Contract):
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

    def shifted(self, shift: float) -> Self:
        return self.replace(shift=(self.shift or 0.0) + shift)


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


Rates = Annotated[FlatRates | ZeroCurve | CirRates | VasicekRates, Field(discriminator="type")]
