"""Market data. Each model asks only for the fields it uses."""

from typing import Annotated, Literal

from pydantic import Field

from cocopricing.contracts.base import Contract
from cocopricing.contracts.fields import AsDecimal, Rate

MOST_SHARE_PRICE = 1e15


class FlatRates(Contract):
    """One riskless rate for every maturity."""

    type: Literal["flat"]
    rate: Rate
    """The rate a year, continuously compounded, as a decimal (0.03 is 3%)."""


Rates = Annotated[FlatRates, Field(discriminator="type")]


class Cds(Contract):
    """A quote for the issuer's subordinated credit default swap, of the bond's maturity."""

    spread: Annotated[float, AsDecimal(ge=0, lt=1, basis_points=True)]
    """The running spread a year, as a decimal (0.025 is 250 basis points)."""
    recovery: Annotated[float, AsDecimal(ge=0, lt=1)]
    """The recovery that the quote assumes, as a decimal (0.2 is 20%)."""


class Market(Contract):
    """Market data. `GET /v1/models` lists the fields that each model needs."""

    share_price: Annotated[float, Field(ge=0, le=MOST_SHARE_PRICE)] | None = None
    """The price of one of the issuer's shares."""
    volatility: Annotated[float, AsDecimal(ge=0, lt=5)] | None = None
    """The share's total volatility a year, jumps included, as a decimal (0.3 is 30%)."""
    dividend_yield: Rate | None = None
    """The share's continuous dividend yield, as a decimal. Assumed to be zero if left out."""
    rates: Rates | None = None
    """Riskless interest rates in the bond's currency."""
    cds: Cds | None = None
    """The issuer's credit default swap."""
