"""Riskless interest rates."""

from typing import Annotated, Literal

from pydantic import Field

from cocopricing.contracts.base import Contract, Items
from cocopricing.contracts.fields import IsoDate, Rate, Years


class FlatRates(Contract):
    """One riskless rate for every maturity."""

    type: Literal["flat"]
    rate: Rate
    """The rate a year, continuously compounded, as a decimal (0.03 is 3%)."""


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

    type: Literal["zero_curve"]
    points: Annotated[Items[ZeroRate], Field(min_length=1, max_length=1000)]
    """In any order."""


Rates = Annotated[FlatRates | ZeroCurve, Field(discriminator="type")]
